use super::decision::{Decision, FastAnswer};
use super::method::{Rank, Slot};
use super::{Guard, Method, PermissionError, Scope};

/// The simplest guard. Neither level grants any permission but `read` and `update`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Permission {
    /// Grants `read` and `update`.
    Update = Rank::Update as isize,
    /// Grants `read`.
    #[default]
    ReadOnly = Rank::Read as isize,
}

impl Guard for Permission {
    #[inline]
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        PermissionError::unless(method.rank() as u8 <= *self as u8, method)
    }

    // It wraps no session, so the scope need not be recorded.
    #[inline]
    fn decide_in(&self, method: &'static Method, _: &Scope) -> Decision {
        self.decide(method)
    }

    #[inline]
    fn fast_check(&self, method: &'static Method, _: &Slot) -> FastAnswer {
        self.check(method)
            .map_or(FastAnswer::NotGranted, |()| FastAnswer::Allow)
    }
}

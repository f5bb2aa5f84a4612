use super::decision::Glance;
use super::method::{Rank, Slot};
use super::{Guard, Method, PermissionError};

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

    #[inline]
    fn glance(&self, method: &'static Method, _: &Slot) -> Glance {
        self.check(method)
            .map_or(Glance::NotGranted, |()| Glance::Allow)
    }
}

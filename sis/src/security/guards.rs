//! The small ready-made guards.

use std::fmt;

use super::decision::Decision;
use super::{Guard, Method, PermissionError, Scope};

/// Allows the named permissions and no others: `update` does not imply `read` here.
///
/// ```
/// let guard = sis::security::Grants::new(["update", "payroll"]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Grants(Box<[Box<str>]>);

impl Grants {
    /// Grants each of `permissions`, on every interface.
    pub fn new(permissions: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let names = permissions.into_iter().map(|name| name.as_ref().into());
        Self(names.collect())
    }
}

impl Guard for Grants {
    #[inline]
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        let held = |needed: &str| self.0.iter().any(|name| **name == *needed);
        PermissionError::unless(method.permission().is_none_or(held), method)
    }

    // It wraps no session, so the scope need not be recorded.
    #[inline]
    fn decide_in(&self, method: &'static Method, _: &Scope) -> Decision {
        self.decide(method)
    }
}

/// A guard that allows what `allows` says: the way in for an outside policy engine.
///
/// ```
/// let guard = sis::security::from_fn(|method| method.permission() == Some("read"));
/// ```
pub const fn from_fn<F: Fn(&'static Method) -> bool>(allows: F) -> FromFn<F> {
    FromFn(allows)
}

/// The guard that [`from_fn`] returns.
#[derive(Clone, Copy)]
pub struct FromFn<F>(F);

impl<F: Fn(&'static Method) -> bool> Guard for FromFn<F> {
    #[inline]
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        PermissionError::unless(self.0(method), method)
    }
}

impl<F> fmt::Debug for FromFn<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FromFn").finish_non_exhaustive()
    }
}

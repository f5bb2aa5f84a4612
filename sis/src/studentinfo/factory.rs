use super::{Account, Accountable, AccountableProxy};
use crate::Permission;

/// Hands out accounts behind `dyn Accountable`, so that callers never see whether they hold the
/// real one or its proxy.
#[derive(Debug)]
#[non_exhaustive]
pub struct AccountFactory;

impl AccountFactory {
    /// A new account at 0.00: the real one for `Update`, a proxy for `ReadOnly`.
    #[must_use]
    pub fn create(permission: Permission) -> Box<dyn Accountable> {
        Self::wrap(Account::new(), permission)
    }

    /// Does the same for an existing account.
    pub fn wrap<'a>(
        account: impl Accountable + 'a,
        permission: Permission,
    ) -> Box<dyn Accountable + 'a> {
        match permission {
            Permission::Update => Box::new(account),
            Permission::ReadOnly => Box::new(AccountableProxy::new(account, permission)),
        }
    }

    /// Lends an existing account to one caller, through a proxy.
    pub fn lend<A: Accountable + ?Sized>(
        account: &mut A,
        permission: Permission,
    ) -> Box<dyn Accountable + '_> {
        Box::new(AccountableProxy::over(account, permission))
    }
}

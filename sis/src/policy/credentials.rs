//! What a session is made of, apart from its policy.

use std::sync::Arc;

use super::rules::{Added, Caller, Catalog, Identity, MethodFilter};
use crate::security::Scope;

/// What `within`, `with_roles` and `limited_to` have made of a session.
#[derive(Clone, Debug)]
pub(super) struct Setting {
    /// `None` once it is confined to two scopes that do not meet.
    pub(super) scope: Option<Scope>,
    pub(super) added: Vec<Added>,
    /// The rules of each `limited_to`, and the program's methods that all of them cover.
    pub(super) limits: Vec<Box<[Box<str>]>>,
    pub(super) filter: MethodFilter,
}

static PLAIN: Setting = Setting {
    scope: Some(Scope::ROOT),
    added: Vec::new(),
    limits: Vec::new(),
    filter: MethodFilter::ALL,
};

/// Who a session is, apart from any policy.
#[derive(Clone)]
pub(super) struct Credentials {
    pub(super) user: Box<str>,
    pub(super) roles: Option<Arc<[Box<str>]>>,
    /// `None` for a plain session, which allocates nothing for it.
    pub(super) setting: Option<Arc<Setting>>,
}

impl Credentials {
    #[inline]
    pub(super) fn setting(&self) -> &Setting {
        self.setting.as_deref().unwrap_or(&PLAIN)
    }

    #[inline]
    pub(super) fn caller(&self) -> Caller<'_> {
        let roles = self.roles.as_deref();
        Caller {
            identity: roles.map_or(Identity::User(&self.user), Identity::Roles),
            added: &self.setting().added,
            time: None,
        }
    }

    /// The user, and every role that the program has given them.
    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        let added = self.setting().added.iter().flat_map(|added| &added.roles);
        let roles = self.roles.as_deref().unwrap_or_default().iter();
        roles.chain(added).chain([&self.user]).map(|name| &**name)
    }

    /// The session's limits, for the methods of any release.
    pub(super) fn filter(&self, catalog: &Catalog) -> MethodFilter {
        let limits = self.setting().limits.iter();
        limits.fold(MethodFilter::ALL, |filter, rules| {
            filter.narrowed(rules, catalog)
        })
    }

    /// Whether `within` lets the session act at `scope`.
    #[inline]
    pub(super) fn may_act_at(&self, scope: &Scope) -> bool {
        let contains = |own: &Scope| own.contains(scope);
        let confined_to = self.setting.as_deref().map(|setting| &setting.scope);
        confined_to.is_none_or(|own| own.as_ref().is_some_and(contains))
    }
}

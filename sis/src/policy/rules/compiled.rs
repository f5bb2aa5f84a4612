//! A policy as tables. A copy is cheap, and shares with the original all that it does not change.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::catalog::Catalog;
use super::directory::Directory;
use super::holdings::{Expiring, Holdings};
use super::inheritance::with_descendants;
use super::rights::{Answer, Rights};
use super::roles::Roles;
use super::row::Row;
use crate::security::Scope;

#[derive(Clone, Default)]
pub(in crate::policy) struct Compiled {
    pub(super) catalog: Arc<Catalog>,
    pub(super) roles: Roles,
    pub(super) users: Directory<User>,
    pub(super) user_count: usize,
    pub(super) users_lacking_a_row: usize,
    /// Kept so that adding or removing one twice changes nothing.
    pub(super) malformed: Arc<BTreeSet<Row>>,
}

#[derive(Clone, Default)]
pub(in crate::policy) struct User {
    /// Whether a `user` row declares them, as roles at the root require.
    pub(super) is_listed: bool,
    pub(super) holdings: Holdings,
    /// Kept apart, so that a check reads the clock only for a user who has some. Never empty.
    pub(super) expiring: Option<Box<Holdings<Expiring>>>,
}

impl User {
    pub(super) fn exists(&self) -> bool {
        self.is_listed || !self.holdings.is_empty() || self.expiring.is_some()
    }

    pub(super) fn lacks_a_row(&self) -> bool {
        let expiring = self.expiring.as_deref();
        !self.is_listed
            && (self.holdings.has_any_at_the_root()
                || expiring.is_some_and(Holdings::has_any_at_the_root))
    }
}

/// Who defines a role.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::policy) enum Owner {
    Operator,
    Tenant,
}

impl Compiled {
    pub(in crate::policy) fn catalog(&self) -> &Arc<Catalog> {
        &self.catalog
    }

    /// A word for every slot of the catalog.
    pub(super) fn no_rights(&self) -> Vec<Rights> {
        vec![Rights::default(); self.catalog.slots().div_ceil(Rights::METHODS)]
    }

    pub(in crate::policy) fn role_count(&self) -> usize {
        self.roles.declared_count()
    }

    pub(in crate::policy) fn declares_role(&self, name: &str) -> bool {
        self.roles.get(name).is_some_and(|role| role.is_declared)
    }

    /// `None` unless the role is declared, and can be held at `scope`.
    pub(in crate::policy) fn owner_of(&self, role: &str, scope: &Scope) -> Option<Owner> {
        let role = &self.roles[self.roles.id_at(role, scope.key())?];
        Some(if role.is_operators {
            Owner::Operator
        } else {
            Owner::Tenant
        })
    }

    /// The operator's, in no order.
    pub(in crate::policy) fn role_names(&self) -> impl Iterator<Item = &str> {
        let operators = self.roles.declared().filter(|(_, role)| role.is_operators);
        operators.map(|(_, role)| &*role.name)
    }

    pub(in crate::policy) fn user_count(&self) -> usize {
        self.user_count
    }

    /// Those of `roles` that it has, and all that inherit them.
    pub(in crate::policy) fn with_heirs(&self, roles: &[&str]) -> Vec<&str> {
        let ids = roles.iter().filter_map(|name| self.roles.id(name));
        let all = with_descendants(&self.roles, &ids.collect::<Vec<_>>());
        all.into_iter().map(|id| &*self.roles[id].name).collect()
    }

    /// What the role says of a method, with its ancestors.
    pub(in crate::policy) fn role_answer(&self, role: &str, slot: usize) -> Answer {
        let declared = self.roles.get(role).filter(|role| role.is_declared);
        declared.map_or(Answer::NotGranted, |role| role.rights(slot).answer(slot))
    }
}

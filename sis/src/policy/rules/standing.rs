//! A caller's roles apart from the caller, so that those who have the same roles share their answers.

use std::collections::BTreeSet;

use foldhash::HashSet;
use smallvec::SmallVec;

use super::compiled::{Compiled, User};
use super::decide::{Caller, Identity};
use super::holdings::Held;
use super::rights::Rights;
use super::timestamp::Timestamp;
use crate::security::Scope;

/// The roles given to a caller at one scope or above it, at one time. Only the policy that gave it
/// can read it.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(in crate::policy) struct Standing {
    groups: SmallVec<[Held; 2]>,
    /// What the other roles say together, by word. Many sets of roles come to the same.
    rights: Vec<Rights>,
}

impl Compiled {
    pub(in crate::policy) fn standing(&self, caller: Caller<'_>, scope: &Scope) -> Standing {
        let mut groups = SmallVec::new();
        let mut rights = vec![Rights::default(); self.catalog.slots().div_ceil(Rights::METHODS)];
        self.each_given_at(caller, scope.key(), |held, _| {
            let role = &self.roles[held.role];
            if role.folded.leads_to_group {
                return groups.push(held);
            }
            for (word, rights) in rights.iter_mut().enumerate() {
                *rights |= role.rights(word * Rights::METHODS).with(held.trust);
            }
        });
        groups.sort_unstable();
        groups.dedup();
        Standing { groups, rights }
    }

    /// The scopes strictly below `scope` at which the caller is given a role, some more than once.
    pub(in crate::policy) fn scopes_given(&self, caller: Caller<'_>, scope: &Scope) -> Vec<Scope> {
        let mut scopes = Vec::new();
        self.each_given_below(caller, scope.key(), &mut |_, key| {
            scopes.push(Scope::from_key(key));
        });
        scopes
    }

    /// `top`, and the scopes below it at which the caller's roles may differ from those just above.
    pub(in crate::policy) fn turning_points(
        &self,
        caller: Caller<'_>,
        top: &Scope,
    ) -> BTreeSet<Scope> {
        let mut given = BTreeSet::from_iter(self.scopes_given(caller, top));
        given.insert(top.clone());
        let of_groups = |scope| self.group_scopes(&self.standing(caller, scope), scope);
        given
            .iter()
            .flat_map(of_groups)
            .chain(given.clone())
            .collect()
    }

    /// The ends of the roles given to the caller at `scope` or above it, past ones too.
    pub(in crate::policy) fn ends(&self, caller: Caller<'_>, scope: &Scope) -> Vec<Timestamp> {
        let mut ends = Vec::new();
        if let Some(expiring) = self.expiring_roles(caller) {
            expiring.each_at(scope.key(), |role, _| ends.push(role.until));
        }
        ends
    }

    /// Those strictly below `scope` at which a group may give more to one with this standing.
    pub(in crate::policy) fn group_scopes(&self, standing: &Standing, scope: &Scope) -> Vec<Scope> {
        let (mut scopes, mut seen) = (Vec::new(), HashSet::default());
        let mut waiting: Vec<_> = standing.groups.iter().map(|held| held.role).collect();
        while let Some(id) = waiting.pop() {
            let role = &self.roles[id];
            if role.folded.leads_to_group && seen.insert(id) {
                waiting.extend(&role.parents);
                role.gives
                    .each_at(scope.key(), |held, _| waiting.push(held.role));
                role.gives.each_below(scope.key(), &mut |held, key| {
                    waiting.push(held.role);
                    scopes.push(Scope::from_key(key));
                });
            }
        }
        scopes
    }

    /// As [`Self::allowed`], for one who is given nothing further down.
    pub(in crate::policy) fn allowed_with(&self, standing: &Standing, scope: &Scope) -> Vec<usize> {
        let mut user = User {
            is_listed: true,
            ..User::default()
        };
        for held in &standing.groups {
            user.holdings.insert(&[], *held);
        }
        let identity = Identity::Found(&user);
        let caller = Caller {
            identity,
            ..Caller::holding(&[])
        };
        self.allowed_beside(caller, scope, standing.rights.iter().copied())
    }
}

//! A caller's roles apart from the caller, so that those who have the same roles share their answers.

use std::collections::BTreeSet;

use foldhash::HashSet;
use smallvec::SmallVec;

use super::compiled::{Compiled, User};
use super::decide::{Caller, Identity};
use super::holdings::Held;
use super::timestamp::Timestamp;
use crate::security::Scope;

/// The roles given to a caller at one scope or above it, at one time. Only the policy that gave it
/// can read it.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(in crate::policy) struct Standing(SmallVec<[Held; 2]>);

impl Compiled {
    pub(in crate::policy) fn standing(&self, caller: Caller<'_>, scope: &Scope) -> Standing {
        let mut roles = SmallVec::new();
        self.each_given_at(caller, scope.key(), |held, _| roles.push(held));
        roles.sort_unstable();
        roles.dedup();
        Standing(roles)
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
        let mut waiting: Vec<_> = standing.0.iter().map(|held| held.role).collect();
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
        for held in &standing.0 {
            user.holdings.insert(&[], *held);
        }
        let identity = Identity::Found(&user);
        self.allowed(
            Caller {
                identity,
                ..Caller::holding(&[])
            },
            scope,
        )
    }
}

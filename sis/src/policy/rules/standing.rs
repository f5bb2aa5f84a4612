//! A caller's roles apart from the caller, so that those who have the same roles share their answers.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::compiled::{Compiled, User};
use super::decide::{Caller, Identity};
use super::groups::Given;
use super::holdings::Held;
use super::limits;
use super::rights::{Answer, Rights};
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
        let mut rights = self.no_rights();
        self.each_given_at(caller, scope.key(), |held, _| {
            if self.roles[held.role].folded.leads_to_group {
                groups.push(held);
            } else {
                self.roles.add_rights(held, &mut rights);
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
        let below = given.iter().flat_map(of_groups);
        below.chain(given.clone()).collect()
    }

    /// The ends of the roles given to the caller at `scope` or above it, past ones too.
    pub(in crate::policy) fn ends(&self, caller: Caller<'_>, scope: &Scope) -> Vec<Timestamp> {
        let expiring = self.expiring_at(caller, scope.key()).into_iter();
        expiring.map(|(role, _)| role.until).collect()
    }

    /// Those strictly below `scope` at which a group may give more to one with this standing.
    pub(in crate::policy) fn group_scopes(&self, standing: &Standing, scope: &Scope) -> Vec<Scope> {
        let mut scopes = Vec::new();
        let groups = standing.groups.iter().map(|held| held.role).collect();
        self.each_led_to(groups, scope.key(), Given::AlsoBelow, |_, below| {
            scopes.extend(below.map(Scope::from_key));
        });
        scopes
    }

    /// The slots of the guarded methods that may be called, in order, by one who has this standing and
    /// is given nothing further down.
    pub(in crate::policy) fn allowed_with(&self, standing: &Standing, scope: &Scope) -> Vec<usize> {
        if !limits::admits(scope) {
            return Vec::new();
        }
        let mut user = User {
            is_listed: true,
            ..User::default()
        };
        for held in &standing.groups {
            user.holdings.insert(&[], *held);
        }
        let caller = Caller {
            identity: Identity::Found(&user),
            ..Caller::holding(&[])
        };
        let words = (0..).step_by(Rights::METHODS).zip(&standing.rights);
        let allowed = words.flat_map(|(first, others)| {
            let mut rights = self.rights(caller, scope.key(), first);
            rights |= *others;
            let slots = first..first + Rights::METHODS;
            slots.filter(move |slot| rights.answer(*slot) == Answer::Allowed)
        });
        allowed.collect()
    }
}

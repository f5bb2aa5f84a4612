//! A caller's roles at a scope, and what they allow.

use foldhash::HashSet;
use smallvec::SmallVec;

use super::compiled::{Compiled, User};
use super::holdings::{Expiring, Held, Holdings, Trust};
use super::rights::{Answer, Rights};
use super::roles::Role;
use super::timestamp::Timestamp;
use crate::security::Scope;

#[derive(Clone, Copy)]
pub(in crate::policy) struct Caller<'a> {
    pub(in crate::policy) identity: Identity<'a>,
    pub(in crate::policy) added: &'a [Added],
    /// When the call is made. With `None`, the clock is read if a role that ends is met.
    pub(in crate::policy) time: Option<Timestamp>,
}

#[derive(Clone, Copy)]
pub(in crate::policy) enum Identity<'a> {
    User(&'a str),
    /// A user who has been looked up already, in the policy that is asked.
    Found(&'a User),
    /// Held at the root, in place of any user's.
    Roles(&'a [Box<str>]),
}

/// Roles that the program gives, and not the policy.
#[derive(Clone, Debug)]
pub(in crate::policy) struct Added {
    pub(in crate::policy) scope: Scope,
    pub(in crate::policy) roles: Box<[Box<str>]>,
}

impl Added {
    pub(in crate::policy) fn one(role: &str, scope: &Scope) -> [Self; 1] {
        [Self {
            scope: scope.clone(),
            roles: [role.into()].into(),
        }]
    }
}

impl<'a> Caller<'a> {
    pub(in crate::policy) fn user(name: &'a str) -> Self {
        Self {
            identity: Identity::User(name),
            added: &[],
            time: None,
        }
    }

    /// One who has these roles and no others.
    pub(in crate::policy) fn holding(added: &'a [Added]) -> Self {
        Self {
            identity: Identity::Roles(&[]),
            added,
            time: None,
        }
    }

    pub(in crate::policy) fn at(self, time: Timestamp) -> Self {
        let time = Some(time);
        Self { time, ..self }
    }
}

impl Compiled {
    #[inline]
    pub(in crate::policy) fn answer(
        &self,
        caller: Caller<'_>,
        scope: &Scope,
        slot: usize,
    ) -> Answer {
        self.rights(caller, scope.key(), slot).answer(slot)
    }

    pub(in crate::policy) fn has_role(
        &self,
        caller: Caller<'_>,
        scope: &Scope,
        name: &str,
    ) -> bool {
        let wanted = self.roles.id(name).filter(|id| self.roles[*id].is_declared);
        let mut found = false;
        if let Some(role) = wanted {
            let note = |held, _: &Role| found |= held == Held::sound(role);
            self.walk(caller, scope.key(), |_| true, note);
        }
        found
    }

    /// The same caller, for several questions at the cost of one look-up of their name.
    #[inline]
    pub(in crate::policy) fn looked_up<'c>(&'c self, caller: Caller<'c>) -> Caller<'c> {
        let identity = self.user(caller).map_or(caller.identity, Identity::Found);
        Caller { identity, ..caller }
    }

    /// Whether the caller's answers can change while the policy does not.
    #[inline]
    pub(in crate::policy) fn has_expiring_roles(&self, caller: Caller<'_>) -> bool {
        self.user(caller)
            .is_some_and(|user| user.expiring.is_some())
    }

    /// For a question that goes through the caller's roles more than once. Otherwise a grant could
    /// be counted just before its end, and a denial with the same end left out just after.
    pub(super) fn at_one_instant<'c>(&self, caller: Caller<'c>) -> Caller<'c> {
        if caller.time.is_none() && self.has_expiring_roles(caller) {
            return caller.at(Timestamp::now());
        }
        caller
    }

    /// The caller's roles at `key` or above that end or have ended, each with the length of its
    /// scope's key.
    pub(super) fn expiring_at(&self, caller: Caller<'_>, key: &[u8]) -> Vec<(Expiring, usize)> {
        let mut found = Vec::new();
        if let Some(expiring) = self.user(caller).and_then(|user| user.expiring.as_ref()) {
            expiring.each_at(key, |role, length| found.push((role, length)));
        }
        found
    }

    #[inline]
    fn user<'c>(&'c self, caller: Caller<'c>) -> Option<&'c User> {
        match caller.identity {
            Identity::User(name) => self.user_named(name),
            Identity::Found(user) => Some(user),
            Identity::Roles(_) => None,
        }
    }

    /// Out of line, so that [`Self::user`] stays small enough to cost nothing for one who is found.
    #[inline(never)]
    fn user_named(&self, name: &str) -> Option<&User> {
        self.users.get(name)
    }

    /// Over `slot` and its neighbours.
    #[inline]
    pub(super) fn rights(&self, caller: Caller<'_>, key: &[u8], slot: usize) -> Rights {
        let (mut rights, mut meets_a_group) = (Rights::default(), false);
        self.each_given_at(caller, key, |held, _| {
            let role = &self.roles[held.role];
            rights |= role.rights(slot).with(held.trust);
            meets_a_group |= role.folded.leads_to_group;
        });
        if meets_a_group {
            rights = self.rights_through_groups(caller, key, slot);
        }
        rights
    }

    #[inline(never)]
    fn rights_through_groups(&self, caller: Caller<'_>, key: &[u8], slot: usize) -> Rights {
        let mut rights = Rights::default();
        // Inheritance is folded in, so ancestors matter only as groups.
        let follows = |role: &Role| role.folded.leads_to_group;
        self.walk(caller, key, follows, |held, role| {
            rights |= role.rights(slot).with(held.trust);
        });
        rights
    }

    /// Visits the caller's roles at `key`, and goes on from those that `follows` picks.
    #[inline]
    pub(super) fn walk(
        &self,
        caller: Caller<'_>,
        key: &[u8],
        follows: impl Fn(&Role) -> bool,
        mut visit: impl FnMut(Held, &Role),
    ) {
        let mut take_in = |met: &mut Visited, held: Held| {
            let role = &self.roles[held.role];
            visit(held, role);
            if follows(role) {
                met.add(held);
            }
        };
        let mut met = Visited::default();
        self.each_given_at(caller, key, |held, _| take_in(&mut met, held));
        let mut next = 0;
        while let Some(held) = met.list.get(next).copied() {
            for parent in self.roles.parents(held) {
                take_in(&mut met, parent);
            }
            self.each_from_group(held, key, |given, _| take_in(&mut met, given));
            next += 1;
        }
    }

    /// The roles given to the caller at `key` or above, each with the length of its scope's key.
    #[inline]
    pub(super) fn each_given_at(
        &self,
        caller: Caller<'_>,
        key: &[u8],
        mut visit: impl FnMut(Held, usize),
    ) {
        if let Identity::Roles(names) = caller.identity {
            self.named(names, &[]).for_each(|held| visit(held, 0));
        } else if let Some(user) = self.user(caller) {
            let trust = |length| Trust::sound_if(user.is_listed || length > 0);
            user.holdings.each_at(key, |held, length| {
                visit(self.roles.placed(held).through(trust(length)), length);
            });
            if let Some(expiring) = &user.expiring {
                for (held, length) in unexpired_at(expiring, key, caller.time) {
                    visit(self.roles.placed(held).through(trust(length)), length);
                }
            }
        }
        for Added { scope, roles } in caller.added {
            if key.starts_with(scope.key()) {
                let length = scope.key().len();
                self.named(roles, scope.key())
                    .for_each(|held| visit(held, length));
            }
        }
    }

    /// The roles given to the caller strictly below `key`, each with its scope's key.
    pub(super) fn each_given_below(
        &self,
        caller: Caller<'_>,
        key: &[u8],
        visit: &mut dyn FnMut(Held, &[u8]),
    ) {
        if let Some(user) = self.user(caller) {
            user.holdings
                .each_below(key, &mut |held, key| visit(self.roles.placed(held), key));
            if let Some(expiring) = &user.expiring {
                let time = caller.time.unwrap_or_else(Timestamp::now);
                expiring.each_below(key, &mut |Expiring { held, until }, key| {
                    if time < until {
                        visit(self.roles.placed(held), key);
                    }
                });
            }
        }
        for Added { scope, roles } in caller.added {
            if scope.key().len() > key.len() && scope.key().starts_with(key) {
                self.named(roles, scope.key())
                    .for_each(|held| visit(held, scope.key()));
            }
        }
    }

    /// As [`Self::each_given_at`], for what a group gives to its holder.
    #[inline]
    pub(super) fn each_from_group(
        &self,
        group: Held,
        key: &[u8],
        mut visit: impl FnMut(Held, usize),
    ) {
        let role = &self.roles[group.role];
        role.gives.each_at(key, |held, length| {
            let trust = group.through(role.trust_at(&key[..length])).trust;
            visit(self.roles.placed(held).through(trust), length);
        });
    }

    /// A token has many names that mean nothing to the policy, and they are passed over. That holds
    /// even for a name that a bad row gives to someone else, so long as no row defines it.
    fn named(&self, names: &[Box<str>], key: &[u8]) -> impl Iterator<Item = Held> {
        let ids = names.iter().filter_map(|name| self.roles.id(name));
        let ids = ids.filter(|id| self.roles[*id].is_defined() && !self.roles[*id].is_away(key));
        ids.map(Held::sound)
    }
}

/// Those given at `key` or above that have not ended, each with the length of its scope's key. It
/// returns a list and takes no visitor, which would keep the fast path's state out of registers.
#[cold]
#[inline(never)]
fn unexpired_at(
    expiring: &Holdings<Expiring>,
    key: &[u8],
    mut time: Option<Timestamp>,
) -> SmallVec<[(Held, usize); 8]> {
    let mut found = SmallVec::new();
    expiring.each_at(key, |Expiring { held, until }, length| {
        if *time.get_or_insert_with(Timestamp::now) < until {
            found.push((held, length));
        }
    });
    found
}

/// Roles in the order met, each once. It allocates only for more than a few.
#[derive(Default)]
struct Visited {
    list: SmallVec<[Held; Self::FEW]>,
    beyond_the_few: Option<HashSet<Held>>,
}

impl Visited {
    const FEW: usize = 64;

    #[inline]
    fn add(&mut self, held: Held) {
        let is_new = !self.list.iter().take(Self::FEW).any(|met| *met == held)
            && (self.list.len() < Self::FEW
                || self.beyond_the_few.get_or_insert_default().insert(held));
        if is_new {
            self.list.push(held);
        }
    }
}

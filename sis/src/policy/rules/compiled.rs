//! A policy as tables: a row of bits for each role, with inheritance already folded in.

use std::collections::{HashMap, VecDeque};
use std::ops::{BitOr, Range};

use indexmap::IndexMap;

use super::explanation::{Cause, Verdict};
use super::fact::Kind;

/// What is granted (low half) and what is denied (high half) of 16 neighbouring slots.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::policy) struct Rights(pub(in crate::policy) u32);

impl Rights {
    pub(in crate::policy) const METHODS: usize = 16;
    const GRANTED: u32 = 1;
    const DENIED: u32 = 1 << Self::METHODS;

    pub(super) fn from_rule(kind: Kind, slot: usize) -> Self {
        let flag = if kind == Kind::Deny {
            Self::DENIED
        } else {
            Self::GRANTED
        };
        Self(flag << (slot % Self::METHODS))
    }

    #[inline]
    pub(in crate::policy) fn allow(self, slot: usize) -> bool {
        self.0 >> (slot % Self::METHODS) & (Self::GRANTED | Self::DENIED) == Self::GRANTED
    }

    pub(in crate::policy) fn deny(self, slot: usize) -> bool {
        self.0 >> (slot % Self::METHODS) & Self::DENIED != 0
    }
}

impl BitOr for Rights {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Clone, Copy)]
pub(in crate::policy) enum Caller<'a> {
    User(&'a str),
    Roles(&'a [Box<str>]),
}

/// A place in [`Compiled::roles`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct RoleId(pub(super) u32);

impl RoleId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
pub(in crate::policy) struct Compiled {
    pub(super) roles: Vec<Role>,
    // With a million users, `HashMap` misses the cache at every insert and again when dropped.
    pub(super) role_ids: IndexMap<Box<str>, RoleId>,
    pub(super) users: IndexMap<Box<str>, UserRoles>,
    pub(super) rules: Vec<Rule>,
    /// `width` entries for each role.
    pub(super) rows: Vec<Rights>,
    pub(super) width: usize,
}

pub(super) struct Role {
    pub(super) name: Box<str>,
    /// Each with the offset at which the text names it.
    pub(super) parents: Vec<(RoleId, usize)>,
    /// Its own, as places in [`Compiled::rules`].
    pub(super) rules: Vec<usize>,
}

pub(super) struct Rule {
    pub(super) kind: Kind,
    pub(super) text: Box<str>,
    pub(super) slots: Vec<usize>,
}

/// Most users have one role, which then needs no allocation.
pub(super) enum UserRoles {
    One(RoleId),
    Other(Vec<RoleId>),
}

impl UserRoles {
    pub(super) fn add(&mut self, role: RoleId) {
        match self {
            Self::One(first) => *self = Self::Other(vec![*first, role]),
            Self::Other(roles) if roles.is_empty() => *self = Self::One(role),
            Self::Other(roles) => roles.push(role),
        }
    }

    fn as_slice(&self) -> &[RoleId] {
        match self {
            Self::One(role) => std::slice::from_ref(role),
            Self::Other(roles) => roles,
        }
    }
}

impl Compiled {
    pub(in crate::policy) fn role_count(&self) -> usize {
        self.roles.len()
    }

    pub(in crate::policy) fn user_count(&self) -> usize {
        self.users.len()
    }

    pub(super) fn row(&self, role: RoleId) -> Range<usize> {
        role.index() * self.width..(role.index() + 1) * self.width
    }

    fn roles_of(&self, caller: Caller<'_>) -> impl Iterator<Item = RoleId> {
        let (stored, named) = match caller {
            Caller::User(user) => (
                self.users.get(user).map_or(&[][..], UserRoles::as_slice),
                &[][..],
            ),
            Caller::Roles(names) => (&[][..], names),
        };
        stored
            .iter()
            .chain(named.iter().filter_map(|name| self.role_ids.get(name)))
            .copied()
    }

    /// The caller's rights over the `index`th group of slots.
    pub(in crate::policy) fn rights(&self, caller: Caller<'_>, index: usize) -> Rights {
        let rights = self
            .roles_of(caller)
            .map(|role| self.rows[self.row(role)][index]);
        rights.fold(Rights::default(), Rights::bitor)
    }

    pub(in crate::policy) fn verdict(&self, caller: Caller<'_>, slot: usize) -> Verdict {
        if let Some(cause) = self.nearest_rule(caller, |rule| {
            rule.kind == Kind::Deny && rule.slots.contains(&slot)
        }) {
            Verdict::Denied(cause)
        } else if let Some(cause) = self.nearest_rule(caller, |rule| rule.slots.contains(&slot)) {
            Verdict::Granted(cause)
        } else if self.roles_of(caller).next().is_some() {
            Verdict::NotGranted
        } else {
            Verdict::NoRoles
        }
    }

    /// Searches breadth first, so that the chain of roles is a shortest one.
    fn nearest_rule(&self, caller: Caller<'_>, decides: impl Fn(&Rule) -> bool) -> Option<Cause> {
        let mut queue: VecDeque<_> = self.roles_of(caller).collect();
        let mut heirs: HashMap<_, _> = queue.iter().map(|role| (*role, None)).collect();
        while let Some(id) = queue.pop_front() {
            let role = &self.roles[id.index()];
            if let Some(rule) = role
                .rules
                .iter()
                .map(|rule| &self.rules[*rule])
                .find(|rule| decides(rule))
            {
                let chain = std::iter::successors(Some(id), |role| heirs[role]);
                let mut roles: Vec<_> = chain
                    .map(|role| self.roles[role.index()].name.to_string())
                    .collect();
                roles.reverse();
                return Some(Cause {
                    kind: rule.kind,
                    rule: rule.text.to_string(),
                    roles,
                });
            }
            for (parent, _) in &role.parents {
                heirs.entry(*parent).or_insert_with(|| {
                    queue.push_back(*parent);
                    Some(id)
                });
            }
        }
        None
    }
}

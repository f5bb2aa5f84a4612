//! Random policies with scopes and groups, and a naive evaluator of them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use fastrand::Rng;
use sis::Method;
use sis::security::Scope;

use crate::model::Model;

/// One is the start of another, one has a slash, and one is empty.
const SEGMENTS: [&str; 4] = ["a", "ab", "a/ab", ""];
const DEPTH: usize = 2;

/// Role `r{role}`, given at a scope to user `u{holder}` or to group `r{holder}`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub struct Gift {
    pub scope: Scope,
    pub holder: usize,
    pub role: usize,
}

/// A [`Model`], and what is given beside its `[users]`.
#[derive(Debug)]
pub struct ScopedModel {
    /// The roles, and what users hold everywhere.
    pub base: Model,
    /// None is at the root.
    pub users: BTreeSet<Gift>,
    /// They may form cycles.
    pub groups: BTreeSet<Gift>,
}

/// Every scope at which a [`ScopedModel`] gives anything, the root first.
pub fn scopes() -> Vec<Scope> {
    let mut all = vec![Scope::ROOT];
    let mut level = all.clone();
    for _ in 0..DEPTH {
        let below = |scope: &Scope| SEGMENTS.map(|segment| scope.join(segment));
        level = level.iter().flat_map(below).collect();
        all.extend(level.clone());
    }
    all
}

impl ScopedModel {
    /// A policy without mistakes. Now and then one holder has dozens of roles.
    pub fn random(rng: &mut Rng) -> Self {
        let base = Model::random(rng);
        let (scopes, roles) = (scopes(), base.role_count());
        let mut gifts = |scopes: &[Scope], holders: usize| {
            let (count, holders) = match rng.u8(..4) {
                0 => (rng.usize(20..50), 1),
                _ => (rng.usize(..10), holders),
            };
            let gift = |_| Gift {
                scope: scopes[rng.usize(..scopes.len())].clone(),
                holder: rng.usize(..holders),
                role: rng.usize(..roles),
            };
            (0..count).map(gift).collect()
        };
        Self {
            users: gifts(&scopes[1..], base.users.len()),
            groups: gifts(&scopes, roles),
            base,
        }
    }

    /// The policy's text.
    pub fn toml(&self) -> String {
        let mut text = self.base.toml();
        for (table, prefix, gifts) in [("users", 'u', &self.users), ("groups", 'r', &self.groups)] {
            let mut tables: BTreeMap<_, BTreeMap<_, Vec<_>>> = BTreeMap::new();
            for gift in gifts {
                let holders = tables.entry(gift.scope.path()).or_default();
                let roles = holders.entry(gift.holder).or_default();
                roles.push(format!("r{}", gift.role));
            }
            for (path, holders) in tables {
                writeln!(text, "[scopes.{path:?}.{table}]").unwrap();
                for (holder, roles) in holders {
                    writeln!(text, "{prefix}{holder} = {roles:?}").unwrap();
                }
            }
        }
        text
    }

    /// What the policy gives a user at `scope` or above it.
    pub fn given(&self, user: usize, scope: &Scope) -> Vec<usize> {
        let scoped = given_to(&self.users, user, scope);
        scoped.chain(self.base.users[user].clone()).collect()
    }

    /// Those roles, with what they inherit and what groups add, until nothing more is added.
    pub fn held(&self, given: &[usize], scope: &Scope) -> Vec<usize> {
        let mut held: BTreeSet<_> = given.iter().copied().collect();
        loop {
            let before = held.clone();
            for role in &before {
                held.extend(self.base.parents(*role));
                held.extend(given_to(&self.groups, *role, scope));
            }
            if held == before {
                return held.into_iter().collect();
            }
        }
    }

    /// Whether user `u{user}` may call `method` at `scope`.
    pub fn allows(&self, user: usize, method: &Method, scope: &Scope) -> bool {
        let held = self.held(&self.given(user, scope), scope);
        self.base.allows(&held, method)
    }
}

/// The roles that `gifts` give `holder` at `scope` or above it.
pub fn given_to(
    gifts: &BTreeSet<Gift>,
    holder: usize,
    scope: &Scope,
) -> impl Iterator<Item = usize> {
    let is_theirs = move |gift: &&Gift| gift.holder == holder && gift.scope.contains(scope);
    gifts.iter().filter(is_theirs).map(|gift| gift.role)
}

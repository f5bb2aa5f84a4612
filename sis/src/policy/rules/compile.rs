//! Adds rows to a policy and takes them away. Loading is adding every row to an empty one.

use std::mem;
use std::sync::Arc;

use super::catalog::Catalog;
use super::compiled::{Compiled, User};
use super::fact::{Kind, RowText};
use super::holdings::{Expiring, Held, Holdings, RoleId, Trust};
use super::inheritance;
use super::rule::Rule;
use super::statement::Statement;

impl Compiled {
    /// The rows may come in any order. A bad one grants nothing, and [`Self::flaw`] describes it.
    pub(in crate::policy) fn from_rows<'r>(
        catalog: &Catalog,
        rows: impl IntoIterator<Item = RowText<'r>>,
    ) -> Self {
        Self::default().with_catalog(catalog).changed([], rows)
    }

    /// What [`Self::from_rows`] would make of the resulting rows, at the cost of the change.
    pub(in crate::policy) fn changed<'r>(
        &self,
        removed: impl IntoIterator<Item = RowText<'r>>,
        added: impl IntoIterator<Item = RowText<'r>>,
    ) -> Self {
        let mut builder = Builder::of(self);
        for row in removed {
            builder.take(Operation::Remove, row);
        }
        for row in added {
            builder.take(Operation::Add, row);
        }
        builder.finish()
    }

    pub(in crate::policy) fn with_catalog(&self, catalog: &Catalog) -> Self {
        let mut compiled = self.clone();
        compiled.catalog = Arc::new(catalog.clone());
        let all: Vec<_> = self.roles.ids().collect();
        inheritance::fold(&mut compiled.roles, &all, catalog);
        compiled
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operation {
    Add,
    Remove,
}

/// A policy in the middle of a change.
pub(super) struct Builder {
    policy: Compiled,
    /// Roles that must be folded again, have appeared or may have gone. Some come twice.
    dirty: Vec<RoleId>,
}

impl Builder {
    pub(super) fn of(policy: &Compiled) -> Self {
        Self {
            policy: policy.clone(),
            dirty: Vec::new(),
        }
    }

    pub(super) fn take(&mut self, operation: Operation, row: RowText<'_>) {
        if let Ok(statement) = Statement::read(row) {
            return self.apply(operation, &statement);
        }
        let malformed = Arc::make_mut(&mut self.policy.malformed);
        let texts = [row.kind, row.subject, row.object, row.scope, row.until].map(Box::from);
        let is_change = match operation {
            Operation::Add => malformed.insert(texts),
            Operation::Remove => malformed.remove(&texts),
        };
        if is_change {
            Statement::suspicions(row).for_each(|suspicion| self.apply(operation, &suspicion));
        }
    }

    pub(super) fn finish(mut self) -> Compiled {
        if self.dirty.is_empty() {
            return self.policy;
        }
        let Compiled { roles, catalog, .. } = &mut self.policy;
        self.dirty.sort_unstable();
        self.dirty.dedup();
        self.dirty.iter().for_each(|id| roles.reclassify(*id));
        inheritance::fold(roles, &self.dirty, catalog);
        self.policy
    }

    fn apply(&mut self, operation: Operation, statement: &Statement<'_>) {
        let Statement {
            subject, object, ..
        } = *statement;
        match statement.kind {
            Some(Kind::User) if statement.scope.is_root() => {
                self.with_user(subject, |user| user.is_listed = operation == Operation::Add);
            }
            Some(Kind::User) => {}
            Some(Kind::Member) => self.with_roles(operation, [object], |builder, [role]| {
                builder.with_user(subject, |user| assign(user, operation, statement, role))
            }),
            Some(Kind::Group) => {
                self.with_roles(operation, [subject, object], |builder, [id, role]| {
                    let gives = &mut builder.policy.roles[id].gives;
                    let was_empty = gives.is_empty();
                    let trust = statement.trust;
                    let is_change = hold(gives, operation, statement, Held { role, trust });
                    builder
                        .dirty
                        .extend((gives.is_empty() != was_empty).then_some(id));
                    is_change
                });
            }
            Some(Kind::Role) => self.with_roles(operation, [subject], |builder, [id]| {
                let role = &mut builder.policy.roles[id];
                let is_added = operation == Operation::Add;
                let was_there = if statement.scope.is_root() {
                    mem::replace(&mut role.is_operators, is_added)
                } else {
                    let home = is_added.then(|| statement.scope.key().into());
                    mem::replace(&mut role.home, home).is_some()
                };
                role.is_declared = role.is_operators || role.home.is_some();
                builder.dirty.push(id);
                was_there != is_added
            }),
            Some(Kind::Inherits) => {
                self.with_roles(operation, [subject, object], |builder, [heir, parent]| {
                    builder.dirty.push(heir);
                    match operation {
                        Operation::Add => builder.policy.roles.link(heir, parent),
                        Operation::Remove => builder.policy.roles.unlink(heir, parent),
                    }
                });
            }
            kind @ (None | Some(Kind::Permission | Kind::Allow | Kind::Deny)) => {
                self.with_roles(operation, [subject], |builder, [id]| {
                    let text = object.into();
                    let is_scoped = kind.is_some() && !statement.scope.is_root();
                    builder.dirty.push(id);
                    update_rules(
                        &mut builder.policy.roles[id].rules,
                        operation,
                        Rule {
                            kind,
                            text,
                            is_scoped,
                        },
                    )
                });
            }
        }
    }

    /// Keeps count of the rows that name each role. `change` returns whether it changed anything.
    fn with_roles<const N: usize>(
        &mut self,
        operation: Operation,
        names: [&str; N],
        change: impl FnOnce(&mut Self, [RoleId; N]) -> bool,
    ) {
        let mut ids = [RoleId::default(); N];
        for (id, name) in ids.iter_mut().zip(names) {
            *id = match self.policy.roles.id(name) {
                Some(known) => known,
                None if operation == Operation::Remove => return,
                None => {
                    let new = self.policy.roles.add(name);
                    self.dirty.push(new);
                    new
                }
            };
        }
        if !change(self, ids) {
            return;
        }
        for id in ids {
            let mentions = self.policy.roles.mentions_mut(id);
            match operation {
                Operation::Add => *mentions += 1,
                Operation::Remove => *mentions -= 1,
            }
            self.dirty.extend((*mentions == 0).then_some(id));
        }
    }

    fn with_user<R>(&mut self, name: &str, change: impl FnOnce(&mut User) -> R) -> R {
        let Compiled {
            users, user_counts, ..
        } = &mut self.policy;
        let user = users.entry(name);
        user_counts.users -= usize::from(user.exists());
        user_counts.lacking_a_row -= usize::from(user.lacks_a_row());
        let outcome = change(user);
        user_counts.users += usize::from(user.exists());
        user_counts.lacking_a_row += usize::from(user.lacks_a_row());
        if !user.exists() {
            users.remove(name);
        }
        outcome
    }
}

/// Returns whether that is a change.
fn assign(user: &mut User, operation: Operation, statement: &Statement<'_>, role: RoleId) -> bool {
    let trust = statement.trust;
    let held = Held { role, trust };
    let Some(until) = statement.until else {
        return hold(&mut user.holdings, operation, statement, held);
    };
    let expiring = user.expiring.get_or_insert_default();
    let is_change = hold(expiring, operation, statement, Expiring { held, until });
    user.expiring.take_if(|expiring| expiring.is_empty());
    is_change
}

/// Returns whether that is a change. A doubtful one is kept once for each row that implies it.
fn hold<T: Copy + Ord>(
    holdings: &mut Holdings<T>,
    operation: Operation,
    statement: &Statement<'_>,
    assignment: T,
) -> bool {
    let key = statement.scope.key();
    if operation == Operation::Remove {
        return holdings.remove(key, assignment);
    }
    let is_new = statement.trust == Trust::Doubtful || !holdings.contains(key, assignment);
    if is_new {
        holdings.insert(key, assignment);
    }
    is_new
}

/// Returns whether that is a change. A suspected rule is kept once for each row that implies it.
fn update_rules(rules: &mut Vec<Rule>, operation: Operation, rule: Rule) -> bool {
    match (operation, rules.binary_search(&rule)) {
        (Operation::Add, Ok(_)) if rule.kind.is_some() => return false,
        (Operation::Add, Ok(at) | Err(at)) => {
            rules.reserve_exact(usize::from(rules.is_empty()));
            rules.insert(at, rule);
        }
        (Operation::Remove, Ok(at)) => drop(rules.remove(at)),
        (Operation::Remove, Err(_)) => return false,
    }
    true
}

//! Adds rows to a policy and takes them away. Loading is adding every row to an empty one.

use std::sync::Arc;

use super::catalog::Catalog;
use super::compiled::{Compiled, User};
use super::fact::{Kind, RowText};
use super::holdings::{Assignment, Expiring, Held, Holdings, RoleId};
use super::roles::{Link, Origin};
use super::rule::Rule;
use super::statement::Statement;
use super::{inheritance, misspelling};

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
        let mut draft = Draft::of(self);
        for row in removed {
            draft.take(Step::Remove, row);
        }
        for row in added {
            draft.take(Step::Add, row);
        }
        draft.finish()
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
pub(super) enum Step {
    Add,
    Remove,
}

/// A policy in the middle of a change.
pub(super) struct Draft {
    policy: Compiled,
    /// Roles that must be folded again, have appeared or may have gone. Some come twice.
    stirred: Vec<RoleId>,
}

impl Draft {
    pub(super) fn of(policy: &Compiled) -> Self {
        Self {
            policy: policy.clone(),
            stirred: Vec::new(),
        }
    }

    pub(super) fn take(&mut self, step: Step, row: RowText<'_>) {
        if let Ok(statement) = Statement::read(row) {
            return self.apply(step, &statement);
        }
        let malformed = Arc::make_mut(&mut self.policy.malformed);
        let texts = [row.kind, row.subject, row.object, row.scope, row.until].map(Box::from);
        let is_change = match step {
            Step::Add => malformed.insert(texts),
            Step::Remove => malformed.remove(&texts),
        };
        if is_change {
            Statement::suspicions(row).for_each(|suspicion| self.apply(step, &suspicion));
        }
    }

    pub(super) fn finish(mut self) -> Compiled {
        if self.stirred.is_empty() {
            return self.policy;
        }
        let Compiled { roles, catalog, .. } = &mut self.policy;
        self.stirred.extend(misspelling::forget_guesses(roles));
        self.stirred.sort_unstable();
        self.stirred.dedup();
        self.stirred.iter().for_each(|id| roles.file(*id));
        self.stirred.extend(misspelling::guess(roles));
        inheritance::fold(roles, &self.stirred, catalog);
        self.policy
    }

    fn apply(&mut self, step: Step, statement: &Statement<'_>) {
        let Statement {
            subject, object, ..
        } = *statement;
        match statement.kind {
            Some(Kind::User) if statement.scope.is_root() => {
                self.with_user(subject, |user| user.is_listed = step == Step::Add);
            }
            Some(Kind::User) => {}
            Some(Kind::Member) => self.with_roles(step, [object], |draft, [role]| {
                draft.with_user(subject, |user| assign(user, step, statement, role))
            }),
            Some(Kind::Group) => self.with_roles(step, [subject, object], |draft, [id, role]| {
                let gives = &mut draft.policy.roles[id].gives;
                let was_empty = gives.is_empty();
                let trust = statement.trust;
                let is_change = hold(gives, step, statement, Held { role, trust });
                draft
                    .stirred
                    .extend((gives.is_empty() != was_empty).then_some(id));
                is_change
            }),
            Some(Kind::Role) => self.with_roles(step, [subject], |draft, [id]| {
                let role = &mut draft.policy.roles[id];
                let is_change = role.is_declared != (step == Step::Add);
                role.is_declared = step == Step::Add;
                draft.stirred.push(id);
                is_change
            }),
            Some(Kind::Inherits) => {
                self.with_roles(step, [subject, object], |draft, [heir, parent]| {
                    let origin = Origin::Stated;
                    draft.stirred.push(heir);
                    match step {
                        Step::Add => draft.policy.roles.link(heir, Link { parent, origin }),
                        Step::Remove => draft.policy.roles.unlink(heir, Link { parent, origin }),
                    }
                });
            }
            kind @ (None | Some(Kind::Permission | Kind::Allow | Kind::Deny)) => {
                self.with_roles(step, [subject], |draft, [id]| {
                    let text = object.into();
                    draft.stirred.push(id);
                    lay_down(&mut draft.policy.roles[id].rules, step, Rule { kind, text })
                });
            }
        }
    }

    /// Keeps count of the rows that name each role. `change` returns whether it changed anything.
    fn with_roles<const N: usize>(
        &mut self,
        step: Step,
        names: [&str; N],
        change: impl FnOnce(&mut Self, [RoleId; N]) -> bool,
    ) {
        let mut ids = [RoleId::default(); N];
        for (id, name) in ids.iter_mut().zip(names) {
            *id = match self.policy.roles.id(name) {
                Some(known) => known,
                None if step == Step::Remove => return,
                None => {
                    let new = self.policy.roles.add(name);
                    self.stirred.push(new);
                    new
                }
            };
        }
        if !change(self, ids) {
            return;
        }
        for id in ids {
            let mentions = self.policy.roles.mentions_mut(id);
            match step {
                Step::Add => *mentions += 1,
                Step::Remove => *mentions -= 1,
            }
            self.stirred.extend((*mentions == 0).then_some(id));
        }
    }

    fn with_user<R>(&mut self, name: &str, change: impl FnOnce(&mut User) -> R) -> R {
        let Compiled { users, census, .. } = &mut self.policy;
        let user = users.entry(name);
        census.users -= usize::from(user.exists());
        census.lacking_a_row -= usize::from(user.lacks_a_row());
        let outcome = change(user);
        census.users += usize::from(user.exists());
        census.lacking_a_row += usize::from(user.lacks_a_row());
        if !user.exists() {
            users.remove(name);
        }
        outcome
    }
}

/// Returns whether that is a change.
fn assign(user: &mut User, step: Step, statement: &Statement<'_>, role: RoleId) -> bool {
    let trust = statement.trust;
    let held = Held { role, trust };
    let Some(until) = statement.until else {
        return hold(&mut user.holdings, step, statement, held);
    };
    let expiring = user.expiring.get_or_insert_default();
    let is_change = hold(expiring, step, statement, Expiring { held, until });
    user.expiring.take_if(|expiring| expiring.is_empty());
    is_change
}

/// Returns whether that is a change.
fn hold<T: Assignment>(
    holdings: &mut Holdings<T>,
    step: Step,
    statement: &Statement<'_>,
    assignment: T,
) -> bool {
    match step {
        Step::Add => holdings.insert(statement.scope.key(), assignment),
        Step::Remove => holdings.remove(statement.scope.key(), assignment),
    }
}

/// Returns whether that is a change. A suspected rule is kept once for each row that implies it.
fn lay_down(rules: &mut Vec<Rule>, step: Step, rule: Rule) -> bool {
    match (step, rules.binary_search(&rule)) {
        (Step::Add, Ok(_)) if rule.kind.is_some() => return false,
        (Step::Add, Ok(at) | Err(at)) => {
            rules.reserve_exact(usize::from(rules.is_empty()));
            rules.insert(at, rule);
        }
        (Step::Remove, Ok(at)) => drop(rules.remove(at)),
        (Step::Remove, Err(_)) => return false,
    }
    true
}

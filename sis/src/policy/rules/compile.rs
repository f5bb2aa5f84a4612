//! Adds rows to a policy and takes them away. Loading is adding every row to an empty one.

use std::mem;
use std::sync::Arc;

use super::catalog::Catalog;
use super::compiled::{Compiled, User};
use super::fact::{Kind, RowText};
use super::holdings::{Expiring, Holdings, RoleId, Trust};
use super::inheritance;
use super::roles::Role;
use super::row::Row;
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

    /// Whether the row has been added. It looks in the tables that decide calls, so that a follower
    /// can compare what it enforces with its store.
    pub(in crate::policy) fn contains(&self, row: RowText<'_>) -> bool {
        let Ok(statement) = Statement::read(row) else {
            return self.malformed.contains(&Row::of(row));
        };
        let (key, is_at_root) = (statement.scope.key(), statement.scope.is_root());
        let user = || self.users.get(row.subject);
        let role = || self.roles.get(row.subject);
        let object = || self.roles.id(row.object);
        let held = || object().map(|role| statement.held(role));
        let is_there = || {
            Some(match (statement.kind?, statement.until) {
                (Kind::User, _) => is_at_root && user()?.is_listed,
                (Kind::Member, None) => user()?.holdings.contains(key, held()?),
                (Kind::Member, Some(until)) => {
                    let held = held()?;
                    (user()?.expiring.as_ref()?).contains(key, Expiring { held, until })
                }
                (Kind::Group, _) => role()?.gives.contains(key, held()?),
                (Kind::Role, _) if is_at_root => role()?.is_operators,
                (Kind::Role, _) => role()?.home.is_some(),
                (Kind::Inherits, _) => role()?.parents.contains(&object()?),
                (Kind::Permission | Kind::Allow | Kind::Deny, _) => {
                    role()?.rules.contains(&statement.rule())
                }
            })
        };
        is_there() == Some(true)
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
            return self.apply(&Change(operation, statement));
        }
        let malformed = Arc::make_mut(&mut self.policy.malformed);
        let is_change = match operation {
            Operation::Add => malformed.insert(Row::of(row)),
            Operation::Remove => malformed.remove(&Row::of(row)),
        };
        if is_change {
            Statement::suspicions(row)
                .for_each(|suspicion| self.apply(&Change(operation, suspicion)));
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

    fn apply(&mut self, change: &Change<'_>) {
        let &Change(operation, ref statement) = change;
        let (subject, object) = (statement.subject, statement.object);
        let (is_added, is_at_root) = (operation == Operation::Add, statement.scope.is_root());
        match statement.kind {
            Some(Kind::User) if is_at_root => {
                self.with_user(subject, |user| user.is_listed = is_added);
            }
            Some(Kind::User) => {}
            Some(Kind::Member) => {
                let role = self.id(object);
                if self.with_user(subject, |user| change.assign(user, role)) {
                    self.count(operation, &[role]);
                }
            }
            Some(Kind::Group) => {
                let (group, role) = (self.id(subject), self.id(object));
                let gives = &mut self.policy.roles[group].gives;
                let was_empty = gives.is_empty();
                if change.hold(gives, statement.held(role)) {
                    self.dirty
                        .extend((gives.is_empty() != was_empty).then_some(group));
                    self.count(operation, &[group, role]);
                }
            }
            Some(Kind::Role) => self.with_role(change, |role| {
                let was_there = if is_at_root {
                    mem::replace(&mut role.is_operators, is_added)
                } else {
                    let home = is_added.then(|| statement.scope.key().into());
                    mem::replace(&mut role.home, home).is_some()
                };
                role.is_declared = role.is_operators || role.home.is_some();
                was_there != is_added
            }),
            Some(Kind::Inherits) => {
                let (heir, parent) = (self.id(subject), self.id(object));
                if change.update(&mut self.policy.roles[heir].parents, parent) {
                    change.update(&mut self.policy.roles[parent].heirs, heir);
                    self.dirty.push(heir);
                    self.count(operation, &[heir, parent]);
                }
            }
            None | Some(Kind::Permission | Kind::Allow | Kind::Deny) => {
                let rule = statement.rule();
                self.with_role(change, |role| change.update(&mut role.rules, rule));
            }
        }
    }

    /// A new name gets an id, which [`Self::finish`] frees again unless a row has come to name it.
    fn id(&mut self, name: &str) -> RoleId {
        self.policy.roles.id(name).unwrap_or_else(|| {
            let new = self.policy.roles.add(name);
            self.dirty.push(new);
            new
        })
    }

    /// Counts a row that names these roles, and has come or gone.
    fn count(&mut self, operation: Operation, ids: &[RoleId]) {
        for &id in ids {
            let mentions = &mut self.policy.roles.mentions[id];
            match operation {
                Operation::Add => *mentions += 1,
                Operation::Remove => *mentions -= 1,
            }
            self.dirty.extend((*mentions == 0).then_some(id));
        }
    }

    /// `update` is given the change's subject, and returns whether it changed anything.
    fn with_role(&mut self, change: &Change<'_>, update: impl FnOnce(&mut Role) -> bool) {
        let Change(operation, statement) = change;
        let id = self.id(statement.subject);
        if update(&mut self.policy.roles[id]) {
            self.dirty.push(id);
            self.count(*operation, &[id]);
        }
    }

    fn with_user<R>(&mut self, name: &str, change: impl FnOnce(&mut User) -> R) -> R {
        let policy = &mut self.policy;
        let user = policy.users.entry(name);
        policy.user_count -= usize::from(user.exists());
        policy.users_lacking_a_row -= usize::from(user.lacks_a_row());
        let outcome = change(user);
        policy.user_count += usize::from(user.exists());
        policy.users_lacking_a_row += usize::from(user.lacks_a_row());
        if !user.exists() {
            policy.users.remove(name);
        }
        outcome
    }
}

/// A statement that comes or goes. Each method returns whether it changed anything. What is
/// doubtful is kept once for each row that implies it.
struct Change<'r>(Operation, Statement<'r>);

impl Change<'_> {
    fn assign(&self, user: &mut User, role: RoleId) -> bool {
        let Self(_, statement) = self;
        let held = statement.held(role);
        let Some(until) = statement.until else {
            return self.hold(&mut user.holdings, held);
        };
        let expiring = user.expiring.get_or_insert_default();
        let is_change = self.hold(expiring, Expiring { held, until });
        user.expiring.take_if(|expiring| expiring.is_empty());
        is_change
    }

    fn hold<T: Copy + Ord>(&self, holdings: &mut Holdings<T>, assignment: T) -> bool {
        let Self(operation, Statement { scope, trust, .. }) = self;
        if *operation == Operation::Remove {
            return holdings.remove(scope.key(), assignment);
        }
        let is_new = *trust == Trust::Doubtful || !holdings.contains(scope.key(), assignment);
        if is_new {
            holdings.insert(scope.key(), assignment);
        }
        is_new
    }

    fn update<T: Ord>(&self, sorted: &mut Vec<T>, item: T) -> bool {
        let Self(operation, Statement { trust, .. }) = self;
        match (operation, sorted.binary_search(&item)) {
            (Operation::Add, Ok(_)) if *trust != Trust::Doubtful => return false,
            (Operation::Add, Ok(at) | Err(at)) => {
                sorted.reserve_exact(usize::from(sorted.is_empty()));
                sorted.insert(at, item);
            }
            (Operation::Remove, Ok(at)) => drop(sorted.remove(at)),
            (Operation::Remove, Err(_)) => return false,
        }
        true
    }
}

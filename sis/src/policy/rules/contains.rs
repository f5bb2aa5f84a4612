//! Whether a row is among those that a policy was compiled from.

use super::compiled::Compiled;
use super::fact::{Kind, RowText};
use super::holdings::{Assignment, Holdings};
use super::statement::Statement;

impl Compiled {
    /// It looks in the tables that decide calls, so that a follower can compare what it enforces
    /// with its store.
    pub(in crate::policy) fn contains(&self, row: RowText<'_>) -> bool {
        let Ok(statement) = Statement::read(row) else {
            let texts = [row.kind, row.subject, row.object, row.scope, row.until].map(Box::from);
            return self.malformed.contains(&texts);
        };
        // Every field is named, so that a new one cannot be left out of the comparison.
        let Statement {
            kind,
            subject,
            object,
            ref scope,
            until,
            trust: _,
        } = statement;
        let user = || self.users.get(subject);
        let role = || self.roles.id(subject).map(|id| &self.roles[id]);
        match kind {
            Some(Kind::User) => scope.is_root() && user().is_some_and(|user| user.is_listed),
            Some(Kind::Member) => user().is_some_and(|user| match until {
                None => self.gives(&user.holdings, &statement),
                Some(_) => {
                    (user.expiring.as_deref()).is_some_and(|all| self.gives(all, &statement))
                }
            }),
            Some(Kind::Group) => role().is_some_and(|group| self.gives(&group.gives, &statement)),
            Some(Kind::Role) => role().is_some_and(|role| {
                if scope.is_root() {
                    role.is_operators
                } else {
                    role.home.is_some()
                }
            }),
            Some(Kind::Inherits) => role().is_some_and(|heir| {
                let parent = self.roles.id(object);
                parent.is_some_and(|parent| heir.parents.contains(&parent))
            }),
            None | Some(Kind::Permission | Kind::Allow | Kind::Deny) => {
                let mut rules = role().into_iter().flat_map(|role| &role.rules);
                rules.any(|rule| {
                    rule.kind == kind && rule.is_scoped != scope.is_root() && *rule.text == *object
                })
            }
        }
    }

    /// Whether the statement's role is given at exactly its scope, with its end.
    fn gives<T: Assignment>(&self, holdings: &Holdings<T>, statement: &Statement<'_>) -> bool {
        let (role, key) = (self.roles.id(statement.object), statement.scope.key());
        let mut is_given = false;
        holdings.each_at(key, |given, length| {
            let held = given.held();
            is_given |= (length, Some(held.role), held.trust) == (key.len(), role, statement.trust)
                && given.until() == statement.until;
        });
        is_given
    }
}

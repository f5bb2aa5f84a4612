//! Whether a row is among those that a policy was compiled from.

use super::compiled::Compiled;
use super::fact::{Kind, RowText};
use super::holdings::{Expiring, Held};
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
            trust,
        } = statement;
        let user = || self.users.get(subject);
        let role = || self.roles.id(subject).map(|id| &self.roles[id]);
        let held = || self.roles.id(object).map(|role| Held { role, trust });
        let key = scope.key();
        match kind {
            Some(Kind::User) => scope.is_root() && user().is_some_and(|user| user.is_listed),
            Some(Kind::Member) => user().zip(held()).is_some_and(|(user, held)| match until {
                None => user.holdings.contains(key, held),
                Some(until) => (user.expiring.as_deref())
                    .is_some_and(|all| all.contains(key, Expiring { held, until })),
            }),
            Some(Kind::Group) => role()
                .zip(held())
                .is_some_and(|(group, held)| group.gives.contains(key, held)),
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
}

//! Whether a row is among those that a policy was compiled from.

use super::compiled::Compiled;
use super::fact::{Kind, RowText};
use super::holdings::Expiring;
use super::statement::Statement;

impl Compiled {
    /// It looks in the tables that decide calls, so that a follower can compare what it enforces
    /// with its store.
    pub(in crate::policy) fn contains(&self, row: RowText<'_>) -> bool {
        let Ok(statement) = Statement::read(row) else {
            let texts = [row.kind, row.subject, row.object, row.scope, row.until].map(Box::from);
            return self.malformed.contains(&texts);
        };
        let (key, is_at_root) = (statement.scope.key(), statement.scope.is_root());
        let user = || self.users.get(row.subject);
        let role = || self.roles.id(row.subject).map(|id| &self.roles[id]);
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

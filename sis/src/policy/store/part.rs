//! The parts of a policy that an edit or a question can read without the rest.

use std::collections::BTreeSet;

use super::Row;
use crate::policy::Error;
use crate::policy::rules::Kind;

/// A store that finds rows by its indexes.
pub(in crate::policy) trait Index {
    /// The answer may have more rows than were asked for.
    fn rows(&mut self, part: Part<'_>) -> Result<Vec<Row>, Error>;
    /// How many roles are defined at exactly `path`.
    fn count_roles(&mut self, path: &str) -> Result<usize, Error>;
}

#[cfg_attr(not(any(feature = "sqlite", feature = "postgres")), expect(dead_code))]
pub(in crate::policy) enum Part<'a> {
    /// The rows of each subject at its path.
    At(BTreeSet<[&'a str; 2]>),
    /// Those whose subject is this user or role.
    About(&'a str),
    /// Those that give this role to a user, a group or an heir.
    Giving(&'a str),
    /// At or below a path, which is not the root.
    Within(&'a str),
    /// Those that give a role to a user at exactly a path.
    Members([&'a str; 2]),
    /// One that gives or defines a role at a path or below it, if any does.
    SomeClaimWithin(&'a str),
    /// Those that have an end.
    Ending,
    /// For each user or role and a path, all that it leads to at, above and below that path.
    LeadingFrom(BTreeSet<[&'a str; 2]>),
    /// The declarations of every role but the tenants' own.
    OperatorsRoles,
    /// Enough declarations to suggest one from.
    Declared(Kind),
    /// All that decides the rights of those whom these changed rows affect, where they do.
    Around(&'a [&'a Row]),
    /// Those that were typed in since the last edit, which `Like` may miss.
    WithoutKeys,
    /// Rows with the names that these have, or names like them.
    Like(&'a [Row]),
    /// With a path.
    AssignedAtOrAbove(&'a str),
    /// The declarations of tenants' roles, with a path.
    DefinedAtOrAbove(&'a str),
    /// At a path, all that these users and roles lead to, and the tenants' roles that hold there.
    Assignable(&'a str, &'a [&'a str]),
    /// All that decides what this user may do.
    Deciding(&'a str),
}

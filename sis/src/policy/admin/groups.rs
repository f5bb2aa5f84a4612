//! What a role allows once the roles that it is given as a group are counted.

use std::collections::BTreeSet;

use super::rows::Rows;
use crate::policy::rules::{Compiled, Kind, Right};
use crate::policy::store::Row;

pub(super) struct RoleWithGroups<'r> {
    name: &'r str,
    /// The roles that its holders get in every scope.
    everywhere: BTreeSet<&'r str>,
    /// Those that they may get in some scope. Exact answers for each scope would cost a pass over
    /// every tenant for each method.
    anywhere: BTreeSet<&'r str>,
}

impl<'r> RoleWithGroups<'r> {
    pub(super) fn new(rows: &'r Rows, name: &'r str) -> Self {
        Self {
            name,
            everywhere: given_as_group(rows, name, |row| row.path() == Row::ROOT),
            anywhere: given_as_group(rows, name, |_| true),
        }
    }

    /// Its right at the root, and whether that may differ in a scope.
    pub(super) fn right(&self, compiled: &Compiled, slot: usize) -> (Right, bool) {
        let right_of = |role: &str| compiled.role_right(role, slot);
        let with = |given: &BTreeSet<&str>| {
            let others = given.iter().map(|role| right_of(role));
            others.fold(right_of(self.name), combined)
        };
        let at_root = with(&self.everywhere);
        (at_root, at_root != with(&self.anywhere))
    }
}

/// A denial wins over a grant, and a role's own rule is named before another's.
fn combined(own: Right, other: Right) -> Right {
    match (own, other) {
        (Right::Denied, _) => own,
        (_, Right::Denied | Right::DenialInherited) => Right::DenialInherited,
        (Right::NotGranted, Right::Granted | Right::GrantInherited) => Right::GrantInherited,
        _ => own,
    }
}

/// The roles that `role` leads to as a group, through inheritance and the rows that `counts` picks.
fn given_as_group<'r>(
    rows: &'r Rows,
    role: &'r str,
    counts: fn(&Row) -> bool,
) -> BTreeSet<&'r str> {
    let mut given = BTreeSet::new();
    let mut met = BTreeSet::from([role]);
    let mut waiting = vec![role];
    while let Some(held) = waiting.pop() {
        for row in rows.about(held) {
            let is_given = row.is(Kind::Group) && counts(row);
            if is_given {
                given.insert(row.object());
            }
            if (is_given || row.is(Kind::Inherits)) && met.insert(row.object()) {
                waiting.push(row.object());
            }
        }
    }
    given
}

use std::collections::BTreeSet;

use crate::policy::rules::paths::is_within;
use crate::policy::rules::tenant_role::home_of;
use crate::policy::rules::{Catalog, Compiled, Kind};
use crate::policy::store::Row;

/// A policy, or as much of one as has been read.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Rows(pub(super) BTreeSet<Row>);

impl Rows {
    pub(super) fn iter(&self) -> impl Iterator<Item = &Row> + Clone {
        self.0.iter()
    }

    pub(super) fn has(&self, row: &Row) -> bool {
        self.0.contains(row)
    }

    /// The row that is like `row`, whatever their ends. A policy has one at most.
    pub(super) fn find(&self, row: &Row) -> Option<&Row> {
        let key = row.ending("");
        let first = self.0.range(&key..).next();
        first.filter(|found| found.ending("") == key)
    }

    /// Removes what [`find`](Self::find) gives, and returns whether there was any.
    pub(super) fn take(&mut self, row: &Row) -> bool {
        let found = self.find(row).cloned();
        found.is_some_and(|found| self.0.remove(&found))
    }

    /// Those that `others` lacks. A declaration comes before the rows that need it.
    pub(super) fn difference(&self, others: &Self) -> Vec<Row> {
        let mut only: Vec<_> = self.0.difference(&others.0).cloned().collect();
        only.sort_by_cached_key(|row| Kind::from_key(row.kind()));
        only
    }

    pub(super) fn has_role(&self, name: &str) -> bool {
        self.path_of_role(name).is_some()
    }

    /// Where the role is defined: at the root if it is the operator's.
    pub(super) fn path_of_role<'n>(&self, name: &'n str) -> Option<&'n str> {
        let mut paths = places_of(name).map(|[_, path]| path);
        paths.find(|path| self.has(&Row::new(Kind::Role, name, "", path)))
    }

    /// By path. A user and a role may have the same name.
    pub(super) fn about<'r>(&'r self, subject: &'r str) -> impl Iterator<Item = &'r Row> {
        let from_here = self.0.range(Row::of_columns(["", subject, "", "", ""])..);
        from_here.take_while(move |row| row.subject() == subject)
    }

    pub(super) fn objects<'r>(
        &'r self,
        kind: Kind,
        subject: &'r str,
        path: &'r str,
    ) -> impl Iterator<Item = &'r str> {
        let from_here = self.0.range(Row::new(kind, subject, "", path)..);
        from_here
            .take_while(move |row| row.is(kind) && (row.subject(), row.path()) == (subject, path))
            .map(Row::object)
    }

    /// The operator's.
    pub(super) fn roles(&self) -> impl Iterator<Item = &str> {
        let declares = |row: &&Row| row.is(Kind::Role) && row.path() == Row::ROOT;
        distinct(self.iter().filter(declares).map(Row::subject))
    }

    /// Those that are defined at `path` or above it.
    pub(super) fn tenants_roles_at(&self, path: &str) -> impl Iterator<Item = &str> {
        let is_above = move |row: &&Row| row.is(Kind::Role) && is_within(path, row.path());
        let is_at_home = |row: &&Row| home_of(row.subject()) == Some(row.path());
        let declared = self.iter().filter(is_above);
        declared.filter(is_at_home).map(Row::subject)
    }

    pub(super) fn users(&self) -> impl Iterator<Item = &str> {
        let theirs = self.iter().filter(|row| row.is_about_a_user());
        distinct(theirs.map(Row::subject))
    }

    pub(super) fn compiled(&self, catalog: &Catalog) -> Compiled {
        Compiled::from_rows(catalog, self.iter().map(Row::text))
    }
}

impl FromIterator<Row> for Rows {
    fn from_iter<I: IntoIterator<Item = Row>>(rows: I) -> Self {
        Self(rows.into_iter().collect())
    }
}

/// The name, with each path at which a role of that name could be defined.
pub(super) fn places_of(name: &str) -> impl Iterator<Item = [&str; 2]> {
    let paths = [Row::ROOT].into_iter().chain(home_of(name));
    paths.map(move |path| [name, path])
}

/// The row that says that there is such a role or user.
pub(super) fn declaration(kind: Kind, name: &str) -> Row {
    Row::new(kind, name, "", Row::ROOT)
}

/// Of sorted names.
pub(super) fn distinct<'n>(names: impl Iterator<Item = &'n str>) -> impl Iterator<Item = &'n str> {
    let mut last = None;
    names.filter(move |name| last.replace(*name) != Some(*name))
}

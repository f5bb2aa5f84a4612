//! Finds a few rows of the table by its indexes.

use std::borrow::Cow;

use super::connection::{Batch, matching};
use super::{Database, KEY, Row, below, key_of, row, within};
use crate::policy::rules::Kind;
use crate::policy::rules::names::look_alike_key;
use crate::policy::rules::paths::at_and_above;
use crate::policy::store::{Index, Part};
use crate::policy::{Error, sorted};

pub(super) const SELECT: &str = "SELECT kind, subject, object, scope, until FROM sis_rules";
/// `|| ''` keeps the planner from using the index on `kind`, a value that most rows share.
const IS_ASSIGNMENT: &str = "kind || '' IN ('member', 'group')";
const IS_DECLARED_AT_ROOT: &str = "kind = $1 AND object = '' AND scope = '/'";
/// Normalising can lengthen a name past what an index holds.
const LONGEST_KEY: usize = 1_500;
const MAX_SUGGESTED_FROM: usize = 10_000;

/// Where in a row a name stands.
#[derive(Clone, Copy)]
pub(super) enum Side {
    Subject,
    Object(Kind),
}

impl Side {
    /// Selects the rows that have `$1` on this side.
    pub(super) fn select(self) -> String {
        match self {
            Self::Subject => format!("{SELECT} WHERE subject = $1"),
            Self::Object(kind) => format!("{SELECT} WHERE kind = '{}' AND object = $1", kind.key()),
        }
    }

    /// Selects those of them whose path is `$2`.
    pub(super) fn select_at(self) -> String {
        self.select() + " AND scope = $2"
    }
}

impl Index for Database {
    fn rows(&mut self, part: Part<'_>) -> Result<Vec<Row>, Error> {
        match part {
            Part::At(places) => self.rows_for_each(&Side::Subject.select_at(), places),
            Part::About(subject) => self.rows_for_each(&Side::Subject.select(), [[subject]]),
            Part::Giving(role) => {
                let mut rows = Vec::new();
                for kind in [Kind::Inherits, Kind::Group, Kind::Member] {
                    rows.append(&mut self.rows_for_each(&Side::Object(kind).select(), [[role]])?);
                }
                Ok(rows)
            }
            Part::Within(path) if !self.can_store(path) => Ok(Vec::new()),
            Part::Within(path) => self.collect(&within(SELECT, "TRUE"), &[path], row),
            Part::Members(at) => self.rows_for_each(&Side::Object(Kind::Member).select_at(), [at]),
            Part::SomeClaimWithin(Row::ROOT) => {
                self.rows_where("kind IN ('member', 'group') OR scope <> '/' LIMIT 1")
            }
            Part::SomeClaimWithin(path) => {
                self.collect(&first_at_and_below("scope", "$1", "TRUE"), &[path], row)
            }
            // The first condition matches the partial index. The second makes the planner use it.
            Part::Ending => self.rows_where("until <> '' AND until > ''"),
            Part::LeadingFrom(places) => self.leading_from(&places),
            Part::OperatorsRoles => self.roles_declared_at([Row::ROOT]),
            Part::Declared(kind) => {
                let sql =
                    format!("{SELECT} WHERE {IS_DECLARED_AT_ROOT} LIMIT {MAX_SUGGESTED_FROM}");
                self.collect(&sql, &[kind.key()], row)
            }
            Part::Around(changed) => self.around(changed),
            Part::WithoutKeys => self.rows_where("subject_key <= '' ORDER BY subject_key"),
            Part::Like(added) => Ok([self.names_like(added)?, self.paths_like(added)?].concat()),
            Part::AssignedAtOrAbove(path) => {
                let mut rows = self.rows_where(&format!("scope = '/' AND {IS_ASSIGNMENT}"))?;
                let sql = format!("{SELECT} WHERE scope <> '/' AND scope = $1");
                rows.append(&mut self.rows_for_each(&sql, scopes_to(path).map(|path| [path]))?);
                Ok(rows)
            }
            Part::DefinedAtOrAbove(path) => self.roles_declared_at(scopes_to(path)),
            Part::Deciding(user) => self.deciding(user),
            Part::Assignable(path, names) => {
                let defined = self.roles_declared_at(scopes_to(path))?;
                let roles = defined.iter().map(Row::subject);
                let names = roles.chain(names.iter().copied());
                self.leading_from(&names.map(|name| [name, path]).collect())
            }
        }
    }

    fn count_roles(&mut self, path: &str) -> Result<usize, Error> {
        if path != Row::ROOT {
            return Ok(self.roles_declared_at([path])?.len());
        }
        let from = format!("FROM sis_rules WHERE {IS_DECLARED_AT_ROOT}");
        self.count(&from, &[Kind::Role.key()])
    }
}

impl Database {
    fn rows_where(&mut self, condition: &str) -> Result<Vec<Row>, Error> {
        self.collect(&format!("{SELECT} WHERE {condition}"), &[], row)
    }

    fn roles_declared_at<'p>(
        &mut self,
        paths: impl IntoIterator<Item = &'p str>,
    ) -> Result<Vec<Row>, Error> {
        let sql = format!("{SELECT} WHERE kind = 'role' AND object = '' AND scope = $1");
        self.rows_for_each(&sql, paths.into_iter().map(|path| [path]))
    }

    /// The rows that bring in another spelling of a user or a role that `added` has.
    fn names_like(&mut self, added: &[Row]) -> Result<Vec<Row>, Error> {
        let is_named = |row: &&Row| row.is_about_a_user() || row.is(Kind::Role);
        let names = sorted(added.iter().filter(is_named).map(Row::subject));
        let named = format!("{SELECT} WHERE kind || '' IN ('user', 'member', 'role')");
        let sql = format!(
            "{named} AND subject = $2 AND $1 <> $2 \
             UNION ALL {named} AND subject_key = $2 AND subject <> $1"
        );
        self.rows_for_each(&sql, names.into_iter().map(with_key))
    }

    /// For each path of `added`, a row that has it and a row that has a look-alike with the same
    /// parent, where they exist. A row counts as having every path at or above its own.
    fn paths_like(&mut self, added: &[Row]) -> Result<Vec<Row>, Error> {
        // `rtrim` is given every character but `/`, so it leaves the parent's path.
        const IS_BESIDE: &str = "rtrim($1, replace($1, '/', '')) \
            = substr(scope, 1, length(rtrim($1, replace($1, '/', ''))))";
        let paths = sorted(added.iter().flat_map(|row| scopes_to(row.path())));
        let selects = [("scope", "$1"), ("scope", "$2"), ("scope_key", "$2")]
            .map(|(column, path)| first_at_and_below(column, path, IS_BESIDE));
        let sql = selects.join(" UNION ALL ");
        self.rows_for_each(&sql, paths.into_iter().map(with_key))
    }

    pub(super) fn rows_with_keys_of(&mut self, rows: &[Row]) -> Result<Vec<Row>, Error> {
        let sql = format!("{SELECT} WHERE {}", matching(KEY));
        self.rows_for_each(&sql, rows.iter().map(key_of))
    }

    /// A name that cannot be stored, as one from a token, has no rows.
    pub(super) fn rows_for_each<const N: usize>(
        &mut self,
        sql: &str,
        parameters: impl IntoIterator<Item = [impl AsRef<str>; N]>,
    ) -> Result<Vec<Row>, Error> {
        let mut parameters = Vec::from_iter(parameters);
        parameters.retain(|one| one.iter().all(|text| self.can_store(text.as_ref())));
        let mut rows = Vec::new();
        self.run_each(Batch::Select(sql), parameters, |cells| {
            row(cells).map(|row| rows.push(row))
        })?;
        self.prepare_for(rows.len())?;
        Ok(rows)
    }
}

/// The paths at and above `path`, but for the root.
fn scopes_to(path: &str) -> impl Iterator<Item = &str> {
    at_and_above(path).skip(1)
}

/// Selects one row whose `column` is `path` and one where it is below that, which meet `condition`.
fn first_at_and_below(column: &str, path: &str, condition: &str) -> String {
    let first = |range| {
        let found = format!("{SELECT} WHERE {range} AND scope <> '/' AND {condition}");
        format!("SELECT * FROM ({found} ORDER BY {column} LIMIT 1) sample")
    };
    // `BETWEEN` with `ORDER BY` forces the column's own index. With `=`, the planner would drop the
    // order and could choose another.
    let at = format!("{column} BETWEEN {path} AND {path}");
    [at, below(column, path)].map(first).join(" UNION ALL ")
}

/// A name and its look-alike key.
fn with_key(name: &str) -> [Cow<'_, str>; 2] {
    let mut key = look_alike_key(name);
    while key.len() > LONGEST_KEY {
        key.to_mut().pop();
    }
    [name.into(), key]
}

/// The look-alike keys of the subject and the path. A name that is its own key has `None`.
pub(super) fn keys_of(row: &Row) -> [Option<Cow<'_, str>>; 2] {
    let names = [row.subject(), row.path()].map(with_key);
    names.map(|[name, key]| (key != name).then_some(key))
}

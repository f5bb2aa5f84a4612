//! Finds a few rows of the table by its indexes.

use std::borrow::Cow;

use super::connection::Cells;
use super::{Database, Row, Version, row};
use crate::policy::Error;
use crate::policy::rules::Kind;
use crate::policy::rules::names::look_alike_key;

/// `|| ''` keeps the planner from using the index on `kind`, a value that most rows share.
const IS_ASSIGNMENT: &str = "kind || '' IN ('member', 'group')";
/// Normalising can lengthen a name past what an index holds.
const LONGEST_KEY: usize = 1_500;
const MAX_SUGGESTED_FROM: usize = 10_000;

/// Where in a row a name stands.
#[derive(Clone, Copy)]
pub(in crate::policy) enum Side {
    Subject,
    Object(Kind),
}

impl Side {
    fn is_first_parameter(self) -> String {
        match self {
            Self::Subject => "subject = $1".to_owned(),
            Self::Object(kind) => format!("kind = '{}' AND object = $1", kind.key()),
        }
    }
}

/// A kind of name. Those of different kinds cannot be mistaken for each other.
#[derive(Clone, Copy)]
pub(in crate::policy) enum Names {
    Users,
    Roles,
    Paths,
}

/// Only for version 2 and later, which have the indexes.
pub(in crate::policy) struct Lookup<'d> {
    database: &'d mut Database,
    version: Version,
}

impl<'d> Lookup<'d> {
    pub(in crate::policy) fn new(database: &'d mut Database, version: Version) -> Self {
        Self { database, version }
    }

    pub(in crate::policy) fn can_store(&self, text: &str) -> bool {
        self.database.can_store(text)
    }

    /// The start of a query for rows.
    fn select(&self) -> String {
        format!("SELECT {} FROM sis_rules", self.version.row_columns())
    }

    /// The rows that have one of `names` on that side, in any scope.
    pub(in crate::policy) fn rows_naming(
        &mut self,
        side: Side,
        names: &[&str],
    ) -> Result<Vec<Row>, Error> {
        let select = self.select();
        let sql = format!("{select} WHERE {}", side.is_first_parameter());
        self.rows_for_each(&sql, 1, names)
    }

    /// For each pair of a name and a path, the rows with that name at exactly that path.
    pub(in crate::policy) fn rows_at(
        &mut self,
        side: Side,
        places: &[[&str; 2]],
    ) -> Result<Vec<Row>, Error> {
        let select = self.select();
        let sql = format!(
            "{select} WHERE {} AND scope = $2",
            side.is_first_parameter()
        );
        self.rows_for_each(&sql, 2, places.as_flattened())
    }

    /// For each pair of a name and a path, the rows with that name below it. No path is the root.
    pub(in crate::policy) fn rows_below(
        &mut self,
        side: Side,
        places: &[[&str; 2]],
    ) -> Result<Vec<Row>, Error> {
        let select = self.select();
        let (named, below) = (side.is_first_parameter(), below("scope", "$2"));
        let sql = format!("{select} WHERE {named} AND {below}");
        self.rows_for_each(&sql, 2, places.as_flattened())
    }

    /// The rows at or below `path`, which is not the root.
    pub(in crate::policy) fn rows_within(&mut self, path: &str) -> Result<Vec<Row>, Error> {
        let select = self.select();
        let below = below("scope", "$1");
        let scoped = format!("{select} WHERE scope <> '/'");
        let sql = format!("{scoped} AND scope = $1 UNION ALL {scoped} AND {below}");
        self.database.collect(&sql, &[path], row)
    }

    /// One row that gives a role at or below a path, if any does.
    pub(in crate::policy) fn some_assignment_within(
        &mut self,
        path: &str,
    ) -> Result<Vec<Row>, Error> {
        let select = self.select();
        if path == Row::ROOT {
            let sql = format!("{select} WHERE kind IN ('member', 'group') LIMIT 1");
            return self.database.collect(&sql, &[], row);
        }
        let first = |range: &str| {
            let found = format!("{select} WHERE scope <> '/' AND {range} AND {IS_ASSIGNMENT}");
            format!("SELECT * FROM ({found} ORDER BY scope LIMIT 1) sample")
        };
        let (at, below) = (
            first("scope BETWEEN $1 AND $1"),
            first(&below("scope", "$1")),
        );
        self.database
            .collect(&format!("{at} UNION ALL {below}"), &[path], row)
    }

    /// The rows that give a role at the root, or at exactly one of these other paths.
    pub(in crate::policy) fn assignments_at_root_and(
        &mut self,
        paths: &[&str],
    ) -> Result<Vec<Row>, Error> {
        let select = self.select();
        let sql = format!("{select} WHERE scope = '/' AND {IS_ASSIGNMENT}");
        let mut rows = self.database.collect(&sql, &[], row)?;
        let sql = format!("{select} WHERE scope <> '/' AND scope = $1");
        rows.append(&mut self.rows_for_each(&sql, 1, paths)?);
        Ok(rows)
    }

    pub(in crate::policy) fn rows_that_end(&mut self) -> Result<Vec<Row>, Error> {
        let select = self.select();
        if self.version < Version::Three {
            return Ok(Vec::new());
        }
        // The first condition matches the partial index. The second makes the planner use it.
        let sql = format!("{select} WHERE until <> '' AND until > ''");
        self.database.collect(&sql, &[], row)
    }

    /// Enough declarations of roles or users to choose a "did you mean" from.
    pub(in crate::policy) fn some_declared(&mut self, kind: Kind) -> Result<Vec<Row>, Error> {
        let select = self.select();
        let sql = format!("{select} WHERE kind = $1 LIMIT {MAX_SUGGESTED_FROM}");
        self.database.collect(&sql, &[kind.key()], row)
    }

    pub(in crate::policy) fn role_count(&mut self) -> Result<usize, Error> {
        self.database
            .count("FROM sis_rules WHERE kind = $1", &[Kind::Role.key()])
    }

    /// Whether a row that may lead to a denial is about a role that no row declares. That is any
    /// row but a declaration, a grant or an assignment, so it includes those of an unknown kind.
    pub(in crate::policy) fn has_denials_of_unknown_roles(&mut self) -> Result<bool, Error> {
        // Ranges let an index skip the two kinds that most rows have.
        let from = "FROM sis_rules r
            WHERE (kind < 'member' OR kind > 'member' AND kind < 'user' OR kind > 'user')
            AND kind NOT IN ('role', 'permissions', 'allow') AND NOT EXISTS (
                SELECT 1 FROM sis_rules
                WHERE subject = r.subject AND scope = '/' AND kind = 'role' AND object = '')";
        Ok(self.database.count(from, &[])? > 0)
    }

    /// For each name, a row that has it and a row that has a look-alike, where they exist. A row
    /// counts as having every path at or above its own. A look-alike may be missed in a row whose
    /// keys have not been filled in; [`Self::rows_without_keys`] returns those.
    pub(in crate::policy) fn rows_like(
        &mut self,
        kind: Names,
        names: &[&str],
    ) -> Result<Vec<Row>, Error> {
        let select = self.select();
        let mut conditions = Vec::new();
        // `|| ''` keeps the planner from using the index on `kind`.
        let (column, only) = match kind {
            Names::Users => (
                "subject",
                "AND (kind || '' = 'user' OR kind || '' = 'member' AND scope <> '/')",
            ),
            Names::Roles => ("subject", "AND scope = '/' AND kind || '' = 'role'"),
            Names::Paths => ("scope", "AND scope <> '/'"),
        };
        let key_column = format!("{column}_key");
        for (column, value) in [(column, "$1"), (column, "$2"), (&*key_column, "$2")] {
            // `BETWEEN` with `ORDER BY` forces the column's own index. With `=`, the planner would
            // drop the order and could choose another.
            let exactly = format!("{column} BETWEEN {value} AND {value}");
            let below = matches!(kind, Names::Paths).then(|| below(column, value));
            let ranges = [exactly].into_iter().chain(below);
            conditions.extend(ranges.map(|range| format!("{range} {only} ORDER BY {column}")));
        }
        let first =
            |condition| format!("SELECT * FROM ({select} WHERE {condition} LIMIT 1) sample");
        let selects: Vec<_> = conditions.iter().map(first).collect();
        let keys: Vec<_> = names.iter().map(|name| key(name)).collect();
        let pairs = names.iter().zip(&keys);
        let parameters: Vec<_> = pairs.flat_map(|(name, key)| [*name, key]).collect();
        self.rows_for_each(&selects.join(" UNION ALL "), 2, &parameters)
    }

    /// The rows inserted in SQL since the last edit, whose look-alike keys are not filled in yet.
    pub(in crate::policy) fn rows_without_keys(&mut self) -> Result<Vec<Row>, Error> {
        let select = self.select();
        let sql = format!("{select} WHERE subject_key <= '' ORDER BY subject_key");
        self.database.collect(&sql, &[], row)
    }

    fn rows_for_each(
        &mut self,
        sql: &str,
        width: usize,
        parameters: &[&str],
    ) -> Result<Vec<Row>, Error> {
        let mut rows = Vec::new();
        let mut keep = |cells: &dyn Cells| row(cells).map(|row| rows.push(row));
        self.database
            .0
            .query_each(sql, width, parameters, &mut keep)?;
        self.database.prepare_for(rows.len())?;
        Ok(rows)
    }
}

/// A condition for the paths below `path`, as a range: `0` is the character after `/`.
fn below(column: &str, path: &str) -> String {
    format!("{column} >= {path} || '/' AND {column} < {path} || '0'")
}

fn key(name: &str) -> Cow<'_, str> {
    let mut key = look_alike_key(name);
    while key.len() > LONGEST_KEY {
        key.to_mut().pop();
    }
    key
}

/// The look-alike keys of the subject and the path. A name that is its own key has `None`.
pub(super) fn keys_of(row: &Row) -> [Option<Cow<'_, str>>; 2] {
    [row.subject(), row.path()].map(|name| Some(key(name)).filter(|key| key != name))
}

pub(super) fn has_keys(row: &Row) -> bool {
    keys_of(row).iter().any(Option::is_some)
}

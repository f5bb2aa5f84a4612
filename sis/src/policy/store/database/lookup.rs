//! Finds a few rows of the table by its indexes.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::connection::{Batch, matching};
use super::{Database, KEY, Row, below, key_of, row, within};
use crate::policy::Error;
use crate::policy::rules::Kind;
use crate::policy::rules::names::look_alike_key;
use crate::policy::rules::paths::at_and_above;

const SELECT: &str = "SELECT kind, subject, object, scope, until FROM sis_rules";
/// `|| ''` keeps the planner from using the index on `kind`, a value that most rows share.
const IS_ASSIGNMENT: &str = "kind || '' IN ('member', 'group')";
const IS_DECLARED_AT_ROOT: &str = "kind = $1 AND object = '' AND scope = '/'";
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
    /// Selects the rows that have `$1` on this side.
    fn select(self) -> String {
        match self {
            Self::Subject => format!("{SELECT} WHERE subject = $1"),
            Self::Object(kind) => format!("{SELECT} WHERE kind = '{}' AND object = $1", kind.key()),
        }
    }
}

impl Database {
    /// The rows that have `name` on that side, in any scope.
    pub(in crate::policy) fn rows_naming(
        &mut self,
        side: Side,
        name: &str,
    ) -> Result<Vec<Row>, Error> {
        self.rows_for_each(&side.select(), [[name]])
    }

    /// The rows about these roles, but for `group` rows whose paths are surely well formed, of which
    /// each tenant may have one. A path past the limits has more than 128 characters.
    pub(in crate::policy) fn rows_but_plain_groups(
        &mut self,
        roles: &[&str],
    ) -> Result<Vec<Row>, Error> {
        let sql = format!(
            "{SELECT} WHERE subject = $1 AND (kind <> 'group' OR length(scope) > 128
                OR scope LIKE '%!%%' ESCAPE '!' OR '/' || scope || '/' LIKE '%//%')"
        );
        self.rows_for_each(&sql, roles.iter().map(|role| [role]))
    }

    /// For each pair of a name and a path, the rows with that name at exactly that path.
    pub(in crate::policy) fn rows_at(
        &mut self,
        side: Side,
        places: &[[&str; 2]],
    ) -> Result<Vec<Row>, Error> {
        let sql = format!("{} AND scope = $2", side.select());
        self.rows_for_each(&sql, places.iter().copied())
    }

    /// For each pair of a name and a path, the rows with that name at, above or below that path. The
    /// names are sorted, so the index is read in order.
    pub(in crate::policy) fn rows_near(
        &mut self,
        side: Side,
        places: &BTreeSet<[String; 2]>,
    ) -> Result<Vec<Row>, Error> {
        let (mut names, mut tops, mut above) = (Vec::new(), Vec::new(), BTreeSet::new());
        for [name, path] in places {
            if path == Row::ROOT {
                names.push([name]);
            } else {
                tops.push([name, path]);
                above.extend(at_and_above(path).map(|outer| [&**name, outer]));
            }
        }
        let mut rows = self.rows_for_each(&side.select(), names)?;
        rows.append(&mut self.rows_at(side, &Vec::from_iter(above))?);
        let sql = format!("{} AND {}", side.select(), below("scope", "$2"));
        rows.append(&mut self.rows_for_each(&sql, tops)?);
        Ok(rows)
    }

    /// The rows at or below `path`, which is not the root.
    pub(in crate::policy) fn rows_within(&mut self, path: &str) -> Result<Vec<Row>, Error> {
        if !self.can_store(path) {
            return Ok(Vec::new());
        }
        self.collect(&within(SELECT, "TRUE"), &[path], row)
    }

    /// One row that gives or defines a role at or below a path, if any does.
    pub(in crate::policy) fn some_claim_within(&mut self, path: &str) -> Result<Vec<Row>, Error> {
        if path == Row::ROOT {
            let sql = format!("{SELECT} WHERE kind IN ('member', 'group') OR scope <> '/' LIMIT 1");
            return self.collect(&sql, &[], row);
        }
        self.collect(&first_at_and_below("scope", "$1", "TRUE"), &[path], row)
    }

    /// The rows that give a role at the root, or at exactly one of these other paths.
    pub(in crate::policy) fn assignments_at_root_and(
        &mut self,
        paths: &[&str],
    ) -> Result<Vec<Row>, Error> {
        let sql = format!("{SELECT} WHERE scope = '/' AND {IS_ASSIGNMENT}");
        let mut rows = self.collect(&sql, &[], row)?;
        let sql = format!("{SELECT} WHERE scope <> '/' AND scope = $1");
        rows.append(&mut self.rows_for_each(&sql, paths.iter().map(|path| [path]))?);
        Ok(rows)
    }

    pub(in crate::policy) fn rows_that_end(&mut self) -> Result<Vec<Row>, Error> {
        // The first condition matches the partial index. The second makes the planner use it.
        let sql = format!("{SELECT} WHERE until <> '' AND until > ''");
        self.collect(&sql, &[], row)
    }

    pub(in crate::policy) fn roles_declared_at(
        &mut self,
        paths: &[&str],
    ) -> Result<Vec<Row>, Error> {
        let sql = format!("{SELECT} WHERE kind = 'role' AND object = '' AND scope = $1");
        self.rows_for_each(&sql, paths.iter().map(|path| [path]))
    }

    /// Enough declarations of roles or users to choose a "did you mean" from.
    pub(in crate::policy) fn some_declared(&mut self, kind: Kind) -> Result<Vec<Row>, Error> {
        let sql = format!("{SELECT} WHERE {IS_DECLARED_AT_ROOT} LIMIT {MAX_SUGGESTED_FROM}");
        self.collect(&sql, &[kind.key()], row)
    }

    /// Counts the operator's roles, and no tenant's.
    pub(in crate::policy) fn role_count(&mut self) -> Result<usize, Error> {
        let from = format!("FROM sis_rules WHERE {IS_DECLARED_AT_ROOT}");
        self.count(&from, &[Kind::Role.key()])
    }

    /// The rows that bring in another spelling of one of these names of users or roles. One may be
    /// missed whose keys have not been filled in; [`Self::rows_without_keys`] returns those.
    pub(in crate::policy) fn rows_with_names_like(
        &mut self,
        names: &[&str],
    ) -> Result<Vec<Row>, Error> {
        let named = format!("{SELECT} WHERE kind || '' IN ('user', 'member', 'role')");
        let sql = format!(
            "{named} AND subject = $2 AND $1 <> $2 \
             UNION ALL {named} AND subject_key = $2 AND subject <> $1"
        );
        self.rows_for_each(&sql, names.iter().copied().map(with_key))
    }

    /// For each path, a row that has it and a row that has a look-alike with the same parent,
    /// where they exist. A row counts as having every path at or above its own.
    pub(in crate::policy) fn rows_with_paths_like(
        &mut self,
        paths: &[&str],
    ) -> Result<Vec<Row>, Error> {
        // `rtrim` is given every character but `/`, so it leaves the parent's path.
        const IS_BESIDE: &str = "rtrim($1, replace($1, '/', '')) \
            = substr(scope, 1, length(rtrim($1, replace($1, '/', ''))))";
        let selects = [("scope", "$1"), ("scope", "$2"), ("scope_key", "$2")]
            .map(|(column, path)| first_at_and_below(column, path, IS_BESIDE));
        let sql = selects.join(" UNION ALL ");
        self.rows_for_each(&sql, paths.iter().copied().map(with_key))
    }

    /// The rows inserted in SQL since the last edit, whose look-alike keys are not filled in yet.
    pub(in crate::policy) fn rows_without_keys(&mut self) -> Result<Vec<Row>, Error> {
        let sql = format!("{SELECT} WHERE subject_key <= '' ORDER BY subject_key");
        self.collect(&sql, &[], row)
    }

    pub(super) fn rows_with_keys_of(&mut self, rows: &[Row]) -> Result<Vec<Row>, Error> {
        let sql = format!("{SELECT} WHERE {}", matching(KEY));
        self.rows_for_each(&sql, rows.iter().map(key_of))
    }

    /// A name that cannot be stored, as one from a token, has no rows.
    fn rows_for_each<const N: usize>(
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

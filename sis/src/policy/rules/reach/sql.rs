//! A [`Reach`] as an SQL condition.
//!
//! The database works out the path of a row's scope, and of each scope above it, as
//! [`Scope::path`] would. It then looks those up in lists of paths that are bound as JSON arrays.

use serde_json::Value;

use super::Reach;
use crate::policy::rules::limits::{LONGEST_PATH, MAX_SEGMENTS};
use crate::security::Scope;

/// The database for which [`Reach::to_sql`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// Placeholders are `?1`, `?2` and so on. It needs the JSON functions, built in since 3.38,
    /// and 3.41 if an outermost segment is a UUID.
    Sqlite,
    /// Placeholders are `$1`, `$2` and so on.
    Postgres,
}

impl Reach {
    /// A condition that holds for just the rows whose scope this [`contains`](Self::contains), and
    /// the values to bind to it, as text and in order.
    ///
    /// `columns` hold the segments of a row's scope, outermost first. They are put into the
    /// condition as they are, so each may be any expression. A row with `NULL` in one is left out
    /// unless the method is open. An index on the first is used; in PostgreSQL that must be a column
    /// of text, or have an index on its text.
    ///
    /// The database's text for each value is compared with the segment, byte for byte. That suits
    /// text, integers and UUIDs; in SQLite a blob of 16 bytes is taken for a UUID. For another type,
    /// give an expression whose text is what Rust prints, or a denied row would be listed.
    ///
    /// Placeholders are numbered from `first`, which is 1 if the query has none of its own before.
    /// There are up to three values, and the condition does not grow with the number of scopes.
    ///
    /// ```
    /// # use sis::policy::{Dialect, Reach};
    /// # let reach = Reach::default();
    /// // `$1` is the query's own.
    /// let (visible, values) = reach.to_sql(Dialect::Postgres, &["org", "id"], 2);
    /// let query = format!("SELECT title FROM documents WHERE id > $1 AND {visible} ORDER BY id");
    /// ```
    #[must_use]
    pub fn to_sql(
        &self,
        dialect: Dialect,
        columns: &[&'static str],
        first: usize,
    ) -> (String, Vec<String>) {
        if self.is_open || columns.is_empty() || columns.len() > MAX_SEGMENTS {
            let is_allowed = self.is_open || columns.is_empty() && self.contains(&Scope::ROOT);
            return (format!("(1 = {})", u8::from(is_allowed)), Vec::new());
        }
        let mut values = Vec::new();
        let mut bind = |list: Value| {
            values.push(list.to_string());
            first.saturating_add(values.len() - 1)
        };
        let paths = dialect.paths_of(columns);
        let mut terms = Vec::new();
        if self.granted != [Scope::ROOT] {
            // The next term implies this one, which is here for an index to serve.
            let scopes = self.granted.iter();
            let mut outermost: Vec<_> =
                scopes.filter_map(|scope| scope.segments().next()).collect();
            outermost.dedup();
            let list = bind(dialect.segment_list(&outermost));
            terms.push(match dialect {
                Dialect::Sqlite if outermost.iter().copied().any(is_uuid) => {
                    is_among_uuids(columns[0], list)
                }
                _ => dialect.is_among(columns[0], list),
            });
            let list = bind(path_list(&self.granted));
            terms.push(dialect.has_any_among(&paths, list));
        }
        let list = bind(path_list(&self.denied));
        terms.push(format!("NOT {}", dialect.has_any_among(&paths, list)));
        let length = dialect.length_in_bytes(&paths[columns.len() - 1]);
        terms.push(format!("{length} <= {LONGEST_PATH}"));
        (format!("({})", terms.join(" AND ")), values)
    }
}

impl Dialect {
    /// Expressions for the path of the first column, of the first two, and so on.
    fn paths_of(self, columns: &[&str]) -> Vec<String> {
        let escaped = |column: &&str| {
            let (collation, uuid) = match self {
                Self::Sqlite => ("BINARY", when_uuid(column)),
                Self::Postgres => ("\"C\"", String::new()),
            };
            let text = format!("CAST({column} AS TEXT) COLLATE {collation}");
            let escaped = format!("replace(replace({text}, '%', '%25'), '/', '%2F')");
            format!("CASE {uuid}WHEN {text} = '' THEN '%' ELSE {escaped} END")
        };
        let segments: Vec<_> = columns.iter().map(escaped).collect();
        let path = |depth| segments[..depth].join(" || '/' || ");
        (1..=segments.len()).map(path).collect()
    }

    fn has_any_among(self, paths: &[String], list: usize) -> String {
        let list = match self {
            Self::Sqlite => {
                format!("SELECT replace(value, '%00', char(0)) FROM json_each(?{list})")
            }
            Self::Postgres => format!("SELECT json_array_elements_text(${list}::text::json)"),
        };
        let tests = paths.iter().map(|path| format!("({path}) IN ({list})"));
        format!("({})", tests.collect::<Vec<_>>().join(" OR "))
    }

    fn segment_list(self, segments: &[&str]) -> Value {
        let mut list = Vec::new();
        for &segment in segments {
            match self {
                // A column with no declared type does not equate 7 with '7'.
                Self::Sqlite => list.extend(segment.parse::<i64>().map(Value::from)),
                Self::Postgres if segment.contains('\0') => continue,
                Self::Postgres => {}
            }
            list.push(segment.into());
        }
        list.into()
    }

    fn is_among(self, column: &str, list: usize) -> String {
        match self {
            Self::Sqlite => format!("({column}) IN (SELECT value FROM json_each(?{list}))"),
            Self::Postgres => format!(
                "CAST({column} AS TEXT) IN (SELECT json_array_elements_text(${list}::text::json))"
            ),
        }
    }

    fn length_in_bytes(self, text: &str) -> String {
        match self {
            Self::Sqlite => format!("length(CAST({text} AS BLOB))"),
            Self::Postgres => format!("octet_length({text})"),
        }
    }
}

/// A branch of SQLite's `CASE` that prints a blob of 16 bytes as a `Uuid` prints itself.
fn when_uuid(column: &str) -> String {
    let groups = [(1, 8), (9, 4), (13, 4), (17, 4), (21, 12)];
    let groups = groups.map(|(start, digits)| format!("substr(hex({column}), {start}, {digits})"));
    let text = groups.join(" || '-' || ");
    format!("WHEN typeof({column}) = 'blob' AND length({column}) = 16 THEN lower({text}) ")
}

/// As [`Dialect::is_among`], for an SQLite column that may hold a UUID as text or as 16 bytes.
fn is_among_uuids(column: &str, list: usize) -> String {
    let from = format!("FROM json_each(?{list})");
    let bytes = format!("SELECT unhex(value, '-') {from} WHERE length(unhex(value, '-')) = 16");
    format!("({column}) IN (SELECT value {from} UNION ALL {bytes})")
}

fn is_uuid(segment: &str) -> bool {
    let groups = segment.split('-').map(str::len);
    let is_allowed = |byte: u8| byte == b'-' || byte.is_ascii_hexdigit();
    groups.eq([8, 4, 4, 4, 12]) && segment.bytes().all(is_allowed)
}

/// Some versions of SQLite end a JSON string at a NUL, which would widen a grant. So a NUL is bound
/// as `%00`, which no path has, and SQLite puts it back. No text in PostgreSQL has a NUL.
fn path_list(scopes: &[Scope]) -> Value {
    let paths = scopes.iter().map(Scope::path);
    paths.map(|path| path.replace('\0', "%00")).collect()
}

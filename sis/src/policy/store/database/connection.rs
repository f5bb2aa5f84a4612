//! What SQLite and PostgreSQL each provide.

use std::borrow::Cow;
use std::fmt;

use crate::policy::Error;

/// Where a database is. It prints without any password.
pub(in crate::policy) trait Address: fmt::Display + Send + Sync {
    fn connect(&self, missing: IfMissing) -> Result<Box<dyn Connection>, Error>;

    /// Whether connecting would have to create a file.
    fn is_missing(&self) -> bool {
        false
    }
}

/// What to do about a database that does not exist yet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::policy) enum IfMissing {
    /// Make it, with an empty policy.
    Create,
    /// A store that has vanished, or a mistyped one, is not an empty policy.
    Fail,
}

/// What a transaction is for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::policy) enum Access {
    /// It sees the tables at one moment.
    Read,
    /// It waits for every other writer.
    Write,
}

/// The SQL that differs between the databases.
pub(in crate::policy) struct DialectSql {
    /// Whether the answer to a commit can be lost.
    pub(in crate::policy::store) is_remote: bool,
    pub(in crate::policy::store) stores_nul: bool,
    /// Counts the tables named `$1`.
    pub(in crate::policy::store) has_table: &'static str,
    /// Lists the schemas that hold a store, on the search path or not. Beside each is 1 if the
    /// connection's own options set that path.
    pub(in crate::policy::store) schemas_with_a_store: Option<&'static str>,
    pub(in crate::policy::store) row_security: Option<RowSecurity>,
    /// Describes each trigger, rule or policy of the owner's that could stop a write to table `$1`.
    pub(in crate::policy::store) write_filters: &'static str,
    pub(in crate::policy::store) run_deferred_triggers: &'static str,
    /// Lists each role that stands for everyone and may write some of our tables, with those tables.
    pub(in crate::policy::store) public_writers: Option<&'static str>,
    /// Makes an expression that hashes these columns into 40 bits, so that a sum cannot overflow.
    pub(in crate::policy::store) hash: fn(&str) -> String,
    /// Lets an `INSERT` choose its row's `id`.
    pub(in crate::policy::store) explicit_id: &'static str,
    /// Prepares the transaction for many rows: a longer timeout, or a larger cache.
    pub(in crate::policy::store) allow_long_work: &'static str,
    /// Creates the tables and indexes of an empty store.
    pub(in crate::policy::store) tables: &'static str,
    /// Creates their constraints and triggers, for a new store or a migrated one.
    pub(in crate::policy::store) guards: &'static str,
    /// Selects a number above zero if `repair` has something to mend and this user may run it.
    pub(in crate::policy::store) needs_repair: &'static str,
    pub(in crate::policy::store) repair: &'static str,
}

/// The queries that tell whether row-level security hides anything from this user.
pub(in crate::policy::store) struct RowSecurity {
    /// Lists the tables that it applies to, of those in `$1`, which are separated by spaces.
    pub(in crate::policy::store) restricted_tables: &'static str,
    /// Selects 1 if the policies on table `$1` are sure to show every row, and otherwise 0.
    pub(in crate::policy::store) shows_every_row: &'static str,
}

/// One row of a query's result.
pub(in crate::policy) trait Cells {
    fn text(&self, column: usize) -> Result<Cow<'_, str>, Error>;
    fn number(&self, column: usize) -> Result<i64, Error>;
}

pub(in crate::policy) type OnRow<'a> = &'a mut dyn FnMut(&dyn Cells) -> Result<(), Error>;

/// A way to write many rows.
#[derive(Clone, Copy)]
pub(in crate::policy) enum Batch<'a> {
    /// `values` has an expression for each of `columns`.
    Insert {
        table: &'a str,
        columns: &'a str,
        values: &'a str,
    },
    /// The parameters are the values of `key`.
    Delete { table: &'a str, key: &'a str },
    /// The first parameters are the values of `key`.
    Update {
        table: &'a str,
        key: &'a str,
        set: &'a str,
    },
}

impl Batch<'_> {
    /// The statement for one row of parameters, or for each row of the table `given`.
    pub(in crate::policy::store) fn sql(self, given: Option<&str>) -> String {
        let join = |word| given.map_or(String::new(), |given| format!("{word} {given}"));
        let matching = |key: &str| {
            let values = placeholders(1..=key.split(',').count());
            format!("WHERE ({key}) = ({values})")
        };
        match self {
            Self::Insert {
                table,
                columns,
                values,
            } => match given {
                Some(given) => {
                    format!("INSERT INTO {table} ({columns}) SELECT {values} FROM {given}")
                }
                None => format!("INSERT INTO {table} ({columns}) VALUES ({values})"),
            },
            Self::Delete { table, key } => {
                format!("DELETE FROM {table} {} {}", join("USING"), matching(key))
            }
            Self::Update { table, key, set } => format!(
                "UPDATE {table} SET {set} {} {}",
                join("FROM"),
                matching(key)
            ),
        }
    }
}

/// A connection to either database. Parameters are text, written `$1` to `$9`.
pub(in crate::policy) trait Connection: Send {
    fn dialect(&self) -> &'static DialectSql;
    fn begin(&mut self, access: Access) -> Result<(), Error>;
    fn execute(&mut self, script: &str) -> Result<(), Error>;

    /// As [`execute`](Self::execute), with time enough to rebuild a whole table.
    fn execute_slow(&mut self, script: &str) -> Result<(), Error> {
        self.execute(script)
    }

    fn query(&mut self, sql: &str, parameters: &[&str], on_row: OnRow<'_>) -> Result<(), Error>;

    /// Runs the query for each `width` parameters in turn.
    fn query_each(
        &mut self,
        sql: &str,
        width: usize,
        parameters: &[&str],
        on_row: OnRow<'_>,
    ) -> Result<(), Error>;

    /// Writes a row for each `width` parameters.
    fn write(&mut self, batch: Batch<'_>, width: usize, parameters: &[&str]) -> Result<(), Error>;

    /// Turns the change log off for a bulk write, and returns the script that turns it on again.
    fn suspend_log(&mut self) -> Result<String, Error> {
        Ok(String::new())
    }

    /// For a migration, which must look into SQLite's own schema.
    #[cfg(feature = "sqlite")]
    fn as_sqlite(&self) -> Option<&rusqlite::Connection> {
        None
    }

    /// Subscribes to notifications of changes.
    fn listen(&mut self) -> Result<(), Error>;

    /// Whether there has been any sign of a change since the last call.
    fn may_have_changed(&mut self) -> Result<bool, Error>;
}

/// `$1, $2, ..`
pub(in crate::policy::store) fn placeholders(numbers: impl Iterator<Item = usize>) -> String {
    let marks: Vec<_> = numbers.map(|number| format!("${number}")).collect();
    marks.join(", ")
}

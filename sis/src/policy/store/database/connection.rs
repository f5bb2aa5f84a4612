//! What SQLite and PostgreSQL each provide.

use std::borrow::Cow;
use std::fmt;

use super::Database;
use crate::policy::Error;

/// Where a database is. It prints without any password.
pub(in crate::policy) trait Address: fmt::Display + Send + Sync {
    fn connect(&self, missing: IfMissing) -> Result<Database, Error>;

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

/// The SQL that differs between the databases. A query is empty where the database has no such thing.
pub(in crate::policy) struct DialectSql {
    /// Whether the answer to a commit can be lost.
    pub(in crate::policy::store) is_remote: bool,
    pub(in crate::policy::store) stores_nul: bool,
    pub(in crate::policy::store) listen: &'static str,
    /// Counts the tables named `$1`.
    pub(in crate::policy::store) has_table: &'static str,
    /// Lists the schemas that hold a store, on the search path or not. Beside each is 1 if the
    /// connection's own options set that path.
    pub(in crate::policy::store) schemas_with_a_store: &'static str,
    /// Lists the tables under row-level security, of those in `$1`, which are separated by spaces.
    pub(in crate::policy::store) restricted_tables: &'static str,
    /// Selects 1 if the policies on table `$1` are sure to show every row, and otherwise 0.
    pub(in crate::policy::store) shows_every_row: &'static str,
    /// Describes each trigger, rule or policy of the owner's that could stop a write to table `$1`.
    pub(in crate::policy::store) write_filters: &'static str,
    pub(in crate::policy::store) run_deferred_triggers: &'static str,
    /// Lists each role that stands for everyone and may write some of our tables, with those tables.
    pub(in crate::policy::store) public_writers: &'static str,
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

/// One row of a query's result.
pub(in crate::policy) trait Cells {
    fn text(&self, column: usize) -> Result<Cow<'_, str>, Error>;
    fn number(&self, column: usize) -> Result<i64, Error>;
}

pub(in crate::policy) type OnRow<'a> = &'a mut dyn FnMut(&dyn Cells) -> Result<(), Error>;

/// A statement to run for many rows of parameters. Each database has its own fast way to do that.
#[derive(Clone, Copy)]
pub(in crate::policy) enum Batch<'a> {
    Select(&'a str),
    /// A table with its columns, and an expression for each.
    Insert(&'a str, &'a str),
    /// A table and its key, whose values are the parameters.
    Delete(&'a str, &'a str),
    /// A table, its key, whose values are the first parameters, and what to `SET`.
    Update(&'a str, &'a str, &'a str),
}

/// A connection to either database. Parameters are text, written `$1` to `$9`.
pub(in crate::policy) trait Connection: Send {
    fn begin(&mut self, access: Access) -> Result<(), Error>;
    fn execute(&mut self, script: &str) -> Result<(), Error>;

    /// As [`execute`](Self::execute), with time enough to rebuild a whole table.
    fn execute_slow(&mut self, script: &str) -> Result<(), Error> {
        self.execute(script)
    }

    fn query(&mut self, sql: &str, parameters: &[&str], on_row: OnRow<'_>) -> Result<(), Error>;

    /// Runs the statement for each `width` parameters in turn.
    fn run_each(
        &mut self,
        batch: Batch<'_>,
        width: usize,
        parameters: &[&str],
        on_row: OnRow<'_>,
    ) -> Result<(), Error>;

    /// Turns the change log off for a bulk write, and returns the script that turns it on again.
    fn suspend_log(&mut self) -> Result<String, Error> {
        Ok(String::new())
    }

    /// Whether there has been any sign of a change since the last call.
    fn may_have_changed(&mut self) -> Result<bool, Error>;
}

/// `$1, $2, ..`
pub(in crate::policy::store) fn placeholders(numbers: impl Iterator<Item = usize>) -> String {
    let marks: Vec<_> = numbers.map(|number| format!("${number}")).collect();
    marks.join(", ")
}

/// A condition that the columns of `key` equal the first parameters.
pub(in crate::policy::store) fn matching(key: &str) -> String {
    format!("({key}) = ({})", placeholders(1..=key.split(',').count()))
}

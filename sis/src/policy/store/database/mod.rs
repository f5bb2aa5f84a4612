//! What SQLite and PostgreSQL share: the tables, and how they are read, followed and written.

pub(super) mod connection;
mod digest;
mod filtering;
mod history;
mod lookup;
mod migration;
mod published;
mod schema;
mod slice;
mod tracker;
mod writing;

pub(in crate::policy) use self::connection::{Access, Address, IfMissing};
use self::connection::{Batch, Cells, Connection, DialectSql};
pub(in crate::policy) use self::tracker::{Delta, Tracker};
use super::Row;
use crate::policy::Error;

/// From this many rows on, a transaction's limits are relaxed.
const MANY_ROWS: usize = 5_000;
/// The most that one statement is given, so that it neither times out nor takes much memory.
const ROWS_IN_A_BATCH: usize = 5_000;
const MAX_ROWS: usize = 5_000_000;
/// Higher, so that a table which has been taken past the limit can still be read and cut down.
const MAX_ROWS_READ: usize = MAX_ROWS + MAX_ROWS / 5;
/// What [`row`] reads.
const COLUMNS: &str = "kind, subject, object, scope, until";
/// The primary key of `sis_rules`, by which rows also sort.
const KEY: &str = "subject, scope, kind, object";

pub(in crate::policy) struct Database {
    pub(super) connection: Box<dyn Connection>,
    pub(super) dialect: &'static DialectSql,
}

impl Database {
    pub(in crate::policy) fn is_remote(&self) -> bool {
        self.dialect.is_remote
    }

    pub(in crate::policy) fn can_store(&self, text: &str) -> bool {
        self.dialect.stores_nul || !text.contains('\0')
    }

    /// Subscribes to notifications of changes.
    pub(in crate::policy) fn listen(&mut self) -> Result<(), Error> {
        self.execute(self.dialect.listen)
    }

    pub(in crate::policy) fn may_have_changed(&mut self) -> Result<bool, Error> {
        self.connection.may_have_changed()
    }

    pub(in crate::policy) fn transaction<R, E: From<Error>>(
        &mut self,
        access: Access,
        work: impl FnOnce(&mut Self) -> Result<R, E>,
    ) -> Result<R, E> {
        self.connection.begin(access)?;
        let outcome = work(self).and_then(|done| Ok(self.execute("COMMIT").map(|()| done)?));
        // If this fails, so has the connection, and the server rolls back by itself.
        outcome.inspect_err(|_| drop(self.execute("ROLLBACK")))
    }

    /// A transaction that reads tables of the current format.
    pub(in crate::policy) fn read<R, E: From<Error>>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<R, E>,
    ) -> Result<R, E> {
        self.transaction(Access::Read, |database| {
            database.require_current_format()?;
            work(database)
        })
    }

    /// Every row, in no useful order.
    pub(in crate::policy) fn all_rows(&mut self) -> Result<Vec<Row>, Error> {
        let sql = format!("SELECT {COLUMNS} FROM sis_rules LIMIT {MAX_ROWS_READ} + 1");
        let rows = self.collect(&sql, &[], row)?;
        check_size(rows.len(), MAX_ROWS_READ)?;
        Ok(rows)
    }

    /// Relaxes the transaction's limits, if `rows` is enough to need that.
    pub(in crate::policy) fn prepare_for(&mut self, rows: usize) -> Result<(), Error> {
        if rows < MANY_ROWS {
            return Ok(());
        }
        self.execute(self.dialect.allow_long_work)
    }

    fn execute(&mut self, script: &str) -> Result<(), Error> {
        self.connection.execute(script)
    }

    /// If `work` fails it is undone, and the transaction goes on.
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        self.execute("SAVEPOINT sis_attempt")?;
        work(self).or_else(|_| self.execute("ROLLBACK TO sis_attempt"))
    }

    fn run_each<const N: usize>(
        &mut self,
        batch: Batch<'_>,
        rows: impl IntoIterator<Item = [impl AsRef<str>; N]>,
        mut on_row: impl FnMut(&dyn Cells) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut rows = rows.into_iter().peekable();
        while rows.peek().is_some() {
            let texts: Vec<_> = rows.by_ref().take(ROWS_IN_A_BATCH).flatten().collect();
            let parameters: Vec<_> = texts.iter().map(AsRef::as_ref).collect();
            self.connection
                .run_each(batch, N, &parameters, &mut on_row)?;
        }
        Ok(())
    }

    fn collect<T>(
        &mut self,
        sql: &str,
        parameters: &[&str],
        read: impl Fn(&dyn Cells) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let mut all = Vec::new();
        let mut keep = |cells: &dyn Cells| read(cells).map(|one| all.push(one));
        if !sql.is_empty() {
            self.connection.query(sql, parameters, &mut keep)?;
        }
        self.prepare_for(all.len())?;
        Ok(all)
    }

    fn number(&mut self, sql: &str, parameters: &[&str]) -> Result<i64, Error> {
        let numbers = self.collect(sql, parameters, |cells| cells.number(0))?;
        Ok(numbers.first().copied().unwrap_or(0))
    }

    fn count(&mut self, from: &str, parameters: &[&str]) -> Result<usize, Error> {
        let count = self.number(&format!("SELECT count(*) {from}"), parameters)?;
        Ok(usize::try_from(count).unwrap_or(0))
    }
}

/// Reads the first five columns.
fn row(cells: &dyn Cells) -> Result<Row, Error> {
    let [kind, subject, object, path, until] = [0, 1, 2, 3, 4].map(|column| cells.text(column));
    let columns: [&str; 5] = [&kind?, &subject?, &object?, &path?, &until?];
    Ok(Row::of_columns(columns))
}

/// The values of [`KEY`].
fn key_of(row: &Row) -> [&str; 4] {
    [row.subject(), row.path(), row.kind(), row.object()]
}

/// A condition for the paths below `path`, as a range: `0` is the character after `/`.
fn below(column: &str, path: &str) -> String {
    format!("{column} >= {path} || '/' AND {column} < {path} || '0'")
}

/// Narrows `select` to the rows at or below the path `$1` that meet `condition`.
fn within(select: &str, condition: &str) -> String {
    let scoped = format!("{select} WHERE {condition} AND scope <> '/'");
    let below = below("scope", "$1");
    format!("{scoped} AND scope = $1 UNION ALL {scoped} AND {below}")
}

/// Reads the first `N` columns.
fn texts<const N: usize>(cells: &dyn Cells) -> Result<[String; N], Error> {
    let mut texts = [const { String::new() }; N];
    for (column, text) in texts.iter_mut().enumerate() {
        *text = cells.text(column)?.into();
    }
    Ok(texts)
}

fn check_size(rows: usize, limit: usize) -> Result<(), Error> {
    if rows <= limit {
        return Ok(());
    }
    let message = format!("the policy is larger than the limit of {MAX_ROWS} rows");
    Err(Error::new(message).into_invalid())
}

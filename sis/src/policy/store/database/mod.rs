//! What SQLite and PostgreSQL share: the tables, and how they are read, followed and written.

pub(super) mod connection;
mod digest;
mod filtering;
mod history;
mod lookup;
mod migration;
mod publication;
mod published;
mod schema;
pub(super) mod source;
mod tracker;
mod writing;

pub(in crate::policy) use self::connection::{Access, Address, IfMissing};
use self::connection::{Cells, Connection};
pub(in crate::policy) use self::lookup::Side;
pub(in crate::policy) use self::tracker::{Delta, Stored, Tracker};
use super::Row;
use crate::policy::Error;
use crate::policy::rules::RowText;

/// From this many rows on, a transaction's limits are relaxed.
const MANY_ROWS: usize = 5_000;
const MAX_ROWS: usize = 5_000_000;
/// Higher, so that a table which has been taken past the limit can still be read and cut down.
const MAX_ROWS_READ: usize = MAX_ROWS + MAX_ROWS / 5;
/// What [`row`] reads.
const COLUMNS: &str = "kind, subject, object, scope, until";
/// The primary key of `sis_rules`, by which rows also sort.
const KEY: &str = "subject, scope, kind, object";

pub(in crate::policy) struct Database(Box<dyn Connection>);

impl Database {
    pub(in crate::policy) fn connect(
        address: &dyn Address,
        missing: IfMissing,
    ) -> Result<Self, Error> {
        address.connect(missing).map(Self)
    }

    pub(in crate::policy) fn is_remote(&self) -> bool {
        self.0.dialect().is_remote
    }

    pub(in crate::policy) fn can_store(&self, text: &str) -> bool {
        self.0.dialect().stores_nul || !text.contains('\0')
    }

    pub(in crate::policy) fn begin(&mut self, access: Access) -> Result<(), Error> {
        self.0.begin(access)
    }

    pub(in crate::policy) fn commit(&mut self) -> Result<(), Error> {
        self.0.execute("COMMIT")
    }

    /// If this fails, so has the connection, and the server rolls back by itself.
    pub(in crate::policy) fn roll_back(&mut self) {
        let _ = self.0.execute("ROLLBACK");
    }

    pub(in crate::policy) fn transaction<R, E: From<Error>>(
        &mut self,
        access: Access,
        work: impl FnOnce(&mut Self) -> Result<R, E>,
    ) -> Result<R, E> {
        self.begin(access)?;
        let outcome = work(self).and_then(|done| Ok(self.commit().map(|()| done)?));
        outcome.inspect_err(|_| self.roll_back())
    }

    /// Every row, in no useful order.
    pub(in crate::policy) fn all_rows(&mut self) -> Result<Vec<Row>, Error> {
        let sql = format!("SELECT {COLUMNS} FROM sis_rules LIMIT {MAX_ROWS_READ} + 1");
        let rows = self.collect(&sql, &[], row)?;
        check_size(rows.len())?;
        Ok(rows)
    }

    /// Relaxes the transaction's limits, if `rows` is enough to need that.
    pub(in crate::policy) fn prepare_for(&mut self, rows: usize) -> Result<(), Error> {
        if rows < MANY_ROWS {
            return Ok(());
        }
        self.0.execute(self.0.dialect().allow_long_work)
    }

    fn collect<T>(
        &mut self,
        sql: &str,
        parameters: &[&str],
        read: impl Fn(&dyn Cells) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let mut all = Vec::new();
        let mut keep = |cells: &dyn Cells| read(cells).map(|one| all.push(one));
        self.0.query(sql, parameters, &mut keep)?;
        self.prepare_for(all.len())?;
        Ok(all)
    }

    fn number(&mut self, sql: &str, parameters: &[&str]) -> Result<i64, Error> {
        let numbers = self.collect(sql, parameters, |cells| cells.number(0))?;
        Ok(numbers.first().copied().unwrap_or(0))
    }

    fn texts(&mut self, sql: &str, parameters: &[&str]) -> Result<Vec<String>, Error> {
        self.collect(sql, parameters, |cells| Ok(cells.text(0)?.into()))
    }

    fn count(&mut self, from: &str, parameters: &[&str]) -> Result<usize, Error> {
        let count = self.number(&format!("SELECT count(*) {from}"), parameters)?;
        Ok(usize::try_from(count).unwrap_or(0))
    }
}

/// Reads the first five columns.
fn row(cells: &dyn Cells) -> Result<Row, Error> {
    let [kind, subject, object, scope, until] = [0, 1, 2, 3, 4].map(|column| cells.text(column));
    Ok(Row::of(RowText {
        kind: &kind?,
        subject: &subject?,
        object: &object?,
        scope: &scope?,
        until: &until?,
    }))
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

fn three_texts(cells: &dyn Cells) -> Result<[String; 3], Error> {
    let [first, second, third] = [0, 1, 2].map(|column| cells.text(column));
    Ok([first?.into(), second?.into(), third?.into()])
}

fn check_size(rows_read: usize) -> Result<(), Error> {
    (rows_read <= MAX_ROWS_READ)
        .then_some(())
        .ok_or_else(too_large)
}

fn too_large() -> Error {
    Error::new(format!(
        "the policy is larger than the limit of {MAX_ROWS} rows"
    ))
    .into_invalid()
}

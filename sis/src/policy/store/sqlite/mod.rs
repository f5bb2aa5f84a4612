//! A store in SQLite.

mod address;

use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;
use std::{fmt, thread};

use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::params_from_iter;
use rusqlite::types::ValueRef;

pub(super) use self::address::SqliteAddress;
use super::database::Database;
use super::database::connection::{
    Access, Address, Batch, Cells, Connection, DialectSql, IfMissing, OnRow, matching,
};
use super::file::Stamp;
use crate::policy::Error;

const DIALECT: DialectSql = DialectSql {
    is_remote: false,
    stores_nul: true,
    // SQLite has no notifications, but polling it costs microseconds.
    listen: "",
    has_table: "SELECT count(*) FROM sqlite_schema WHERE name = $1",
    schemas_with_a_store: "",
    restricted_tables: "",
    shows_every_row: "",
    write_filters: "
        SELECT 'the trigger `' || name || '`' FROM sqlite_schema
        WHERE type = 'trigger' AND tbl_name = $1 COLLATE NOCASE
            AND name NOT GLOB 'sis_check_*' AND name NOT GLOB 'sis_log_*'",
    run_deferred_triggers: "",
    public_writers: "",
    hash: |columns| format!("sis_hash({columns})"),
    explicit_id: "",
    allow_long_work: "PRAGMA cache_size = -262144",
    tables: include_str!("../schema/sqlite_tables.sql"),
    guards: include_str!("../schema/sqlite_guards.sql"),
    needs_repair: "",
    repair: "",
};

impl Address for SqliteAddress {
    fn connect(&self, missing: IfMissing) -> Result<Database, Error> {
        Ok(Database {
            connection: Box::new(Sqlite::open(self, missing)?),
            dialect: &DIALECT,
        })
    }

    fn is_missing(&self) -> bool {
        matches!(self.path.try_exists(), Ok(false))
    }
}

struct Sqlite {
    connection: rusqlite::Connection,
    address: SqliteAddress,
    /// The file's metadata just before it was opened.
    stamp: Option<Stamp>,
    /// The last `PRAGMA data_version`, which is comparable only on one connection.
    data_version: Option<i64>,
}

impl Sqlite {
    fn open(address: &SqliteAddress, missing: IfMissing) -> Result<Self, Error> {
        let stamp = Stamp::at(&address.path);
        let connection = address.open(missing)?;
        let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
        connection
            .create_scalar_function("sis_hash", -1, flags, |row| Ok(hash(row)))
            .map_err(failure)?;
        connection
            .create_scalar_function("sis_text", 1, flags, |row| {
                Ok(text(row.get_raw(0)).into_owned())
            })
            .map_err(failure)?;
        let mut sqlite = Self {
            connection,
            address: address.clone(),
            stamp,
            data_version: None,
        };
        sqlite.set_lock_timeout(Access::Read)?;
        Ok(sqlite)
    }

    fn set_lock_timeout(&mut self, access: Access) -> Result<(), Error> {
        let wait: fn(i32) -> bool = match access {
            Access::Read => wait::<READ_LOCK_TIMEOUT_MS>,
            Access::Write => wait::<WRITE_LOCK_TIMEOUT_MS>,
        };
        self.connection.busy_handler(Some(wait)).map_err(failure)
    }

    /// An open connection keeps reading a file that has been replaced or deleted. It also trusts its
    /// cache if the file is overwritten by a copy with the same change counter.
    fn reopen_if_changed(&mut self) -> Result<(), Error> {
        if Stamp::at(&self.address.path) != self.stamp {
            *self = Self::open(&self.address, IfMissing::Fail)?;
        }
        Ok(())
    }

    fn prepare(&self, sql: &str) -> Result<rusqlite::Statement<'_>, Error> {
        self.connection.prepare(sql).map_err(failure)
    }
}

impl Connection for Sqlite {
    fn begin(&mut self, access: Access) -> Result<(), Error> {
        self.reopen_if_changed()?;
        self.set_lock_timeout(access)?;
        // Empties the cache, in case the file was overwritten and its times were put back.
        self.execute("PRAGMA shrink_memory")?;
        self.execute(match access {
            Access::Read => "BEGIN",
            Access::Write => "BEGIN IMMEDIATE",
        })
    }

    fn execute(&mut self, script: &str) -> Result<(), Error> {
        self.connection.execute_batch(script).map_err(failure)
    }

    fn query(&mut self, sql: &str, parameters: &[&str], on_row: OnRow<'_>) -> Result<(), Error> {
        // In a query that has no parameters, a `$` is part of a name.
        let sql = if parameters.is_empty() {
            sql
        } else {
            &sql.replace('$', "?")
        };
        run(&mut self.prepare(sql)?, parameters, on_row)
    }

    fn run_each(
        &mut self,
        batch: Batch<'_>,
        width: usize,
        parameters: &[&str],
        on_row: OnRow<'_>,
    ) -> Result<(), Error> {
        let sql = match batch {
            Batch::Select(sql) => sql.to_owned(),
            Batch::Insert(into, values) => format!("INSERT INTO {into} VALUES ({values})"),
            Batch::Delete(table, key) => format!("DELETE FROM {table} WHERE {}", matching(key)),
            Batch::Update(table, key, set) => {
                format!("UPDATE {table} SET {set} WHERE {}", matching(key))
            }
        };
        let mut statement = self.prepare(&sql.replace('$', "?"))?;
        for values in parameters.chunks(width) {
            run(&mut statement, values, on_row)?;
            // Bytes that are not UTF-8 were read as U+FFFD, so the key of such a row equals no stored
            // one. This scans the table, and compares each key as it would be read.
            if let (Batch::Delete(table, key), 0) = (batch, self.connection.changes()) {
                if values.concat().contains(char::REPLACEMENT_CHARACTER) {
                    let as_read = format!("sis_text({})", key.replace(", ", "), sis_text("));
                    let sql = format!("DELETE FROM {table} WHERE {}", matching(&as_read));
                    run(&mut self.prepare(&sql.replace('$', "?"))?, values, on_row)?;
                }
            }
        }
        Ok(())
    }

    /// SQLite's triggers run for each row, and would take most of an import's time.
    fn suspend_log(&mut self) -> Result<String, Error> {
        let (mut suspend, mut resume) = (String::new(), String::new());
        let triggers = "SELECT name, sql FROM sqlite_schema
            WHERE name IN ('sis_check_insert', 'sis_log_insert', 'sis_log_delete', 'sis_log_replace')";
        self.query(triggers, &[], &mut |trigger| {
            suspend.extend(["DROP TRIGGER ", &trigger.text(0)?, ";"]);
            resume.extend([&trigger.text(1)?, ";"]);
            Ok(())
        })?;
        self.execute(&suspend)?;
        Ok(resume
            + "INSERT INTO sis_changes (action) VALUES ('reset');
               UPDATE sis_schema SET size = (SELECT count(*) FROM sis_rules)")
    }

    fn may_have_changed(&mut self) -> Result<bool, Error> {
        self.reopen_if_changed()?;
        let pragma = "PRAGMA data_version";
        let now = self.connection.query_row(pragma, [], |row| row.get(0));
        let now = now.map_err(failure)?;
        Ok(self.data_version.replace(now) != Some(now))
    }
}

impl Cells for rusqlite::Row<'_> {
    fn text(&self, column: usize) -> Result<Cow<'_, str>, Error> {
        self.get_ref(column).map(text).map_err(failure)
    }

    fn number(&self, column: usize) -> Result<i64, Error> {
        self.get(column).map_err(failure)
    }
}

fn run(
    statement: &mut rusqlite::Statement<'_>,
    parameters: &[&str],
    on_row: OnRow<'_>,
) -> Result<(), Error> {
    let parameters = params_from_iter(parameters);
    let mut rows = statement.query(parameters).map_err(failure)?;
    while let Some(row) = rows.next().map_err(failure)? {
        on_row(row)?;
    }
    Ok(())
}

/// One row of bad bytes must not make the rest unreadable.
fn text(value: ValueRef<'_>) -> Cow<'_, str> {
    let bytes = value.as_bytes().unwrap_or_default();
    std::str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}

/// The SQL function `sis_hash`. Its result is never stored, so it may differ between releases.
fn hash(arguments: &Context<'_>) -> i64 {
    let mut hasher = DefaultHasher::new();
    for index in 0..arguments.len() {
        text(arguments.get_raw(index)).hash(&mut hasher);
    }
    i64::from_ne_bytes(hasher.finish().to_ne_bytes()) >> 24
}

const READ_LOCK_TIMEOUT_MS: i32 = 12_000;
const WRITE_LOCK_TIMEOUT_MS: i32 = 150_000;

/// The busy handler. SQLite's own waits grow to 100 ms, which a stream of edits would add to every revocation.
fn wait<const TIMEOUT_MS: i32>(tries: i32) -> bool {
    const PAUSE_MS: u8 = 2;
    thread::sleep(Duration::from_millis(PAUSE_MS.into()));
    tries < TIMEOUT_MS / i32::from(PAUSE_MS)
}

fn failure(error: impl fmt::Display) -> Error {
    Error::new(error.to_string())
}

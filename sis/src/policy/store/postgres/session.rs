//! Statements on a connection. The asynchronous client runs on a runtime of ours, which gives every
//! step a timeout.

use std::borrow::Cow;
use std::pin::pin;
use std::thread;
use std::time::{Duration, Instant};

use futures_util::TryStreamExt;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{ToSql, Type};

use super::standby::{self, ReplayProgress, State};
use crate::policy::Error;
use crate::policy::store::database::connection::{
    Access, Batch, Cells, Connection, DialectSql, OnRow, placeholders,
};
use crate::postgres;

/// A longer silence means a dead connection. Work is sent in batches that take far less.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(8);
const ROWS_IN_A_BATCH: usize = 5_000;
const SLOW_SCRIPT_TIMEOUT: Duration = Duration::from_secs(1_000);

/// Every query of ours has an index to find and order its rows. With statistics from before an
/// import the planner would ignore it, so sorts and scans are turned off. That makes a scan of even
/// an empty table look costly enough to compile and to start workers for, so those are off too. The
/// timeout frees the lock of an editor that has gone silent.
const SETTINGS: &str = "SET LOCAL enable_sort = off; SET LOCAL enable_seqscan = off;
    SET LOCAL jit = off; SET LOCAL max_parallel_workers_per_gather = 0;
    SET LOCAL idle_in_transaction_session_timeout = '10s'";

/// The table is locked before the snapshot is taken, since a table truncated after the snapshot would
/// look empty. The wait is shorter than the server's `deadlock_timeout`, so that a reader gives up
/// before the server can abort a restore as a deadlock.
const READ: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
    SET LOCAL lock_timeout = '500ms'; LOCK sis_rules IN ACCESS SHARE MODE";
const READ_LOCK_TIMEOUT: Duration = Duration::from_secs(12);

/// The lock's number is "sis" in ASCII. Each wait is shorter than `ANSWER_TIMEOUT`, and is repeated.
const WRITE: &str = "BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL lock_timeout = '5s'; SELECT pg_advisory_xact_lock(7563635)";
const WRITE_LOCK_TIMEOUT: Duration = Duration::from_secs(150);

pub(super) struct Session {
    /// `None` after a timeout.
    connection: Option<postgres::Connection>,
    /// `None` on a primary.
    replay: Option<ReplayProgress>,
}

enum Failure {
    Timeout(Duration),
    Client(tokio_postgres::Error),
    OnRow(Error),
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Timeout(time) => Self::new(format!("no answer within {} s", time.as_secs())),
            Failure::Client(error) => with_causes(&error),
            Failure::OnRow(error) => error,
        }
    }
}

type Parameter<'a> = (&'a (dyn ToSql + Sync), Type);

impl Session {
    pub(super) fn new(connection: postgres::Connection) -> Self {
        Self {
            connection: Some(connection),
            replay: None,
        }
    }

    fn with_connection<T>(
        &mut self,
        work: impl FnOnce(&postgres::Connection) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let outcome = work(
            self.connection
                .as_ref()
                .ok_or(Failure::Timeout(ANSWER_TIMEOUT))?,
        );
        if let Err(Failure::Timeout(_)) = outcome {
            self.close();
        }
        outcome
    }

    fn close(&mut self) {
        if let Some(connection) = self.connection.take() {
            connection.close();
        }
    }

    fn script(&mut self, script: &str, timeout: Duration) -> Result<(), Failure> {
        self.with_connection(|connection| {
            connection.block_on(with_timeout(
                timeout,
                connection.client().batch_execute(script),
            ))
        })
    }

    fn stream(
        &mut self,
        sql: &str,
        parameters: &[Parameter<'_>],
        on_row: OnRow<'_>,
    ) -> Result<(), Error> {
        Ok(self.with_connection(|connection| {
            connection.block_on(async {
                let asking = connection
                    .client()
                    .query_typed_raw(sql, parameters.iter().cloned());
                let mut rows = pin!(with_timeout(ANSWER_TIMEOUT, asking).await?);
                while let Some(row) = with_timeout(ANSWER_TIMEOUT, rows.try_next()).await? {
                    on_row(&row).map_err(Failure::OnRow)?;
                }
                Ok(())
            })
        })?)
    }

    /// Runs one statement for many rows of parameters, which are sent as arrays. `sql` is given a
    /// table of them for its `FROM`, and its `$1` to `$9` become that table's columns.
    fn in_batches(
        &mut self,
        sql: impl FnOnce(&str) -> String,
        width: usize,
        parameters: &[&str],
        on_row: OnRow<'_>,
    ) -> Result<(), Error> {
        check_text(parameters)?;
        let arrays = placeholders(1..=width);
        let table = format!("unnest({arrays}) given ({})", arrays.replace('$', "c"));
        let sql = sql("{given}")
            .replace('$', "given.c")
            .replace("{given}", &table);
        for batch in parameters.chunks(width * ROWS_IN_A_BATCH) {
            let column = |first| batch[first..].iter().copied().step_by(width).collect();
            let columns: Vec<Vec<&str>> = (0..width).map(column).collect();
            let arrays = columns.iter().map(|texts| (texts as _, Type::TEXT_ARRAY));
            self.stream(&sql, &arrays.collect::<Vec<_>>(), on_row)?;
        }
        Ok(())
    }

    fn state(&mut self) -> Result<State, Error> {
        let mut state = State::Stalled;
        self.stream(standby::STATE, &[], &mut |cells| {
            State::read(cells).map(|read| state = read)
        })?;
        Ok(state)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.close();
    }
}

impl Connection for Session {
    fn dialect(&self) -> &'static DialectSql {
        &super::DIALECT
    }

    fn begin(&mut self, access: Access) -> Result<(), Error> {
        let (begin, timeout) = match access {
            Access::Read => (READ, READ_LOCK_TIMEOUT),
            Access::Write => (WRITE, WRITE_LOCK_TIMEOUT),
        };
        let (script, started) = (format!("{begin}; {SETTINGS}"), Instant::now());
        loop {
            let Err(failure) = self.script(&script, ANSWER_TIMEOUT) else {
                return Ok(());
            };
            let _ = self.script("ROLLBACK", ANSWER_TIMEOUT);
            let is_locked = matches!(&failure, Failure::Client(error)
                if error.code() == Some(&SqlState::LOCK_NOT_AVAILABLE));
            if !is_locked || started.elapsed() > timeout {
                return Err(failure.into());
            }
        }
    }

    fn execute(&mut self, script: &str) -> Result<(), Error> {
        Ok(self.script(script, ANSWER_TIMEOUT)?)
    }

    fn execute_slow(&mut self, script: &str) -> Result<(), Error> {
        Ok(self.script(script, SLOW_SCRIPT_TIMEOUT)?)
    }

    fn query(&mut self, sql: &str, parameters: &[&str], on_row: OnRow<'_>) -> Result<(), Error> {
        check_text(parameters)?;
        let typed = parameters.iter().map(|text| (text as _, Type::TEXT));
        self.stream(sql, &typed.collect::<Vec<_>>(), on_row)
    }

    fn query_each(
        &mut self,
        sql: &str,
        width: usize,
        parameters: &[&str],
        on_row: OnRow<'_>,
    ) -> Result<(), Error> {
        // `OFFSET 0` keeps the planner from turning the look-ups into a join over the whole table.
        let sql = |given: &str| {
            format!(
                "SELECT found.* FROM {given}, LATERAL (SELECT * FROM ({sql}) one OFFSET 0) found"
            )
        };
        self.in_batches(sql, width, parameters, on_row)
    }

    fn write(&mut self, batch: Batch<'_>, width: usize, parameters: &[&str]) -> Result<(), Error> {
        let matching = |key: &str| {
            let values = placeholders(1..=key.split(',').count());
            format!("({key}) = ({values})")
        };
        let sql = |given: &str| match batch {
            Batch::Insert {
                table,
                columns,
                values,
            } => format!("INSERT INTO {table} ({columns}) SELECT {values} FROM {given}"),
            Batch::Delete { table, key } => {
                format!("DELETE FROM {table} USING {given} WHERE {}", matching(key))
            }
            Batch::Update { table, key, set } => {
                format!(
                    "UPDATE {table} SET {set} FROM {given} WHERE {}",
                    matching(key)
                )
            }
        };
        self.in_batches(sql, width, parameters, &mut |_| Ok(()))
    }

    /// A standby cannot listen, and is followed by the heartbeat alone.
    fn listen(&mut self) -> Result<(), Error> {
        const PAUSE: Duration = Duration::from_millis(10);
        const TRIES: usize = 25;
        let mut recovering = 0;
        self.stream("SELECT pg_is_in_recovery()::int::bigint", &[], &mut |row| {
            row.number(0).map(|answer| recovering = answer)
        })?;
        if recovering == 0 {
            return self.execute("LISTEN sis_policy");
        }
        self.replay = Some(ReplayProgress::default());
        // So that a program does not start as stale only because its standby is busy.
        for _ in 0..TRIES {
            if self.current_as_of()?.is_some() {
                break;
            }
            thread::sleep(PAUSE);
        }
        Ok(())
    }

    fn may_have_changed(&mut self) -> Result<bool, Error> {
        Ok(self.with_connection(|connection| {
            // The connection reads only while the runtime runs.
            connection.block_on(async { tokio::time::sleep(Duration::from_millis(1)).await });
            Ok(connection.take_notification() || connection.client().is_closed())
        })?)
    }

    fn is_standby(&self) -> bool {
        self.replay.is_some()
    }

    fn current_as_of(&mut self) -> Result<Option<Instant>, Error> {
        let asked = Instant::now();
        let Some(mut replay) = self.replay.take() else {
            return Ok(Some(asked));
        };
        let state = self.state()?;
        let as_of = replay.current_as_of(asked, state);
        match state {
            State::Primary => self.listen()?,
            _ => self.replay = Some(replay),
        }
        Ok(as_of)
    }
}

impl Cells for tokio_postgres::Row {
    fn text(&self, column: usize) -> Result<Cow<'_, str>, Error> {
        let text = self.try_get(column).map(Cow::Borrowed);
        text.map_err(|error| with_causes(&error))
    }

    fn number(&self, column: usize) -> Result<i64, Error> {
        self.try_get(column).map_err(|error| with_causes(&error))
    }
}

fn with_causes(error: &tokio_postgres::Error) -> Error {
    Error::new(postgres::message_with_sources(error))
}

fn check_text(parameters: &[&str]) -> Result<(), Error> {
    if parameters.iter().any(|text| text.contains('\0')) {
        return Err(Error::new(
            "PostgreSQL cannot store a name with a NUL character",
        ));
    }
    Ok(())
}

async fn with_timeout<T>(
    timeout: Duration,
    step: impl Future<Output = Result<T, tokio_postgres::Error>>,
) -> Result<T, Failure> {
    let answer = tokio::time::timeout(timeout, step).await;
    answer
        .map_err(|_| Failure::Timeout(timeout))?
        .map_err(Failure::Client)
}

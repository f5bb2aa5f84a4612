//! Statements on a connection. The asynchronous client runs on a runtime of ours, which gives every
//! step a timeout.

use std::borrow::Cow;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use futures_util::TryStreamExt;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{ToSql, Type};
use tokio_postgres::{Client, SimpleQueryMessage};

use super::primary::{self, Timelines};
use crate::policy::Error;
use crate::policy::store::database::connection::{
    Access, Batch, Cells, Connection, OnRow, matching, placeholders,
};
use crate::postgres;

/// A longer silence means a dead connection. Work is sent in batches that take far less.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(8);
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
    timelines: Arc<Timelines>,
    /// The best of [`primary::QUERIES`] that this server answers.
    primary_query: &'static str,
}

enum Failure {
    Timeout(Duration),
    Client(tokio_postgres::Error),
    Other(Error),
}

impl Failure {
    fn state(&self) -> Option<&SqlState> {
        match self {
            Self::Client(error) => error.code(),
            _ => None,
        }
    }

    /// Whether the server lacks a function, withholds it, or has it turned off. A passing failure,
    /// such as a timeout, is in none of these classes.
    fn is_unsupported(&self) -> bool {
        let class = self.state().and_then(|state| state.code().get(..2));
        matches!(class, Some("0A" | "42" | "55" | "XX"))
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Timeout(time) => Self::new(format!("no answer within {} s", time.as_secs())),
            Failure::Client(error) => with_causes(&error),
            Failure::Other(error) => error,
        }
    }
}

type Parameter<'a> = (&'a (dyn ToSql + Sync), Type);

impl Session {
    /// Fails unless the server is the primary.
    pub(super) fn on_primary(
        connection: postgres::Connection,
        timelines: Arc<Timelines>,
    ) -> Result<Self, Error> {
        let [best, fallbacks @ ..] = primary::QUERIES;
        let mut fallbacks = fallbacks.into_iter();
        let mut session = Self {
            connection: Some(connection),
            timelines,
            primary_query: best,
        };
        while let Err(failure) = session.run_on_primary("") {
            let fallback = fallbacks.next().filter(|_| failure.is_unsupported());
            session.primary_query = fallback.ok_or(failure)?;
        }
        Ok(session)
    }

    /// Runs `script`, and in the same round trip checks which server has run it.
    fn run_on_primary(&mut self, script: &str) -> Result<(), Failure> {
        let script = format!("{script}; {}", self.primary_query);
        let messages = self
            .run(async |client| with_timeout(ANSWER_TIMEOUT, client.simple_query(&script)).await)?;
        let last_row = messages.iter().rev().find_map(|message| match message {
            SimpleQueryMessage::Row(row) => Some(row),
            _ => None,
        });
        self.timelines.admit(last_row).map_err(Failure::Other)
    }

    /// Runs the client's futures. The socket is read and written only during this call.
    fn run<T>(
        &mut self,
        work: impl AsyncFnOnce(&Client) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let Some(connection) = &self.connection else {
            return Err(Failure::Timeout(ANSWER_TIMEOUT));
        };
        let outcome = connection.runtime.block_on(work(&connection.client));
        if let Err(Failure::Timeout(_)) = outcome {
            self.close();
        }
        outcome
    }

    fn close(&mut self) {
        if let Some(connection) = self.connection.take() {
            connection.runtime.shutdown_background();
        }
    }

    fn script(&mut self, script: &str, timeout: Duration) -> Result<(), Error> {
        Ok(self.run(async |client| with_timeout(timeout, client.batch_execute(script)).await)?)
    }

    fn stream(
        &mut self,
        sql: &str,
        parameters: Vec<Parameter<'_>>,
        on_row: OnRow<'_>,
    ) -> Result<(), Error> {
        Ok(self.run(async |client| {
            let asking = client.query_typed_raw(sql, parameters);
            let mut rows = pin!(with_timeout(ANSWER_TIMEOUT, asking).await?);
            while let Some(row) = with_timeout(ANSWER_TIMEOUT, rows.try_next()).await? {
                on_row(&row).map_err(Failure::Other)?;
            }
            Ok(())
        })?)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.close();
    }
}

impl Connection for Session {
    /// Every transaction checks its server, since a pooler can change that under a connection.
    fn begin(&mut self, access: Access) -> Result<(), Error> {
        let (begin, timeout) = match access {
            Access::Read => (READ, READ_LOCK_TIMEOUT),
            Access::Write => (WRITE, WRITE_LOCK_TIMEOUT),
        };
        let (script, started) = (format!("{begin}; {SETTINGS}"), Instant::now());
        loop {
            let Err(failure) = self.run_on_primary(&script) else {
                return Ok(());
            };
            let _ = self.execute("ROLLBACK");
            let is_locked = failure.state() == Some(&SqlState::LOCK_NOT_AVAILABLE);
            if !is_locked || started.elapsed() > timeout {
                return Err(failure.into());
            }
        }
    }

    fn execute(&mut self, script: &str) -> Result<(), Error> {
        self.script(script, ANSWER_TIMEOUT)
    }

    fn execute_slow(&mut self, script: &str) -> Result<(), Error> {
        self.script(script, SLOW_SCRIPT_TIMEOUT)
    }

    fn query(&mut self, sql: &str, parameters: &[&str], on_row: OnRow<'_>) -> Result<(), Error> {
        check_text(parameters)?;
        let typed = parameters.iter().map(|text| (text as _, Type::TEXT));
        self.stream(sql, typed.collect(), on_row)
    }

    /// The parameters are sent as arrays, and `$1` to `$9` become the columns of a table of them.
    fn run_each(
        &mut self,
        batch: Batch<'_>,
        width: usize,
        parameters: &[&str],
        on_row: OnRow<'_>,
    ) -> Result<(), Error> {
        const GIVEN: &str = "{given}";
        check_text(parameters)?;
        let sql = match batch {
            // `OFFSET 0` keeps the planner from turning the look-ups into a join over the whole table.
            Batch::Select(sql) => format!(
                "SELECT found.* FROM {GIVEN}, LATERAL (SELECT * FROM ({sql}) one OFFSET 0) found"
            ),
            Batch::Insert(into, values) => {
                format!("INSERT INTO {into} SELECT {values} FROM {GIVEN}")
            }
            Batch::Delete(table, key) => {
                format!("DELETE FROM {table} USING {GIVEN} WHERE {}", matching(key))
            }
            Batch::Update(table, key, set) => format!(
                "UPDATE {table} SET {set} FROM {GIVEN} WHERE {}",
                matching(key)
            ),
        };
        let arrays = placeholders(1..=width);
        let table = format!("unnest({arrays}) given ({})", arrays.replace('$', "c"));
        let sql = sql.replace('$', "given.c").replace(GIVEN, &table);
        let column = |first| parameters[first..].iter().copied().step_by(width).collect();
        let columns: Vec<Vec<&str>> = (0..width).map(column).collect();
        let arrays = columns.iter().map(|texts| (texts as _, Type::TEXT_ARRAY));
        self.stream(&sql, arrays.collect(), on_row)
    }

    fn may_have_changed(&mut self) -> Result<bool, Error> {
        let is_closed = self.run(async |client| {
            // The connection reads only while the runtime runs.
            tokio::time::sleep(Duration::from_millis(1)).await;
            Ok(client.is_closed())
        })?;
        let was_notified = |open: &postgres::Connection| open.notified.swap(false, Relaxed);
        Ok(self.connection.as_ref().is_some_and(was_notified) || is_closed)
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
        let message = "PostgreSQL cannot store a name with a NUL character";
        return Err(Error::new(message));
    }
    Ok(())
}

async fn with_timeout<T>(
    timeout: Duration,
    step: impl Future<Output = Result<T, tokio_postgres::Error>>,
) -> Result<T, Failure> {
    let answer = tokio::time::timeout(timeout, step).await;
    let answer = answer.map_err(|_| Failure::Timeout(timeout))?;
    answer.map_err(Failure::Client)
}

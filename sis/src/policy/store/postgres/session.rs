//! Statements on a connection. The asynchronous client runs on a runtime of ours, which gives every
//! step a deadline.

use std::borrow::Cow;
use std::pin::pin;
use std::thread;
use std::time::{Duration, Instant};

use futures_util::TryStreamExt;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{ToSql, Type};

use super::standby::{self, Replay, State};
use crate::policy::Error;
use crate::policy::store::database::connection::{
    Access, Batch, Cells, Connection, Dialect, OnRow, placeholders,
};
use crate::postgres;

/// A longer one means a dead link. Work is sent in batches that take far less.
const SILENCE: Duration = Duration::from_secs(8);
const ROWS_IN_A_BATCH: usize = 5_000;
const WHOLE_TABLE: Duration = Duration::from_secs(1_000);

/// Our queries all have an index to find and order their rows, which statistics from before an
/// import would have the planner pass over. An editor that goes silent soon loses its lock.
const SETTINGS: &str = "SET LOCAL enable_sort = off; SET LOCAL enable_seqscan = off;
    SET LOCAL jit = off;
    SET LOCAL idle_in_transaction_session_timeout = '10s'";

/// The lock comes before the snapshot, in which a truncated table would look empty. It gives way
/// before the server would take it for a deadlock and end a restore.
const READ: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
    SET LOCAL lock_timeout = '500ms'; LOCK sis_rules IN ACCESS SHARE MODE";
const READERS_PATIENCE: Duration = Duration::from_secs(12);

/// The lock's number is "sis" in ASCII. Each wait is short, to be told from silence.
const WRITE: &str = "BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL lock_timeout = '5s'; SELECT pg_advisory_xact_lock(7563635)";
const WRITERS_PATIENCE: Duration = Duration::from_secs(150);

pub(super) struct Session {
    /// `None` once it has gone silent.
    link: Option<postgres::Connection>,
    /// `None` on a primary.
    replay: Option<Replay>,
}

enum Failure {
    Silence(Duration),
    Client(tokio_postgres::Error),
    Ours(Error),
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Silence(time) => Self::new(format!("no answer within {} s", time.as_secs())),
            Failure::Client(error) => with_causes(&error),
            Failure::Ours(error) => error,
        }
    }
}

type Parameter<'a> = (&'a (dyn ToSql + Sync), Type);

impl Session {
    pub(super) fn new(link: postgres::Connection) -> Self {
        Self {
            link: Some(link),
            replay: None,
        }
    }

    fn using<T>(
        &mut self,
        work: impl FnOnce(&postgres::Connection) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let outcome = work(self.link.as_ref().ok_or(Failure::Silence(SILENCE))?);
        if let Err(Failure::Silence(_)) = outcome {
            self.hang_up();
        }
        outcome
    }

    fn hang_up(&mut self) {
        if let Some(link) = self.link.take() {
            link.close();
        }
    }

    fn script(&mut self, script: &str, deadline: Duration) -> Result<(), Failure> {
        self.using(|link| link.block_on(within(deadline, link.client().batch_execute(script))))
    }

    fn stream(
        &mut self,
        sql: &str,
        parameters: &[Parameter<'_>],
        on_row: OnRow<'_>,
    ) -> Result<(), Error> {
        Ok(self.using(|link| {
            link.block_on(async {
                let asking = link
                    .client()
                    .query_typed_raw(sql, parameters.iter().cloned());
                let mut rows = pin!(within(SILENCE, asking).await?);
                while let Some(row) = within(SILENCE, rows.try_next()).await? {
                    on_row(&row).map_err(Failure::Ours)?;
                }
                Ok(())
            })
        })?)
    }

    /// `sql` is given the name of a table of the parameters, and its `$1` stands for a column.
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
        self.hang_up();
    }
}

impl Connection for Session {
    fn dialect(&self) -> &'static Dialect {
        &super::DIALECT
    }

    fn begin(&mut self, access: Access) -> Result<(), Error> {
        let (begin, patience) = match access {
            Access::Read => (READ, READERS_PATIENCE),
            Access::Write => (WRITE, WRITERS_PATIENCE),
        };
        let (script, started) = (format!("{begin}; {SETTINGS}"), Instant::now());
        loop {
            let Err(failure) = self.script(&script, SILENCE) else {
                return Ok(());
            };
            let _ = self.script("ROLLBACK", SILENCE);
            let is_locked = matches!(&failure, Failure::Client(error)
                if error.code() == Some(&SqlState::LOCK_NOT_AVAILABLE));
            if !is_locked || started.elapsed() > patience {
                return Err(failure.into());
            }
        }
    }

    fn execute(&mut self, script: &str) -> Result<(), Error> {
        Ok(self.script(script, SILENCE)?)
    }

    fn execute_patiently(&mut self, script: &str) -> Result<(), Error> {
        Ok(self.script(script, WHOLE_TABLE)?)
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
        self.replay = Some(Replay::default());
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
        Ok(self.using(|link| {
            // The connection reads only while the runtime runs.
            link.block_on(async { tokio::time::sleep(Duration::from_millis(1)).await });
            Ok(link.take_notification() || link.client().is_closed())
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

async fn within<T>(
    deadline: Duration,
    step: impl Future<Output = Result<T, tokio_postgres::Error>>,
) -> Result<T, Failure> {
    let answer = tokio::time::timeout(deadline, step).await;
    answer
        .map_err(|_| Failure::Silence(deadline))?
        .map_err(Failure::Client)
}

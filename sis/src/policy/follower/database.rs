//! Follows a database: listens, asks at each heartbeat, and keeps comparing contents.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::staleness::Moment;
use super::worker::{Source, Task, Worker};
use crate::policy::Error;
use crate::policy::live::Live;
use crate::policy::rules::{Compiled, Kind, Severity};
use crate::policy::store::Row;
use crate::policy::store::database::{Access, Address, Database, Delta, IfMissing, Tracker};
use crate::text::Escaped;

/// How often a database is queried even if it has sent no notification.
const HEARTBEAT: Duration = Duration::from_millis(500);
const RETRY: Duration = Duration::from_millis(300);
/// Between comparisons of one range and the next, which bounds what a follower costs the server.
const BETWEEN_RANGES: Duration = Duration::from_millis(250);
/// Between comparisons of the same range.
const BETWEEN_ROUNDS: Duration = Duration::from_secs(1);
/// For one load or change. `sis check` lists them all.
const MAX_WARNINGS: usize = 100;

pub(super) struct DatabaseSource {
    address: Arc<dyn Address>,
    heartbeat: Duration,
    /// Dropped at any failure.
    connection: Option<Database>,
    /// It outlives the connection, so that a short outage costs no full read.
    tracker: Option<Tracker>,
    /// The number of the latest entry read from the change log.
    latest_change: i64,
    /// Those of the last full load, which the next need not repeat.
    warnings: Vec<String>,
    next_attempt: Instant,
    next_heartbeat: Instant,
    next_comparison: Instant,
}

impl DatabaseSource {
    pub(super) fn new(address: Arc<dyn Address>, max_staleness: Duration) -> Self {
        let now = Instant::now();
        Self {
            address,
            heartbeat: HEARTBEAT.min(max_staleness / 4),
            connection: None,
            tracker: None,
            latest_change: 0,
            warnings: Vec::new(),
            next_attempt: now,
            next_heartbeat: now,
            next_comparison: now,
        }
    }

    fn connect(&mut self, worker: &Worker) -> Result<Database, Error> {
        let missing = if worker.is_open {
            IfMissing::Fail
        } else {
            IfMissing::Create
        };
        let mut database = self.address.connect(missing)?;
        database.listen()?;
        // No lock is taken otherwise, so that a user who may only read can open it.
        if missing == IfMissing::Create && !database.has_tables()? {
            if let Some(other) = database.transaction(Access::Write, Database::create_if_missing)? {
                let other = other.description;
                worker.warn(&format!("a second store was created: {other}"));
            }
        }
        database.require_tables()?;
        // No one was listening until now.
        self.next_heartbeat = Instant::now();
        Ok(database)
    }

    fn with_connection(
        &mut self,
        worker: &Worker,
        work: impl FnOnce(&mut Self, &mut Database) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let connection = self.connection.take();
        let connection = connection.map_or_else(|| self.connect(worker), Ok);
        let outcome = connection.and_then(|mut database| {
            work(self, &mut database).map(|()| self.connection = Some(database))
        });
        outcome.inspect_err(|_| self.next_attempt = Instant::now() + RETRY)
    }

    fn ask(&mut self, database: &mut Database, worker: &Worker) -> Result<(), Error> {
        let (asked, began) = (Moment::now(), Instant::now());
        let mut delta = None;
        if let Some(tracker) = &mut self.tracker {
            let compares = began >= self.next_comparison;
            let in_force = worker.with_live(Live::compiled).unwrap_or_default();
            delta = tracker.advance(database, &in_force, compares)?;
            if compares {
                let count = u32::try_from(tracker.range_count()).unwrap_or(u32::MAX);
                self.next_comparison = began + BETWEEN_RANGES.max(BETWEEN_ROUNDS / count);
            }
        }
        match delta {
            Some(delta) => apply(delta, worker),
            None => self.read_all(database, worker)?,
        }
        self.latest_change = self.tracker.as_ref().map_or(0, Tracker::latest_change);
        self.next_heartbeat = began + self.heartbeat;
        worker.confirm(asked);
        Ok(())
    }

    fn read_all(&mut self, database: &mut Database, worker: &Worker) -> Result<(), Error> {
        self.tracker = None;
        let (tracker, rows, published) = Tracker::read(database)?;
        // A restore looks the same as the promotion of a standby that had missed some changes.
        if self.tracker.insert(tracker).latest_change() < self.latest_change {
            worker.warn("store has gone back to an earlier state; obeying it");
        }
        let catalog = worker.catalog.clone().remembering_as(published);
        let compiled = Compiled::from_rows(&catalog, rows.iter().map(Row::text));
        let current = warnings(&compiled, rows.iter());
        for warning in current.iter().filter(|one| !self.warnings.contains(one)) {
            worker.warn(warning);
        }
        self.warnings = current;
        worker.load(compiled);
        Ok(())
    }
}

impl Source for DatabaseSource {
    const POLL_INTERVAL: Duration = Duration::from_millis(20);

    fn update(&mut self, task: Task, worker: &Worker) -> Result<(), Error> {
        match task {
            Task::Reload => self.tracker = None,
            Task::Poll if Instant::now() < self.next_attempt => return Ok(()),
            _ => {}
        }
        let ask = |source: &mut Self, database: &mut Database| {
            let due = source.next_heartbeat.min(source.next_comparison);
            if task != Task::Poll || database.may_have_changed()? || Instant::now() >= due {
                source.ask(database, worker)?;
            }
            Ok(())
        };
        // Someone is waiting, and the connection may have died since it was last used.
        let tries_again = task != Task::Poll && self.connection.is_some();
        match self.with_connection(worker, ask) {
            Err(_) if tries_again => self.with_connection(worker, ask),
            outcome => outcome,
        }
    }

    fn publish(&mut self, worker: &Worker) -> Result<(), Error> {
        self.with_connection(worker, |_, database| database.publish(&worker.catalog))
    }
}

fn apply(delta: Delta, worker: &Worker) {
    let changes_rows = delta.changes_rows();
    let compiled = match delta.published {
        Some(published) => {
            let catalog = worker.catalog.clone().remembering_as(published);
            delta.compiled.with_catalog(&catalog)
        }
        None if changes_rows => delta.compiled,
        None => return,
    };
    worker.with_live(|live| live.install(compiled.clone()));
    // Removing a role or a user can make bad rows of others that name it.
    let gone = delta.removed.iter();
    let gone = gone.filter(|row| row.is(Kind::Role) || row.is(Kind::User));
    for warning in warnings(&compiled, delta.added.iter().chain(gone)) {
        worker.warn(&warning);
    }
    if changes_rows {
        let (added, removed) = (delta.added.len(), delta.removed.len());
        tracing::info!(target: "sis::policy", store = worker.staleness.store, added, removed, "policy updated");
    }
}

impl Worker {
    fn warn(&self, warning: &str) {
        tracing::warn!(target: "sis::policy", store = self.staleness.store, "{}", Escaped(warning));
    }
}

/// Rules for other interfaces get no warning, since other services may share the store.
fn warnings<'r>(compiled: &Compiled, rows: impl Iterator<Item = &'r Row>) -> Vec<String> {
    let warning = |row: &Row| {
        let flaw = compiled.flaw(row.text())?;
        match flaw.severity {
            Severity::BadRow => Some(format!("bad row {}: {}", row.as_values(), flaw.message)),
            Severity::UnknownMethod => Some(format!("rule ignored: {}", flaw.message)),
            Severity::OtherInterface => None,
        }
    };
    rows.filter_map(warning).take(MAX_WARNINGS).collect()
}

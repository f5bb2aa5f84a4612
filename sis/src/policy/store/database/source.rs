//! Follows a database: listens, asks at each heartbeat, and keeps comparing contents.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Access, Address, Database, IfMissing, Tracker};
use crate::policy::Error;
use crate::policy::rules::{Catalog, Compiled};
use crate::policy::store::{Report, Source, Task, Update};

const POLL: Duration = Duration::from_millis(20);
const RETRY: Duration = Duration::from_millis(300);
/// Between comparisons of one range and the next, which bounds what a follower costs the server.
const BETWEEN_RANGES: Duration = Duration::from_millis(250);
/// Between comparisons of the same range.
const BETWEEN_ROUNDS: Duration = Duration::from_secs(1);

const NOT_ASKED: Report = Report {
    update: Update::Unchanged,
    confirmed_at: None,
};

pub(in crate::policy::store) struct DatabaseSource {
    address: Arc<dyn Address>,
    heartbeat: Duration,
    missing: IfMissing,
    /// Dropped at any failure.
    connection: Option<Database>,
    /// It outlives the connection, so that a short outage costs no full read.
    tracker: Option<Tracker>,
    /// The number of the latest entry read from the change log.
    latest_change: i64,
    may_have_changed: bool,
    next_attempt: Instant,
    next_heartbeat: Instant,
    next_comparison: Instant,
}

impl DatabaseSource {
    pub(in crate::policy::store) fn new(address: Arc<dyn Address>, heartbeat: Duration) -> Self {
        let now = Instant::now();
        Self {
            address,
            heartbeat,
            missing: IfMissing::Create,
            connection: None,
            tracker: None,
            latest_change: 0,
            may_have_changed: false,
            next_attempt: now,
            next_heartbeat: now,
            next_comparison: now,
        }
    }

    fn connect(&mut self) -> Result<Database, Error> {
        let mut database = self.address.connect(self.missing)?;
        database.execute(database.dialect.listen)?;
        // No lock is taken otherwise, so that a user who may only read can open it.
        if self.missing == IfMissing::Create && !database.has_tables()? {
            let warning = database.transaction(Access::Write, Database::create_if_missing)?;
            if let Some(other) = warning {
                let store = self.address.to_string();
                tracing::warn!(target: "sis::policy", store, "a second store was created: {other}");
            }
        }
        self.missing = IfMissing::Fail;
        database.require_tables()?;
        self.may_have_changed = true;
        Ok(database)
    }

    fn with_connection<R>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut Database) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let connection = self.connection.take();
        let connection = connection.map_or_else(|| self.connect(), Ok);
        let outcome = connection.and_then(|mut database| {
            let done = work(self, &mut database)?;
            self.connection = Some(database);
            Ok(done)
        });
        outcome.inspect_err(|_| self.next_attempt = Instant::now() + RETRY)
    }

    fn ask(&mut self, database: &mut Database, in_force: &Compiled) -> Result<Report, Error> {
        let began = Instant::now();
        let update = self.update(database, in_force)?;
        // A restore looks the same as the promotion of a standby that had missed some changes.
        let latest = self.tracker.as_ref().map_or(0, Tracker::latest_change);
        if latest < std::mem::replace(&mut self.latest_change, latest) {
            let store = self.address.to_string();
            tracing::warn!(target: "sis::policy", store, "store has gone back to an earlier state; obeying it");
        }
        (self.may_have_changed, self.next_heartbeat) = (false, began + self.heartbeat);
        Ok(Report {
            update,
            confirmed_at: Some(began),
        })
    }

    fn update(&mut self, database: &mut Database, in_force: &Compiled) -> Result<Update, Error> {
        if let Some(tracker) = &mut self.tracker {
            let began = Instant::now();
            let compares = began >= self.next_comparison;
            let delta = tracker.advance(database, in_force, compares)?;
            if compares {
                let count = u32::try_from(tracker.range_count()).unwrap_or(u32::MAX);
                self.next_comparison = began + BETWEEN_RANGES.max(BETWEEN_ROUNDS / count);
            }
            if let Some(delta) = delta {
                return Ok(Update::Changed(delta));
            }
        }
        self.tracker = None;
        let (tracker, stored) = Tracker::read(database)?;
        self.tracker = Some(tracker);
        Ok(Update::Rows(stored))
    }

    fn poll(&mut self, in_force: &Compiled) -> Result<Report, Error> {
        if Instant::now() < self.next_attempt {
            return Ok(NOT_ASKED);
        }
        self.with_connection(|source, database| {
            source.may_have_changed |= database.connection.may_have_changed()?;
            let due = source.next_heartbeat.min(source.next_comparison);
            if source.may_have_changed || Instant::now() >= due {
                source.ask(database, in_force)
            } else {
                Ok(NOT_ASKED)
            }
        })
    }
}

impl Source for DatabaseSource {
    fn poll_interval(&self) -> Duration {
        POLL
    }

    fn report(&mut self, task: Task, in_force: &Compiled) -> Result<Report, Error> {
        match task {
            Task::Poll => return self.poll(in_force),
            Task::Reload => self.tracker = None,
            Task::CatchUp => {}
        }
        let ask = |source: &mut Self, database: &mut Database| source.ask(database, in_force);
        let was_connected = self.connection.is_some();
        match self.with_connection(ask) {
            // The connection may have died since it was last used.
            Err(_) if was_connected => self.with_connection(ask),
            outcome => outcome,
        }
    }

    fn publish(&mut self, catalog: &Catalog) -> Result<(), Error> {
        self.with_connection(|_, database| database.publish(catalog))
    }
}

//! Follows a database: listens, asks at each heartbeat, and keeps comparing contents. It never
//! reads from a standby that is behind what it has already read.

use std::cell::Cell;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use super::replication::WalPosition;
use super::{Access, Address, Database, IfMissing, Tracker};
use crate::policy::Error;
use crate::policy::rules::{Catalog, Compiled};
use crate::policy::store::{Confirmation, Contents, Report, Source, Update};

const POLL: Duration = Duration::from_millis(20);
const RETRY: Duration = Duration::from_millis(300);
/// Between comparisons of one range and the next, which bounds what a follower costs the server.
const BETWEEN_RANGES: Duration = Duration::from_millis(250);
/// Between comparisons of the same range.
const BETWEEN_ROUNDS: Duration = Duration::from_secs(1);
/// Comparing everything keeps SQLite's writers waiting, so a pause this many times as long follows.
const PAUSE_FACTOR: u32 = 4;
/// A standby that is further behind than this is left for a better server, if there is one.
const MAX_LAG: Duration = Duration::from_secs(2);
const BETWEEN_SEARCHES: Duration = Duration::from_secs(2);

const NOT_ASKED: Report = Report {
    update: Update::Unchanged,
    confirmation: Confirmation::Unknown,
};

pub(in crate::policy::store) struct DatabaseSource {
    address: Arc<dyn Address>,
    heartbeat: Duration,
    missing: IfMissing,
    /// Dropped at any failure.
    connection: Option<Database>,
    /// It outlives the connection, so that a short outage costs no full read.
    tracker: Option<Tracker>,
    /// Where the server stood after the last read that changed the policy.
    seen: Option<WalPosition>,
    /// The number of the latest entry read from the change log.
    latest_change: i64,
    may_have_changed: bool,
    is_lagging: bool,
    next_attempt: Instant,
    next_heartbeat: Instant,
    next_comparison: Instant,
    next_search: Instant,
}

/// Which of an address's servers will do. A standby must always have what has been read already.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Any,
    NotLagging,
    Primary,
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
            seen: None,
            latest_change: 0,
            may_have_changed: false,
            is_lagging: false,
            next_attempt: now,
            next_heartbeat: now,
            next_comparison: now,
            next_search: now,
        }
    }

    /// A former primary that has come back is the last resort, since it may as well be a restore.
    fn find_server(&self, wanted: Wanted) -> Result<Database, Error> {
        let has_met_former = Cell::new(false);
        let find = |accepts_former: bool| {
            self.address.connect_where(self.missing, &|connection| {
                let mut database = Database(connection);
                database.0.listen()?;
                check_server(&mut database, wanted, self.seen)?;
                if !accepts_former && is_former_primary(&mut database, self.seen)? {
                    has_met_former.set(true);
                    return Err(Error::new("the server is a former primary"));
                }
                Ok(database.0)
            })
        };
        match find(false) {
            Err(_) if wanted == Wanted::Any && has_met_former.get() => find(true),
            found => found,
        }
        .map(Database)
    }

    fn connect(&mut self, wanted: Wanted) -> Result<Database, Error> {
        let mut database = self.find_server(wanted)?;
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
        (self.may_have_changed, self.is_lagging) = (true, false);
        Ok(database)
    }

    /// Replaces the connection if the address has such a server, and returns whether it has.
    fn switch(&mut self, database: &mut Database, wanted: Wanted) -> bool {
        let found = self.connect(wanted);
        self.next_search = Instant::now() + BETWEEN_SEARCHES;
        found.map(|found| *database = found).is_ok()
    }

    fn with_connection<R>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut Database) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let connection = self.connection.take();
        let connection = connection.map_or_else(|| self.connect(Wanted::Any), Ok);
        let outcome = connection.and_then(|mut database| {
            let done = work(self, &mut database)?;
            self.connection = Some(database);
            Ok(done)
        });
        outcome.inspect_err(|_| self.next_attempt = Instant::now() + RETRY)
    }

    /// Tries again on a new connection, since the old one may have died since it was last used.
    fn with_retry(
        &mut self,
        work: impl Fn(&mut Self, &mut Database) -> Result<Report, Error>,
    ) -> Result<Report, Error> {
        let was_connected = self.connection.is_some();
        match self.with_connection(&work) {
            Err(_) if was_connected => self.with_connection(&work),
            outcome => outcome,
        }
    }

    fn report(&mut self, database: &mut Database, in_force: &Compiled) -> Result<Report, Error> {
        let as_of = database.0.current_as_of()?;
        self.is_lagging = is_lagging(as_of);
        let began = Instant::now();
        let update = match self.advance(database, in_force)? {
            Some(update) => update,
            None => self.read_all(database)?,
        };
        if !matches!(update, Update::Unchanged) {
            // If this fails the update is lost, and the tracker is ahead of the policy.
            let position = database.wal_position();
            self.seen = Some(position.inspect_err(|_| self.tracker = None)?);
            self.warn_if_rewound();
        }
        (self.may_have_changed, self.next_heartbeat) = (false, began + self.heartbeat);
        Ok(Report {
            update,
            confirmation: as_of.map_or(Confirmation::Behind, Confirmation::AsOf),
        })
    }

    /// `None` if everything must be read.
    fn advance(
        &mut self,
        database: &mut Database,
        in_force: &Compiled,
    ) -> Result<Option<Update>, Error> {
        let Some(tracker) = &mut self.tracker else {
            return Ok(None);
        };
        let (began, is_unlogged) = (Instant::now(), tracker.needs_full_comparison(database));
        let ranges = if is_unlogged && (self.may_have_changed || database.0.may_have_changed()?) {
            tracker.range_count()
        } else {
            usize::from(began >= self.next_comparison)
        };
        let update = tracker.advance(database, in_force, ranges)?;
        if is_unlogged {
            self.next_attempt = Instant::now() + began.elapsed().min(RETRY) * PAUSE_FACTOR;
        }
        if ranges > 0 {
            let count = u32::try_from(tracker.range_count()).unwrap_or(u32::MAX);
            self.next_comparison = began + BETWEEN_RANGES.max(BETWEEN_ROUNDS / count);
        }
        Ok(update.map(|delta| {
            if delta.changes_rows() || delta.published.is_some() {
                Update::Changed(delta)
            } else {
                Update::Unchanged
            }
        }))
    }

    fn read_all(&mut self, database: &mut Database) -> Result<Update, Error> {
        self.tracker = None;
        let (tracker, stored) = Tracker::read(database)?;
        self.tracker = Some(tracker);
        Ok(Update::Replaced(Contents::Rows(stored)))
    }

    /// A restore looks the same as the promotion of a standby that had missed some changes.
    fn warn_if_rewound(&mut self) {
        let latest = self.tracker.as_ref().map_or(0, Tracker::latest_change);
        if latest < std::mem::replace(&mut self.latest_change, latest) {
            let store = self.address.to_string();
            tracing::warn!(target: "sis::policy", store, "store has gone back to an earlier state; obeying it");
        }
    }
}

impl Source for DatabaseSource {
    fn poll_interval(&self) -> Duration {
        POLL
    }

    fn read(&mut self) -> Result<Report, Error> {
        self.tracker = None;
        self.with_retry(|source, database| {
            if is_lagging(database.0.current_as_of()?) {
                source.switch(database, Wanted::NotLagging);
            }
            source.report(database, &Compiled::default())
        })
    }

    /// Only the primary knows all that has been committed.
    fn catch_up(&mut self, in_force: &Compiled) -> Result<Report, Error> {
        self.with_retry(|source, database| {
            if database.0.is_standby() && !source.switch(database, Wanted::Primary) {
                await_replay(database)?;
            }
            source.report(database, in_force)
        })
    }

    fn poll(&mut self, in_force: &Compiled) -> Result<Report, Error> {
        if Instant::now() < self.next_attempt {
            return Ok(NOT_ASKED);
        }
        self.with_connection(|source, database| {
            if source.is_lagging && Instant::now() >= source.next_search {
                source.switch(database, Wanted::NotLagging);
            }
            source.may_have_changed |= database.0.may_have_changed()?;
            let due = source.next_heartbeat.min(source.next_comparison);
            if source.may_have_changed || Instant::now() >= due {
                source.report(database, in_force)
            } else {
                Ok(NOT_ASKED)
            }
        })
    }

    fn is_standby(&self) -> bool {
        (self.connection.as_ref()).is_some_and(|database| database.0.is_standby())
    }

    fn publish(&mut self, catalog: &Catalog) -> Result<(), Error> {
        self.with_connection(|_, database| database.publish(catalog))
    }
}

fn is_lagging(current_as_of: Option<Instant>) -> bool {
    current_as_of.is_none_or(|time| time.elapsed() > MAX_LAG)
}

/// One check for each connection is enough, since a standby only moves forward.
fn check_server(
    database: &mut Database,
    wanted: Wanted,
    seen: Option<WalPosition>,
) -> Result<(), Error> {
    if !database.0.is_standby() {
        return Ok(());
    }
    let is_keeping_up = !is_lagging(database.0.current_as_of()?);
    if wanted == Wanted::Primary || (wanted == Wanted::NotLagging && !is_keeping_up) {
        return Err(Error::new("the server is a standby"));
    }
    match seen {
        Some(seen) if !database.wal_position()?.includes(seen, is_keeping_up) => Err(Error::new(
            "the server is a standby that is behind the policy in force",
        )),
        _ => Ok(()),
    }
}

fn is_former_primary(database: &mut Database, seen: Option<WalPosition>) -> Result<bool, Error> {
    match seen {
        Some(seen) if !database.0.is_standby() => {
            Ok(database.wal_position()?.is_superseded_by(seen))
        }
        _ => Ok(false),
    }
}

/// Waits, for a while, until a standby has replayed all that it has been sent by now.
fn await_replay(database: &mut Database) -> Result<(), Error> {
    let began = Instant::now();
    while database.0.current_as_of()? < Some(began) && began.elapsed() < MAX_LAG {
        thread::sleep(POLL);
    }
    Ok(())
}

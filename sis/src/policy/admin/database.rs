//! A database as a store.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::{panic, thread};

use super::backend::{Backend, ChangeLog, Loaded, MissingStore, Part};
use super::change::Change;
use super::draft::Draft;
use super::edit::Edit;
use super::error::{ErrorKind, Result};
use super::history::Record;
use super::page::{Page, Query};
use super::review::{Intent, StoreKind, review};
use super::rows::Rows;
use super::slice::Slicer;
use super::validate::check_names;
use crate::policy::rules::{Catalog, Compiled};
use crate::policy::store::database::{Access, Address, Database, IfMissing, Tracker, Version};
use crate::policy::store::{Delta, Row};

pub(super) struct PolicyDatabase {
    address: Arc<dyn Address>,
    /// The interfaces of the program whose editor this is, if any.
    program: Arc<Catalog>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Dropped whenever the store fails.
    connection: Option<Database>,
    /// Tracks the policy that `load` last returned.
    tracker: Option<Tracker>,
}

impl PolicyDatabase {
    pub(super) fn new(address: Arc<dyn Address>, program: Arc<Catalog>) -> Self {
        let state = Mutex::default();
        Self {
            address,
            program,
            state,
        }
    }

    /// The work is done on another thread, since this one may belong to an async runtime.
    fn with_connection<R: Send>(
        &self,
        missing: IfMissing,
        work: impl FnOnce(&mut Database, &mut Option<Tracker>) -> Result<R> + Send,
    ) -> Result<R> {
        let connected = || {
            let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
            // The connection may have died since it was last used.
            let alive = |mut connection: Database| {
                matches!(connection.has_tables(), Ok(true)).then_some(connection)
            };
            let mut connection = match state.connection.take().and_then(alive) {
                Some(connection) => connection,
                None => self.connect(missing)?,
            };
            let outcome = work(&mut connection, &mut state.tracker);
            let kind = outcome.as_ref().err().map(super::error::Error::kind);
            if !matches!(kind, Some(ErrorKind::Store | ErrorKind::Unconfirmed)) {
                state.connection = Some(connection);
            }
            outcome
        };
        thread::scope(|scope| {
            let worker = thread::Builder::new().spawn_scoped(scope, connected);
            let worker = worker.map_err(|error| {
                ErrorKind::Store.with_message(format!("cannot start a thread: {error}"))
            })?;
            worker
                .join()
                .unwrap_or_else(|why| panic::resume_unwind(why))
        })
    }

    fn connect(&self, missing: IfMissing) -> Result<Database> {
        let mut database = Database::connect(&*self.address, missing)?;
        if missing == IfMissing::Fail {
            database.require_tables()?;
        }
        Ok(database)
    }

    fn reading<R: Send>(
        &self,
        work: impl FnOnce(&mut Database, Version) -> Result<R> + Send,
    ) -> Result<R> {
        self.with_connection(IfMissing::Fail, |database, _| {
            database.transaction(Access::Read, |database| {
                let version = database.version()?;
                work(database, version)
            })
        })
    }

    /// If the work fails, any tables that it created are rolled back too.
    fn writing<R: Send>(
        &self,
        missing: IfMissing,
        work: impl FnOnce(&mut Database) -> Result<R> + Send,
    ) -> Result<R> {
        self.with_connection(missing, |database, _| {
            database.begin(Access::Write)?;
            let done = work(database).inspect_err(|_| database.roll_back())?;
            match database.commit() {
                Err(error) if database.is_remote() => Err(ErrorKind::Unconfirmed.with_message(
                    format!("the change may or may not have been made; see the history: {error}"),
                )),
                committed => Ok(committed.map(|()| done)?),
            }
        })
    }
}

impl Backend for PolicyDatabase {
    fn edit(
        &self,
        edit: &Edit,
        intent: Intent<'_>,
        if_missing: MissingStore,
    ) -> Result<(Change, ChangeLog)> {
        if intent == Intent::Preview {
            return self
                .reading(|database, version| make(edit, intent, &self.program, database, version));
        }
        let work = |database: &mut Database| {
            let version = repaired(database)?;
            make(edit, intent, &self.program, database, version)
        };
        if if_missing == MissingStore::Failure {
            return self.writing(IfMissing::Fail, work);
        }
        if self.address.is_missing() {
            // So that an edit that fails makes no file.
            check_names(edit, |_| true)?;
            let (nothing, catalog) = (Rows::default(), Catalog::default());
            let tried = review(
                edit,
                &mut Draft::whole(&nothing),
                &catalog,
                StoreKind::Database,
            );
            let tried = tried.and_then(|change| intent.should_write(&change));
            if self.address.is_missing() {
                tried?;
            }
        }
        self.writing(IfMissing::Create, |database| {
            let Some(other) = database.create_if_missing()? else {
                return work(database);
            };
            if edit.is_checked && !other.is_avoided_on_purpose {
                return Err(ErrorKind::Store.with_message(format!(
                    "{other}; correct that, or make an unchecked edit to start a second store"
                )));
            }
            let (mut change, change_log) = work(database)?;
            let warning = format!("a second store was created: {other}");
            change.warnings.push(warning);
            Ok((change, change_log))
        })
    }

    fn still_shows(&self, change: &Change) -> Result<bool> {
        self.reading(|database, version| {
            let missing = database.missing_effect(version, &change.removed, &change.added)?;
            Ok(missing.is_none())
        })
    }

    fn load(&self, earlier: Option<Loaded>) -> Result<Loaded> {
        self.with_connection(IfMissing::Fail, |database, tracker| {
            if let (Some(loaded), Some(mut known)) = (earlier, tracker.take()) {
                let ranges = if known.needs_full_comparison(database) {
                    known.range_count()
                } else {
                    1
                };
                if let Some(delta) = known.advance(database, &loaded.compiled, ranges)? {
                    *tracker = Some(known);
                    return Ok(updated(loaded, delta, &self.program));
                }
            }
            let (fresh, stored) = Tracker::read(database)?;
            let rows = Rows::from_iter(stored.rows);
            *tracker = Some(fresh);
            Ok(Loaded {
                compiled: rows.compiled(&stored.published.catalog().seen_by(&self.program)),
                rows,
                file: None,
                problems: OnceLock::new(),
            })
        })
    }

    fn load_for(&self, user: &str) -> Result<Option<Compiled>> {
        self.reading(|database, version| {
            if version == Version::One || !database.can_store(user) {
                return Ok(None);
            }
            let catalog = database.published()?.catalog().seen_by(&self.program);
            Slicer::new(database, version)
                .for_user(user, &catalog)
                .map(Some)
        })
    }

    fn read_part(&self, part: Part<'_>) -> Result<Option<Rows>> {
        self.reading(|database, version| {
            let (Part::User(name) | Part::AssignedAtOrAbove(name)) = part;
            if version == Version::One || !database.can_store(name) {
                return Ok(None);
            }
            let rows = Slicer::new(database, version).part(part)?;
            Ok(Some(Rows::from_iter(rows)))
        })
    }

    fn catalog(&self) -> Result<Catalog> {
        self.reading(|database, _| Ok(database.published()?.catalog().seen_by(&self.program)))
    }

    fn history(&self, query: &Query) -> Result<Page<Record>> {
        self.reading(|database, _| {
            let (rows, total) = database.history(&query.text, query.skip, query.take)?;
            let items = rows.into_iter().map(Record::from_parts).collect();
            Ok(Page { items, total })
        })
    }

    fn needs_migration(&self) -> Result<bool> {
        self.reading(|_, version| Ok(version != Version::NEWEST))
    }

    fn migrate(&self, author: &str) -> Result<bool> {
        self.writing(IfMissing::Fail, |database| {
            if repaired(database)? == Version::NEWEST {
                return Ok(false);
            }
            database.migrate()?;
            let Record { at, who, what } = Record::now(author, "migrate".to_owned());
            database.record(Version::NEWEST, [&at, &who, &what])?;
            Ok(true)
        })
    }
}

fn repaired(database: &mut Database) -> Result<Version> {
    let version = database.version()?;
    database.repair()?;
    Ok(version)
}

fn make(
    edit: &Edit,
    intent: Intent<'_>,
    program: &Catalog,
    database: &mut Database,
    version: Version,
) -> Result<(Change, ChangeLog)> {
    check_names(edit, |text| database.can_store(text))?;
    let catalog = database.published()?.catalog().seen_by(program);
    database.prepare_for(edit.rough_size())?;
    let (change, rows_without_keys) = reviewed(edit, &catalog, database, version)?;
    if let Some(feature) = change.added.iter().find_map(|row| version.lacks(row)) {
        return Err(ErrorKind::NeedsMigration.with_message(format!(
            "a version {} database cannot hold {feature}; upgrade every program that opens it, \
             then run `sis migrate`",
            version.number()
        )));
    }
    if !intent.should_write(&change)? {
        return Ok((change, ChangeLog::Written));
    }
    database.try_to_store_keys(&rows_without_keys)?;
    let is_logged = database.write_and_check_logged(version, |database| {
        database.change_rows(version, &change.removed, &change.added)
    })?;
    let Record { at, who, what } = Record::of(edit, &change);
    database.record(version, [&at, &who, &what])?;
    database.verify_change(version, &change.removed, &change.added)?;
    Ok((
        change,
        if is_logged {
            ChangeLog::Written
        } else {
            ChangeLog::NotWritten
        },
    ))
}

/// Also returns the rows that it read and that lack their look-alike keys.
fn reviewed(
    edit: &Edit,
    catalog: &Catalog,
    database: &mut Database,
    version: Version,
) -> Result<(Change, Vec<Row>)> {
    if version != Version::One && !edit.needs_whole_policy() {
        let mut slicer = Slicer::new(database, version);
        let change = review(
            edit,
            &mut Draft::over(&mut slicer),
            catalog,
            StoreKind::Database,
        )?;
        return Ok((change, slicer.rows_without_keys));
    }
    let rows = Rows::from_iter(database.all_rows(version)?);
    let change = review(edit, &mut Draft::whole(&rows), catalog, StoreKind::Database)?;
    Ok((change, Vec::new()))
}

fn updated(mut loaded: Loaded, delta: Delta, program: &Catalog) -> Loaded {
    if delta.changes_rows() || delta.published.is_some() {
        loaded.problems.take();
    }
    loaded.compiled = match &delta.published {
        Some(published) => delta
            .compiled
            .with_catalog(&published.catalog().seen_by(program)),
        None => delta.compiled,
    };
    for row in &delta.removed {
        loaded.rows.0.remove(row);
    }
    loaded.rows.0.extend(delta.added);
    loaded
}

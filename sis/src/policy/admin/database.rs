//! A database as a store.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::backend::{Backend, ChangeLog, Loaded, MissingStore};
use super::change::Change;
use super::connections::Connections;
use super::draft::Draft;
use super::edit::Edit;
use super::error::{Error, ErrorKind, Result};
use super::history;
use super::page::{Page, Query};
use super::part::{Index, Part};
use super::problem::Problem;
use super::review::{Intent, StoreKind, review};
use super::rows::Rows;
use super::slice::Slicer;
use super::validate::check_names;
use crate::policy::rules::{Catalog, Compiled};
use crate::policy::store::database::{Access, Address, Database, Delta, IfMissing, Tracker};
use crate::policy::store::{Record, Row};

pub(super) struct PolicyDatabase {
    connections: Connections,
    /// The interfaces of the program whose editor this is, if any.
    program: Arc<Catalog>,
    /// Tracks the policy that `load` last returned.
    tracker: Mutex<Option<Tracker>>,
}

impl PolicyDatabase {
    pub(super) fn new(address: Arc<dyn Address>, program: Arc<Catalog>) -> Self {
        Self {
            connections: Connections::new(address),
            program,
            tracker: Mutex::default(),
        }
    }

    fn reading<R: Send>(&self, work: impl FnOnce(&mut Database) -> Result<R> + Send) -> Result<R> {
        self.connections.with_reader(|database| database.read(work))
    }

    /// If the work fails, any tables that it created are rolled back too.
    fn writing<R: Send>(
        &self,
        missing: IfMissing,
        work: impl FnOnce(&mut Database) -> Result<R> + Send,
    ) -> Result<R> {
        self.connections.with_writer(missing, |database| {
            let mut was_done = false;
            let work = |database: &mut Database| work(database).inspect(|_| was_done = true);
            match database.transaction(Access::Write, work) {
                Err(error) if was_done && database.is_remote() => Err(ErrorKind::Unconfirmed
                    .with_message(format!(
                        "the change may or may not have been made; see the history: {error}"
                    ))),
                outcome => outcome,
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
            return self.reading(|database| make(edit, intent, &self.program, database));
        }
        let work = |database: &mut Database| {
            database.require_current_format()?;
            database.repair()?;
            make(edit, intent, &self.program, database)
        };
        if if_missing != MissingStore::EmptyPolicy {
            return self.writing(IfMissing::Fail, work);
        }
        if self.connections.address.is_missing() {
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
            if self.connections.address.is_missing() {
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

    fn still_shows(&self, change: &Change, log: ChangeLog) -> Result<bool> {
        let shows = |database: &mut Database| {
            if let ChangeLog::Written(entry) = log {
                let later: HashSet<_> = database.changed_after(entry)?.into_iter().collect();
                let mut rows = change.removed.iter().chain(&change.added);
                if rows.any(|row| later.contains(&row.ending(""))) {
                    return Ok(false);
                }
            }
            let missing = database.missing_effect(&change.removed, &change.added)?;
            Ok(missing.is_none())
        };
        // Another connection could lead to another server than the one that was edited.
        self.connections
            .with_writer(IfMissing::Fail, |database| database.read(shows))
    }

    fn load(&self, earlier: Option<Loaded>) -> Result<Loaded> {
        let tracker = &mut *self.tracker.lock().unwrap_or_else(PoisonError::into_inner);
        self.connections.with_reader(|database| {
            if let (Some(loaded), Some(mut known)) = (earlier, tracker.take()) {
                if let Some(delta) = known.advance(database, &loaded.compiled, true)? {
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
        self.reading(|database| {
            let catalog = database.published()?.catalog().seen_by(&self.program);
            Slicer::new(database).for_user(user, &catalog).map(Some)
        })
    }

    fn read_part(&self, part: Part<'_>) -> Result<Option<Rows>> {
        let rows = self.reading(|database| Slicer::new(database).rows(part))?;
        Ok(Some(Rows::from_iter(rows)))
    }

    fn catalog(&self) -> Result<Catalog> {
        self.reading(|database| Ok(database.published()?.catalog().seen_by(&self.program)))
    }

    fn own_problems(&self) -> Result<Vec<Problem>> {
        let messages = self.reading(|database| Ok(database.public_writers()?))?;
        Ok(messages.into_iter().map(Error::new).map(Problem).collect())
    }

    fn history(&self, query: &Query) -> Result<Page<Record>> {
        self.reading(|database| {
            let (items, total) =
                database.history(&query.text, query.skip, query.take, query.max_rows)?;
            Ok(Page { items, total })
        })
    }

    fn history_in(&self, path: &str, query: &Query) -> Result<Page<Record>> {
        self.reading(|database| {
            if !database.can_store(path) {
                return Ok(history::page_within(path, [], query));
            }
            let edits = database.edits_within(path)?;
            // A search must look at every record. Otherwise only those of the page are read.
            if !query.text.is_empty() {
                let records = database.records_within(path, &edits)?;
                return Ok(history::page_within(path, records, query));
            }
            let Page { items, total } = query.page(edits, |edit| edit);
            let records = database.records_within(path, &items)?;
            let items = history::page_within(path, records, &query.clone().skip(0)).items;
            Ok(Page { items, total })
        })
    }

    fn needs_migration(&self) -> Result<bool> {
        self.connections.with_reader(|database| {
            Ok(database.transaction(Access::Read, Database::needs_migration)?)
        })
    }

    fn migrate(&self, author: &str) -> Result<bool> {
        self.writing(IfMissing::Fail, |database| {
            let was_old = database.migrate()?;
            if was_old {
                database.record(&Record::now(author, "migrate".to_owned()))?;
            }
            Ok(was_old)
        })
    }
}

fn make(
    edit: &Edit,
    intent: Intent<'_>,
    program: &Catalog,
    database: &mut Database,
) -> Result<(Change, ChangeLog)> {
    check_names(edit, |text| database.can_store(text))?;
    let catalog = database.published()?.catalog().seen_by(program);
    database.prepare_for(edit.rough_size())?;
    let (change, rows_without_keys) = reviewed(edit, &catalog, database)?;
    if !intent.should_write(&change)? {
        return Ok((change, ChangeLog::Written(0)));
    }
    database.try_to_store_keys(&rows_without_keys)?;
    let entry = database.change_rows(&change.removed, &change.added)?;
    database.record(&history::record_of(edit, &change))?;
    database.verify_change(&change.removed, &change.added)?;
    Ok((
        change,
        entry.map_or(ChangeLog::NotWritten, ChangeLog::Written),
    ))
}

/// Also returns the rows that it read and that lack their look-alike keys.
fn reviewed(edit: &Edit, catalog: &Catalog, database: &mut Database) -> Result<(Change, Vec<Row>)> {
    if !edit.needs_whole_policy() {
        let mut slicer = Slicer::new(database);
        let change = review(
            edit,
            &mut Draft::over(&mut slicer),
            catalog,
            StoreKind::Database,
        )?;
        return Ok((change, slicer.rows_without_keys));
    }
    let rows = Rows::from_iter(database.all_rows()?);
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

//! A database as a store.

use std::collections::HashSet;
use std::mem;
use std::sync::{Arc, Mutex};

use super::backend::{Backend, Intent, Loaded, MissingStore, Request};
use super::change::Change;
use super::connections::Connections;
use super::draft::Draft;
use super::edit::Edit;
use super::error::{Error, ErrorKind, Result, invalid};
use super::history;
use super::problem::Problem;
use super::rows::Rows;
use super::step::Step;
use crate::policy::lock;
use crate::policy::rules::Catalog;
use crate::policy::store::database::{Access, Address, Database, Delta, IfMissing, Tracker};
use crate::policy::store::{Index, Page, Part, Query, Record, Row};

/// For a guess at how many rows a document has.
const BYTES_FOR_A_ROW: usize = 10;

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

    fn catalog_in(&self, database: &mut Database) -> Result<Catalog> {
        Ok(database.published()?.seen_by(&self.program))
    }

    fn make(&self, edit: &Edit, intent: Intent<'_>, database: &mut Database) -> Result<Change> {
        let steps = edit.steps.iter();
        let mut texts = steps.flat_map(Step::texts).chain([&edit.author]);
        if !texts.all(|text| database.can_store(text)) {
            let message = "this database cannot store a name with a NUL character";
            return Err(invalid(message));
        }
        let catalog = self.catalog_in(database)?;
        let imported = edit.document().map_or(0, |document| document.text.len());
        database.prepare_for(edit.steps.len() + imported / BYTES_FOR_A_ROW)?;
        let needs_whole_policy = match &edit.delegation {
            Some(delegation) => delegation.policy_has_bad_rows,
            None => edit.concerns_every_row(),
        };
        let mut draft;
        if needs_whole_policy {
            draft = Draft::new(edit, Loaded::of(database.all_rows()?, &catalog));
        } else {
            draft = Draft::new(edit, Loaded::of(Vec::new(), &catalog));
            draft.index = Some(database);
        }
        let mut change = draft.review()?;
        let rows_without_keys = mem::take(&mut draft.rows_without_keys);
        drop(draft);
        change.log_entry = Some(0);
        if intent.should_write(&change)? {
            database.try_to_store_keys(&rows_without_keys)?;
            change.log_entry = database.write(&history::record_of(edit, &change))?;
        }
        Ok(change)
    }
}

impl Backend for PolicyDatabase {
    fn edit(&self, request: Request<'_>) -> Result<Change> {
        let Request { edit, intent, .. } = request;
        if intent == Intent::Preview {
            return self.reading(|database| self.make(edit, intent, database));
        }
        let work = |database: &mut Database| {
            database.require_current_format()?;
            database.repair()?;
            self.make(edit, intent, database)
        };
        if request.if_missing != MissingStore::EmptyPolicy {
            return self.writing(IfMissing::Fail, work);
        }
        if self.connections.address.is_missing() {
            // So that an edit that fails makes no file.
            let tried = Draft::new(edit, Loaded::default()).review();
            let tried = tried.and_then(|change| intent.should_write(&change));
            if self.connections.address.is_missing() {
                tried?;
            }
        }
        self.writing(IfMissing::Create, |database| {
            let Some(other) = database.create_if_missing()? else {
                return work(database);
            };
            let is_meant = other.is_avoided_on_purpose || !edit.is_checked;
            let other = other.description;
            if !is_meant {
                return Err(ErrorKind::Store.with_message(format!(
                    "{other}; correct that, or make an unchecked edit to start a second store"
                )));
            }
            let mut change = work(database)?;
            let warning = format!("a second store was created: {other}");
            change.warnings.push(warning);
            Ok(change)
        })
    }

    fn still_shows(&self, change: &Change) -> Result<bool> {
        let shows = |database: &mut Database| {
            if let Some(entry) = change.log_entry {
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
        let tracker = &mut *lock(&self.tracker);
        self.connections.with_reader(|database| {
            if let (Some(loaded), Some(mut known)) = (earlier, tracker.take()) {
                if let Some(delta) = known.advance(database, &loaded.compiled, true)? {
                    *tracker = Some(known);
                    return Ok(updated(loaded, delta, &self.program));
                }
            }
            let (fresh, rows, published) = Tracker::read(database)?;
            *tracker = Some(fresh);
            Ok(Loaded::of(rows, &published.seen_by(&self.program)))
        })
    }

    fn load_part(&self, part: Part<'_>) -> Result<Option<Loaded>> {
        self.reading(|database| {
            if matches!(part, Part::Deciding(_) | Part::Assignable(..)) {
                let catalog = self.catalog_in(database)?;
                return Ok(Some(Loaded::of(database.rows(part)?, &catalog)));
            }
            let rows = Rows::from_iter(database.rows(part)?);
            Ok(Some(Loaded {
                rows,
                ..Loaded::default()
            }))
        })
    }

    fn catalog(&self) -> Result<Catalog> {
        self.reading(|database| self.catalog_in(database))
    }

    fn own_problems(&self) -> Result<Vec<Problem>> {
        let messages = self.reading(|database| Ok(database.public_writers()?))?;
        Ok(messages.into_iter().map(Error::new).map(Problem).collect())
    }

    fn history_in(&self, path: &str, query: &Query) -> Result<Page<Record>> {
        self.reading(|database| {
            if path == Row::ROOT {
                return Ok(database.history(query)?);
            }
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

fn updated(mut loaded: Loaded, delta: Delta, program: &Catalog) -> Loaded {
    if delta.changes_rows() || delta.published.is_some() {
        loaded.problems.take();
    }
    loaded.compiled = delta.compiled;
    if let Some(published) = delta.published {
        loaded.compiled = loaded.compiled.with_catalog(&published.seen_by(program));
    }
    for row in &delta.removed {
        loaded.rows.0.remove(row);
    }
    loaded.rows.0.extend(delta.added);
    loaded
}

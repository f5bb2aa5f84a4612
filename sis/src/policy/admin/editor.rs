use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};
use std::{fmt, mem, thread};

use super::backend::{Backend, Intent, Loaded, MissingStore, Request};
use super::background::Background;
use super::change::Change;
use super::edit::Edit;
use super::error::{Error, ErrorKind, Result, invalid};
use super::file::PolicyFile;
use crate::policy::follower::Task;
use crate::policy::rules::Compiled;
use crate::policy::shared::Shared;
use crate::policy::store::{Location, Part, Row};
use crate::policy::{Policy, lock};

/// Edits a store and answers questions about it. It prints as the store's address, without any
/// password.
///
/// Every call but [`apply_async`](Self::apply_async) blocks, is safe inside an async runtime, and
/// goes by the store as it is then. Questions do not wait for edits. A question about the whole
/// policy loads it, and clones share that copy and keep it up to date at the cost of what has
/// changed. So keep one editor.
#[derive(Clone)]
pub struct Editor(Arc<Store>);

struct Store {
    name: String,
    backend: Box<dyn Backend>,
    loaded: Mutex<Option<Loaded>>,
    background: Background,
    /// The policy that is to obey each edit at once.
    policy: Weak<Shared>,
}

impl Policy {
    /// An editor of this policy's store. The policy obeys each of its edits before
    /// [`apply`](Editor::apply) returns. If the store goes missing, only an import makes it anew.
    ///
    /// It goes by this program's interfaces, whichever release has published to the store since.
    /// While one is in use, this returns a clone of it.
    ///
    /// # Errors
    ///
    /// If the policy was made by [`from_toml`](Self::from_toml), and so has no store.
    pub fn editor(&self) -> Result<Editor> {
        let no_store = "a policy made from text cannot be edited; open a store";
        let location = self.0.follower.get().map(|follower| &follower.location);
        let location = location.ok_or_else(|| invalid(no_store))?;
        let mut in_use = lock(&self.0.editor);
        let store = (in_use.as_ref()).and_then(|store| store.upgrade()?.downcast().ok());
        let new = || Editor::at(location.clone(), Arc::downgrade(&self.0));
        let editor = store.map_or_else(new, Editor);
        *in_use = Some(Arc::<Store>::downgrade(&editor.0));
        Ok(editor)
    }
}

impl Editor {
    /// An editor of what [`Policy::open`] would open. The store is not reached until it is used,
    /// and only an edit that succeeds creates it.
    ///
    /// # Errors
    ///
    /// If `store` is not an address.
    pub fn open(store: impl AsRef<OsStr>) -> Result<Self> {
        Ok(Self::at(Location::parse(store.as_ref())?, Weak::new()))
    }

    fn at(location: Location, policy: Weak<Shared>) -> Self {
        let name = location.to_string();
        let in_force = policy.upgrade().map(|policy| policy.live.compiled());
        let program = Arc::clone(in_force.unwrap_or_default().catalog());
        let backend: Box<dyn Backend> = match location {
            Location::File(path) => Box::new(PolicyFile(path, program)),
            #[cfg(any(feature = "sqlite", feature = "postgres"))]
            Location::Database(address) => {
                Box::new(super::database::PolicyDatabase::new(address, program))
            }
        };
        Self(Arc::new(Store {
            name,
            backend,
            loaded: Mutex::default(),
            background: Background::default(),
            policy,
        }))
    }

    /// What the edit would do. Nothing is changed.
    ///
    /// # Errors
    ///
    /// As [`apply`](Self::apply).
    pub fn preview(&self, edit: &Edit) -> Result<Change> {
        self.submit(edit, Intent::Preview, MissingStore::Failure)
    }

    /// Makes the edit whole or not at all, and records it in the history. Edits from any number of
    /// threads and processes take turns, and none is lost.
    ///
    /// # Errors
    ///
    /// If the edit has a mistake or the store fails; [`ErrorKind`] tells which.
    pub fn apply(&self, edit: &Edit) -> Result<Change> {
        self.make(edit, Intent::Apply)
    }

    /// As [`apply`](Self::apply), for any executor. The edit is queued at once, behind this editor's
    /// earlier ones, and dropping the future does not cancel it. One thread makes them all.
    ///
    /// # Errors
    ///
    /// As [`apply`](Self::apply).
    pub fn apply_async(&self, edit: &Edit) -> impl Future<Output = Result<Change>> + Send + use<> {
        let (editor, edit) = (self.clone(), edit.clone());
        self.0.background.run(move || editor.apply(&edit))
    }

    /// Applies the edit only if it still does what a preview showed.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Outdated`] unless the change has this [`fingerprint`](Change::fingerprint);
    /// otherwise as [`apply`](Self::apply).
    pub fn apply_if(&self, edit: &Edit, fingerprint: &str) -> Result<Change> {
        self.make(edit, Intent::ApplyIf(fingerprint))
    }

    /// Brings a database to the newest format, whole or not at all. Returns whether there was
    /// anything to do. Stop the programs of earlier releases first: they could no longer read the
    /// store, and would keep their last policy.
    ///
    /// # Errors
    ///
    /// If the store is missing or fails, or this user does not own its tables.
    pub fn migrate(&self, author: &str) -> Result<bool> {
        self.with_backend(|backend| backend.migrate(author))
    }

    /// Whether [`migrate`](Self::migrate) has anything to do.
    ///
    /// # Errors
    ///
    /// If the store is missing or fails.
    pub fn needs_migration(&self) -> Result<bool> {
        self.with_backend(|backend| backend.needs_migration())
    }

    fn make(&self, edit: &Edit, intent: Intent<'_>) -> Result<Change> {
        // If a running policy's store is missing, an edit must not create an empty one: the policy
        // would load that and lose all its rules. Only an import, which is a whole policy, may.
        let policy = self.0.policy.upgrade();
        let if_missing = match policy.as_ref().filter(|_| edit.imported().is_none()) {
            None => MissingStore::EmptyPolicy,
            Some(policy) if policy.live.compiled().role_count() == 0 => MissingStore::Failure,
            Some(_) => MissingStore::FailureEvenIfEmpty,
        };
        let change = self.submit(edit, intent, if_missing)?;
        // Also after an empty change, which another process may have made a moment ago.
        let obeyed = policy.map_or(Ok(()), |policy| {
            put_in_force(&policy, &*self.0.backend, &change)
        });
        obeyed.map(|()| change).map_err(|error| {
            let message = "the edit is stored, but is not in force here";
            ErrorKind::Unconfirmed.with_message(match edit.delegation {
                // The cause may be a mistake in another tenant's part of a file.
                Some(_) => message.to_owned(),
                None => format!("{message}: {error}"),
            })
        })
    }

    fn submit(&self, edit: &Edit, intent: Intent<'_>, if_missing: MissingStore) -> Result<Change> {
        let request = Request {
            edit,
            intent,
            if_missing,
        };
        self.with_backend(|backend| edit.check_steps().and_then(|()| backend.edit(request)))
    }

    pub(super) fn with_backend<R>(
        &self,
        work: impl FnOnce(&dyn Backend) -> Result<R>,
    ) -> Result<R> {
        work(&*self.0.backend).map_err(|error| error.within(&self.0.name))
    }

    pub(super) fn with_loaded<R>(&self, ask: impl FnOnce(&Loaded) -> Result<R>) -> Result<R> {
        let mut loaded = lock(&self.0.loaded);
        self.with_backend(|backend| {
            let current = backend.load(loaded.take())?;
            ask(loaded.insert(current))
        })
    }

    /// `ask` is given at least that part of the policy.
    pub(super) fn with_part<R>(
        &self,
        part: Part<'_>,
        ask: impl FnOnce(&Loaded) -> Result<R>,
    ) -> Result<R> {
        self.with_backend(|backend| match backend.load_part(part)? {
            Some(loaded) => ask(&loaded),
            None => self.with_loaded(ask),
        })
    }
}

/// Returns once `policy` obeys a change that has just been committed.
fn put_in_force(policy: &Shared, backend: &dyn Backend, change: &Change) -> Result<()> {
    const ARRIVAL_TIMEOUT: Duration = Duration::from_secs(2);
    let Some(follower) = policy.follower.get() else {
        return Ok(());
    };
    match change.log_entry {
        Some(_) => follower.request(Task::CatchUp),
        None => follower.request(Task::Reload),
    }?;
    let mut has_reloaded = change.log_entry.is_none();
    let began = Instant::now();
    while !obeys(&policy.live.compiled(), change) {
        // A later edit may have changed the same rows. If not, the log has left out part of it, or the
        // policy follows another primary than the one that was edited.
        if change.is_empty() || !backend.still_shows(change)? {
            break;
        }
        if !mem::replace(&mut has_reloaded, true) {
            follower.request(Task::Reload)?;
        } else if began.elapsed() > ARRIVAL_TIMEOUT {
            let why = "the policy follows another primary, which does not have it";
            return Err(Error::new(why));
        } else {
            thread::sleep(Duration::from_millis(10));
        }
    }
    Ok(())
}

/// An empty change has no row to show that it has arrived.
fn obeys(in_force: &Compiled, change: &Change) -> bool {
    let holds = |row: &Row| in_force.contains(row.text());
    // The policy cannot tell two spellings of one end apart.
    let meaning = |row: &Row| (row.ending(""), row.end());
    let ending = change.added.iter().filter(|row| row.end().is_some());
    let ending: BTreeSet<_> = ending.map(meaning).collect();
    let is_gone = |row: &Row| !holds(row) || ending.contains(&meaning(row));
    !change.is_empty() && change.added.iter().all(holds) && change.removed.iter().all(is_gone)
}

impl fmt::Display for Editor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.name)
    }
}

impl fmt::Debug for Editor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Editor").field(&self.0.name).finish()
    }
}

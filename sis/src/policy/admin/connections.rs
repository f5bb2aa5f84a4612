//! An editor's connections to its database: one for edits, and a few for questions.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::{panic, thread};

use super::error::{Error, ErrorKind, Result};
use crate::policy::store::database::{Address, Database, IfMissing};
use crate::policy::{self, lock};

const MAX_READERS: usize = 4;

/// Empty until it is needed, and after the store has failed.
type Slot = Mutex<Option<Database>>;

pub(super) struct Connections {
    pub(super) address: Arc<dyn Address>,
    writer: Slot,
    readers: [Slot; MAX_READERS],
    /// Spreads the questions that must wait over the readers.
    turn: AtomicUsize,
}

impl Connections {
    pub(super) fn new(address: Arc<dyn Address>) -> Self {
        Self {
            address,
            writer: Slot::default(),
            readers: Default::default(),
            turn: AtomicUsize::new(0),
        }
    }

    pub(super) fn with_writer<R: Send>(
        &self,
        missing: IfMissing,
        work: impl FnOnce(&mut Database) -> Result<R> + Send,
    ) -> Result<R> {
        self.run(&mut lock(&self.writer), missing, work)
    }

    pub(super) fn with_reader<R: Send>(
        &self,
        work: impl FnOnce(&mut Database) -> Result<R> + Send,
    ) -> Result<R> {
        let idle = self.readers.iter().find_map(|slot| slot.try_lock().ok());
        let in_turn = || self.turn.fetch_add(1, Ordering::Relaxed) % MAX_READERS;
        let mut slot = idle.unwrap_or_else(|| lock(&self.readers[in_turn()]));
        self.run(&mut slot, IfMissing::Fail, work)
    }

    /// The work is done on another thread, since this one may belong to an async runtime. The slot
    /// is held first, so there are never more such threads than connections.
    fn run<R: Send>(
        &self,
        slot: &mut Option<Database>,
        missing: IfMissing,
        work: impl FnOnce(&mut Database) -> Result<R> + Send,
    ) -> Result<R> {
        let connected = || {
            // The connection may have died since it was last used.
            let alive = |mut connection: Database| {
                matches!(connection.has_tables(), Ok(true)).then_some(connection)
            };
            let kept = slot.take().and_then(alive);
            let mut connection = kept.map_or_else(|| self.connect(missing), Ok)?;
            let outcome = work(&mut connection);
            let kind = outcome.as_ref().err().map(Error::kind);
            if !matches!(kind, Some(ErrorKind::Store | ErrorKind::Unconfirmed)) {
                *slot = Some(connection);
            }
            outcome
        };
        thread::scope(|scope| {
            let worker = thread::Builder::new().spawn_scoped(scope, connected);
            let outcome = worker
                .map_err(|error| policy::Error::no_thread(&error))?
                .join();
            outcome.unwrap_or_else(|why| panic::resume_unwind(why))
        })
    }

    fn connect(&self, missing: IfMissing) -> Result<Database> {
        let mut database = self.address.connect(missing)?;
        if missing == IfMissing::Fail {
            database.require_tables()?;
        }
        Ok(database)
    }
}

//! What the console remembers between requests: the reviews that were confirmed, so that a page
//! claims a change only if it was made, and the latest policies that were sent for import.

use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use sis::policy::admin::Document;

const MAX_UPLOADS: u64 = 4;

#[derive(Default)]
pub struct Memory {
    tickets_issued: AtomicU64,
    /// Held while an edit is made, so that a second click waits for the outcome of the first.
    turn: Mutex<()>,
    made: Mutex<HashSet<u64>>,
    uploads: Mutex<BTreeMap<u64, Upload>>,
}

#[derive(Clone)]
pub struct Upload {
    pub document: Document,
    /// What was in the form's text box.
    pub pasted: String,
}

impl Memory {
    pub fn new_ticket(&self) -> String {
        self.tickets_issued.fetch_add(1, Relaxed).to_string()
    }

    /// Makes an edit. A failure is none if the same ticket's edit has been made: that is a double click.
    pub fn confirm<T, E>(&self, ticket: &str, make: impl Fn() -> Result<T, E>) -> Result<(), E> {
        let _turn = lock(&self.turn);
        match make() {
            Ok(_) => self.note_made(ticket),
            Err(error) if !self.was_made(ticket) => return Err(error),
            Err(_) => {}
        }
        Ok(())
    }

    pub fn note_made(&self, ticket: &str) {
        lock(&self.made).extend(ticket.parse::<u64>());
    }

    pub fn was_made(&self, ticket: &str) -> bool {
        (ticket.parse()).is_ok_and(|ticket| lock(&self.made).contains(&ticket))
    }

    /// Returns the number by which to find the [`upload`](Self::upload).
    pub fn keep(&self, upload: Upload) -> String {
        let mut uploads = lock(&self.uploads);
        let number = uploads.keys().next_back().map_or(1, |latest| latest + 1);
        uploads.insert(number, upload);
        uploads.retain(|kept, _| kept + MAX_UPLOADS > number);
        number.to_string()
    }

    pub fn upload(&self, number: &str) -> Option<Upload> {
        lock(&self.uploads).get(&number.parse().ok()?).cloned()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

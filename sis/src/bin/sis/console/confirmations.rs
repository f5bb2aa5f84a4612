//! Which reviews have been confirmed, so that a page claims a change only if it was made.

use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The field of a confirmation that holds its review's ticket.
pub const TICKET: &str = "ticket";

#[derive(Default)]
pub struct Confirmations {
    issued: AtomicU64,
    /// Held while an edit is made, so that a second click waits for the outcome of the first.
    turn: Mutex<()>,
    made: Mutex<HashSet<u64>>,
}

impl Confirmations {
    pub fn new_ticket(&self) -> u64 {
        self.issued.fetch_add(1, Relaxed)
    }

    /// Makes an edit. A failure is none if the same ticket's edit has been made: that is a double click.
    pub fn confirm<E>(&self, ticket: &str, make: impl FnOnce() -> Result<(), E>) -> Result<(), E> {
        let _turn = lock(&self.turn);
        match make() {
            Ok(()) => lock(&self.made).extend(ticket.parse::<u64>()),
            Err(error) if !self.was_made(ticket) => return Err(error),
            Err(_) => {}
        }
        Ok(())
    }

    /// The ticket of a change that had no review.
    pub fn note_one_made(&self) -> u64 {
        let ticket = self.new_ticket();
        lock(&self.made).insert(ticket);
        ticket
    }

    pub fn was_made(&self, ticket: &str) -> bool {
        ticket
            .parse()
            .is_ok_and(|ticket| lock(&self.made).contains(&ticket))
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

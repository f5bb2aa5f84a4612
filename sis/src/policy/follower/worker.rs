//! Has a source bring the policy up to date, at each poll and each request, and logs failures.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use super::staleness::{Moment, Staleness};
use super::subscriber::CallerSubscriber;
use super::{Owner, Request};
use crate::policy::Error;
use crate::policy::live::Live;
use crate::policy::rules::{Catalog, Compiled};

/// A store, as the thread that follows it sees it.
pub(super) trait Source {
    const POLL_INTERVAL: Duration;

    /// Installs what has changed, and confirms the policy if it is known to be the store's.
    fn update(&mut self, task: Task, worker: &Worker) -> Result<(), Error>;

    /// Records the program's interfaces, for edits to be checked against.
    fn publish(&mut self, worker: &Worker) -> Result<(), Error>;
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::policy) enum Task {
    /// Read the whole store.
    Reload,
    /// Read what has changed up to now, at the least cost.
    CatchUp,
    /// Read what has changed, if it is time to ask.
    Poll,
}

pub(super) struct Worker {
    pub(super) owner: Owner,
    /// The program's own interfaces.
    pub(super) catalog: Catalog,
    pub(super) staleness: Arc<Staleness>,
    /// Whether the first load has succeeded. There is no polling before that.
    pub(super) is_open: bool,
}

impl Worker {
    pub(super) fn follow<S: Source>(
        mut self,
        mut source: S,
        requests: &Receiver<Request>,
        opener: &CallerSubscriber,
    ) {
        loop {
            match requests.recv_timeout(S::POLL_INTERVAL) {
                Ok(request) => {
                    let caller = request.subscriber.unless_global();
                    let outcome = caller.in_scope(|| self.run(&mut source, request.task));
                    let _ = request.reply.send(outcome);
                }
                Err(RecvTimeoutError::Timeout) if self.is_open => {
                    let _ = opener.in_scope(|| self.run(&mut source, Task::Poll));
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn run(&mut self, source: &mut impl Source, task: Task) -> Result<(), Error> {
        let store = &self.staleness.store;
        if let Err(error) = source.update(task, self) {
            let error = error.within(store);
            // A lasting failure is logged once, and again at each reload.
            let is_new = self.staleness.record_error(error.to_string()) || task == Task::Reload;
            if self.is_open && is_new {
                tracing::warn!(target: "sis::policy", %error, "policy not reloaded; the last good one holds");
            }
            return Err(error);
        }
        // After loading, so that a program that fails to start leaves no trace.
        if let Some(Err(error)) = (!self.is_open).then(|| source.publish(self)) {
            tracing::info!(target: "sis::policy", store, %error, "interfaces not published");
        }
        self.is_open = true;
        Ok(())
    }

    /// Installs a policy that was read whole.
    pub(super) fn load(&self, compiled: Compiled) {
        let (roles, users) = (compiled.role_count(), compiled.user_count());
        self.with_live(|live| live.install(compiled));
        tracing::info!(target: "sis::policy", store = self.staleness.store, roles, users, "policy loaded");
    }

    pub(super) fn confirm(&self, asked: Moment) {
        self.with_live(|live| self.staleness.confirm(live, asked));
    }

    /// `None` once the policy has been dropped.
    pub(super) fn with_live<R>(&self, work: impl FnOnce(&Live) -> R) -> Option<R> {
        self.owner.upgrade().map(|owner| work((*owner).as_ref()))
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.with_live(|live| self.staleness.abandon(live));
    }
}

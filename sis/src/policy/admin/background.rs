//! Runs work in order on one thread, for callers who await it.

use std::future::poll_fn;
use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};
use std::task::{Poll, Waker};
use std::thread;

use super::error::{Error, Result};
use super::lock;

type Job = Box<dyn FnOnce() + Send>;

/// Its thread starts with the first job, and ends once this is dropped.
#[derive(Default)]
pub(super) struct Background(Mutex<Option<Sender<Job>>>);

/// Where a job leaves its outcome, and its future says whom to wake.
struct Handover<T> {
    outcome: Option<thread::Result<Result<T>>>,
    waker: Option<Waker>,
}

impl Background {
    /// The work is queued at once, and runs whether or not the future is polled or kept.
    pub(super) fn run<T, W>(&self, work: W) -> impl Future<Output = Result<T>> + Send + use<T, W>
    where
        T: Send + 'static,
        W: FnOnce() -> Result<T> + Send + 'static,
    {
        let handover = Arc::new(Mutex::new(Handover {
            outcome: None,
            waker: None,
        }));
        let theirs = Arc::clone(&handover);
        let queued = self.queue(Box::new(move || {
            let outcome = panic::catch_unwind(AssertUnwindSafe(work));
            lock(&theirs).outcome = Some(outcome);
            let waker = lock(&theirs).waker.take();
            if let Some(waker) = waker {
                waker.wake();
            }
        }));
        poll_fn(move |context| {
            queued.clone()?;
            let mut handover = lock(&handover);
            let Some(outcome) = handover.outcome.take() else {
                handover.waker = Some(context.waker().clone());
                return Poll::Pending;
            };
            Poll::Ready(outcome.unwrap_or_else(|why| panic::resume_unwind(why)))
        })
    }

    fn queue(&self, job: Job) -> Result<()> {
        let mut queue = lock(&self.0);
        let unsent = match &*queue {
            Some(sender) => sender.send(job).err().map(|unsent| unsent.0),
            None => Some(job),
        };
        if let Some(first) = unsent {
            let (sender, later) = mpsc::channel();
            let work = move || [first].into_iter().chain(later).for_each(|job: Job| job());
            let spawned = thread::Builder::new()
                .name("sis-editor".to_owned())
                .spawn(work);
            spawned.map_err(|error| Error::no_thread(&error))?;
            *queue = Some(sender);
        }
        Ok(())
    }
}

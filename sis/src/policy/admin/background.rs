//! Runs work in order on one thread, for callers who await it.

use std::future::poll_fn;
use std::panic::{self, AssertUnwindSafe};
use std::pin::Pin;
use std::sync::Mutex;
use std::sync::mpsc::{self, Sender};
use std::thread;

use futures_channel::oneshot;

use super::error::{Error, Result};
use crate::policy::{self, lock};

type Job = Box<dyn FnOnce() + Send>;

/// Its thread starts with the first job, and ends once this is dropped.
#[derive(Default)]
pub(super) struct Background(Mutex<Option<Sender<Job>>>);

impl Background {
    /// The work is queued at once, and runs whether or not the future is polled or kept.
    pub(super) fn run<T, W>(&self, work: W) -> impl Future<Output = Result<T>> + Send + use<T, W>
    where
        T: Send + 'static,
        W: FnOnce() -> Result<T> + Send + 'static,
    {
        let (sender, mut receiver) = oneshot::channel();
        let job = move || drop(sender.send(panic::catch_unwind(AssertUnwindSafe(work))));
        let queued = self.queue(Box::new(job));
        poll_fn(move |context| {
            queued.clone()?;
            Pin::new(&mut receiver).poll(context).map(|outcome| {
                let outcome = outcome.map_err(|_| Error::new("the editor's thread has stopped"))?;
                outcome.unwrap_or_else(|why| panic::resume_unwind(why))
            })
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
            let builder = thread::Builder::new().name("sis-editor".to_owned());
            let spawned = builder.spawn(work);
            spawned.map_err(|error| policy::Error::no_thread(&error))?;
            *queue = Some(sender);
        }
        Ok(())
    }
}

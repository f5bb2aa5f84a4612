//! The thread that owns a store and keeps a policy up to date with it.
//!
//! All of a store's I/O happens here, so none of it runs inside the caller's async runtime.

#[cfg(any(feature = "sqlite", feature = "postgres"))]
mod database;
mod file;
mod staleness;
mod subscriber;
mod worker;

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::Duration;

use self::staleness::Staleness;
pub use self::staleness::Status;
use self::subscriber::CallerSubscriber;
pub(super) use self::worker::Task;
use self::worker::Worker;
use super::Error;
use super::live::Live;
use super::rules::Catalog;
use super::store::Location;

const THREAD_ENDED: &str = "the thread that follows the store has ended";

/// Dropping it ends the thread.
pub(super) struct Follower {
    requests: Sender<Request>,
    pub(super) location: Location,
    pub(super) staleness: Arc<Staleness>,
}

/// The policy that a thread works for, and must not keep alive.
type Owner = Weak<dyn AsRef<Live> + Send + Sync>;

struct Request {
    task: Task,
    subscriber: CallerSubscriber,
    reply: Sender<Result<(), Error>>,
}

impl Follower {
    /// The thread does nothing until the first [`Task::Reload`].
    pub(super) fn start(
        location: Location,
        max_staleness: Duration,
        owner: Owner,
        catalog: Catalog,
    ) -> Result<Self, Error> {
        let (requests, receiver) = mpsc::channel();
        let staleness = Arc::new(Staleness::new(location.to_string(), max_staleness));
        let follower = Self {
            requests,
            location: location.clone(),
            staleness: Arc::clone(&staleness),
        };
        // A thread of its own, since the follower may be stuck waiting on a dead connection.
        if max_staleness != Duration::MAX {
            let owner = owner.clone();
            let staleness = Arc::clone(&staleness);
            spawn("sis-staleness", move |opener| {
                let watch = |live: &Live| opener.in_scope(|| staleness.watch(live));
                while let Some(pause) = owner.upgrade().map(|owner| watch((*owner).as_ref())) {
                    thread::sleep(pause);
                }
            })?;
        }
        let worker = Worker {
            owner,
            catalog,
            staleness,
            is_open: false,
        };
        spawn("sis-policy", move |opener| match location {
            Location::File(path) => worker.follow(file::FileSource::new(path), &receiver, opener),
            #[cfg(any(feature = "sqlite", feature = "postgres"))]
            Location::Database(address) => {
                let source = database::DatabaseSource::new(address, max_staleness);
                worker.follow(source, &receiver, opener);
            }
        })?;
        Ok(follower)
    }

    pub(super) fn request(&self, task: Task) -> Result<(), Error> {
        let (reply, outcome) = mpsc::channel();
        let _ = self.requests.send(Request {
            task,
            subscriber: CallerSubscriber::current(),
            reply,
        });
        let ended = |_| Err(Error::new(THREAD_ENDED));
        outcome.recv().unwrap_or_else(ended)
    }
}

fn spawn(name: &str, work: impl FnOnce(&CallerSubscriber) + Send + 'static) -> Result<(), Error> {
    let opener = CallerSubscriber::current();
    let builder = thread::Builder::new().name(name.to_owned());
    let spawned = builder.spawn(move || work(&opener.unless_global()));
    spawned.map(drop).map_err(|error| Error::no_thread(&error))
}

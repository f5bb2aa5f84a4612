//! The thread that owns a store and keeps a policy up to date with it.
//!
//! All of a store's I/O happens here, so none of it runs inside the caller's async runtime.

mod loader;
mod staleness;
mod worker;

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::Duration;

use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, dispatcher};

use self::loader::Loader;
use self::staleness::Staleness;
use self::worker::{Task, Worker};
use super::Error;
use super::live::Live;
use super::rules::Catalog;
use super::store::Location;

/// How often a database is queried even if it has sent no notification.
const HEARTBEAT: Duration = Duration::from_millis(500);

/// Dropping it ends the thread.
pub(super) struct Follower {
    requests: Sender<Request>,
    pub(super) location: Location,
}

/// Starts the thread. It is a second step, since the thread needs the policy that holds the follower.
pub(super) struct Starter {
    requests: Receiver<Request>,
    location: Location,
}

/// Where a reload or a catch-up read the store.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ReadFrom {
    /// The store itself, which has every commit.
    Primary,
    /// A copy, which cannot know what it has not been sent yet.
    Standby,
}

struct Request {
    task: Task,
    subscriber: CallerSubscriber,
    reply: Sender<Result<ReadFrom, Error>>,
}

impl Follower {
    pub(super) fn new(location: Location) -> (Self, Starter) {
        let (sender, receiver) = mpsc::channel();
        let starter = Starter {
            requests: receiver,
            location: location.clone(),
        };
        let follower = Self {
            requests: sender,
            location,
        };
        (follower, starter)
    }

    pub(super) fn reload(&self) -> Result<ReadFrom, Error> {
        self.request(Task::Reload)
    }

    pub(super) fn catch_up(&self) -> Result<ReadFrom, Error> {
        self.request(Task::CatchUp)
    }

    fn request(&self, task: Task) -> Result<ReadFrom, Error> {
        let ((reply, outcome), subscriber) = (mpsc::channel(), CallerSubscriber::current());
        let _ = self.requests.send(Request {
            task,
            subscriber,
            reply,
        });
        let ended = |_| Err(Error::new("the thread that follows the store has ended"));
        outcome.recv().unwrap_or_else(ended)
    }
}

impl Starter {
    /// The thread does nothing until the first [`Follower::reload`].
    pub(super) fn start(
        self,
        owner: Weak<dyn AsRef<Live> + Send + Sync>,
        catalog: Catalog,
        max_staleness: Option<Duration>,
    ) -> Result<(), Error> {
        let Self { requests, location } = self;
        let staleness = Arc::new(Staleness::new(owner, location.to_string(), max_staleness));
        // A thread of its own, since the follower may be stuck waiting on a dead connection.
        if max_staleness.is_some() {
            let staleness = Arc::clone(&staleness);
            spawn("sis-staleness", move || staleness.watch())?;
        }
        let heartbeat = max_staleness.map_or(HEARTBEAT, |limit| HEARTBEAT.min(limit / 4));
        spawn("sis-policy", move || {
            let loader = Loader::new(catalog, location.to_string());
            let mut worker = Worker::new(location.source(heartbeat), loader, staleness);
            loop {
                match requests.recv_timeout(worker.poll_interval()) {
                    Ok(Request {
                        task,
                        subscriber,
                        reply,
                    }) => {
                        let _ = reply.send(subscriber.in_scope(|| worker.run(task)));
                    }
                    Err(mpsc::RecvTimeoutError::Timeout) => drop(worker.run(Task::Poll)),
                    Err(mpsc::RecvTimeoutError::Disconnected) => return,
                }
            }
        })
    }
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), Error> {
    let subscriber = CallerSubscriber::current();
    let spawned = thread::Builder::new()
        .name(name.to_owned())
        .spawn(move || subscriber.in_scope(work));
    spawned
        .map(drop)
        .map_err(|error| Error::new(format!("cannot start a thread: {error}")))
}

/// The tracing subscriber of the thread that asked for the work, so that it gets the work's events.
/// If that thread has none, none is set, and a global one that is installed later gets them.
struct CallerSubscriber(Option<Dispatch>);

impl CallerSubscriber {
    fn current() -> Self {
        Self(dispatcher::get_default(|current| {
            (!current.is::<NoSubscriber>()).then(|| current.clone())
        }))
    }

    fn in_scope<R>(&self, work: impl FnOnce() -> R) -> R {
        let _scope = self.0.as_ref().map(dispatcher::set_default);
        work()
    }
}

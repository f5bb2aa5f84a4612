//! The thread that owns a store and keeps a policy up with it.
//!
//! All of a store's I/O happens here, so none of it meets the caller's async runtime.

mod clock;
mod loader;
mod worker;

use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::Duration;

use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, dispatcher};

use self::clock::Clock;
use self::loader::Loader;
use self::worker::{Task, Worker};
use super::Error;
use super::live::Live;
use super::rules::Catalog;
use super::store::Location;

/// How often a store that announces its changes is asked anyway.
const HEARTBEAT: Duration = Duration::from_millis(500);

/// Dropping it ends the thread.
pub(super) struct Follower {
    requests: Sender<Request>,
    pub(super) location: Location,
}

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
    log: CallersLog,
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
        self.ask(Task::Reload)
    }

    pub(super) fn catch_up(&self) -> Result<ReadFrom, Error> {
        self.ask(Task::CatchUp)
    }

    fn ask(&self, task: Task) -> Result<ReadFrom, Error> {
        let ((reply, outcome), log) = (mpsc::channel(), CallersLog::current());
        let _ = self.requests.send(Request { task, log, reply });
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
        let clock = Arc::new(Clock::new(owner, location.to_string(), max_staleness));
        // A thread of its own, since the follower may be stuck waiting on a dead connection.
        if max_staleness.is_some() {
            let clock = Arc::clone(&clock);
            spawn("sis-staleness", move || clock.watch())?;
        }
        let heartbeat = max_staleness.map_or(HEARTBEAT, |limit| HEARTBEAT.min(limit / 4));
        spawn("sis-policy", move || {
            let loader = Loader::new(catalog, location.to_string());
            let mut worker = Worker::new(location.source(heartbeat), loader, clock);
            loop {
                match requests.recv_timeout(worker.poll_interval()) {
                    Ok(Request { task, log, reply }) => {
                        let _ = reply.send(log.during(|| worker.run(task)));
                    }
                    Err(mpsc::RecvTimeoutError::Timeout) => drop(worker.run(Task::Poll)),
                    Err(mpsc::RecvTimeoutError::Disconnected) => return,
                }
            }
        })
    }
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<(), Error> {
    let log = CallersLog::current();
    let spawned = thread::Builder::new()
        .name(name.to_owned())
        .spawn(move || log.during(work));
    spawned
        .map(drop)
        .map_err(|error| Error::new(format!("cannot start a thread: {error}")))
}

/// The subscriber of the thread that asked for the work. With none, a global one installed later
/// still gets the events.
struct CallersLog(Option<Dispatch>);

impl CallersLog {
    fn current() -> Self {
        Self(dispatcher::get_default(|current| {
            (!current.is::<NoSubscriber>()).then(|| current.clone())
        }))
    }

    fn during<R>(&self, work: impl FnOnce() -> R) -> R {
        let _scope = self.0.as_ref().map(dispatcher::set_default);
        work()
    }
}

use std::io;
use std::sync::{Arc, LazyLock, Mutex};

use tracing::Dispatch;
use tracing::subscriber::{DefaultGuard, set_default};
use tracing_subscriber::layer::SubscriberExt;

use super::layer::SharedSetup;
use super::output::{Destination, Output};
use super::setup::Logger;
use super::{Handler, Level, Record, lock};

/// Keeps records for a test to look at. Clones share them.
///
/// ```
/// use sis::logging::{Capture, Level};
///
/// let capture = Capture::during(|| tracing::warn!("disk nearly full"));
/// assert_eq!(capture.last_message().as_deref(), Some("disk nearly full"));
/// assert_eq!(capture.count(Level::WARNING), 1);
/// ```
///
/// It is also a [`Handler`], to see what a properties file lets through.
#[derive(Clone, Debug, Default)]
pub struct Capture(Arc<Mutex<Vec<Record>>>);

impl Capture {
    /// An empty capture.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// The records, at every level, that `action` logs on this thread. Tests on other threads
    /// neither add to them nor hide any.
    pub fn during(action: impl FnOnce()) -> Self {
        let capture = Self::new();
        let _installed = capture.install();
        action();
        capture
    }

    /// Takes this thread's records, in place of any other subscriber, until the guard is dropped.
    /// Call it in each thread that the test starts.
    #[must_use = "capturing stops when the guard is dropped"]
    pub fn install(&self) -> DefaultGuard {
        // With only one subscriber alive, tracing lets a thread that has none disable a call site.
        static SECOND: LazyLock<Dispatch> = LazyLock::new(|| tracing_subscriber::registry().into());
        LazyLock::force(&SECOND);
        let destination = Destination::Registered(Arc::new(self.clone()));
        let no_text = Arc::new(|_: &Record, _: &mut String| {});
        let root = Logger {
            level: Some(Level::ALL),
            handlers: vec![Arc::new(Output::new("Capture", destination, no_text))],
            ..Logger::default()
        };
        let setup = SharedSetup::new([(String::new(), root)].into());
        set_default(tracing_subscriber::registry().with(setup.layer()))
    }

    /// The records so far, oldest first.
    #[must_use]
    pub fn records(&self) -> Vec<Record> {
        lock(&self.0).clone()
    }

    /// The newest record's message.
    #[must_use]
    pub fn last_message(&self) -> Option<String> {
        let records = lock(&self.0);
        records.last().map(|record| record.message().to_owned())
    }

    /// How many records have exactly this level, which may be tracing's.
    pub fn count(&self, level: impl Into<Level>) -> usize {
        let level = level.into();
        let has_it = |record: &&Record| record.level() == level;
        lock(&self.0).iter().filter(has_it).count()
    }
}

impl Handler for Capture {
    fn publish(&self, record: &Record, _: &str) -> io::Result<()> {
        lock(&self.0).push(record.clone());
        Ok(())
    }
}

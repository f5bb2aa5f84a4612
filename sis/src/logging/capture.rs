use std::io;
use std::sync::{Arc, LazyLock, Mutex};

use tracing::span::{self, Attributes, Id};
use tracing::subscriber::{DefaultGuard, set_default};
use tracing::{Dispatch, Event, Subscriber};
use tracing_log::NormalizeEvent;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use super::record::RecordText;
use super::{Handler, Level, Record, lock, spans};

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
        set_default(tracing_subscriber::registry().with(CaptureLayer(self.clone())))
    }

    /// The records so far, oldest first.
    #[must_use]
    pub fn records(&self) -> Vec<Record> {
        lock(&self.0).clone()
    }

    /// The newest record's message.
    #[must_use]
    pub fn last_message(&self) -> Option<String> {
        lock(&self.0)
            .last()
            .map(|record| record.message().to_owned())
    }

    /// How many records have exactly this level, which may be tracing's.
    pub fn count(&self, level: impl Into<Level>) -> usize {
        let level = level.into();
        lock(&self.0)
            .iter()
            .filter(|record| record.level() == level)
            .count()
    }
}

impl Handler for Capture {
    fn publish(&self, record: &Record, _: &str) -> io::Result<()> {
        lock(&self.0).push(record.clone());
        Ok(())
    }
}

struct CaptureLayer(Capture);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for CaptureLayer {
    fn on_new_span(&self, values: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        spans::store_fields(id, values, &context, |_| true);
    }

    fn on_record(&self, id: &Id, values: &span::Record<'_>, context: Context<'_, S>) {
        spans::store_fields(id, values, &context, |_| true);
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let bridged = event.normalized_metadata();
        let mut record = Record::new(event, bridged.as_ref(), RecordText::default());
        spans::add_to(&mut record, event, &context, |_| true);
        lock(&self.0.0).push(record);
    }
}

use std::error::Error;
use std::fmt::{self, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

use tracing::field::{Field, Visit};
use tracing::{Event, Metadata};

use super::Level;

/// Ends a chain of causes that loops.
const MOST_CAUSES: usize = 64;

/// One `tracing` event. Its text is as the program gave it, not escaped.
#[derive(Clone, Debug)]
pub struct Record {
    pub(super) metadata: &'static Metadata<'static>,
    pub(super) sequence: u64,
    pub(super) thread: u64,
    time: SystemTime,
    parts: Parts,
}

/// A record's text in one buffer, which the next record on the thread reuses.
#[derive(Clone, Debug, Default)]
pub(super) struct Parts {
    text: String,
    message: Range<usize>,
    params: Vec<(&'static str, Range<usize>)>,
    causes: Vec<(&'static str, Range<usize>)>,
}

impl Record {
    pub(super) fn new(event: &Event<'_>, mut parts: Parts) -> Self {
        static RECORDS: AtomicU64 = AtomicU64::new(0);
        static THREADS: AtomicU64 = AtomicU64::new(1);
        thread_local!(static THREAD: u64 = THREADS.fetch_add(1, Relaxed));

        event.record(&mut parts);
        Self {
            metadata: event.metadata(),
            sequence: RECORDS.fetch_add(1, Relaxed),
            thread: THREAD.with(|thread| *thread),
            time: SystemTime::now(),
            parts,
        }
    }

    /// The emptied buffers.
    pub(super) fn recycle(self) -> Parts {
        let mut parts = self.parts;
        parts.text.clear();
        parts.message = 0..0;
        parts.params.clear();
        parts.causes.clear();
        parts
    }

    /// The event's level.
    #[must_use]
    pub fn level(&self) -> Level {
        (*self.metadata.level()).into()
    }

    /// The event's target.
    #[must_use]
    pub fn logger(&self) -> &'static str {
        self.metadata.target()
    }

    /// When it was logged.
    #[must_use]
    pub fn time(&self) -> SystemTime {
        self.time
    }

    /// The message; empty if the event has only fields.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.parts.text[self.parts.message.clone()]
    }

    /// The name and value of each field that is neither the message nor an error.
    pub fn params(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.texts(&self.parts.params)
    }

    /// Each error field's message and then those of its causes, all with the field's name.
    pub fn causes(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.texts(&self.parts.causes)
    }

    fn texts<'a>(
        &'a self,
        fields: &'a [(&'static str, Range<usize>)],
    ) -> impl Iterator<Item = (&'static str, &'a str)> {
        fields
            .iter()
            .map(|(name, range)| (*name, &self.parts.text[range.clone()]))
    }
}

impl Parts {
    fn append(&mut self, value: fmt::Arguments<'_>) -> Range<usize> {
        let start = self.text.len();
        // A value whose formatting fails is logged as far as it got.
        let _ = self.text.write_fmt(value);
        start..self.text.len()
    }

    fn add(&mut self, field: &Field, range: Range<usize>) {
        if field.name() == "message" && self.message.is_empty() {
            self.message = range;
        } else {
            self.params.push((field.name(), range));
        }
    }
}

impl Visit for Parts {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let range = self.append(format_args!("{value:?}"));
        self.add(field, range);
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        let start = self.text.len();
        self.text.push_str(value);
        self.add(field, start..self.text.len());
    }

    fn record_error(&mut self, field: &Field, error: &(dyn Error + 'static)) {
        for cause in std::iter::successors(Some(error), |&error| error.source()).take(MOST_CAUSES) {
            let range = self.append(format_args!("{cause}"));
            self.causes.push((field.name(), range));
        }
    }
}

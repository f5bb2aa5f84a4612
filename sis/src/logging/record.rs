use std::error::Error;
use std::fmt::{self, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::SystemTime;

use tracing::field::{Field, Visit};
use tracing::{Event, Metadata};

use super::{Level, bridge};

/// An error's chain of sources may loop, so it is cut off here.
const MAX_CAUSES: usize = 64;

/// One `tracing` event or `log` record. Its text is as the program gave it, not escaped.
#[derive(Clone, Debug)]
pub struct Record {
    metadata: &'static Metadata<'static>,
    bridged: Option<Origin>,
    pub(super) sequence: u64,
    pub(super) thread: u64,
    time: SystemTime,
    parts: RecordText,
}

/// Where a `log` record came from, as ranges of the text. Its event's metadata is the bridge's.
#[derive(Clone, Debug)]
struct Origin {
    target: Range<usize>,
    module: Option<Range<usize>>,
    file: Option<Range<usize>>,
    line: Option<u32>,
}

#[derive(Clone, Debug)]
struct SpanField {
    name: &'static str,
    /// `name`, or `span.name` if the event or an inner span has a field of that name.
    key: Range<usize>,
    value: Range<usize>,
}

/// A record's text in one buffer, which the next record on the thread reuses.
#[derive(Clone, Debug, Default)]
pub(super) struct RecordText {
    text: String,
    message: Range<usize>,
    params: Vec<(&'static str, Range<usize>)>,
    causes: Vec<(&'static str, Range<usize>)>,
    /// Innermost first.
    span_fields: Vec<SpanField>,
}

impl Record {
    pub(super) fn new(
        event: &Event<'_>,
        bridged: Option<&Metadata<'_>>,
        mut parts: RecordText,
    ) -> Self {
        static RECORDS: AtomicU64 = AtomicU64::new(0);
        static THREADS: AtomicU64 = AtomicU64::new(1);
        thread_local!(static THREAD: u64 = THREADS.fetch_add(1, Relaxed));

        // Before the message is formatted, which may log.
        let pairs = bridged.map(|_| bridge::take_pairs()).unwrap_or_default();
        event.record(&mut parts);
        let bridged = bridged.map(|origin| {
            parts.params.retain(|(name, _)| !name.starts_with("log."));
            for (name, value) in pairs {
                let value = parts.push(&value);
                parts.params.push((name, value));
            }
            Origin {
                target: parts.push(origin.target()),
                module: origin.module_path().map(|module| parts.push(module)),
                file: origin.file().map(|file| parts.push(file)),
                line: origin.line(),
            }
        });
        Self {
            metadata: event.metadata(),
            bridged,
            sequence: RECORDS.fetch_add(1, Relaxed),
            thread: THREAD.with(|thread| *thread),
            time: SystemTime::now(),
            parts,
        }
    }

    /// Adds a field of a span that is further out than those added so far.
    pub(super) fn add_span_field(&mut self, span: &str, name: &'static str, value: &str) {
        let mut is_taken = false;
        let inner = self.parts.span_fields.iter();
        let inner = inner.map(|field| (field.name, self.text(&field.value)));
        for (known, known_value) in self.params().chain(self.causes()).chain(inner) {
            if (known, known_value) == (name, value) {
                return;
            }
            is_taken |= known == name;
        }
        let key = if is_taken {
            self.parts.append(format_args!("{span}.{name}"))
        } else {
            self.parts.push(name)
        };
        let value = self.parts.push(value);
        self.parts.span_fields.push(SpanField { name, key, value });
    }

    /// Empties the buffers and returns them, for the next record to reuse.
    pub(super) fn recycle(self) -> RecordText {
        let mut parts = self.parts;
        parts.text.clear();
        parts.message = 0..0;
        parts.params.clear();
        parts.causes.clear();
        parts.span_fields.clear();
        parts
    }

    /// The event's level.
    #[must_use]
    pub fn level(&self) -> Level {
        (*self.metadata.level()).into()
    }

    /// The event's target. Past 10,000 targets and keys from the `log` crate, a new one is `log`.
    #[must_use]
    pub fn logger(&self) -> &'static str {
        let kept = self
            .bridged
            .as_ref()
            .and_then(|_| bridge::intern(self.target()));
        kept.unwrap_or(self.metadata.target())
    }

    pub(super) fn target(&self) -> &str {
        let bridged = self.bridged.as_ref();
        bridged.map_or(self.metadata.target(), |origin| self.text(&origin.target))
    }

    pub(super) fn module(&self) -> Option<&str> {
        match &self.bridged {
            Some(origin) => Some(self.text(origin.module.as_ref()?)),
            None => self.metadata.module_path(),
        }
    }

    pub(super) fn file_and_line(&self) -> Option<(&str, u32)> {
        match &self.bridged {
            Some(origin) => Some(self.text(origin.file.as_ref()?)).zip(origin.line),
            None => self.metadata.file().zip(self.metadata.line()),
        }
    }

    /// When it was logged.
    #[must_use]
    pub fn time(&self) -> SystemTime {
        self.time
    }

    /// The message; empty if the event has only fields.
    #[must_use]
    pub fn message(&self) -> &str {
        self.text(&self.parts.message)
    }

    /// The name and value of each field that is neither the message nor an error.
    pub fn params(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.texts(&self.parts.params)
    }

    /// Each error field's message and then those of its causes, all with the field's name.
    pub fn causes(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.texts(&self.parts.causes)
    }

    /// The name and value of each field of the spans around the event, outermost first. A name
    /// that the event or an inner span also has is given as `span.name`, or left out if the value
    /// is the same too.
    pub fn span_fields(&self) -> impl Iterator<Item = (&str, &str)> {
        let fields = self.parts.span_fields.iter().rev();
        fields.map(|field| (self.text(&field.key), self.text(&field.value)))
    }

    fn text(&self, range: &Range<usize>) -> &str {
        &self.parts.text[range.clone()]
    }

    fn texts<'a>(
        &'a self,
        fields: &'a [(&'static str, Range<usize>)],
    ) -> impl Iterator<Item = (&'static str, &'a str)> {
        fields.iter().map(|(name, range)| (*name, self.text(range)))
    }
}

impl RecordText {
    fn push(&mut self, value: &str) -> Range<usize> {
        let start = self.text.len();
        self.text.push_str(value);
        start..self.text.len()
    }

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

impl Visit for RecordText {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let range = self.append(format_args!("{value:?}"));
        self.add(field, range);
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        let range = self.push(value);
        self.add(field, range);
    }

    fn record_error(&mut self, field: &Field, error: &(dyn Error + 'static)) {
        for cause in std::iter::successors(Some(error), |&error| error.source()).take(MAX_CAUSES) {
            let range = self.append(format_args!("{cause}"));
            self.causes.push((field.name(), range));
        }
    }
}

use std::borrow::Cow;
use std::error::Error;
use std::fmt::{self, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use tracing::field::{Field, Visit};
use tracing::{Event, Metadata};

use super::{Level, bridge};

/// An error's chain of sources may loop, so it is cut off here.
const MAX_CAUSES: usize = 64;

/// One `tracing` event or `log` record. Its text is as the program gave it, not escaped.
#[derive(Clone, Debug)]
pub struct Record {
    level: Level,
    /// This and the next two are copies in a `log` record, which only lends them.
    pub(super) target: Cow<'static, str>,
    pub(super) module: Option<Cow<'static, str>>,
    pub(super) file: Option<Cow<'static, str>>,
    pub(super) line: Option<u32>,
    pub(super) sequence: u64,
    pub(super) thread: u64,
    pub(super) since_epoch: Duration,
    pub(super) parts: RecordText,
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
    /// `bridged` is a `log` record's own metadata, since its event's is the bridge's.
    pub(super) fn new(
        event: &Event<'_>,
        bridged: Option<&Metadata<'_>>,
        mut parts: RecordText,
    ) -> Self {
        static RECORDS: AtomicU64 = AtomicU64::new(0);
        static THREADS: AtomicU64 = AtomicU64::new(1);
        thread_local!(static THREAD: u64 = THREADS.fetch_add(1, Relaxed));

        // Before the message is formatted, which may log.
        let pairs = bridged.map(|_| bridge::take_pairs());
        parts.clear();
        event.record(&mut parts);
        if let Some(pairs) = pairs {
            parts.params.retain(|(name, _)| !name.starts_with("log."));
            for (name, value) in pairs {
                let value = parts.push(&value);
                parts.params.push((name, value));
            }
        }
        let own = event.metadata();
        let copy = |lent: &str| Cow::Owned(lent.to_owned());
        Self {
            level: (*own.level()).into(),
            target: bridged.map_or(own.target().into(), |lent| copy(lent.target())),
            module: bridged.map_or(own.module_path().map(Cow::from), |lent| {
                lent.module_path().map(copy)
            }),
            file: bridged.map_or(own.file().map(Cow::from), |lent| lent.file().map(copy)),
            line: bridged.unwrap_or(own).line(),
            sequence: RECORDS.fetch_add(1, Relaxed),
            thread: THREAD.with(|thread| *thread),
            since_epoch: UNIX_EPOCH.elapsed().unwrap_or_default(),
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

    /// The event's level.
    #[must_use]
    pub fn level(&self) -> Level {
        self.level
    }

    /// The event's target. Past 10,000 targets and keys from the `log` crate, a new one is `log`.
    #[must_use]
    pub fn logger(&self) -> &'static str {
        match &self.target {
            Cow::Borrowed(target) => target,
            Cow::Owned(target) => bridge::intern(target).unwrap_or("log"),
        }
    }

    /// When it was logged.
    #[must_use]
    pub fn time(&self) -> SystemTime {
        UNIX_EPOCH + self.since_epoch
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

    /// The record's `own` fields, and then those of its spans.
    pub(super) fn with_span_fields<'a>(
        &'a self,
        own: impl Iterator<Item = (&'static str, &'a str)>,
    ) -> impl Iterator<Item = (&'a str, &'a str)> {
        own.map(|(name, value)| -> (&str, _) { (name, value) })
            .chain(self.span_fields())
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
    fn clear(&mut self) {
        self.text.clear();
        self.message = 0..0;
        self.params.clear();
        self.causes.clear();
        self.span_fields.clear();
    }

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

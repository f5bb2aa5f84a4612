//! Keeps each span's fields as text, for the records that are logged inside it.

use std::fmt;

use tracing::field::{Field, Visit};
use tracing::span::Id;
use tracing::{Event, Metadata, Subscriber};
use tracing_subscriber::field::RecordFields;
use tracing_subscriber::layer::Context;
use tracing_subscriber::registry::LookupSpan;

use super::Record;

#[derive(Default)]
struct Fields(Vec<(&'static str, String)>);

impl Fields {
    fn set(&mut self, name: &'static str, value: String) {
        match self.0.iter_mut().find(|(known, _)| *known == name) {
            Some((_, old)) => *old = value,
            None => self.0.push((name, value)),
        }
    }
}

impl Visit for Fields {
    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        let mut text = String::new();
        // A value whose formatting fails is kept as far as it got.
        let _ = fmt::write(&mut text, format_args!("{value:?}"));
        self.set(field.name(), text);
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.set(field.name(), value.to_owned());
    }
}

/// Gives the span these values. Every layer of ours in a subscriber shares them.
pub(super) fn store_fields<S>(
    id: &Id,
    values: &impl RecordFields,
    context: &Context<'_, S>,
    shows: impl Fn(&Metadata<'_>) -> bool,
) where
    S: Subscriber + for<'a> LookupSpan<'a>,
{
    let Some(span) = context.span(id).filter(|span| shows(span.metadata())) else {
        return;
    };
    // Before the span is locked: a value's `Debug` may log.
    let mut new = Fields::default();
    values.record(&mut new);
    let mut extensions = span.extensions_mut();
    if let Some(kept) = extensions.get_mut::<Fields>() {
        for (name, value) in new.0 {
            kept.set(name, value);
        }
    } else if !new.0.is_empty() {
        extensions.insert(new);
    }
}

/// Adds the fields of the spans around `event` to its record.
pub(super) fn add_to<S>(
    record: &mut Record,
    event: &Event<'_>,
    context: &Context<'_, S>,
    shows: impl Fn(&Metadata<'_>) -> bool,
) where
    S: Subscriber + for<'a> LookupSpan<'a>,
{
    let spans = context.event_scope(event).into_iter().flatten();
    for span in spans.filter(|span| shows(span.metadata())) {
        if let Some(fields) = span.extensions().get::<Fields>() {
            for (name, value) in fields.0.iter().rev() {
                record.add_span_field(span.name(), name, value);
            }
        }
    }
}

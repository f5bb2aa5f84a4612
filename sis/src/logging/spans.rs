//! Keeps each span's fields as text, for the records that are logged inside it.

use std::fmt;

use tracing::field::{Field, Visit};
use tracing_subscriber::field::RecordFields;
use tracing_subscriber::registry::{LookupSpan, SpanRef};

use super::Record;
use super::setup::Setup;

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
pub(super) fn store_fields<'a>(
    span: Option<SpanRef<'a, impl LookupSpan<'a>>>,
    values: &impl RecordFields,
    setup: &Setup,
) {
    let Some(span) = span.filter(|span| setup.shows(span.metadata())) else {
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

pub(super) fn add_fields<'a>(
    span: &SpanRef<'a, impl LookupSpan<'a>>,
    record: &mut Record,
    setup: &Setup,
) {
    let extensions = span.extensions();
    let shown = extensions.get().filter(|_| setup.shows(span.metadata()));
    for (name, value) in shown.iter().flat_map(|Fields(fields)| fields).rev() {
        record.add_span_field(span.name(), name, value);
    }
}

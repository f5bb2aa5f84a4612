use std::fmt::{self, Write};
use std::sync::Arc;

use arc_swap::ArcSwapOption;
use jiff::ZonedDateTime;

use super::key_value;
use super::specifier::{self, Format, Style, Value};
use crate::logging::{Formatter, Record};
use crate::text::escaped::{Escaped, Escaping, is_printable_ascii};

const STANDARD: &str = "%1$tb %1$td, %1$tY %1$tl:%1$tM:%1$tS %1$Tp %2$s%n%4$s: %5$s%6$s%n";

/// The JDK's `SimpleFormatter`.
pub(in crate::logging) struct Simple {
    format: Format,
    /// Without `%6$s`, an error follows the message rather than being lost.
    has_place_for_errors: bool,
    /// For each level, the latest second and the format with that level and time written out.
    prepared: [ArcSwapOption<(u64, Format)>; 5],
}

impl Simple {
    /// An empty format means the JDK's.
    pub(in crate::logging) fn parse(format: &str) -> Result<Self, String> {
        // Spaces after the line ending are never meant.
        let format = specifier::parse(match format.trim_end_matches([' ', '\t']) {
            "" => STANDARD,
            trimmed if trimmed.ends_with("%n") || trimmed.ends_with('\n') => trimmed,
            _ => format,
        })?;
        let mut values = format.fields.iter().map(|(_, value, _)| value);
        Ok(Self {
            has_place_for_errors: values.any(|value| *value == Value::Error),
            format,
            prepared: Default::default(),
        })
    }

    #[cold]
    fn prepare(&self, record: &Record) -> Format {
        let mut prepared = Format::default();
        for &(ref before, value, style) in &self.format.fields {
            prepared.ending.push_str(before);
            if let Value::Time(_) | Value::Level = value {
                let _ = self.field(value, style, record, &mut prepared.ending);
            } else {
                prepared.push_field(value, style);
            }
        }
        prepared.ending.push_str(&self.format.ending);
        prepared
    }

    fn field(&self, value: Value, style: Style, record: &Record, out: &mut String) -> fmt::Result {
        let start = out.len();
        match value {
            Value::Time(pattern) => {
                let local = ZonedDateTime::try_from(record.time()).unwrap_or_default();
                write!(out, "{}", local.strftime(pattern))?;
            }
            Value::Milliseconds => {
                let milliseconds = record.since_epoch.subsec_millis();
                let digit = |unit: u32| char::from_digit(milliseconds / unit % 10, 10);
                out.extend([100, 10, 1].into_iter().filter_map(digit));
            }
            Value::Nanoseconds => write!(out, "{:09}", record.since_epoch.subsec_nanos())?,
            Value::EpochMilliseconds => write!(out, "{}", record.since_epoch.as_millis())?,
            Value::Logger => Escaping(&mut *out).write_str(&record.target)?,
            Value::Level => out.push_str(record.level().name()),
            Value::Message => {
                self.message(record, out)?;
                // Fast path: checking the whole message once is cheaper than escaping each part.
                if !is_printable_ascii(&out[start..]) {
                    let raw = out.split_off(start);
                    Escaping(&mut *out).write_str(&raw)?;
                }
            }
            Value::Error => causes(record, out)?,
        }
        if style != Style::default() {
            restyle(out, start, style);
        }
        Ok(())
    }

    fn message(&self, record: &Record, out: &mut String) -> fmt::Result {
        let start = out.len();
        out.push_str(record.message());
        let causes = labelled_causes(record, "cause").filter(|_| !self.has_place_for_errors);
        let mut fields = record.with_span_fields(record.params().chain(causes));
        fields.try_for_each(|(name, value)| {
            if out.len() > start {
                out.push(' ');
            }
            key_value(out, name, value)
        })
    }
}

impl Formatter for Simple {
    fn format(&self, record: &Record, text: &mut String) {
        let second = record.since_epoch.as_secs();
        let slot = &self.prepared[record.level().index()];
        let latest = slot.load();
        let fresh;
        let (_, format) = match latest.as_deref() {
            Some(prepared) if prepared.0 == second => prepared,
            _ => {
                fresh = Arc::new((second, self.prepare(record)));
                slot.store(Some(Arc::clone(&fresh)));
                &fresh
            }
        };
        for (before, value, style) in &format.fields {
            text.push_str(before);
            let _ = self.field(*value, *style, record, text);
        }
        text.push_str(&format.ending);
    }
}

/// Each error under its field's name, and its causes under `label`.
fn labelled_causes<'a>(
    record: &'a Record,
    label: &'static str,
) -> impl Iterator<Item = (&'static str, &'a str)> {
    let mut previous = None;
    record.causes().map(move |(name, text)| {
        let is_cause = previous.replace(name) == Some(name);
        (if is_cause { label } else { name }, text)
    })
}

/// Laid out like a stack trace. Each line starts with our own words, so none can pass for a record.
fn causes(record: &Record, out: &mut String) -> fmt::Result {
    for (label, text) in labelled_causes(record, "Caused by") {
        write!(out, "\n{label}: {}", Escaped(text))?;
    }
    out.extend(record.causes().next().map(|_| '\n'));
    Ok(())
}

fn restyle(text: &mut String, start: usize, style: Style) {
    let first_too_many = |most| text[start..].char_indices().nth(most);
    if let Some((end, _)) = style.precision.and_then(first_too_many) {
        text.truncate(start + end);
    }
    if style.upper_case {
        text.replace_range(start.., &text[start..].to_uppercase());
    }
    for _ in text[start..].chars().count()..style.width {
        if style.left_aligned {
            text.push(' ');
        } else {
            text.insert(start, ' ');
        }
    }
}

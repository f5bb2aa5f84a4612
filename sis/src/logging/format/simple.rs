use std::fmt::{self, Write};
use std::time::Duration;

use super::specifier::{self, Piece, Style, Value};
use super::{key_value, time, with_span_fields};
use crate::logging::{Formatter, Record};
use crate::text::escaped::{Escaping, is_printable_ascii};

const STANDARD: &str = "%1$tb %1$td, %1$tY %1$tl:%1$tM:%1$tS %1$Tp %2$s%n%4$s: %5$s%6$s%n";

/// The JDK's `SimpleFormatter`.
pub(in crate::logging) struct Simple {
    pieces: Vec<Piece>,
    /// Without `%6$s`, an error follows the message rather than being lost.
    has_place_for_errors: bool,
}

impl Simple {
    pub(in crate::logging) fn standard() -> Result<Self, String> {
        Self::parse(STANDARD)
    }

    pub(in crate::logging) fn parse(format: &str) -> Result<Self, String> {
        // Spaces after the line ending are never meant.
        let trimmed = format.trim_end_matches([' ', '\t']);
        if trimmed.is_empty() {
            return Self::standard();
        }
        let ends_line = trimmed.ends_with("%n") || trimmed.ends_with('\n');
        let pieces = specifier::parse(if ends_line { trimmed } else { format })?;
        let has_place_for_errors = pieces
            .iter()
            .any(|piece| matches!(piece, Piece::Field(Value::Error, _)));
        Ok(Self {
            pieces,
            has_place_for_errors,
        })
    }

    fn value(
        &self,
        value: Value,
        record: &Record,
        time: Duration,
        out: &mut String,
    ) -> fmt::Result {
        match value {
            Value::Time(field) => {
                field.write(time, out);
                Ok(())
            }
            Value::Logger => Escaping(out).write_str(record.target()),
            Value::Level => out.write_str(record.level().name()),
            Value::Message => {
                let start = out.len();
                self.message(record, out)?;
                // Fast path: checking the whole message once is cheaper than escaping each part.
                if is_printable_ascii(&out[start..]) {
                    return Ok(());
                }
                let raw = out.split_off(start);
                Escaping(out).write_str(&raw)
            }
            Value::Error => causes(record, out),
        }
    }

    fn message(&self, record: &Record, out: &mut impl Write) -> fmt::Result {
        out.write_str(record.message())?;
        let mut gap = if record.message().is_empty() { "" } else { " " };
        let causes = record.causes().filter(|_| !self.has_place_for_errors);
        let mut previous = None;
        let causes = causes.map(|(name, text)| {
            (
                if previous.replace(name) == Some(name) {
                    "cause"
                } else {
                    name
                },
                text,
            )
        });
        let own = record.params().chain(causes);
        for (name, value) in with_span_fields(own, record) {
            out.write_str(std::mem::replace(&mut gap, " "))?;
            key_value(out, name, value)?;
        }
        Ok(())
    }
}

impl Formatter for Simple {
    fn format(&self, record: &Record, text: &mut String) {
        let time = time::since_epoch(record);
        for piece in &self.pieces {
            match piece {
                Piece::Text(literal) => text.push_str(literal),
                Piece::Field(value, style) => {
                    let start = text.len();
                    let _ = self.value(*value, record, time, text);
                    if *style != Style::default() {
                        restyle(text, start, *style);
                    }
                }
            }
        }
    }
}

/// Laid out like a stack trace. Each line starts with our own words, so none can pass for a record.
fn causes(record: &Record, out: &mut String) -> fmt::Result {
    let mut previous = None;
    for (name, text) in record.causes() {
        let label = if previous.replace(name) == Some(name) {
            "Caused by"
        } else {
            name
        };
        write!(out, "\n{label}: ")?;
        Escaping(&mut *out).write_str(text)?;
    }
    if previous.is_some() {
        out.push('\n');
    }
    Ok(())
}

fn restyle(text: &mut String, start: usize, style: Style) {
    if let Some((end, _)) = style
        .precision
        .and_then(|most| text[start..].char_indices().nth(most))
    {
        text.truncate(start + end);
    }
    if style.upper_case && text[start..].is_ascii() {
        text[start..].make_ascii_uppercase();
    } else if style.upper_case {
        text.replace_range(start.., &text[start..].to_uppercase());
    }
    let padding = style.width.saturating_sub(text[start..].chars().count());
    let at = if style.left_aligned {
        text.len()
    } else {
        start
    };
    for _ in 0..padding {
        text.insert(at, ' ');
    }
}

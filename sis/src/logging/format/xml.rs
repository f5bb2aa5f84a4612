use std::fmt::{self, Write};

use jiff::Timestamp;

use super::key_value;
use crate::logging::{Formatter, Record};
use crate::text::escaped::needs_escaping;

const HEAD: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"no\"?>\n\
                    <!DOCTYPE log SYSTEM \"logger.dtd\">\n<log>\n";
const TAIL: &str = "</log>\n";

/// The JDK's `XMLFormatter`.
pub(in crate::logging) struct Xml;

impl Formatter for Xml {
    fn format(&self, record: &Record, text: &mut String) {
        let _ = write_record(record, text);
    }

    fn head(&self) -> &str {
        HEAD
    }

    fn tail(&self) -> &str {
        TAIL
    }
}

fn write_record(record: &Record, out: &mut String) -> fmt::Result {
    let nanos = record.since_epoch.subsec_nanos() % 1_000_000;
    out.push_str("<record>\n");
    let time = Timestamp::try_from(record.time()).unwrap_or_default();
    element(out, "date", format_args!("{time:.9}"))?;
    element(out, "millis", record.since_epoch.as_millis())?;
    if nanos != 0 {
        element(out, "nanos", nanos)?;
    }
    element(out, "sequence", record.sequence)?;
    element(out, "logger", &record.target)?;
    element(out, "level", record.level())?;
    if let Some(module) = &record.module {
        element(out, "class", module)?;
    }
    // An event knows its line, but not its function.
    if let Some((file, line)) = record.file.as_ref().zip(record.line) {
        element(out, "method", format_args!("{file}:{line}"))?;
    }
    element(out, "thread", record.thread)?;
    element(out, "message", record.message())?;
    for (name, value) in record.with_span_fields(record.params()) {
        out.push_str("  <param>");
        key_value(&mut Content(out), name, value)?;
        out.push_str("</param>\n");
    }
    if record.causes().next().is_some() {
        let chain: Vec<_> = record.causes().map(|(_, text)| text).collect();
        out.push_str("  <exception>\n  ");
        element(out, "message", chain.join(": "))?;
        out.push_str("  </exception>\n");
    }
    out.write_str("</record>\n")
}

fn element(out: &mut String, name: &str, content: impl fmt::Display) -> fmt::Result {
    out.extend(["  <", name, ">"]);
    write!(Content(out), "{content}")?;
    out.extend(["</", name, ">\n"]);
    Ok(())
}

/// Escapes text so that it stays on its line and a parser gives it back, as far as XML allows.
struct Content<'a>(&'a mut String);

impl Write for Content<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // It has no early exit, so that the compiler can vectorise it.
        let is_plain = |byte| matches!(byte, b' '..=b'~') & !matches!(byte, b'<' | b'>' | b'&');
        if text.bytes().fold(true, |all, byte| all & is_plain(byte)) {
            return self.0.write_str(text);
        }
        for character in text.chars() {
            match character {
                '<' => self.0.push_str("&lt;"),
                '>' => self.0.push_str("&gt;"),
                '&' => self.0.push_str("&amp;"),
                plain if !needs_escaping(plain) => self.0.push(plain),
                '\t' | '\n' | '\r' | '\u{7f}'..'\u{fffe}' => {
                    write!(self.0, "&#{};", u32::from(character))?;
                }
                forbidden => self.0.extend(forbidden.escape_default()),
            }
        }
        Ok(())
    }
}

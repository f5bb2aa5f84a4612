//! What a command has to say, for a person and for a script.

use std::fmt::{Display, Write as _};
use std::io::{self, Write};
use std::process::ExitCode;

use serde_json::{Value, json};
use sis::policy::admin::escaped;
use sis::security::Scope;
use unicode_width::UnicodeWidthStr;

use crate::Failure;

pub struct Report {
    text: String,
    json: Value,
    status: ExitCode,
}

impl Report {
    pub fn of_lines(lines: impl IntoIterator<Item: Display>, json: Value) -> Self {
        let text = lines.into_iter().map(|line| escaped(line) + "\n").collect();
        let status = ExitCode::SUCCESS;
        Self { text, json, status }
    }

    /// Nothing, unless JSON is asked for.
    pub fn of_json(json: Value) -> Self {
        Self::of_lines(None::<&str>, json)
    }

    /// A document, which is printed as it is, or as the one field of a JSON object.
    pub fn of_text(field: &str, text: String) -> Self {
        let json = json!({ field: text });
        let status = ExitCode::SUCCESS;
        Self { text, json, status }
    }

    pub fn exit_1_unless(mut self, yes: bool) -> Self {
        self.status = ExitCode::from(u8::from(!yes));
        self
    }

    pub fn print(mut self, json: bool) -> Result<ExitCode, Failure> {
        if json {
            self.text = json_text(&self.json) + "\n";
        }
        let written = io::stdout().write_all(self.text.as_bytes());
        match written.and_then(|()| io::stdout().flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(self.status),
        }
    }
}

/// The path of a scope. The root goes without saying.
pub fn below_root(scope: &Scope) -> Option<String> {
    (*scope != Scope::ROOT).then(|| scope.path())
}

pub fn paths(scopes: &[Scope]) -> Vec<String> {
    scopes.iter().map(Scope::path).collect()
}

/// An optional field is left out of its object where it has no value.
pub fn set_optional(object: &mut Value, field: &str, value: Option<impl Into<Value>>) {
    if let Some(value) = value {
        object[field] = value.into();
    }
}

/// JSON escapes only the ASCII control characters. A terminal acts on others too, so those are
/// escaped here.
pub fn json_text(value: &Value) -> String {
    let mut text = String::new();
    for character in value.to_string().chars() {
        if matches!(character, ' '..='~') || escaped(character).starts_with(character) {
            text.push(character);
        } else {
            let _ = write!(text, "\\u{:04x}", u32::from(character));
        }
    }
    text
}

/// Lines with their cells in columns.
pub fn columns(rows: &[Vec<String>]) -> Vec<String> {
    let mut lines = vec![String::new(); rows.len()];
    for column in 0..rows.first().map_or(0, Vec::len) {
        let cells: Vec<_> = rows.iter().map(|row| escaped(&row[column])).collect();
        let widest = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        for (line, cell) in lines.iter_mut().zip(&cells) {
            line.extend([cell, &*" ".repeat(widest - cell.width() + 2)]);
        }
    }
    lines.iter().map(|line| line.trim_end().into()).collect()
}

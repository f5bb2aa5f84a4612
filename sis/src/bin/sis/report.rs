//! What a command has to say, for a person and for a script.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::process::ExitCode;

use serde_json::Value;
use sis::policy::admin::escaped;
use unicode_width::UnicodeWidthStr;

use crate::Failure;

pub struct Report {
    text: String,
    json: Value,
    status: ExitCode,
}

impl Report {
    /// `text` is printed as it is, so names in it must be escaped already.
    pub fn new(text: String, json: Value) -> Self {
        Self {
            text,
            json,
            status: ExitCode::SUCCESS,
        }
    }

    pub fn of_lines(lines: impl IntoIterator<Item: std::fmt::Display>, json: Value) -> Self {
        Self::new(
            lines.into_iter().map(|line| escaped(line) + "\n").collect(),
            json,
        )
    }

    /// Exits with status 1 unless `yes`.
    pub fn exit_1_unless(self, yes: bool) -> Self {
        Self {
            status: ExitCode::from(u8::from(!yes)),
            ..self
        }
    }

    pub fn print(self, json: bool) -> Result<ExitCode, Failure> {
        let text = if json {
            json_text(&self.json) + "\n"
        } else {
            self.text
        };
        let mut stdout = io::stdout().lock();
        match stdout
            .write_all(text.as_bytes())
            .and_then(|()| stdout.flush())
        {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(self.status),
        }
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
    let rows: Vec<Vec<_>> = rows
        .iter()
        .map(|row| row.iter().map(escaped).collect())
        .collect();
    let width = |column: usize| {
        rows.iter()
            .map(|row| row[column].width())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<_> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.width()));
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

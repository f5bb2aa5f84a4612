//! One handler's keys.

use std::collections::BTreeMap;
use std::sync::{Arc, Once, OnceLock};

use super::Config;
use super::properties::Entry;
use crate::logging::file::{FileHandler, FileOptions, Pattern};
use crate::logging::format::{Simple, Xml};
use crate::logging::output::{Destination, Output};
use crate::logging::{Error, Formatter, Level, hint};

pub(super) const CONSOLE: &str = "java.util.logging.ConsoleHandler";
pub(super) const FILE: &str = "java.util.logging.FileHandler";
pub(super) const SIMPLE: &str = "java.util.logging.SimpleFormatter";
pub(super) const XML: &str = "java.util.logging.XMLFormatter";

const DEFAULT_PATTERN: &str = "%h/java%u.log";
const DEFAULT_LOCKS: u32 = 100;
/// Bounds both `count` and `maxLocks`: each unit costs a system call.
const MAX_FILES: u32 = 10_000;

/// `audit.FileHandler`: a further file handler, with keys of its own.
pub(super) fn is_named_file_handler(name: &str) -> bool {
    name.strip_suffix(".FileHandler")
        .is_some_and(|prefix| !prefix.contains('.'))
}

impl Config<'_> {
    /// Makes the handler that `listed` names.
    pub(super) fn output(&self, name: &str, listed: &Entry) -> Result<Output, Error> {
        let source = self.source;
        let mut output = if let Some(handler) = source.handlers.get(name) {
            let destination = Destination::Registered(Arc::clone(handler));
            Output::new(name, destination, self.formatter(name, SIMPLE)?)
        } else if name == CONSOLE {
            let destination = Destination::Console(Once::new());
            Output {
                level: Level::INFO,
                ..Output::new(name, destination, self.formatter(name, SIMPLE)?)
            }
        } else if name == FILE || is_named_file_handler(name) {
            let file = self.file_handler(name, listed)?;
            let formatter = Arc::clone(&file.options.formatter);
            Output::new(name, Destination::File(file), formatter)
        } else {
            let message = unknown("handler", name, &[CONSOLE, FILE], &source.handlers);
            return Err(listed.error(message));
        };
        self.parse(name, "encoding", utf8_only)?;
        let level = self.parse(name, "level", Level::parse)?;
        output.level = level.unwrap_or(output.level);
        output.filter = self.parse(name, "filter", |filter| {
            let found = source.filters.get(filter).cloned();
            found.ok_or_else(|| unknown("filter", filter, &[], &source.filters))
        })?;
        Ok(output)
    }

    /// An empty value means the default.
    fn get(&self, handler: &str, property: &str) -> Option<&Entry> {
        let entry = self.properties.get(handler, property);
        entry.filter(|entry| !entry.value().is_empty())
    }

    fn parse<T>(
        &self,
        handler: &str,
        property: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Error> {
        let entry = self.get(handler, property);
        entry.map(|entry| entry.parse(parse)).transpose()
    }

    fn formatter(&self, handler: &str, default: &str) -> Result<Arc<dyn Formatter>, Error> {
        let registered = &self.source.formatters;
        let entry = self.get(handler, "formatter");
        let name = entry.map_or(default, Entry::value);
        match (registered.get(name), entry) {
            (Some(formatter), _) => Ok(Arc::clone(formatter)),
            _ if name == XML => Ok(Arc::new(Xml)),
            (_, Some(entry)) if name != SIMPLE => {
                Err(entry.error(unknown("formatter", name, &[SIMPLE, XML], registered)))
            }
            _ => Ok(Arc::new(match self.properties.get(SIMPLE, "format") {
                Some(format) => format.parse(|_| Simple::parse(&format.raw))?,
                None => Simple::parse("").map_err(Error::new)?,
            })),
        }
    }

    fn file_handler(&self, name: &str, listed: &Entry) -> Result<FileHandler, Error> {
        let count = self.parse(name, "count", number_of_files)?.unwrap_or(1);
        // The JDK too refuses an empty pattern.
        let (pattern, to_blame) = match self.properties.get(name, "pattern") {
            Some(entry) => (entry.value(), entry),
            None if name == FILE => (DEFAULT_PATTERN, listed),
            None => return Err(listed.error(format!("`{name}` needs a `{name}.pattern` key"))),
        };
        let most_locks = self.parse(name, "maxLocks", number_of_files)?;
        let options = FileOptions {
            pattern: to_blame.parse(|_| Pattern::parse(pattern, count, &self.source.folder))?,
            limit: self.parse(name, "limit", bytes)?.filter(|limit| *limit > 0),
            count,
            appends: self.get(name, "append").map_or(Ok(true), Entry::boolean)?,
            most_locks: most_locks.unwrap_or(DEFAULT_LOCKS),
            formatter: self.formatter(name, XML)?,
        };
        Ok(FileHandler {
            options,
            line: to_blame.line,
            file: OnceLock::new(),
        })
    }
}

fn unknown<T>(
    kind: &str,
    name: &str,
    built_in: &[&str],
    registered: &BTreeMap<String, T>,
) -> String {
    let mut known = built_in.to_vec();
    known.extend(registered.keys().map(String::as_str));
    format!("unknown {kind} `{name}`{}", hint(name, &known))
}

fn utf8_only(encoding: &str) -> Result<(), String> {
    if ["utf-8", "utf8"].contains(&&*encoding.to_ascii_lowercase()) {
        return Ok(());
    }
    Err(format!(
        "logs are written as UTF-8, not `{encoding}`; remove the key"
    ))
}

fn number_of_files(text: &str) -> Result<u32, String> {
    let is_in_range = |number: &u32| (1..=MAX_FILES).contains(number);
    let number = text.parse().ok().filter(is_in_range);
    number.ok_or_else(|| format!("expected a number from 1 to {MAX_FILES}, not `{text}`"))
}

fn bytes(text: &str) -> Result<u64, String> {
    let wrong = || format!("a limit is a size such as `50000`, `64KB` or `10MB`, not `{text}`");
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let digits = &text[..text.len() - unit.len()];
    let number: u64 = digits.parse().map_err(|_| wrong())?;
    let size = match unit.trim().to_ascii_uppercase().as_str() {
        "" | "B" => 1,
        "K" | "KB" | "KIB" => 1 << 10,
        "M" | "MB" | "MIB" => 1 << 20,
        "G" | "GB" | "GIB" => 1 << 30,
        _ => return Err(wrong()),
    };
    number.checked_mul(size).ok_or_else(wrong)
}

//! One handler's keys.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::properties::{Entry, Properties};
use crate::logging::file::{FileOptions, OpenMode, Pattern};
use crate::logging::format::{Simple, Xml};
use crate::logging::plugins::Plugins;
use crate::logging::{Error, Filter, Formatter, Handler, Level, hint};

pub(super) const CONSOLE: &str = "java.util.logging.ConsoleHandler";
pub(super) const FILE: &str = "java.util.logging.FileHandler";
pub(super) const SIMPLE: &str = "java.util.logging.SimpleFormatter";
pub(super) const XML: &str = "java.util.logging.XMLFormatter";

const DEFAULT_PATTERN: &str = "%h/java%u.log";
const DEFAULT_LOCKS: u32 = 100;
/// Bounds both `count` and `maxLocks`: each unit costs a system call.
const MAX_FILES: u32 = 10_000;

pub(in crate::logging) struct HandlerConfig {
    pub(in crate::logging) name: String,
    pub(in crate::logging) level: Level,
    pub(in crate::logging) filter: Option<Arc<dyn Filter>>,
    pub(in crate::logging) formatter: Arc<dyn Formatter>,
    pub(in crate::logging) destination: Destination,
}

pub(in crate::logging) enum Destination {
    Console,
    /// With the line to blame if it cannot be opened.
    File {
        options: FileOptions,
        line: usize,
    },
    Registered(Arc<dyn Handler>),
}

/// `audit.FileHandler`: a further file handler, with keys of its own.
pub(super) fn is_named_file_handler(name: &str) -> bool {
    name.strip_suffix(".FileHandler")
        .is_some_and(|prefix| !prefix.contains('.'))
}

impl HandlerConfig {
    pub(super) fn new(
        name: &str,
        listed: &Entry,
        properties: &Properties,
        folder: &Path,
        plugins: &Plugins,
    ) -> Result<Self, Error> {
        let keys = Keys { name, properties };
        let (destination, level, formatter) = if let Some(handler) = plugins.handlers.get(name) {
            (
                Destination::Registered(Arc::clone(handler)),
                Level::ALL,
                SIMPLE,
            )
        } else if name == CONSOLE {
            (Destination::Console, Level::INFO, SIMPLE)
        } else if name == FILE || is_named_file_handler(name) {
            (keys.file(listed, folder)?, Level::ALL, XML)
        } else {
            return Err(listed.error(unknown(
                "handler",
                name,
                &[CONSOLE, FILE],
                &plugins.handlers,
            )));
        };
        keys.parse("encoding", utf8_only)?;
        let filter = |name: &str| {
            let filter = plugins.filters.get(name).cloned();
            filter.ok_or_else(|| unknown("filter", name, &[], &plugins.filters))
        };
        Ok(Self {
            name: name.to_owned(),
            level: keys.parse("level", Level::parse)?.unwrap_or(level),
            filter: keys.parse("filter", filter)?,
            formatter: keys.formatter(formatter, plugins)?,
            destination,
        })
    }
}

struct Keys<'a> {
    name: &'a str,
    properties: &'a Properties,
}

impl Keys<'_> {
    /// An empty value means the default.
    fn get(&self, property: &str) -> Option<&Entry> {
        let entry = self.properties.get(self.name, property);
        entry.filter(|entry| !entry.value().is_empty())
    }

    fn parse<T>(
        &self,
        property: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Error> {
        self.get(property)
            .map(|entry| entry.parse(parse))
            .transpose()
    }

    fn formatter(&self, default: &str, plugins: &Plugins) -> Result<Arc<dyn Formatter>, Error> {
        let entry = self.get("formatter");
        let name = entry.map_or(default, Entry::value);
        match (plugins.formatters.get(name), entry) {
            (Some(registered), _) => Ok(Arc::clone(registered)),
            _ if name == XML => Ok(Arc::new(Xml)),
            (_, Some(entry)) if name != SIMPLE => Err(entry.error(unknown(
                "formatter",
                name,
                &[SIMPLE, XML],
                &plugins.formatters,
            ))),
            _ => Ok(Arc::new(match self.properties.get(SIMPLE, "format") {
                Some(format) => {
                    Simple::parse(&format.raw).map_err(|message| format.error(message))?
                }
                None => Simple::standard().map_err(Error::new)?,
            })),
        }
    }

    fn file(&self, listed: &Entry, folder: &Path) -> Result<Destination, Error> {
        let count = self.parse("count", number_of_files)?.unwrap_or(1);
        // The JDK too refuses an empty pattern.
        let (pattern, source_entry) = match self.properties.get(self.name, "pattern") {
            Some(entry) => (entry.value(), entry),
            None if self.name == FILE => (DEFAULT_PATTERN, listed),
            None => return Err(listed.error(format!("`{0}` needs a `{0}.pattern` key", self.name))),
        };
        let append = self.get("append").map(Entry::boolean).transpose()?;
        let options = FileOptions {
            pattern: Pattern::parse(pattern, count, folder)
                .map_err(|message| source_entry.error(message))?,
            limit: self.parse("limit", bytes)?.filter(|limit| *limit > 0),
            count,
            start: if append.unwrap_or(true) {
                OpenMode::Append
            } else {
                OpenMode::Fresh
            },
            most_locks: self
                .parse("maxLocks", number_of_files)?
                .unwrap_or(DEFAULT_LOCKS),
        };
        Ok(Destination::File {
            options,
            line: source_entry.line,
        })
    }
}

fn unknown<T>(
    kind: &str,
    name: &str,
    built_in: &[&str],
    registered: &BTreeMap<String, T>,
) -> String {
    let known: Vec<_> = built_in
        .iter()
        .copied()
        .chain(registered.keys().map(String::as_str))
        .collect();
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
    let number = text
        .parse()
        .ok()
        .filter(|number| (1..=MAX_FILES).contains(number));
    number.ok_or_else(|| format!("expected a number from 1 to {MAX_FILES}, not `{text}`"))
}

fn bytes(text: &str) -> Result<u64, String> {
    let (digits, unit) = text.split_at(
        text.find(|c: char| !c.is_ascii_digit())
            .unwrap_or(text.len()),
    );
    let size = match unit.trim().to_ascii_uppercase().as_str() {
        "" | "B" => Some(1),
        "K" | "KB" | "KIB" => Some(1 << 10),
        "M" | "MB" | "MIB" => Some(1 << 20),
        "G" | "GB" | "GIB" => Some(1 << 30),
        _ => None,
    };
    let bytes = digits
        .parse::<u64>()
        .ok()
        .zip(size)
        .and_then(|(number, size)| number.checked_mul(size));
    bytes
        .ok_or_else(|| format!("a limit is a size such as `50000`, `64KB` or `10MB`, not `{text}`"))
}

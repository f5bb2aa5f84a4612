//! Reads the properties file and checks every word of it, before any log file is touched.

mod handlers;
mod keys;
mod properties;
mod unused_keys;

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use self::handlers::{CONSOLE, FILE, is_named_file_handler};
use self::properties::{Entry, Properties};
use super::setup::{Loggers, Setup, logger_name};
use super::{Error, Filter, Formatter, Handler, Level};

const WITHOUT_A_FILE: &str = "handlers = java.util.logging.ConsoleHandler";

/// A file handler holds two files open: its log and its lock.
const MAX_HANDLERS: usize = 256;

/// What each load starts from: the file, and the parts that the program has registered.
#[derive(Default)]
pub(super) struct Source {
    pub(super) path: Option<PathBuf>,
    /// The folder that relative file patterns are resolved against.
    pub(super) folder: PathBuf,
    pub(super) handlers: BTreeMap<String, Arc<dyn Handler>>,
    pub(super) formatters: BTreeMap<String, Arc<dyn Formatter>>,
    pub(super) filters: BTreeMap<String, Arc<dyn Filter>>,
}

/// One reading of the file.
struct Config<'a> {
    source: &'a Source,
    properties: &'a Properties,
    /// The names that any `handlers` key has.
    listed: HashSet<&'a str>,
}

impl Source {
    /// The set-up, whose files are not yet open, and a warning for each key that does nothing.
    pub(super) fn load(&self) -> Result<(Setup, Vec<Error>), Error> {
        let path = self.path.as_deref();
        let properties =
            path.map_or_else(|| Properties::parse(WITHOUT_A_FILE), Properties::read)?;
        let entries = properties.entries();
        let is_list = |entry: &&Entry| entry.owner_and_property().1 == "handlers";
        let lists = entries.iter().copied().filter(is_list);
        let config = Config {
            source: self,
            properties: &properties,
            listed: lists.flat_map(Entry::words).collect(),
        };
        let warnings = entries.iter().filter_map(|entry| config.warning(entry));
        Ok((config.setup(&entries)?, warnings.collect()))
    }

    pub(super) fn locate(&self, error: Error) -> Error {
        match &self.path {
            Some(path) => error.within(path.display()),
            None => error,
        }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}

impl Config<'_> {
    fn setup(&self, entries: &[&Entry]) -> Result<Setup, Error> {
        let mut loggers = Loggers::new();
        let mut shows_spans = true;
        let mut handlers_made = 0;
        for entry in entries {
            self.check_key(entry)?;
            let (owner, property) = entry.owner_and_property();
            let is_built_in = [CONSOLE, FILE].contains(&owner)
                || is_named_file_handler(owner) && self.listed.contains(owner);
            let logger = loggers.entry(logger_name(owner));
            match property {
                // An empty value means the default.
                _ if is_built_in || entry.value().is_empty() && property != "handlers" => {}
                _ if entry.key == keys::SPAN_FIELDS => shows_spans = entry.boolean()?,
                // `app.Mail` may be both a handler and `app::mail`, whose own key then decides.
                "level" if self.source.handlers.contains_key(owner) => {
                    let level = entry.parse(Level::parse)?;
                    logger.or_default().level.get_or_insert(level);
                }
                "level" => logger.or_default().level = Some(entry.parse(Level::parse)?),
                "useParentHandlers" => {
                    logger.or_default().skips_parent_handlers = !entry.boolean()?;
                }
                "filter" if !self.is_handler(owner) => {
                    logger.or_default().filter = self.source.filters.get(entry.value()).cloned();
                }
                "handlers" => {
                    handlers_made += entry.words().count();
                    if handlers_made > MAX_HANDLERS {
                        return Err(entry.error(format!("more than {MAX_HANDLERS} handlers")));
                    }
                    let handlers = &mut logger.or_default().handlers;
                    // The root has both `handlers` and `.handlers`.
                    if !owner.is_empty() {
                        handlers.clear();
                    }
                    for name in entry.words() {
                        handlers.push(self.output(name, entry)?.into());
                    }
                }
                _ => {}
            }
        }
        Ok(Setup::new(loggers, shows_spans))
    }
}

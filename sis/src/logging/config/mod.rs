//! Reads the properties file and checks every word of it, before any log file is touched.

mod handlers;
mod keys;
mod logger_name;
mod properties;
mod unused_keys;

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use self::handlers::{CONSOLE, FILE, is_named_file_handler};
pub(super) use self::handlers::{Destination, HandlerConfig};
pub(super) use self::logger_name::LoggerName;
use self::properties::{Entry, Properties};
use self::unused_keys::UnusedKeys;
use super::plugins::Plugins;
use super::{Error, Filter, Level};

const WITHOUT_A_FILE: &str = "handlers = java.util.logging.ConsoleHandler";

/// A file handler holds two files open: its log and its lock.
const MAX_HANDLERS: usize = 256;

pub(super) struct Config {
    /// The root is always here, and ancestors sort first.
    pub(super) loggers: BTreeMap<LoggerName, LoggerConfig<HandlerConfig>>,
    pub(super) shows_spans: bool,
    /// One for each key that does nothing.
    pub(super) warnings: Vec<Error>,
}

/// One logger's own settings, without those that it inherits.
#[derive(Clone)]
pub(super) struct LoggerConfig<H> {
    pub(super) level: Option<Level>,
    pub(super) filter: Option<Arc<dyn Filter>>,
    pub(super) handlers: Vec<H>,
    pub(super) use_parent_handlers: bool,
}

impl<H> Default for LoggerConfig<H> {
    fn default() -> Self {
        Self {
            level: None,
            filter: None,
            handlers: Vec::new(),
            use_parent_handlers: true,
        }
    }
}

impl Config {
    pub(super) fn load(
        path: Option<&Path>,
        folder: &Path,
        plugins: &Plugins,
    ) -> Result<Self, Error> {
        let properties =
            path.map_or_else(|| Properties::parse(WITHOUT_A_FILE), Properties::read)?;
        let entries = properties.entries();
        let lists = entries
            .iter()
            .filter(|entry| entry.owner_and_property().1 == "handlers");
        let listed: HashSet<_> = lists.flat_map(|entry| entry.words()).collect();
        let unused_keys = UnusedKeys {
            properties: &properties,
            plugins,
            listed: &listed,
        };
        let mut config = Self {
            loggers: BTreeMap::from([(LoggerName::new(""), LoggerConfig::default())]),
            shows_spans: true,
            warnings: Vec::new(),
        };
        let mut handlers_made = 0;
        for entry in entries {
            keys::check(entry, plugins)?;
            config.warnings.extend(unused_keys.warning(entry));
            let (owner, property) = entry.owner_and_property();
            let is_built_in = [CONSOLE, FILE].contains(&owner)
                || is_named_file_handler(owner) && listed.contains(owner);
            match property {
                // An empty value means the default.
                _ if is_built_in || entry.value().is_empty() && property != "handlers" => {}
                _ if entry.key == keys::SPAN_FIELDS => config.shows_spans = entry.boolean()?,
                // `app.Mail` may be both a handler and `app::mail`, whose own key then decides.
                "level" if plugins.handlers.contains_key(owner) => {
                    let level = entry.parse(Level::parse)?;
                    config.logger(entry).level.get_or_insert(level);
                }
                "level" => config.logger(entry).level = Some(entry.parse(Level::parse)?),
                "useParentHandlers" => {
                    config.logger(entry).use_parent_handlers = entry.boolean()?;
                }
                "filter" if !keys::is_handler(owner, plugins) => {
                    config.logger(entry).filter = plugins.filters.get(entry.value()).cloned();
                }
                "handlers" => {
                    handlers_made += entry.words().count();
                    if handlers_made > MAX_HANDLERS {
                        return Err(entry.error(format!("more than {MAX_HANDLERS} handlers")));
                    }
                    let handlers = &mut config.logger(entry).handlers;
                    // The root has both `handlers` and `.handlers`.
                    if !owner.is_empty() {
                        handlers.clear();
                    }
                    for name in entry.words() {
                        handlers.push(HandlerConfig::new(
                            name,
                            entry,
                            &properties,
                            folder,
                            plugins,
                        )?);
                    }
                }
                _ => {}
            }
        }
        Ok(config)
    }

    fn logger(&mut self, entry: &Entry) -> &mut LoggerConfig<HandlerConfig> {
        let (owner, _) = entry.owner_and_property();
        self.loggers.entry(LoggerName::new(owner)).or_default()
    }
}

//! Reads the properties file and checks every word of it, before any log file is touched.

mod handlers;
mod keys;
mod logger_name;
mod properties;

use std::collections::BTreeMap;
use std::path::Path;

use self::handlers::{CONSOLE, FILE};
pub(super) use self::handlers::{Destination, HandlerConfig};
pub(super) use self::logger_name::LoggerName;
use self::properties::Properties;
use super::plugins::Plugins;
use super::{Error, Level};

const WITHOUT_A_FILE: &str = "handlers = java.util.logging.ConsoleHandler";

/// Each may hold two files open.
const MOST_HANDLERS: usize = 256;

pub(super) struct Config {
    /// The root is always here, and ancestors sort first.
    pub(super) loggers: BTreeMap<LoggerName, LoggerConfig>,
}

pub(super) struct LoggerConfig {
    pub(super) level: Option<Level>,
    pub(super) handlers: Vec<HandlerConfig>,
    pub(super) use_parent_handlers: bool,
}

impl Default for LoggerConfig {
    fn default() -> Self {
        Self {
            level: None,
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
        let mut loggers = BTreeMap::from([(LoggerName::new(""), LoggerConfig::default())]);
        let mut handlers_made = 0;
        for entry in properties.entries() {
            keys::check(entry, plugins)?;
            let (owner, property) = entry.owner_and_property();
            let is_built_in =
                owner == CONSOLE || owner == FILE || properties.get(owner, "pattern").is_some();
            if !keys::OF_A_LOGGER.contains(&property) || is_built_in && property == "level" {
                continue;
            }
            let logger = loggers.entry(LoggerName::new(owner)).or_default();
            match property {
                "level" => logger.level = Some(entry.parse(Level::parse)?),
                "useParentHandlers" => logger.use_parent_handlers = entry.switch()?,
                _ => {
                    // The root has both `handlers` and `.handlers`.
                    if !owner.is_empty() {
                        logger.handlers.clear();
                    }
                    for name in entry.words() {
                        handlers_made += 1;
                        if handlers_made > MOST_HANDLERS {
                            return Err(entry.error(format!("more than {MOST_HANDLERS} handlers")));
                        }
                        logger.handlers.push(HandlerConfig::new(
                            name,
                            entry,
                            &properties,
                            folder,
                            plugins,
                        )?);
                    }
                }
            }
        }
        Ok(Self { loggers })
    }
}

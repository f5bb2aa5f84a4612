//! Tells a misspelt key, which is an error, from another class's key, which is ignored.

use super::Config;
use super::handlers::{CONSOLE, FILE, SIMPLE, is_named_file_handler};
use super::properties::Entry;
use crate::logging::{Error, Level, hint};
use crate::nearest::distance;

pub(super) const SPAN_FIELDS: &str = "sis.logging.spanFields";

pub(super) const LOGGER_KEYS: [&str; 3] = ["level", "handlers", "useParentHandlers"];
pub(super) const HANDLER_KEYS: [&str; 4] = ["level", "formatter", "filter", "encoding"];
pub(super) const FILE_HANDLER_KEYS: [&str; 5] = ["pattern", "limit", "count", "append", "maxLocks"];

impl Config<'_> {
    pub(super) fn check_key(&self, entry: &Entry) -> Result<(), Error> {
        let (owner, property) = entry.owner_and_property();
        let unknown = |hint: &str| Err(entry.error(format!("unknown key `{}`{hint}", entry.key)));
        let meant = |key: &str| unknown(&format!("; did you mean `{key}`?"));
        if entry.key == "level" {
            return meant(".level");
        }
        if owner != SIMPLE && entry.raw.starts_with(':') && entry.raw.contains(['=', ' ']) {
            let fix = "`:` ends a key; write a logger's name with dots, as in `sis.audit.level`";
            return Err(entry.error(fix));
        }
        let known: &[&str] = match owner {
            CONSOLE => &HANDLER_KEYS,
            SIMPLE => &["format"],
            _ if owner == FILE || is_named_file_handler(owner) => {
                &[&HANDLER_KEYS[..], &FILE_HANDLER_KEYS].concat()
            }
            _ => {
                return match (misspelt_class(owner), self.misspelt_property(entry)) {
                    (Some(class), _) => meant(&format!("{class}.{property}")),
                    (None, Some("handlers")) if owner.is_empty() => meant("handlers"),
                    (None, Some(property)) => meant(&format!("{owner}.{property}")),
                    (None, None) => Ok(()),
                };
            }
        };
        if known.contains(&property) {
            return Ok(());
        }
        let keys: Vec<_> = known.iter().map(|key| format!("{owner}.{key}")).collect();
        unknown(&hint(&entry.key, &keys))
    }

    pub(super) fn is_handler(&self, name: &str) -> bool {
        let is_registered = self.source.handlers.contains_key(name);
        is_registered || [CONSOLE, FILE].contains(&name) || is_named_file_handler(name)
    }

    /// A near miss counts only if its value would suit the key that it resembles.
    fn misspelt_property(&self, entry: &Entry) -> Option<&'static str> {
        let (_, property) = entry.owner_and_property();
        let suits = |meant: &str| match meant {
            "level" => Level::parse(entry.value()).is_ok() && entry.value().parse::<i32>().is_err(),
            "handlers" => entry.words().any(|name| self.is_handler(name)),
            _ => entry.boolean().is_ok(),
        };
        let is_near = |meant: &str| meant != property && distance(property, meant) <= 2;
        let mut keys = LOGGER_KEYS.into_iter();
        keys.find(|meant| is_near(meant) && suits(meant))
    }
}

fn misspelt_class(owner: &str) -> Option<&'static str> {
    let resembles =
        |class: &&str| distance(owner, class) <= 2 || class.rsplit('.').next() == Some(owner);
    [CONSOLE, FILE, SIMPLE].into_iter().find(resembles)
}

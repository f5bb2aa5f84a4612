//! Tells a misspelt key, which is an error, from another class's key, which is ignored.

use super::handlers::{CONSOLE, FILE, SIMPLE, is_named_file_handler};
use super::properties::Entry;
use crate::logging::plugins::Plugins;
use crate::logging::{Error, Level, hint};
use crate::nearest::distance;

pub(super) const SPAN_FIELDS: &str = "sis.logging.spanFields";

pub(super) const LOGGER_KEYS: [&str; 3] = ["level", "handlers", "useParentHandlers"];
pub(super) const HANDLER_KEYS: [&str; 4] = ["level", "formatter", "filter", "encoding"];
pub(super) const FILE_HANDLER_KEYS: [&str; 5] = ["pattern", "limit", "count", "append", "maxLocks"];

pub(super) fn check(entry: &Entry, plugins: &Plugins) -> Result<(), Error> {
    let (owner, property) = entry.owner_and_property();
    if entry.key == "level" {
        return Err(entry.error("unknown key `level`; did you mean `.level`?"));
    }
    if owner != SIMPLE && entry.raw.starts_with(':') && entry.raw.contains(['=', ' ']) {
        return Err(
            entry.error("`:` ends a key; write a logger's name with dots, as in `sis.audit.level`")
        );
    }
    let meant = match properties_of(owner) {
        Some(known) if known.contains(&property) => return Ok(()),
        Some(known) => {
            let keys: Vec<_> = known
                .iter()
                .map(|known| format!("{owner}.{known}"))
                .collect();
            hint(&entry.key, &keys)
        }
        None => match meant_key(entry, plugins) {
            Some(key) => format!("; did you mean `{key}`?"),
            None => return Ok(()),
        },
    };
    Err(entry.error(format!("unknown key `{}`{meant}", entry.key)))
}

fn meant_key(entry: &Entry, plugins: &Plugins) -> Option<String> {
    let (owner, property) = entry.owner_and_property();
    if let Some(class) = misspelt_class(owner) {
        return Some(format!("{class}.{property}"));
    }
    Some(match misspelt_property(entry, plugins)? {
        "handlers" if owner.is_empty() => "handlers".to_owned(),
        meant => format!("{owner}.{meant}"),
    })
}

pub(super) fn is_handler(name: &str, plugins: &Plugins) -> bool {
    name == CONSOLE
        || name == FILE
        || is_named_file_handler(name)
        || plugins.handlers.contains_key(name)
}

fn properties_of(class: &str) -> Option<Vec<&'static str>> {
    match class {
        CONSOLE => Some(HANDLER_KEYS.to_vec()),
        SIMPLE => Some(vec!["format"]),
        _ if class == FILE || is_named_file_handler(class) => {
            Some([&HANDLER_KEYS[..], &FILE_HANDLER_KEYS].concat())
        }
        _ => None,
    }
}

fn misspelt_class(owner: &str) -> Option<&'static str> {
    let resembles =
        |class: &&str| distance(owner, class) <= 2 || class.rsplit('.').next() == Some(owner);
    [CONSOLE, FILE, SIMPLE].into_iter().find(resembles)
}

/// A near miss counts only if its value would suit the key that it resembles.
fn misspelt_property(entry: &Entry, plugins: &Plugins) -> Option<&'static str> {
    let (_, property) = entry.owner_and_property();

    let suits = |meant: &str| match meant {
        "level" => Level::parse(entry.value()).is_ok() && entry.value().parse::<i32>().is_err(),
        "handlers" => entry.words().any(|name| is_handler(name, plugins)),
        _ => entry.boolean().is_ok(),
    };
    let mut near = LOGGER_KEYS
        .into_iter()
        .filter(|meant| distance(property, meant) <= 2);
    near.find(|meant| *meant != property && suits(meant))
}

//! Tells a misspelt key, which is an error, from another class's key, which is ignored.

use super::handlers::{CONSOLE, FILE, SIMPLE, is_named_file_handler};
use super::properties::Entry;
use crate::logging::plugins::Plugins;
use crate::logging::{Error, Level};
use crate::nearest::{Suggestion, distance};

pub(super) const OF_A_LOGGER: [&str; 3] = ["level", "handlers", "useParentHandlers"];
const OF_A_HANDLER: [&str; 4] = ["level", "formatter", "filter", "encoding"];
const OF_A_FILE: [&str; 5] = ["pattern", "limit", "count", "append", "maxLocks"];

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
        Some(known) => Suggestion::new(
            &entry.key,
            known.iter().map(|known| format!("{owner}.{known}")),
        ),
        None => match misspelt_class(owner).map(|class| format!("{class}.{property}")) {
            Some(key) => Suggestion::new(&entry.key, [key]),
            None => match misspelt_property(entry, plugins) {
                Some(meant) if owner.is_empty() && meant == "handlers" => {
                    Suggestion::new(property, [meant])
                }
                Some(meant) => Suggestion::new(&entry.key, [format!("{owner}.{meant}")]),
                None => return Ok(()),
            },
        },
    };
    Err(entry.error(format!("unknown key `{}`{meant}", entry.key)))
}

fn is_handler(name: &str, plugins: &Plugins) -> bool {
    name == CONSOLE
        || name == FILE
        || is_named_file_handler(name)
        || plugins.handlers.contains_key(name)
}

fn properties_of(class: &str) -> Option<Vec<&'static str>> {
    match class {
        CONSOLE => Some(OF_A_HANDLER.to_vec()),
        SIMPLE => Some(vec!["format"]),
        _ if class == FILE || is_named_file_handler(class) => {
            Some([&OF_A_HANDLER[..], &OF_A_FILE].concat())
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
        _ => entry.switch().is_ok(),
    };
    let mut near = OF_A_LOGGER
        .into_iter()
        .filter(|meant| distance(property, meant) <= 2);
    near.find(|meant| *meant != property && suits(meant))
}

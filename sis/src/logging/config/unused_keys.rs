//! Finds the keys that look like ours and do nothing. They are not errors, since a file may be
//! shared with a JVM that does read them.

use super::Config;
use super::handlers::{CONSOLE, FILE, SIMPLE, XML, is_named_file_handler};
use super::keys::{FILE_HANDLER_KEYS, HANDLER_KEYS, LOGGER_KEYS, SPAN_FIELDS};
use super::properties::Entry;
use crate::logging::{Error, hint};
use crate::nearest::distance;

impl Config<'_> {
    pub(super) fn warning(&self, entry: &Entry) -> Option<Error> {
        let is_set = !entry.value().is_empty();
        let reason = self.why_unused(entry).filter(|_| is_set)?;
        Some(entry.error(format!("`{}` does nothing: {reason}", entry.key)))
    }

    fn why_unused(&self, entry: &Entry) -> Option<String> {
        let (owner, property) = entry.owner_and_property();
        // The JDK's own sample sets up a file handler that it does not list.
        if [CONSOLE, FILE, SIMPLE].contains(&owner) || entry.key == SPAN_FIELDS {
            return None;
        }
        if is_named_file_handler(owner) {
            let unlisted = property != "level" && !self.listed.contains(owner);
            return unlisted.then(|| format!("no `handlers` key lists `{owner}`"));
        }
        if self.is_handler(owner) {
            let is_for_files = FILE_HANDLER_KEYS.contains(&property);
            return is_for_files.then(|| "only a file handler reads it".to_owned());
        }
        if owner == XML {
            let is_the_default = property == "useInstant" && entry.boolean() == Ok(true);
            return (!is_the_default).then(|| "the XML format has no settings".to_owned());
        }
        if owner.starts_with("java.util.logging.") {
            return Some(format!("there is no `{owner}` here"));
        }
        if entry.key == "config" {
            return Some("no class is loaded; register parts with `Builder`".to_owned());
        }
        if distance(&entry.key, SPAN_FIELDS) <= 3 || property.eq_ignore_ascii_case("spanFields") {
            return Some(format!("the key is `{SPAN_FIELDS}`"));
        }
        self.why_unused_on_a_logger(entry)
    }

    fn why_unused_on_a_logger(&self, entry: &Entry) -> Option<String> {
        let (owner, property) = entry.owner_and_property();
        let filters = &self.source.filters;
        let is_registered = filters.contains_key(entry.value());
        if property == "filter" {
            return (!is_registered).then(|| {
                let (name, known) = (entry.value(), filters.keys().collect::<Vec<_>>());
                format!("no filter is registered as `{name}`{}", hint(name, &known))
            });
        }
        // The key of another program's handler, such as Tomcat's, or an ordinary logger key.
        if owner.ends_with("Handler") || LOGGER_KEYS.contains(&property) {
            return None;
        }
        if is_registered && distance(property, "filter") <= 2 {
            return Some(format!("did you mean `{owner}.filter`?"));
        }
        // Words as common as `pattern` are taken for ours only beside a list of handlers.
        let has_handlers = owner.is_empty() || self.properties.get(owner, "handlers").is_some();
        let is_common = HANDLER_KEYS.contains(&property) || FILE_HANDLER_KEYS.contains(&property);
        (property == "formatter" || has_handlers && (is_common || property == "format"))
            .then(|| "a logger has no such key; set it on a handler or formatter".to_owned())
    }
}

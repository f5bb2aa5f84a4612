//! The settings in force: the URL's, then the service's, then the environment's.
//! An error names a setting and never repeats its value.

use std::collections::HashMap;
use std::env;
use std::path::{Path, PathBuf};

use super::url::Pairs;
use super::{keys, service};
use crate::postgres::files;

/// Each value, with the variable that it came from, if it did.
pub(super) struct Settings(HashMap<&'static str, (Vec<u8>, Option<&'static str>)>);

impl Settings {
    pub(super) fn gather(url: Pairs) -> Result<Self, String> {
        let from_variables = keys::ALL.iter().filter_map(|&(key, variable, _)| {
            let value = env::var_os(variable?).filter(|value| !value.is_empty())?;
            Some((key, (value.into_encoded_bytes(), variable)))
        });
        let given = |(key, value)| (key, (value, None));
        let from_url = url.iter().cloned().map(given);
        let mut settings = Self(from_variables.chain(from_url).collect());
        if let Some(name) = settings.text("service")? {
            let default = || files::in_home_folder(".pg_service.conf", ".pg_service.conf");
            let own = settings.path("servicefile")?.or_else(default);
            let service =
                service::find(name, own).map_err(|why| settings.error("service", &why))?;
            settings.0.extend(service.into_iter().chain(url).map(given));
        }
        Ok(settings)
    }

    /// Names the key, and the variable that set it.
    pub(super) fn error(&self, key: &str, what: &str) -> String {
        match self.0.get(key).and_then(|(_, variable)| *variable) {
            Some(variable) => format!("`{key}` (from {variable}) {what}"),
            None => format!("`{key}` {what}"),
        }
    }

    /// An empty value asks for the default.
    pub(super) fn bytes(&self, key: &str) -> Option<&[u8]> {
        debug_assert_eq!(keys::known(key), Some(key));
        let value = self.0.get(key).map(|(value, _)| &value[..]);
        value.filter(|value| !value.is_empty())
    }

    pub(super) fn text(&self, key: &str) -> Result<Option<&str>, String> {
        let text = |bytes| {
            let text = std::str::from_utf8(bytes).ok();
            let text = text.filter(|text| !text.contains('\0'));
            text.ok_or_else(|| self.error(key, "must be UTF-8 text with no NUL"))
        };
        self.bytes(key).map(text).transpose()
    }

    /// Made absolute, so that it names the same file after the program changes directory.
    pub(super) fn path(&self, key: &str) -> Result<Option<PathBuf>, String> {
        let absolute = |text| {
            std::path::absolute(Path::new(text))
                .map_err(|error| self.error(key, &format!("has no usable path: {error}")))
        };
        self.text(key)?.map(absolute).transpose()
    }

    /// An empty value is none of the choices: it is often a variable that a script left unset.
    pub(super) fn choice<T: Copy>(
        &self,
        key: &str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>, String> {
        let Some((value, _)) = self.0.get(key) else {
            return Ok(None);
        };
        let is_chosen = |(word, _): &&(&str, T)| word.as_bytes().eq_ignore_ascii_case(value);
        if let Some(&(_, choice)) = choices.iter().find(is_chosen) {
            return Ok(Some(choice));
        }
        let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
        Err(self.error(key, &format!("must be one of: {}", words.join(", "))))
    }
}

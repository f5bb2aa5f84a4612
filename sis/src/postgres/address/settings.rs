//! The settings in force: the URL's, then the service's, then the environment's.
//! An error names a setting and never repeats its value.

use std::collections::HashMap;
use std::env;
use std::path::{Path, PathBuf};

use super::url::Pairs;
use super::{keys, service};
use crate::postgres::files;

pub(super) struct Settings(HashMap<&'static str, Setting>);

struct Setting {
    value: Vec<u8>,
    variable: Option<&'static str>,
}

impl Settings {
    pub(super) fn gather(url: Pairs) -> Result<Self, String> {
        let from_variables = keys::variables().filter_map(|(key, variable)| {
            let value = env::var_os(variable).filter(|value| !value.is_empty())?;
            let (value, variable) = (value.into_encoded_bytes(), Some(variable));
            Some((key, Setting { value, variable }))
        });
        let mut settings = Self(from_variables.collect());
        settings.overlay(url.clone());
        if let Some(name) = settings.text("service")? {
            let own = settings.path("servicefile")?.or_else(files::service_file);
            let service =
                service::find(name, own).map_err(|why| settings.error("service", &why))?;
            settings.overlay(service);
            settings.overlay(url);
        }
        Ok(settings)
    }

    fn overlay(&mut self, pairs: Pairs) {
        let variable = None;
        let given = pairs.into_iter();
        self.0
            .extend(given.map(|(key, value)| (key, Setting { value, variable })));
    }

    /// Names the key, and the variable that set it.
    pub(super) fn error(&self, key: &str, what: &str) -> String {
        match self.0.get(key).and_then(|setting| setting.variable) {
            Some(variable) => format!("`{key}` (from {variable}) {what}"),
            None => format!("`{key}` {what}"),
        }
    }

    /// An empty value asks for the default.
    pub(super) fn bytes(&self, key: &str) -> Option<&[u8]> {
        debug_assert_eq!(keys::known(key), Some(key));
        let value = self.0.get(key).map(|setting| &setting.value[..]);
        value.filter(|value| !value.is_empty())
    }

    pub(super) fn text(&self, key: &str) -> Result<Option<&str>, String> {
        let text = |bytes| {
            let text = std::str::from_utf8(bytes)
                .ok()
                .filter(|text| !text.contains('\0'));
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
        let chosen = |Setting { value, .. }: &Setting| {
            let mut choices_left = choices.iter();
            let found = choices_left.find(|(word, _)| word.as_bytes().eq_ignore_ascii_case(value));
            found.map(|&(_, choice)| choice).ok_or_else(|| {
                let words: Vec<_> = choices.iter().map(|&(word, _)| word).collect();
                self.error(key, &format!("must be one of: {}", words.join(", ")))
            })
        };
        self.0.get(key).map(chosen).transpose()
    }
}

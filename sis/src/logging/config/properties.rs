//! The keys and values of a `.properties` file, each with its line.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fs::File;
use std::path::Path;

use java_properties::{LineContent, PropertiesIter};
use regex::Captures;

use crate::logging::{Error, regex};
use crate::text::file;

const LIMIT_MIB: u64 = 1;
const MAX_ENTRIES: usize = 10_000;

pub(super) struct Properties(HashMap<String, Entry>);

pub(super) struct Entry {
    pub(super) key: String,
    /// With any trailing spaces.
    pub(super) raw: String,
    pub(super) line: usize,
}

impl Properties {
    pub(super) fn read(path: &Path) -> Result<Self, Error> {
        let unreadable = |error| Error::new(format!("cannot read the file: {error}"));
        let bytes = File::open(path)
            .and_then(|opened| file::read(opened, LIMIT_MIB))
            .map_err(unreadable)?;
        let text = file::decode_with_comments(&bytes, is_comment)
            .map_err(|error| Error::at(error.line, file::Undecodable::MESSAGE))?;
        Self::parse(&text)
    }

    pub(super) fn parse(text: &str) -> Result<Self, Error> {
        // The parser drops a last line that ends in a backslash.
        let text = format!("{}\n", join_surrogates(&file::normalize(text)));
        let lines: Vec<_> = text.lines().collect();
        let is_in_comment = |line: usize| lines.get(line - 1).is_some_and(|text| is_comment(text));
        let mut entries = HashMap::new();
        for parsed in PropertiesIter::new_with_encoding(text.as_bytes(), encoding_rs::UTF_8) {
            match parsed.map(|line| (line.line_number(), line.consume_content())) {
                Ok((line, LineContent::KVPair(key, raw))) => {
                    // A stray byte-order mark or no-break space would make it another class's key.
                    let key = key.trim_matches(is_invisible).to_owned();
                    entries.insert(key.clone(), Entry { key, raw, line });
                    if entries.len() > MAX_ENTRIES {
                        return Err(Error::at(line, format!("more than {MAX_ENTRIES} keys")));
                    }
                }
                Ok((_, LineContent::Comment(_))) => {}
                // The parser reads escapes even in comments.
                Err(error) if error.line_number().is_some_and(is_in_comment) => {}
                Err(error) => {
                    let fix = "`\\u` must be followed by the four hex digits of a character; \
                               in a Windows path write `/` or `\\\\` for each `\\`";
                    return Err(Error::at(error.line_number().unwrap_or(1), fix));
                }
            }
        }
        // An empty file is usually a failed save, which must not switch the audit trail off.
        if entries.is_empty() {
            let message = "the file has no keys; to log nothing, write `handlers =`";
            return Err(Error::new(message));
        }
        Ok(Self(entries))
    }

    /// In the file's order. Of two equal keys, only the last is here.
    pub(super) fn entries(&self) -> Vec<&Entry> {
        let mut entries: Vec<_> = self.0.values().collect();
        entries.sort_by_key(|entry| entry.line);
        entries
    }

    pub(super) fn get(&self, owner: &str, property: &str) -> Option<&Entry> {
        self.0.get(&format!("{owner}.{property}"))
    }
}

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with(['#', '!'])
}

/// Java's tools write an emoji as two `\u` escapes, which the parser would take one at a time.
fn join_surrogates(text: &str) -> Cow<'_, str> {
    if !text.contains("\\u") {
        return text.into();
    }
    // An escaped backslash is matched too, so that it starts no pair.
    let escapes = regex(r"\\\\|\\u([dD][89abAB][[:xdigit:]]{2})\\u([dD][c-fC-F][[:xdigit:]]{2})");
    escapes.replace_all(text, |found: &Captures<'_>| {
        let halves = found.iter().flatten().skip(1);
        let units = halves.flat_map(|hex| u16::from_str_radix(hex.as_str(), 16));
        let joined = char::decode_utf16(units).flatten().next();
        joined.map_or_else(|| found[0].to_owned(), String::from)
    })
}

fn is_invisible(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}')
}

impl Entry {
    pub(super) fn owner_and_property(&self) -> (&str, &str) {
        self.key.rsplit_once('.').unwrap_or(("", &self.key))
    }

    pub(super) fn value(&self) -> &str {
        self.raw.trim_matches(is_invisible)
    }

    pub(super) fn words(&self) -> impl Iterator<Item = &str> {
        let words = self.raw.split(|c| c == ',' || is_invisible(c));
        words.filter(|word| !word.is_empty())
    }

    pub(super) fn error(&self, message: impl Into<String>) -> Error {
        Error::at(self.line, message)
    }

    pub(super) fn parse<T>(
        &self,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<T, Error> {
        parse(self.value()).map_err(|message| self.error(message))
    }

    pub(super) fn boolean(&self) -> Result<bool, Error> {
        let key = &self.key;
        self.parse(|value| match value.to_ascii_lowercase().as_str() {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(format!("`{key}` is `true` or `false`, not `{value}`")),
        })
    }
}

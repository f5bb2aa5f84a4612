//! Writes a policy as TOML that reads back as the same facts and is safe to print.

use std::fmt::Write;
use std::path::Path;

use super::{Facts, Kind, declared, objects};
use crate::policy::Error;
use crate::policy::store::file;
use crate::text::escaped::is_active;

/// Sorted, so that two exports can be compared.
pub fn export(facts: &Facts) -> String {
    let list = |kind, subject| {
        objects(facts, kind, subject)
            .map(quoted)
            .collect::<Vec<_>>()
            .join(", ")
    };
    let mut text = String::new();
    for role in declared(facts, Kind::Role) {
        let _ = writeln!(text, "[roles.{}]", key(role));
        for kind in Kind::OF_A_ROLE {
            if let entries = list(kind, role)
                && !entries.is_empty()
            {
                let _ = writeln!(text, "{} = [{entries}]", kind.key());
            }
        }
        text.push('\n');
    }
    text.push_str("[users]\n");
    for user in declared(facts, Kind::User) {
        let _ = writeln!(text, "{} = [{}]", key(user), list(Kind::Member, user));
    }
    text
}

/// Replaces the file, or the one that it links to, in one step.
pub fn save(path: &Path, text: &str) -> Result<(), Error> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let is_special = target.metadata().is_ok_and(|found| !found.is_file());
    let saved = if is_special {
        std::fs::write(path, text)
    } else {
        file::replace(&target, text, || Ok(()))
    };
    saved.map_err(|error| {
        Error::new(format!("cannot write the file: {error}")).within(path.display())
    })
}

pub(super) fn key(name: &str) -> String {
    let is_bare = !name.is_empty()
        && name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    if is_bare {
        name.to_owned()
    } else {
        quoted(name)
    }
}

pub(super) fn quoted(name: &str) -> String {
    let mut text = String::from('"');
    for character in name.chars() {
        let _ = match character {
            '"' | '\\' => write!(text, "\\{character}"),
            _ if is_active(character) => write!(text, "\\u{:04X}", u32::from(character)),
            _ => text.write_char(character),
        };
    }
    text + "\""
}

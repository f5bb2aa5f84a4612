use std::env;
use std::ffi::OsString;
use std::path::{self, Path, PathBuf};

use crate::logging::regex;

/// A path with places for `%g` and `%u`.
#[derive(Clone)]
pub(in crate::logging) struct Pattern(Vec<Part>);

#[derive(Clone, PartialEq)]
enum Part {
    Text(OsString),
    Generation,
    Unique,
}

impl Pattern {
    /// With `count` above 1 and no `%g`, the generation is appended.
    pub(in crate::logging) fn parse(
        pattern: &str,
        count: u32,
        base: &Path,
    ) -> Result<Self, String> {
        if lost_its_backslashes(pattern) {
            return Err(format!(
                "the pattern reads as `{pattern}`, since `\\` starts an escape; write `/` or `\\\\` for each `\\`"
            ));
        }
        if pattern.is_empty() || pattern.ends_with(path::is_separator) {
            return Err("the pattern must end in a file name, as in `logs/app%g.log`".to_owned());
        }
        let mut parts = Vec::from_iter(Path::new(pattern).is_relative().then(|| folder(base)));
        for token in regex("(?i)%[%ghtu]?|[^%]+").find_iter(pattern) {
            match token.as_str().to_ascii_lowercase().as_str() {
                "%g" => parts.push(Part::Generation),
                "%u" => parts.push(Part::Unique),
                // As in the JDK, a folder replaces whatever came before it.
                "%t" => parts = vec![folder(&env::temp_dir())],
                #[allow(deprecated, reason = "only before Rust 1.87")]
                "%h" => parts = vec![folder(&env::home_dir().ok_or("`%h` needs a home folder")?)],
                "%%" => parts.push(Part::Text("%".into())),
                _ => parts.push(Part::Text(token.as_str().into())),
            }
        }
        if count > 1 && !parts.contains(&Part::Generation) {
            parts.extend([Part::Text(".".into()), Part::Generation]);
        }
        Ok(Self(parts))
    }

    pub(super) fn path(&self, generation: u32, unique: u32) -> PathBuf {
        let mut path = OsString::new();
        for part in &self.0 {
            match part {
                Part::Text(text) => path.push(text),
                Part::Generation => path.push(generation.to_string()),
                Part::Unique => path.push(unique.to_string()),
            }
        }
        if self.adds_suffix(unique) {
            path.push(format!(".{unique}"));
        }
        Path::new(&path).components().collect()
    }

    /// Whether `unique` goes at the end, as in `audit.log.1`. That is also what logrotate calls an
    /// old `audit.log`.
    pub(super) fn adds_suffix(&self, unique: u32) -> bool {
        unique > 0 && !self.0.contains(&Part::Unique)
    }
}

fn folder(path: &Path) -> Part {
    Part::Text(path.join("").into())
}

/// `C:\logs\new.log` reaches us as `C:logs`, a line break and `ew.log`.
fn lost_its_backslashes(pattern: &str) -> bool {
    let bare_drive = matches!(pattern.as_bytes(), [drive, b':', next, ..]
        if drive.is_ascii_alphabetic() && !b"/\\".contains(next));
    bare_drive || pattern.contains(char::is_control)
}

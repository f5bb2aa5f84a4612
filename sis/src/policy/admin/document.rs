use std::fmt;
use std::io::Read;
use std::sync::Arc;

use super::backend::Loaded;
use super::error::{ErrorKind, Result};
use super::rows::Rows;
use crate::policy;
use crate::policy::rules::{Catalog, Compiled, Severity, toml};
use crate::policy::store::Row;

/// Far higher than a policy file's, since a database holds more, and its export must come back.
const LIMIT_MIB: u64 = 1024;

/// A policy in TOML, to import or to check. Its name is for errors and the history.
#[derive(Clone)]
pub struct Document {
    pub(super) name: String,
    pub(super) text: Arc<str>,
}

impl Document {
    /// From text in memory.
    pub fn new(name: impl Into<String>, text: impl AsRef<str>) -> Self {
        Self {
            name: name.into(),
            text: crate::text::file::normalize(text.as_ref()).into(),
        }
    }

    /// From a file as it was saved: in UTF-8, or UTF-16 with a byte-order mark, and with any line ends.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is not Unicode text, or is larger than 1 GiB.
    pub fn read(name: impl Into<String>, source: impl Read) -> Result<Self> {
        let name = name.into();
        let text = toml::read_up_to(source, LIMIT_MIB)
            .map_err(|error| ErrorKind::Invalid.of(error.within(&name)))?;
        Ok(Self::new(name, text))
    }

    pub(super) fn rows(&self) -> Result<Rows> {
        let rows = if self.text.trim().is_empty() {
            Err(policy::Error::new(toml::EMPTY))
        } else {
            load(&self.text, &Catalog::default()).map(|loaded| loaded.rows)
        };
        rows.map_err(|error| ErrorKind::Invalid.of(error.within(&self.name)))
    }

    /// An error at the line that has `row`, if one does.
    pub(super) fn error_at_row(&self, row: &Row, message: String) -> Option<policy::Error> {
        let rows = placed_rows(&self.text).ok()?;
        let (_, at) = rows.iter().find(|(found, _)| found == row)?;
        Some(toml::error_at(&self.text, *at, message).within(&self.name))
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut document = f.debug_struct("Document");
        document.field("name", &self.name).finish_non_exhaustive()
    }
}

/// It fails on a bad row, but not on a rule that matches no method.
pub(super) fn load(text: &str, catalog: &Catalog) -> std::result::Result<Loaded, policy::Error> {
    let rows = placed_rows(text)?;
    let compiled = Compiled::from_rows(catalog, rows.iter().map(|(row, _)| row.text()));
    let mut refusal = None;
    for (row, at) in &rows {
        let Some(flaw) = compiled.flaw(row.text()) else {
            continue;
        };
        if flaw.severity == Severity::BadRow {
            return Err(toml::error_at(text, *at, flaw.message));
        }
        // A tenant's outdated rule holds up no program.
        if refusal.is_none() && row.path() == Row::ROOT {
            refusal = Some(toml::error_at(text, *at, flaw.message));
        }
    }
    Ok(Loaded {
        rows: rows.into_iter().map(|(row, _)| row).collect(),
        compiled,
        refusal: refusal.map(|fault| ErrorKind::Broken.of(fault)),
        ..Loaded::default()
    })
}

/// Each row, with its offset in `text`.
pub(super) fn placed_rows(text: &str) -> std::result::Result<Vec<(Row, usize)>, policy::Error> {
    check_size(text)?;
    let mut rows = Vec::new();
    toml::for_each(text, &mut |row, at| rows.push((Row::of(row), at)))?;
    Ok(rows)
}

pub(super) fn check_size(text: &str) -> std::result::Result<(), policy::Error> {
    if text.len() as u64 > LIMIT_MIB << 20 {
        let message = format!("the policy is larger than an import's limit of {LIMIT_MIB} MiB");
        return Err(policy::Error::new(message).into_invalid());
    }
    Ok(())
}

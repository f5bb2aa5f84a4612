//! A TOML file as a store, with its history and its published interfaces beside it.

use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::backend::{Backend, ChangeLog, Loaded, LoadedFile, MissingStore};
use super::change::Change;
use super::document;
use super::draft::Draft;
use super::edit::Edit;
use super::error::{Error, ErrorKind, Result};
use super::history::{self, Locked, Record};
use super::layout::edited;
use super::page::{Page, Query};
use super::problem::{self, Problem};
use super::review::{Intent, StoreKind, review};
use super::rows::Rows;
use super::validate::check_names;
use crate::policy;
use crate::policy::rules::{Catalog, Compiled, toml};
use crate::policy::store::file::{beside, interfaces_path, open, read_or_empty, replace};
use crate::policy::store::interfaces_file::catalog;

const BROKEN: &str =
    "the stored policy was broken and counts as empty here; running programs held an earlier one";

/// With the interfaces of the program whose editor this is, if any.
pub(super) struct PolicyFile(pub(super) PathBuf, pub(super) Arc<Catalog>);

impl PolicyFile {
    /// An edit replaces the file that a symbolic link leads to, not the link.
    fn real_path(&self) -> PathBuf {
        self.0.canonicalize().unwrap_or_else(|_| self.0.clone())
    }

    fn text(&self) -> Result<String> {
        toml::read(open(&self.0)?).map_err(broken)
    }

    fn parsed(&self) -> Result<(String, Rows)> {
        let text = self.text()?;
        let rows = document::rows_in(&text).map_err(broken)?;
        Ok((text, rows))
    }
}

impl Backend for PolicyFile {
    fn edit(
        &self,
        edit: &Edit,
        intent: Intent<'_>,
        if_missing: MissingStore,
    ) -> Result<(Change, ChangeLog)> {
        check_names(edit, |_| true)?;
        let path = self.real_path();
        let history = (intent != Intent::Preview).then(|| Locked::beside(&path));
        let history = history.transpose()?;
        let (parsed, is_broken) = match self.parsed() {
            Err(_) if if_missing == MissingStore::EmptyPolicy && !self.0.exists() => {
                (Default::default(), false)
            }
            // An import is how a backup is restored.
            Err(error) if error.kind() == ErrorKind::Broken && edit.imported().is_some() => {
                (Default::default(), true)
            }
            // The message could name anyone in the file.
            Err(error) if error.kind() == ErrorKind::Broken && edit.delegation.is_some() => {
                return Err(ErrorKind::Broken.with_message("the stored policy has an error"));
            }
            parsed => (parsed?, false),
        };
        let (text, before): (String, Rows) = parsed;
        let mut draft = Draft::whole(&before);
        let mut change = review(edit, &mut draft, &self.catalog()?, StoreKind::File)?;
        change.warnings.extend(is_broken.then(|| BROKEN.to_owned()));
        // Even a policy with no rows is to take the place of a file that holds none.
        let is_mended = edit.imported().is_some() && text.trim().is_empty();
        let is_written = intent.should_write(&change)? || is_mended;
        let Some(mut history) = history.filter(|_| is_written) else {
            return Ok((change, ChangeLog::NotWritten));
        };

        let unwritable = "cannot make this edit in the file's layout; make it by hand";
        let text = edited(&text, edit, &before, &draft.after)
            .ok_or_else(|| ErrorKind::Invalid.with_message(unwritable))?;
        toml::normalize(&text).map_err(|error| ErrorKind::Invalid.of(error))?;
        if !document::rows_in(&text).is_ok_and(|rows| rows == draft.after) {
            return Err(ErrorKind::Invalid.with_message(unwritable));
        }
        // The record goes first and is taken back, so that no change is ever without one.
        let saved = replace(&path, &text, || {
            if is_broken {
                fs::copy(&path, beside(&path, "broken"))?;
            }
            history.append(&Record::of(edit, &change))
        });
        saved.map_err(|error| {
            history.take_back();
            ErrorKind::Store.with_message(format!("cannot write the file: {error}"))
        })?;
        Ok((change, ChangeLog::NotWritten))
    }

    fn load(&self, earlier: Option<Loaded>) -> Result<Loaded> {
        let (text, interfaces) = (self.text()?, read_or_empty(&interfaces_path(&self.0))?);
        let is_same = |file: &LoadedFile| file.text == text && file.interfaces == interfaces;
        if let Some(loaded) = earlier.filter(|loaded| loaded.file.as_ref().is_some_and(is_same)) {
            return Ok(loaded);
        }
        let (rows, catalog) = (
            document::rows_in(&text).map_err(broken)?,
            catalog(&interfaces, &self.1),
        );
        let as_a_program = if text.trim().is_empty() {
            Err(policy::Error::new(toml::EMPTY))
        } else {
            Compiled::from_toml(&text, &catalog)
        };
        let (compiled, refusal) = match as_a_program {
            Ok(compiled) => (compiled, None),
            Err(error) => (rows.compiled(&catalog), Some(ErrorKind::Broken.of(error))),
        };
        Ok(Loaded {
            rows,
            compiled,
            file: Some(LoadedFile {
                text,
                interfaces,
                refusal,
            }),
            problems: OnceLock::new(),
        })
    }

    fn problems_behind(&self, failure: Error) -> Result<Vec<Problem>> {
        match self.text() {
            _ if failure.kind() != ErrorKind::Broken => Err(failure),
            Ok(text) => problem::in_text(&text, &self.catalog()?),
            Err(_) => Ok(vec![Problem(failure.into_fault())]),
        }
    }

    fn catalog(&self) -> Result<Catalog> {
        Ok(catalog(&read_or_empty(&interfaces_path(&self.0))?, &self.1))
    }

    fn history(&self, query: &Query) -> Result<Page<Record>> {
        open(&self.0)?;
        Ok(history::read(&self.real_path(), query)?)
    }

    fn needs_migration(&self) -> Result<bool> {
        open(&self.0)?;
        Ok(false)
    }
}

/// A fault with a line is in the text; any other is in reading it.
fn broken(fault: policy::Error) -> Error {
    match fault.line() {
        Some(_) => ErrorKind::Broken.of(fault),
        None => fault.into(),
    }
}

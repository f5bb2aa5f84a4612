//! A TOML file as a store, with its history and its published interfaces beside it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{fs, io};

use super::backend::{Backend, Intent, Loaded, LoadedFile, MissingStore, Request};
use super::change::Change;
use super::document;
use super::draft::Draft;
use super::edit::Edit;
use super::error::{Error, ErrorKind, Result};
use super::history::record_of;
use super::history_file::{self, Locked};
use super::layout::edited;
use super::page::{Page, Query};
use super::problem::{self, Problem};
use super::review::StoreKind;
use super::rows::Rows;
use crate::policy;
use crate::policy::rules::{Catalog, Compiled, toml};
use crate::policy::store::file::{Stamp, beside, interfaces_path, open, read_or_empty, settle};
use crate::policy::store::interfaces_file::catalog;
use crate::policy::store::{Record, Replacement};

const BROKEN: &str =
    "the stored policy was broken and counts as empty here; running programs held an earlier one";
/// How often an edit starts again because something else has saved the file.
const MAX_ATTEMPTS: usize = 20;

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

    /// `has_had_rules` says that an empty file is a failed save, and not a new policy.
    fn parsed(&self, has_had_rules: bool) -> Result<(String, Rows)> {
        let text = self.text()?;
        if has_had_rules && text.trim().is_empty() {
            return Err(ErrorKind::Broken.with_message(toml::EMPTY));
        }
        let rows = document::rows_in(&text).map_err(broken)?;
        Ok((text, rows))
    }

    fn plan(&self, request: Request<'_>, has_history: bool) -> Result<Plan> {
        let Request { edit, intent, .. } = request;
        let is_import = edit.imported().is_some();
        let has_had_rules = has_history || request.if_missing == MissingStore::FailureEvenIfEmpty;
        let (parsed, is_broken) = match self.parsed(has_had_rules && !is_import) {
            Err(_) if request.if_missing == MissingStore::EmptyPolicy && !self.0.exists() => {
                (Default::default(), false)
            }
            // An import is how a backup is restored.
            Err(error) if error.kind() == ErrorKind::Broken && is_import => {
                (Default::default(), true)
            }
            // The message could name anyone in the file.
            Err(error) if error.kind() == ErrorKind::Broken && edit.delegation.is_some() => {
                return Err(ErrorKind::Broken.with_message("the stored policy has an error"));
            }
            parsed => (parsed?, false),
        };
        let (text, before): (String, Rows) = parsed;
        let catalog = self.catalog()?;
        let mut draft = Draft::new(edit, &catalog, before);
        let mut change = draft.review(StoreKind::File)?;
        change.warnings.extend(is_broken.then(|| BROKEN.to_owned()));
        // Even a policy with no rows is to take the place of a file that holds none.
        let is_mended = is_import && text.trim().is_empty() && intent != Intent::Preview;
        let is_written = intent.should_write(&change)? || is_mended;
        let text = is_written.then(|| edited(&text, &draft));
        Ok(Plan {
            text: text.transpose()?,
            change,
            is_broken,
        })
    }
}

/// What an edit comes to, on the file as it was read.
struct Plan {
    change: Change,
    /// `None` if there is nothing to write.
    text: Option<String>,
    /// The file has a mistake, and is to be kept under another name.
    is_broken: bool,
}

impl Plan {
    /// Returns false, and changes nothing, if the file is no longer the one that was `read`.
    fn save(
        &self,
        edit: &Edit,
        path: &Path,
        read: Option<Stamp>,
        history: &mut Locked,
    ) -> io::Result<bool> {
        let Some(text) = &self.text else {
            return Ok(true);
        };
        let replacement = Replacement::of(path, text.as_bytes())?;
        if self.is_broken {
            Replacement::beside(path, &beside(path, "broken"), &fs::read(path)?)?.commit()?;
        }
        // The record goes first and is taken back, so that no change is ever without one.
        let recorded = history.append(&record_of(edit, &self.change));
        let saved = recorded.and_then(|()| replacement.commit_over(read));
        if !matches!(saved, Ok(true)) {
            history.take_back();
        }
        saved
    }
}

impl Backend for PolicyFile {
    fn edit(&self, request: Request<'_>) -> Result<Change> {
        if request.intent == Intent::Preview {
            return Ok(self.plan(request, false)?.change);
        }
        // The lock keeps other editors out, but not someone who saves the file by hand.
        for _ in 0..MAX_ATTEMPTS {
            let path = self.real_path();
            let mut history = Locked::beside(&path)?;
            let read = Stamp::at(&path);
            let is_new = read.is_none() && !history.has_records();
            if !is_new && !settle(&path, read) {
                continue;
            }
            let plan = self.plan(request, history.has_records());
            if Stamp::at(&self.0) != read {
                continue;
            }
            let plan = plan?;
            let saved = plan.save(request.edit, &path, read, &mut history);
            if saved.map_err(|error| Error::new(format!("cannot write the file: {error}")))? {
                return Ok(plan.change);
            }
        }
        Err(ErrorKind::Store.with_message("something else keeps writing the file; try again"))
    }

    fn load(&self, earlier: Option<Loaded>) -> Result<Loaded> {
        let (text, interfaces) = (self.text()?, read_or_empty(&interfaces_path(&self.0))?);
        let is_same = |file: &LoadedFile| file.text == text && file.interfaces == interfaces;
        if let Some(loaded) = earlier.filter(|loaded| loaded.file.as_ref().is_some_and(is_same)) {
            return Ok(loaded);
        }
        let rows = document::rows_in(&text).map_err(broken)?;
        let catalog = catalog(&interfaces, &self.1);
        let as_a_program = if text.trim().is_empty() {
            Err(policy::Error::new(toml::EMPTY))
        } else {
            Compiled::from_toml(&text, &catalog, toml::Origin::Store)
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
            Err(_) => Ok(vec![Problem(failure)]),
        }
    }

    fn catalog(&self) -> Result<Catalog> {
        Ok(catalog(&read_or_empty(&interfaces_path(&self.0))?, &self.1))
    }

    fn history_in(&self, path: &str, query: &Query) -> Result<Page<Record>> {
        open(&self.0)?;
        Ok(history_file::read(&self.real_path(), path, query)?)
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

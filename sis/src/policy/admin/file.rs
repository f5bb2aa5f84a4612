//! A TOML file as a store, with its history and its published interfaces beside it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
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
use super::problem::{self, Problem};
use crate::policy;
use crate::policy::rules::{Catalog, toml};
use crate::policy::store::file::{Stamp, beside, interfaces_path, open, read_or_empty, settle};
use crate::policy::store::interfaces_file::catalog;
use crate::policy::store::{Page, Query, Record, Replacement};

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

    fn plan(&self, request: Request<'_>, has_history: bool) -> Result<Plan> {
        let Request { edit, intent, .. } = request;
        let is_import = edit.imported().is_some();
        let mut stored = self.load(None);
        // Then an empty file is a failed save, and not a new policy.
        if !is_import && (has_history || request.if_missing == MissingStore::FailureEvenIfEmpty) {
            stored = stored.and_then(|stored| stored.require_text().map(|()| stored));
        }
        let is_new = request.if_missing == MissingStore::EmptyPolicy && !self.0.exists();
        let is_broken = !is_new && matches!(&stored, Err(why) if why.kind() == ErrorKind::Broken);
        let stored = match stored {
            // An import is how a backup is restored.
            Err(_) if is_new || is_broken && is_import => Loaded {
                file: Some(LoadedFile::default()),
                ..Loaded::of(Vec::new(), &self.catalog()?)
            },
            // The message could name anyone in the file.
            Err(_) if is_broken && edit.delegation.is_some() => {
                return Err(ErrorKind::Broken.with_message("the stored policy has an error"));
            }
            stored => stored?,
        };
        let is_blank = stored.require_text().is_err();
        let mut draft = Draft::new(edit, stored);
        let mut change = draft.review()?;
        change.warnings.extend(is_broken.then(|| BROKEN.to_owned()));
        // Even a policy with no rows is to take the place of a file that holds none.
        let is_mended = is_import && is_blank && intent != Intent::Preview;
        let is_written = intent.should_write(&change)? || is_mended;
        let text = is_written.then(|| edited(&draft));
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
        let file = LoadedFile { text, interfaces };
        if let Some(loaded) = earlier.filter(|loaded| loaded.file.as_ref() == Some(&file)) {
            return Ok(loaded);
        }
        let catalog = catalog(&file.interfaces, &self.1);
        let mut loaded = document::load(&file.text, &catalog).map_err(broken)?;
        if let Err(too_large) = toml::normalize(&file.text) {
            loaded.refusal = Some(ErrorKind::Broken.of(too_large));
        }
        loaded.file = Some(file);
        Ok(loaded)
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

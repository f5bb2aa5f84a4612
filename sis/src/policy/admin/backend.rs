//! What an editor asks of a file or a database.

use std::sync::OnceLock;

use super::change::Change;
use super::edit::Edit;
use super::error::{Error, ErrorKind, Result, UNPUBLISHED};
use super::page::{Page, Query};
use super::part::Part;
use super::problem::Problem;
use super::review::Intent;
use super::rows::Rows;
use crate::policy::rules::{Catalog, Compiled};
use crate::policy::store::Record;

pub(super) trait Backend: Send + Sync {
    /// Keeps other writers out from the reading to the writing, and changes all or nothing.
    fn edit(
        &self,
        edit: &Edit,
        intent: Intent<'_>,
        if_missing: MissingStore,
    ) -> Result<(Change, ChangeLog)>;

    /// Whether the store shows a change that the policy which follows it may lack, and has logged no
    /// later change to its rows. That is never so for a file, which the policy reads whole.
    fn still_shows(&self, _change: &Change, _log: ChangeLog) -> Result<bool> {
        Ok(false)
    }

    /// Brings up to date what the last call returned.
    fn load(&self, earlier: Option<Loaded>) -> Result<Loaded>;

    /// All that decides what a user may do, if that can be read apart.
    fn load_for(&self, _user: &str) -> Result<Option<Compiled>> {
        Ok(None)
    }

    /// Those rows and perhaps more, if they can be read apart.
    fn read_part(&self, _part: Part<'_>) -> Result<Option<Rows>> {
        Ok(None)
    }

    /// What is wrong with a policy that cannot be loaded, if that is why.
    fn problems_behind(&self, failure: Error) -> Result<Vec<Problem>> {
        Err(failure)
    }

    /// What is wrong with the store itself, whatever policy it holds.
    fn own_problems(&self) -> Result<Vec<Problem>> {
        Ok(Vec::new())
    }

    fn catalog(&self) -> Result<Catalog>;
    fn history(&self, query: &Query) -> Result<Page<Record>>;
    /// `path` is not the root.
    fn history_in(&self, path: &str, query: &Query) -> Result<Page<Record>>;
    fn needs_migration(&self) -> Result<bool>;

    fn migrate(&self, _author: &str) -> Result<bool> {
        self.needs_migration()
    }
}

/// How an edit treats a store that does not exist.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum MissingStore {
    EmptyPolicy,
    Failure,
    /// So is an empty file, since a running policy has roles from it.
    FailureEvenIfEmpty,
}

/// Whether the store logged an edit, so that followers learn of it without reading everything.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ChangeLog {
    /// With the number of its last entry, or zero if it changed nothing.
    #[cfg_attr(not(any(feature = "sqlite", feature = "postgres")), expect(dead_code))]
    Written(i64),
    NotWritten,
}

/// The whole policy.
pub(super) struct Loaded {
    pub(super) rows: Rows,
    pub(super) compiled: Compiled,
    pub(super) file: Option<LoadedFile>,
    pub(super) problems: OnceLock<Result<Vec<Problem>>>,
}

pub(super) struct LoadedFile {
    pub(super) text: String,
    pub(super) interfaces: String,
    /// Why a program with those interfaces would not load it.
    pub(super) refusal: Option<Error>,
}

impl Loaded {
    /// The policy as programs apply it.
    pub(super) fn in_force(&self) -> Result<&Compiled> {
        let compiled = published(&self.compiled)?;
        let refusal = self.file.as_ref().and_then(|file| file.refusal.clone());
        refusal.map_or(Ok(compiled), Err)
    }
}

pub(super) fn published(compiled: &Compiled) -> Result<&Compiled> {
    if compiled.catalog().is_empty() {
        return Err(ErrorKind::Unpublished.with_message(UNPUBLISHED));
    }
    Ok(compiled)
}

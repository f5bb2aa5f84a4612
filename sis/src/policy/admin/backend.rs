//! What an editor asks of a file or a database.

use std::sync::OnceLock;

use super::change::Change;
use super::edit::Edit;
use super::error::{Error, ErrorKind, Result, UNPUBLISHED};
use super::problem::Problem;
use super::rows::Rows;
use crate::policy::rules::{Catalog, Compiled, toml};
use crate::policy::store::{Page, Part, Query, Record, Row};

pub(super) trait Backend: Send + Sync {
    /// Keeps other writers out from the reading to the writing, and changes all or nothing.
    fn edit(&self, request: Request<'_>) -> Result<Change>;

    /// Whether the store shows a change that the policy which follows it may lack, and has logged no
    /// later change to its rows. That is never so for a file, which the policy reads whole.
    fn still_shows(&self, _change: &Change) -> Result<bool> {
        Ok(false)
    }

    /// Brings up to date what the last call returned.
    fn load(&self, earlier: Option<Loaded>) -> Result<Loaded>;

    /// Those rows and perhaps more, if they can be read apart. They are compiled only if the part is
    /// one that decides calls: [`Part::Deciding`] or [`Part::Assignable`].
    fn load_part(&self, _part: Part<'_>) -> Result<Option<Loaded>> {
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
    fn history_in(&self, path: &str, query: &Query) -> Result<Page<Record>>;
    fn needs_migration(&self) -> Result<bool>;

    fn migrate(&self, _author: &str) -> Result<bool> {
        self.needs_migration()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub(super) edit: &'a Edit,
    pub(super) intent: Intent<'a>,
    pub(super) if_missing: MissingStore,
}

/// What is to become of an edit that passes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Intent<'a> {
    Preview,
    Apply,
    /// With a [`Change::fingerprint`].
    ApplyIf(&'a str),
}

impl Intent<'_> {
    /// Whether the change is to be written.
    pub(super) fn should_write(self, change: &Change) -> Result<bool> {
        if matches!(self, Self::ApplyIf(previewed) if previewed != change.fingerprint()) {
            let why = "the policy has changed, and so has this edit's effect; preview it again";
            return Err(ErrorKind::Outdated.with_message(why));
        }
        Ok(self != Self::Preview && !change.is_empty())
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

/// The whole policy, or all that a question needs of it.
#[derive(Default)]
pub(super) struct Loaded {
    pub(super) rows: Rows,
    pub(super) compiled: Compiled,
    /// Why a program would not load the text that it came from.
    pub(super) refusal: Option<Error>,
    pub(super) file: Option<LoadedFile>,
    pub(super) problems: OnceLock<Result<Vec<Problem>>>,
}

#[derive(Default, PartialEq)]
pub(super) struct LoadedFile {
    pub(super) text: String,
    pub(super) interfaces: String,
}

impl Loaded {
    pub(super) fn of(rows: Vec<Row>, catalog: &Catalog) -> Self {
        let rows = Rows::from_iter(rows);
        Self {
            compiled: rows.compiled(catalog),
            rows,
            ..Self::default()
        }
    }

    /// The policy as programs apply it.
    pub(super) fn in_force(&self) -> Result<&Compiled> {
        if self.compiled.catalog().is_empty() {
            return Err(ErrorKind::Unpublished.with_message(UNPUBLISHED));
        }
        self.require_text()?;
        self.refusal.clone().map_or(Ok(&self.compiled), Err)
    }

    /// An empty file is most likely a failed save.
    pub(super) fn require_text(&self) -> Result<()> {
        if (self.file.as_ref()).is_some_and(|file| file.text.trim().is_empty()) {
            return Err(ErrorKind::Broken.with_message(toml::EMPTY));
        }
        Ok(())
    }
}

//! Works out what an edit does, and whether it may.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::authority::Authority;
use super::change::Change;
use super::comparison::sorted;
use super::consequences::{Consequences, Leading};
use super::draft::Draft;
use super::edit::Edit;
use super::effects::Effects;
use super::error::{Error, ErrorKind, Result, UNPUBLISHED};
use super::part::Part;
use crate::policy::rules::paths::at_and_above;
use crate::policy::rules::{Catalog, Compiled, Kind, RowText, Severity, limits, names};
use crate::policy::store::Row;
use crate::security::Scope;

/// Of each kind.
const MAX_WARNINGS: usize = 20;
const UNCHECKED: &str = "no interfaces are published, so no rule was checked, and a denial that \
    matches no method will deny nothing; run `check` once a program has started";

/// It decides what a program does about a rule that matches none of its methods.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum StoreKind {
    /// It refuses the whole policy, if the rule is the operator's.
    File,
    /// It takes the rule for another program's.
    #[cfg(any(feature = "sqlite", feature = "postgres"))]
    Database,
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
        match self {
            Self::ApplyIf(previewed) if previewed != change.fingerprint() => {
                Err(ErrorKind::Outdated.with_message(
                    "the policy has changed, and so has this edit's effect; preview it again",
                ))
            }
            intent => Ok(intent != Self::Preview && !change.is_empty()),
        }
    }
}

struct Review<'r, 'd> {
    edit: &'r Edit,
    draft: &'r mut Draft<'d>,
    added: &'r [Row],
}

pub(super) fn review(
    edit: &Edit,
    draft: &mut Draft<'_>,
    catalog: &Catalog,
    store_kind: StoreKind,
) -> Result<Change> {
    draft.catalog = catalog.clone();
    draft.gives_hints = edit.delegation.is_none();
    let delegation = edit.delegation.as_ref();
    let authority = delegation.map(|delegation| Authority::over(edit, delegation, draft));
    let authority = authority.transpose()?;
    draft.make(edit)?;
    let removed = draft.before.difference(&draft.after);
    let added = draft.after.difference(&draft.before);
    if let Some(authority) = &authority {
        authority.check_rows(&removed, &added, &draft.after)?;
    }
    draft.check_conditions(edit)?;
    let mut review = Review {
        added: &added,
        edit,
        draft,
    };
    review.roles_exist()?;
    review.roles_are_within_the_limit(&removed)?;
    let changed: Vec<_> = removed.iter().chain(&added).collect();
    review.draft.read(Part::Around(&changed))?;
    let is_about_roles = changed.iter().any(|row| !row.is_about_a_user());
    let links = (authority.is_some() && is_about_roles).then(|| review.draft.after.clone());
    let links = links.unwrap_or_default();
    let leading = Leading::find(&links, &changed, review.draft)?;

    let before = review.draft.compiled_before();
    let after = review.draft.after.compiled(catalog);
    review.no_row_turns_bad(&before, &after)?;
    review.rules_are_published(store_kind)?;
    review.no_name_looks_like_another(&removed)?;

    let named = changed
        .iter()
        .filter(|row| row.is_about_a_user())
        .map(|row| row.subject());
    let others = is_about_roles.then(|| draft.after.users());
    let mut users = sorted(named.clone().chain(others.into_iter().flatten()));
    if let Some(authority) = &authority {
        let consequences = Consequences {
            authority,
            removed: &removed,
            added: &added,
            before: &before,
            after: &after,
        };
        consequences.check(&users, &leading)?;
        let others = is_about_roles.then(|| authority.visible_users(&draft.after));
        users = sorted(named.chain(others.into_iter().flatten()));
    }
    let defining = changed
        .iter()
        .filter(|row| !row.is_about_a_user() && !row.is(Kind::Group));
    let defined = sorted(defining.map(|row| row.subject()));
    let heirs = [&before, &after].map(|policy| policy.with_heirs(&defined));
    let roles = sorted(heirs.concat());
    let region = authority.map_or(vec![Scope::ROOT], |authority| authority.region);
    let effects = Effects::between([&before, &after], &users, &roles, &region, draft.now);
    Ok(Change {
        added,
        removed,
        effects,
        warnings: std::mem::take(&mut draft.warnings),
    })
}

impl Review<'_, '_> {
    fn roles_exist(&mut self) -> Result<()> {
        for row in self.added {
            let is_unknown = |role: &&str| match self.draft.after.path_of_role(role) {
                Some(home) => row.is_assignment() && !row.is_within(home),
                None => true,
            };
            if let Some(role) = row.roles().find(is_unknown) {
                return Err(self.draft.unknown_role_at(role, row.path()));
            }
        }
        Ok(())
    }

    fn roles_are_within_the_limit(&mut self, removed: &[Row]) -> Result<()> {
        let is_role = |row: &&Row| row.is(Kind::Role);
        let mut new: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for row in self.added.iter().filter(is_role) {
            new.entry(row.path()).or_default().push(row.subject());
        }
        for row in removed.iter().filter(is_role) {
            new.get_mut(row.path()).and_then(Vec::pop);
        }
        let mut read: HashMap<String, usize> = HashMap::new();
        for row in self
            .draft
            .before
            .iter()
            .filter(is_role)
            .filter(|row| new.contains_key(row.path()))
        {
            *read.entry(row.path().to_owned()).or_default() += 1;
        }
        for (path, roles) in new {
            let Some(last) = roles.last() else { continue };
            let index = self.draft.index.as_mut();
            let stored = index.map(|index| index.role_count(path)).transpose()?;
            let count = stored.or(read.get(path).copied()).unwrap_or(0) + roles.len();
            limits::check_role_count(last, path, count)
                .map_err(|message| ErrorKind::Invalid.with_message(message))?;
        }
        Ok(())
    }

    /// A row that is bad already holds up no edit.
    fn no_row_turns_bad(&self, before: &Compiled, after: &Compiled) -> Result<()> {
        let badness = |compiled: &Compiled, row: &Row| {
            let flaw = compiled.flaw(row.text());
            flaw.filter(|flaw| flaw.severity == Severity::BadRow)
        };
        for row in self.added.iter().chain(self.draft.after.iter()) {
            let Some(flaw) = badness(after, row) else {
                continue;
            };
            if !self.draft.before.has(row) || badness(before, row).is_none() {
                return Err(ErrorKind::Invalid.with_message(flaw.message));
            }
        }
        Ok(())
    }

    /// A database may keep outdated rules; a file that has one of the operator's would stop being loaded.
    fn rules_are_published(&mut self, store_kind: StoreKind) -> Result<()> {
        let is_file = store_kind == StoreKind::File;
        let kept = self
            .draft
            .after
            .iter()
            .filter(|row| row.path() == Row::ROOT);
        let kept = kept.take_while(|_| is_file && !self.draft.catalog.is_empty());
        let unresolved = self.added.iter().chain(kept).filter_map(|row| {
            let kind = Kind::from_key(row.kind()).filter(|kind| kind.is_rule())?;
            Some((
                row,
                self.draft
                    .catalog
                    .resolve(kind, row.object())
                    .err()?
                    .message,
            ))
        });
        let mut warnings = Vec::new();
        for (row, problem) in unresolved.take(MAX_WARNINGS) {
            if self.edit.is_checked && self.draft.catalog.is_empty() {
                let message = format!("{UNPUBLISHED}, or pass `--unchecked`");
                return Err(ErrorKind::Unpublished.with_message(message));
            }
            if !self.draft.gives_hints && self.draft.before.has(row) {
                return Err(ErrorKind::Broken.with_message("the stored policy has an error"));
            }
            let in_role = format!("role `{}`: {problem}", row.subject());
            let error = self.error_for_row(ErrorKind::Unpublished, row, problem, in_role);
            if self.edit.is_checked || self.edit.delegation.is_some() {
                return Err(error);
            }
            let mut warning = error.to_string();
            if row.is(Kind::Deny) && self.draft.catalog.is_idle_denial(row.object()) {
                warning.push_str(" (it will deny nothing until a program has such a method)");
            }
            if is_file && row.path() == Row::ROOT {
                warning.push_str(" (a program that lacks it refuses the whole file)");
            }
            warnings.push(warning);
        }
        if self.draft.catalog.is_empty() && (is_file || !warnings.is_empty()) {
            warnings = vec![UNCHECKED.to_owned()];
        }
        self.draft.warnings.append(&mut sorted(warnings));
        Ok(())
    }

    fn no_name_looks_like_another(&mut self, removed: &[Row]) -> Result<()> {
        if self.added.is_empty() {
            return Ok(());
        }
        let name_warnings = self
            .added
            .iter()
            .filter_map(|row| names::warning_about(row.text()));
        for warning in name_warnings.take(MAX_WARNINGS) {
            if !self.draft.warnings.contains(&warning) {
                self.draft.warnings.push(warning);
            }
        }
        let mut stored = self.draft.ask(Part::Like(self.added))?;
        let Draft { before, after, .. } = &*self.draft;
        stored.retain(|row| !before.has(row));
        // A name that was there is not new, though all of its rows are replaced.
        let names: HashSet<_> = self.added.iter().map(Row::subject).collect();
        let paths: HashSet<_> = self
            .added
            .iter()
            .flat_map(|row| at_and_above(row.path()))
            .collect();
        let renewed = removed
            .iter()
            .filter(|row| paths.contains(row.path()))
            .map(|row| {
                let kind = if names.contains(row.subject()) {
                    row.kind()
                } else {
                    ""
                };
                RowText { kind, ..row.text() }
            });
        let kept = before
            .0
            .intersection(&after.0)
            .chain(&stored)
            .map(Row::text);
        let kept: Vec<_> = kept.chain(renewed).collect();
        let rows = kept.iter().copied().chain(self.added.iter().map(Row::text));
        let mut pairs = names::look_alikes(&rows).into_iter();
        let Some((index, pair)) = pairs.find(|(index, _)| *index >= kept.len()) else {
            return Ok(());
        };
        let row = &self.added[index - kept.len()];
        let pair = if self.draft.gives_hints {
            pair
        } else {
            format!("{row}: a name there looks like another that is in use, but is not the same")
        };
        // A backup must load into an empty store, whatever it holds.
        let is_restore = self.edit.imported().is_some() && before.0.is_empty();
        if !self.edit.is_checked || is_restore {
            self.draft.warnings.push(pair);
            return Ok(());
        }
        if !self.draft.gives_hints {
            return Err(ErrorKind::LookAlike.with_message(pair));
        }
        let message = format!("{pair}; if both are meant, pass `--unchecked`");
        Err(self.error_for_row(ErrorKind::LookAlike, row, message.clone(), message))
    }

    /// Names the line, if the row was imported.
    fn error_for_row(
        &self,
        kind: ErrorKind,
        row: &Row,
        at_line: String,
        otherwise: String,
    ) -> Error {
        let document = self.edit.document();
        let placed = document.and_then(|document| document.error_at_row(row, at_line));
        placed.map_or_else(|| kind.with_message(otherwise), |error| kind.of(error))
    }
}

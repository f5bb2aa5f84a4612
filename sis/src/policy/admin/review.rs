//! Works out what an edit does, and whether it may.

use std::collections::{BTreeMap, HashSet};

use super::authority::Authority;
use super::change::Change;
use super::consequences::{Consequences, Leading};
use super::draft::Draft;
use super::effects::Effects;
use super::error::{Error, ErrorKind, Result, UNPUBLISHED, invalid};
use crate::policy::rules::paths::at_and_above;
use crate::policy::rules::{Compiled, Kind, RowText, Severity, limits, names};
use crate::policy::sorted;
use crate::policy::store::{Part, Row};
use crate::security::Scope;

/// Of each kind.
const MAX_WARNINGS: usize = 20;
const UNCHECKED: &str = "no interfaces are published, so no rule was checked, and a denial that \
    matches no method will deny nothing; run `check` once a program has started";

impl Draft<'_> {
    pub(super) fn review(&mut self) -> Result<Change> {
        let delegation = self.edit.delegation.as_ref();
        let authority = delegation.map(|delegation| Authority::over(delegation, self));
        let authority = authority.transpose()?;
        self.make()?;
        let removed = self.before.difference(&self.after);
        let added = self.after.difference(&self.before);
        if let Some(authority) = &authority {
            authority.check_rows(&removed, &added, &self.after)?;
        }
        self.check_conditions()?;
        self.roles_exist(&added)?;
        self.roles_are_within_the_limit(&removed, &added)?;
        let changed: Vec<_> = removed.iter().chain(&added).collect();
        self.read(Part::Around(&changed))?;
        let (of_users, of_roles): (Vec<_>, Vec<_>) =
            changed.into_iter().partition(|row| row.is_about_a_user());
        let leading = match authority {
            Some(_) if !of_roles.is_empty() => Leading::find(&of_roles, self)?,
            _ => Leading::default(),
        };

        let before = self.compiled_before();
        let after = match self.edit.imported() {
            Some(_) => self.after.compiled(&self.catalog),
            None => before.changed(removed.iter().map(Row::text), added.iter().map(Row::text)),
        };
        self.no_row_turns_bad(&added, &before, &after)?;
        self.rules_are_published(&added)?;
        self.no_name_looks_like_another(&removed, &added)?;

        let named = of_users.iter().map(|row| row.subject());
        let others = (!of_roles.is_empty()).then(|| self.after.users());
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
            let others = (!of_roles.is_empty()).then(|| authority.visible_users(&self.after));
            users = sorted(named.chain(others.into_iter().flatten()));
        }
        let defining = of_roles.iter().filter(|row| !row.is(Kind::Group));
        let defined = sorted(defining.map(|row| row.subject()));
        let region = authority.map_or(vec![Scope::ROOT], |authority| authority.region);
        Ok(Change {
            effects: Effects::between([&before, &after], &users, &defined, &region, self.now),
            added,
            removed,
            warnings: std::mem::take(&mut self.warnings),
            log_entry: None,
        })
    }

    fn roles_exist(&mut self, added: &[Row]) -> Result<()> {
        for row in added {
            let is_unknown = |role: &&str| match self.after.path_of_role(role) {
                Some(home) => row.is_assignment() && !row.is_within(home),
                None => true,
            };
            if let Some(role) = row.roles().find(is_unknown) {
                return Err(invalid(self.unknown_role_at(role, row.path())?));
            }
        }
        Ok(())
    }

    fn roles_are_within_the_limit(&mut self, removed: &[Row], added: &[Row]) -> Result<()> {
        let read = roles_by_path(self.before.iter());
        let gone = roles_by_path(removed);
        for (path, mut new) in roles_by_path(added) {
            new.truncate(new.len().saturating_sub(gone.get(path).map_or(0, Vec::len)));
            let Some(last) = new.last() else { continue };
            let count = match &mut self.index {
                Some(index) => index.count_roles(path)?,
                None => read.get(path).map_or(0, Vec::len),
            };
            limits::check_role_count(last, path, count + new.len()).map_err(invalid)?;
        }
        Ok(())
    }

    /// A row that is bad already holds up no edit.
    fn no_row_turns_bad(&self, added: &[Row], before: &Compiled, after: &Compiled) -> Result<()> {
        let badness = |compiled: &Compiled, row: &Row| {
            let flaw = compiled.flaw(row.text());
            flaw.filter(|flaw| flaw.severity == Severity::BadRow)
        };
        for row in added.iter().chain(self.after.iter()) {
            let Some(flaw) = badness(after, row) else {
                continue;
            };
            if !self.before.has(row) || badness(before, row).is_none() {
                return Err(invalid(flaw.message));
            }
        }
        Ok(())
    }

    /// A database may keep outdated rules; a file that has one of the operator's would stop being loaded.
    fn rules_are_published(&mut self, added: &[Row]) -> Result<()> {
        let is_file = self.file_text.is_some();
        let kept = self.after.iter().filter(|row| row.path() == Row::ROOT);
        let kept = kept.take_while(|_| is_file && !self.catalog.is_empty());
        let unresolved = added.iter().chain(kept).filter_map(|row| {
            let kind = Kind::from_key(row.kind()).filter(|kind| kind.is_rule())?;
            let flaw = self.catalog.resolve(kind, row.object()).err()?;
            Some((row, flaw.message))
        });
        let mut warnings = Vec::new();
        for (row, problem) in unresolved.take(MAX_WARNINGS) {
            if self.edit.is_checked && self.catalog.is_empty() {
                let message = format!("{UNPUBLISHED}, or pass `--unchecked`");
                return Err(ErrorKind::Unpublished.with_message(message));
            }
            if !self.gives_hints() && self.before.has(row) {
                return Err(ErrorKind::Broken.with_message("the stored policy has an error"));
            }
            let in_role = format!("role `{}`: {problem}", row.subject());
            let placed = self.error_at_row(ErrorKind::Unpublished, row, problem);
            let error = placed.unwrap_or_else(|| ErrorKind::Unpublished.with_message(in_role));
            if self.edit.is_checked || self.edit.delegation.is_some() {
                return Err(error);
            }
            let mut warning = error.to_string();
            if row.is(Kind::Deny) && self.catalog.is_idle_denial(row.object()) {
                warning.push_str(" (it will deny nothing until a program has such a method)");
            }
            if is_file && row.path() == Row::ROOT {
                warning.push_str(" (a program that lacks it refuses the whole file)");
            }
            warnings.push(warning);
        }
        if self.catalog.is_empty() && (is_file || !warnings.is_empty()) {
            warnings = vec![UNCHECKED.to_owned()];
        }
        self.warnings.append(&mut sorted(warnings));
        Ok(())
    }

    fn no_name_looks_like_another(&mut self, removed: &[Row], added: &[Row]) -> Result<()> {
        if added.is_empty() {
            return Ok(());
        }
        let name_warnings = added.iter().map(Row::text).filter_map(names::warning_about);
        for warning in name_warnings.take(MAX_WARNINGS) {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        let stored = self.others_like(added)?;
        let Draft { before, after, .. } = &*self;
        // A name that was there is not new, though all of its rows are replaced.
        let names: HashSet<_> = added.iter().map(Row::subject).collect();
        let paths = added.iter().flat_map(|row| at_and_above(row.path()));
        let paths: HashSet<_> = paths.collect();
        let renewed = removed.iter().filter(|row| paths.contains(row.path()));
        let renewed = renewed.map(|row| {
            let is_named_again = names.contains(row.subject());
            let kind = if is_named_again { row.kind() } else { "" };
            RowText { kind, ..row.text() }
        });
        let kept = before.0.intersection(&after.0).chain(&stored);
        let kept: Vec<_> = kept.map(Row::text).chain(renewed).collect();
        let rows = kept.iter().copied().chain(added.iter().map(Row::text));
        let mut pairs = names::look_alikes(&rows).into_iter();
        let Some((index, pair)) = pairs.find(|(index, _)| *index >= kept.len()) else {
            return Ok(());
        };
        let row = &added[index - kept.len()];
        let pair = if self.gives_hints() {
            pair
        } else {
            format!("{row}: a name there looks like another that is in use, but is not the same")
        };
        // A backup must load into an empty store, whatever it holds.
        let is_restore = self.edit.imported().is_some() && before.0.is_empty();
        if !self.edit.is_checked || is_restore {
            self.warnings.push(pair);
            return Ok(());
        }
        if !self.gives_hints() {
            return Err(ErrorKind::LookAlike.with_message(pair));
        }
        let message = format!("{pair}; if both are meant, pass `--unchecked`");
        let placed = self.error_at_row(ErrorKind::LookAlike, row, message.clone());
        Err(placed.unwrap_or_else(|| ErrorKind::LookAlike.with_message(message)))
    }

    /// With the line, if the row was imported.
    fn error_at_row(&self, kind: ErrorKind, row: &Row, message: String) -> Option<Error> {
        Some(kind.of(self.edit.document()?.error_at_row(row, message)?))
    }
}

fn roles_by_path<'r>(rows: impl IntoIterator<Item = &'r Row>) -> BTreeMap<&'r str, Vec<&'r str>> {
    let mut roles = BTreeMap::<_, Vec<_>>::new();
    for row in rows.into_iter().filter(|row| row.is(Kind::Role)) {
        roles.entry(row.path()).or_default().push(row.subject());
    }
    roles
}

//! Works out what an edit does, and whether it may.

use super::change::Change;
use super::delegation::Authority;
use super::draft::Draft;
use super::edit::Edit;
use super::effects;
use super::error::{Error, ErrorKind, Result, UNPUBLISHED};
use super::rows::Rows;
use crate::policy::rules::{Catalog, Compiled, Kind, Severity, limits, names};
use crate::policy::store::Row;

const MAX_NAME_WARNINGS: usize = 20;

/// It decides what a program does about a rule that matches none of its methods.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum StoreKind {
    /// It refuses the whole policy.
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
    catalog: &'r Catalog,
    draft: &'r mut Draft<'d>,
    added: Vec<Row>,
    warnings: Vec<String>,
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
    let removed = difference(&draft.before, &draft.after);
    let added = difference(&draft.after, &draft.before);
    if let Some(authority) = &authority {
        authority.check_rows(&removed, &added, &draft.after)?;
    }
    draft.check_conditions(edit)?;
    let mut review = Review {
        warnings: std::mem::take(&mut draft.warnings),
        added,
        edit,
        catalog,
        draft,
    };
    review.roles_exist()?;
    review.roles_are_within_the_limit(&removed)?;
    let changed: Vec<_> = removed.iter().chain(&review.added).collect();
    review.draft.read(|index| index.around(&changed))?;
    let users = users_to_compare(&changed, authority.as_ref(), &review.draft.after);

    let before = review.draft.compiled_before();
    let after = review.draft.after.compiled(catalog);
    review.no_row_turns_bad(&before, &after)?;
    review.rules_are_published(store_kind)?;
    review.no_name_looks_like_another()?;

    let sides = [
        (&*review.draft.before, &before),
        (&review.draft.after, &after),
    ];
    Ok(Change {
        effects: effects::between(sides, users.as_ref(), catalog, review.draft.now),
        added: review.added,
        warnings: review.warnings,
        removed,
    })
}

/// Those whose gains and losses the change is to list, sorted, or `None` for everyone's.
fn users_to_compare(
    changed: &[&Row],
    authority: Option<&Authority<'_>>,
    after: &Rows,
) -> Option<Vec<String>> {
    let named = changed.iter().filter(|row| row.is_about_a_user());
    let mut users: Vec<_> = named.map(|row| row.subject().to_owned()).collect();
    if users.len() < changed.len() {
        users.append(&mut authority?.visible_users(after));
    }
    users.sort_unstable();
    users.dedup();
    Some(users)
}

/// A declaration comes before the rows that need it.
fn difference(rows: &Rows, others: &Rows) -> Vec<Row> {
    let mut only: Vec<_> = rows.0.difference(&others.0).cloned().collect();
    only.sort_by_cached_key(|row| Kind::from_key(row.kind()));
    only
}

impl Review<'_, '_> {
    fn roles_exist(&mut self) -> Result<()> {
        for row in &self.added {
            if let Some(role) = row.roles().find(|role| !self.draft.after.has_role(role)) {
                return Err(self.draft.unknown(ErrorKind::Invalid, Kind::Role, role));
            }
        }
        Ok(())
    }

    fn roles_are_within_the_limit(&mut self, removed: &[Row]) -> Result<()> {
        let roles = |rows: &[Row]| rows.iter().filter(|row| row.is(Kind::Role)).count();
        let growth = roles(&self.added).saturating_sub(roles(removed));
        if growth == 0 {
            return Ok(());
        }
        let stored = self.draft.ask(|index| index.role_count().map(Some))?;
        let count = stored.unwrap_or_else(|| self.draft.before.roles().count());
        if count + growth <= limits::MAX_ROLES {
            return Ok(());
        }
        let message = format!("more than the limit of {} roles", limits::MAX_ROLES);
        Err(ErrorKind::Invalid.with_message(message))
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

    /// A database may keep outdated rules; a file that has one would stop being loaded.
    fn rules_are_published(&mut self, store_kind: StoreKind) -> Result<()> {
        let is_file = store_kind == StoreKind::File;
        let kept = self.draft.after.iter();
        let kept = kept.take_while(|_| is_file && !self.catalog.is_empty());
        let unresolved = self.added.iter().chain(kept).find_map(|row| {
            let kind = Kind::from_key(row.kind())?;
            matches!(kind, Kind::Permission | Kind::Allow | Kind::Deny).then_some(())?;
            let problem = self.catalog.resolve(kind, row.object()).err()?;
            let problem = problem.into_message();
            let in_role = format!("role `{}`: {problem}", row.subject());
            Some(self.error_for_row(ErrorKind::Unpublished, row, problem, in_role))
        });
        let warning = match unresolved {
            Some(_) if self.edit.is_checked && self.catalog.is_empty() => {
                let message = format!("{UNPUBLISHED}, or pass `--unchecked`");
                return Err(ErrorKind::Unpublished.with_message(message));
            }
            Some(error) if self.edit.is_checked => return Err(error),
            None if !is_file || !self.catalog.is_empty() => return Ok(()),
            Some(error) if !self.catalog.is_empty() && is_file => {
                format!("{error} (a program that lacks it refuses the whole file)")
            }
            Some(error) if !self.catalog.is_empty() => error.to_string(),
            _ => "no interfaces are published, so no rule was checked; run `check` once a \
                  program has started"
                .to_owned(),
        };
        self.warnings.push(warning);
        Ok(())
    }

    fn no_name_looks_like_another(&mut self) -> Result<()> {
        if self.added.is_empty() {
            return Ok(());
        }
        let name_warnings = self
            .added
            .iter()
            .filter_map(|row| names::warning_about(row.text()));
        for warning in name_warnings.take(MAX_NAME_WARNINGS) {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        let mut stored = self.draft.ask(|index| index.like(&self.added))?;
        let Draft { before, after, .. } = &*self.draft;
        stored.retain(|row| !before.has(row));
        let kept: Vec<_> = before.0.intersection(&after.0).chain(&stored).collect();
        let rows = kept.iter().copied().chain(&self.added).map(Row::text);
        let mut pairs = names::look_alikes(rows).into_iter();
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
            self.warnings.push(pair);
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
        let document = self.edit.imported();
        let placed = document.and_then(|document| document.error_at_row(row, at_line));
        placed.map_or_else(|| kind.with_message(otherwise), |error| kind.of(error))
    }
}

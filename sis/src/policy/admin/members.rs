//! The steps that act on a scope's members as a whole, and the conditions on them.

use super::bars::Bars;
use super::draft::Draft;
use super::edit::Edit;
use super::error::{ErrorKind, Result};
use super::part::Part;
use super::rows::declaration;
use super::step::{Extent, Step};
use crate::policy::rules::Kind;
use crate::policy::store::Row;

impl Draft<'_> {
    /// Adds a `member` row, in place of one that differs only in its end.
    pub(super) fn assign(&mut self, row: Row) {
        if row.has_ended(self.now) {
            self.warnings.push(format!("{row}: that time has passed"));
        }
        if row.path() == Row::ROOT {
            self.after.0.insert(declaration(Kind::User, row.subject()));
        }
        self.after.take(&row);
        self.after.0.insert(row);
    }

    /// A user is declared for the sake of their roles at the root, and goes with the last of them.
    pub(super) fn undeclare_if_unused(&mut self, user: &str) {
        let has_roles = (self.after.objects(Kind::Member, user, Row::ROOT).next()).is_some();
        if !has_roles {
            self.after.0.remove(&declaration(Kind::User, user));
        }
    }

    pub(super) fn set_roles(
        &mut self,
        user: &str,
        path: &str,
        roles: &[String],
        extent: Extent,
        bars: &mut Bars,
    ) {
        let theirs = self.after.about(user);
        let replaced = theirs.filter(|row| {
            let is_wanted = row.path() == path && roles.iter().any(|role| role == row.object());
            let is_reached = match extent {
                Extent::AtTheScope => row.path() == path,
                Extent::AtAndBelow => row.is_within(path),
            };
            row.is(Kind::Member) && is_reached && !is_wanted
        });
        let replaced: Vec<_> = replaced.cloned().collect();
        for row in &replaced {
            if !row.has_ended(self.now) && bars.is_given_by(row, &self.after) {
                bars.kept.push(row.clone());
            } else {
                self.unassign(row);
            }
        }
        for role in roles {
            self.assign(Row::new(Kind::Member.key(), user, role, path));
        }
    }

    /// A later step may have given one a grant, and a removal never leaves a grant.
    pub(super) fn settle_kept_bars(&mut self, kept: &[Row]) {
        let mut bars = Bars::default();
        for row in kept {
            if !bars.is_given_by(row, &self.after) {
                self.unassign(row);
            } else if self.after.has(row) {
                let warning =
                    format!("{row} stays, since it is a bar: it denies, and grants nothing");
                self.warnings.push(warning);
            }
        }
    }

    pub(super) fn remove_expired(&mut self) -> Result<()> {
        let mut ending = self.ask(Part::Ending)?;
        ending.retain(|row| row.has_ended(self.now));
        // The rest of each list at the root says whether its user is still needed.
        let places: Vec<_> = (ending.iter())
            .map(|row| [row.subject(), row.path()])
            .collect();
        self.read(Part::At(&places))?;
        let ended = self.after.iter().filter(|row| row.has_ended(self.now));
        for row in ended.cloned().collect::<Vec<_>>() {
            self.unassign(&row);
        }
        Ok(())
    }

    fn unassign(&mut self, row: &Row) {
        self.after.0.remove(row);
        if row.path() == Row::ROOT {
            self.undeclare_if_unused(row.subject());
        }
    }

    /// A condition holds wherever it stands among the steps: `if_unclaimed` is about the policy
    /// before the edit, and `keeping` about what the edit leaves.
    pub(super) fn check_conditions(&mut self, edit: &Edit) -> Result<()> {
        edit.steps.iter().try_for_each(|step| match step {
            Step::IfUnclaimed(path) => self.require_unclaimed(path),
            Step::Keeping { path, role } => self.require_kept(path, role),
            _ => Ok(()),
        })
    }

    /// A role that has ended, or is only defined, still counts. Otherwise a stranger could claim a
    /// tenant whose members have gone.
    fn require_unclaimed(&mut self, path: &str) -> Result<()> {
        let stored = self.ask(Part::SomeClaimWithin(path))?;
        require_no_claim(stored.iter().chain(self.before.iter()), path)
    }

    fn require_kept(&mut self, path: &str, role: &str) -> Result<()> {
        let stored = self.ask(Part::Members([role, path]))?;
        let untouched = stored.iter().filter(|row| !self.before.has(row));
        let mut left = untouched.chain(self.after.iter());
        let keeps_it = |row: &Row| {
            row.is(Kind::Member) && (row.object(), row.path(), row.end_text()) == (role, path, "")
        };
        if left.any(keeps_it) {
            return Ok(());
        }
        Err(ErrorKind::Conflict.with_message(format!(
            "`{path}` must keep a user who has the role `{role}` there with no end"
        )))
    }
}

pub(super) fn require_no_claim<'r>(
    mut rows: impl Iterator<Item = &'r Row>,
    path: &str,
) -> Result<()> {
    if rows.any(|row| row.is_within(path) && (row.is_assignment() || row.path() != Row::ROOT)) {
        let message = format!("`{path}` is claimed: a role is given or defined there or below it");
        return Err(ErrorKind::Conflict.with_message(message));
    }
    Ok(())
}

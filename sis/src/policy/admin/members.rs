//! The steps that act on a scope's members as a whole, and the conditions on them.

use foldhash::HashMap;

use super::draft::Draft;
use super::error::{ErrorKind, Result};
use super::rows::{Rows, declaration};
use super::step::{Step, Verb};
use crate::policy::rules::{Catalog, Compiled, Kind};
use crate::policy::store::{Part, Row};
use crate::security::Scope;

/// Tells which assignments are of bars, by the roles and groups as they are when it is first asked.
#[derive(Default)]
pub(super) struct Bars {
    /// The assignments that `set_roles_in` has left in place.
    kept: Vec<Row>,
    roles: Option<Compiled>,
    /// By role and path.
    known: HashMap<[String; 2], bool>,
}

impl Bars {
    fn is_given_by(&mut self, row: &Row, policy: &Rows) -> bool {
        let roles = self.roles.get_or_insert_with(|| {
            let rows = policy.iter().filter(|row| !row.is_about_a_user());
            Compiled::from_rows(&Catalog::default(), rows.map(Row::text))
        });
        let place = [row.object(), row.path()].map(str::to_owned);
        let is_bar = || roles.is_bar(row.object(), &row.path().parse().unwrap_or(Scope::ROOT));
        *self.known.entry(place).or_insert_with(is_bar)
    }
}

impl Draft<'_> {
    /// Adds `member` rows, each in place of one that differs only in its end.
    pub(super) fn assign(&mut self, step: &Step) -> Result<()> {
        let until = step.end()?.map(|end| end.to_string()).unwrap_or_default();
        for row in step.rows(Kind::Member).map(|row| row.ending(&until)) {
            if row.has_ended(self.now) {
                self.warnings.push(format!("{row}: that time has passed"));
            }
            if row.path() == Row::ROOT {
                self.after.0.insert(declaration(Kind::User, row.subject()));
            }
            self.after.take(&row);
            self.after.0.insert(row);
        }
        Ok(())
    }

    /// A user is declared for the sake of their roles at the root, and goes with the last of them.
    /// `path` is where one has just been taken.
    pub(super) fn undeclare_if_unused(&mut self, user: &str, path: &str) {
        if path == Row::ROOT && (self.after.objects(Kind::Member, user, path).next()).is_none() {
            self.after.0.remove(&declaration(Kind::User, user));
        }
    }

    pub(super) fn set_roles(&mut self, step: &Step, bars: &mut Bars) -> Result<()> {
        let replaced = self.after.about(&step.subject).filter(|row| {
            let is_replaced = if row.path() == step.path {
                !step.objects.iter().any(|role| role == row.object())
            } else {
                matches!(step.verb, Verb::SetRolesIn) && row.is_within(&step.path)
            };
            row.is(Kind::Member) && is_replaced
        });
        for row in replaced.cloned().collect::<Vec<_>>() {
            if !row.has_ended(self.now) && bars.is_given_by(&row, &self.after) {
                bars.kept.push(row);
            } else {
                self.unassign(&row);
            }
        }
        self.assign(step)
    }

    /// A later step may have given one a grant, and a removal never leaves a grant.
    pub(super) fn settle_kept_bars(&mut self, earlier: &Bars) {
        let mut bars = Bars::default();
        for row in &earlier.kept {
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
        let places = ending.iter().map(|row| [row.subject(), row.path()]);
        self.read(Part::At(places.collect()))?;
        let ended = self.after.iter().filter(|row| row.has_ended(self.now));
        for row in ended.cloned().collect::<Vec<_>>() {
            self.unassign(&row);
        }
        Ok(())
    }

    fn unassign(&mut self, row: &Row) {
        self.after.0.remove(row);
        self.undeclare_if_unused(row.subject(), row.path());
    }

    /// A condition holds wherever it stands among the steps: `if_unclaimed` is about the policy
    /// before the edit, and `keeping` about what the edit leaves.
    pub(super) fn check_conditions(&mut self) -> Result<()> {
        self.edit.steps.iter().try_for_each(|step| match step.verb {
            Verb::IfUnclaimed => self.require_unclaimed(&step.path),
            Verb::Keeping => self.require_kept(&step.path, &step.subject),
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

//! The steps that make and remove roles.

use super::draft::{Draft, in_scope};
use super::error::{Result, invalid};
use super::rows::declaration;
use super::step::Step;
use crate::policy::rules::paths::at_and_above;
use crate::policy::rules::tenant_role::{home_of, is_away_from_home};
use crate::policy::rules::{Kind, TenantRole};
use crate::policy::store::{Part, Row};

impl Draft<'_> {
    /// Makes it an operator's role, unless it is there already.
    pub(super) fn add_role(&mut self, role: &str) -> Result<()> {
        if self.after.has_role(role) {
            return Ok(());
        }
        if self.edit.is_checked && TenantRole::from_name(role).is_some() {
            return Err(invalid(format!(
                "`{role}` is the name of a tenant's role, which `define-role` makes; for an \
                 operator's role of that name, pass `--unchecked`"
            )));
        }
        self.after.0.insert(declaration(Kind::Role, role));
        Ok(())
    }

    /// The grants of a tenant's role are kept in its scope.
    pub(super) fn grant(&mut self, step: &Step) -> Result<()> {
        let (role, rule) = (&*step.subject, &*step.objects[0]);
        let path = self.after.path_of_role(role).unwrap_or(Row::ROOT);
        self.add_role(role)?;
        let kind = Kind::of_grant(rule);
        self.after.0.insert(Row::new(kind, role, rule, path));
        Ok(())
    }

    pub(super) fn define_role(&mut self, step: &Step) -> Result<()> {
        let name = &*step.subject;
        if self.after.path_of_role(name) == Some(Row::ROOT) {
            let message = format!("`{name}` is the name of an operator's role");
            return Err(invalid(message));
        }
        self.remove_about(name, |row| row.is(Kind::Permission) || row.is(Kind::Allow));
        self.after.0.extend(step.definition());
        Ok(())
    }

    /// Suggests the whole name of a tenant's role that was named by its own.
    pub(super) fn unknown_role_at(&mut self, role: &str, path: &str) -> Result<String> {
        let whole_name = |home: &str| Some(TenantRole::new(&home.parse().ok()?, role).to_string());
        let names: Vec<_> = at_and_above(path).skip(1).filter_map(whole_name).collect();
        let places = names.iter().filter_map(|name| Some([name, home_of(name)?]));
        self.read(Part::At(places.collect()))?;
        match names.iter().rfind(|name| self.after.has_role(name)) {
            Some(name) => Ok(format!("unknown role `{role}`; did you mean `{name}`?")),
            None => self.unknown(Kind::Role, role),
        }
    }

    /// A role in use stays: its denials would go with it.
    pub(super) fn remove_role(&mut self, role: &str) -> Result<()> {
        self.require(Kind::Role, role)?;
        self.read(Part::Giving(role))?;
        self.read(Part::About(role))?;
        let is_operators = self.after.path_of_role(role) == Some(Row::ROOT);
        let uses = |row: &&Row| {
            let names_it = row.gives_a_role() && row.object() == role
                || row.is(Kind::Group) && row.subject() == role;
            // Any other is a bad row, which the tenant can neither see nor mend.
            names_it && (is_operators || !is_away_from_home(role, row.path()))
        };
        if !is_operators {
            // A tenant is not shown the roles that have ended, and may not run `remove-expired`.
            let has_ended = |row: &Row| uses(&row) && row.has_ended(self.now);
            self.after.0.retain(|row| !has_ended(row));
        }
        if let Some(row) = self.after.iter().find(uses) {
            let fix = if row.has_ended(self.now) {
                "it has ended, so `remove-expired` removes it"
            } else {
                "`unassign` or `disinherit` it first"
            };
            let (holder, held) = (row.subject(), row.object());
            let place = in_scope(row.path());
            let message = format!("`{holder}` still has `{held}`{place}; {fix}");
            return Err(invalid(message));
        }
        self.remove_about(role, |row| !row.is_about_a_user() && !row.is(Kind::Group));
        Ok(())
    }
}

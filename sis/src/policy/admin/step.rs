//! The steps that an edit is made of, and the checks of them that need no policy.

use std::time::SystemTime;

use super::document::Document;
use super::edit::Edit;
use super::error::{Result, invalid};
use crate::policy::rules::tenant_role::{check_rule, home_of};
use crate::policy::rules::{Kind, TenantRole, Timestamp, limits};
use crate::policy::store::Row;

/// Every other editor waits while an edit is made. An import is one step.
const MAX_STEPS: usize = 100_000;
const MAX_STEPS_FOR_A_SESSION: usize = 10_000;

/// One command. An operand that its verb does not take is empty, or is the root.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub(super) verb: Verb,
    pub(super) path: String,
    /// The role, group or user that it is about.
    pub(super) subject: String,
    /// Roles or rules.
    pub(super) objects: Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) enum Verb {
    Grant,
    Revoke,
    Deny,
    Undeny,
    Inherit,
    Disinherit,
    Assign { until: Option<SystemTime> },
    Unassign,
    AssignGroup,
    UnassignGroup,
    SetRolesAt,
    SetRolesIn,
    AddRole,
    DefineRole(TenantRole),
    RemoveRole,
    RemoveUser,
    RemoveScope,
    MoveScope { to: String },
    Import(Document),
    ImportRoles(Document),
    RemoveBadRows,
    RemoveExpired,
    IfUnclaimed,
    Keeping,
}

impl Step {
    pub(super) fn sets_roles(&self) -> bool {
        matches!(self.verb, Verb::SetRolesAt | Verb::SetRolesIn)
    }

    /// Whether it gives or takes the roles of a user or a group.
    pub(super) fn is_about_members(&self) -> bool {
        use Verb::{Assign, AssignGroup, Unassign, UnassignGroup};
        let gives = matches!(self.verb, Assign { .. } | AssignGroup);
        gives || matches!(self.verb, Unassign | UnassignGroup) || self.sets_roles()
    }

    /// Whether it makes or removes a whole role.
    pub(super) fn is_about_a_role(&self) -> bool {
        use Verb::{AddRole, DefineRole, RemoveRole};
        matches!(self.verb, AddRole | DefineRole(_) | RemoveRole)
    }

    /// The role that it defines or removes with the path of its scope, if it may be a tenant's.
    pub(super) fn tenant_role(&self) -> Option<[&str; 2]> {
        let is_about_it = matches!(self.verb, Verb::DefineRole(_) | Verb::RemoveRole);
        is_about_it.then_some([&self.subject, home_of(&self.subject)?])
    }

    /// Each role that it names to be given or taken, with the path.
    pub(super) fn roles_at(&self) -> impl Iterator<Item = [&str; 2]> {
        let are_roles =
            self.is_about_members() || matches!(self.verb, Verb::Inherit | Verb::Disinherit);
        let roles = self.objects.iter().filter(move |_| are_roles);
        roles.map(|role| [role, &*self.path])
    }

    /// One for each object.
    pub(super) fn rows(&self, kind: Kind) -> impl Iterator<Item = Row> {
        let row = move |object: &String| Row::new(kind, &self.subject, object, &self.path);
        self.objects.iter().map(row)
    }

    /// The rows of the role that it defines.
    pub(super) fn definition(&self) -> impl Iterator<Item = Row> {
        let row = |kind: Kind, rule| Row::new(kind, &self.subject, rule, &self.path);
        let rules = self.objects.iter();
        let grants = rules.map(move |rule| row(Kind::of_grant(rule), rule));
        grants.chain([row(Kind::Role, "")])
    }

    /// Its names and paths.
    #[cfg(any(feature = "sqlite", feature = "postgres"))]
    pub(super) fn texts(&self) -> impl Iterator<Item = &String> {
        let to = match &self.verb {
            Verb::MoveScope { to } => Some(to),
            _ => None,
        };
        (self.objects.iter().chain(to)).chain([&self.subject, &self.path])
    }

    pub(super) fn end(&self) -> Result<Option<Timestamp>> {
        match self.verb {
            Verb::Assign { until } => until.map(Timestamp::of).transpose().map_err(invalid),
            _ => Ok(None),
        }
    }

    /// What is taken away may have any name, since a bad row can.
    fn check_names(&self) -> std::result::Result<(), String> {
        use Verb::{AddRole, Assign, AssignGroup, Deny, Grant, Inherit};
        if let Verb::DefineRole(role) = &self.verb {
            role.check()?;
            return self.objects.iter().try_for_each(|rule| {
                limits::check_name(rule).map_err(|_| format!("`{rule:.600}` is no rule"))?;
                check_rule(&self.subject, rule)
            });
        }
        let gives_a_role = matches!(self.verb, Assign { .. } | AssignGroup) || self.sets_roles();
        if gives_a_role || matches!(self.verb, Grant | Deny | Inherit | AddRole) {
            let mut names = [&self.subject].into_iter().chain(&self.objects);
            names.try_for_each(|name| limits::check_name(name))?;
            limits::parse_path(&self.path)?;
        }
        Ok(())
    }
}

impl Edit {
    /// Call it before the store is asked about any of the names.
    pub(super) fn check_steps(&self) -> Result<()> {
        let limit = match self.delegation {
            Some(_) => MAX_STEPS_FOR_A_SESSION,
            None => MAX_STEPS,
        };
        let lengths = self.steps.iter().map(|step| step.objects.len().max(1));
        if lengths.sum::<usize>() > limit {
            let message = format!("the edit has more than the limit of {limit} steps; split it");
            return Err(invalid(message));
        }
        self.steps.iter().try_for_each(|step| {
            step.check_names().map_err(invalid)?;
            step.end().map(drop)
        })
    }
}

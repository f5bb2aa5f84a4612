//! The steps that an edit is made of.

use std::time::SystemTime;

use super::document::Document;
use super::error::{ErrorKind, Result};
use crate::policy::rules::tenant_role::home_of;
use crate::policy::rules::{Kind, TenantRole, Timestamp};
use crate::policy::store::Row;
use crate::security::Scope;

#[derive(Clone, Debug)]
pub(super) enum Step {
    Link(Link),
    AddRole(String),
    DefineRole(Definition),
    RemoveRole(String),
    RemoveUser(String),
    /// Holds the scope's path.
    RemoveScope(String),
    MoveScope {
        from: String,
        to: String,
    },
    Import(Document),
    ImportRoles(Document),
    RemoveBadRows,
    RemoveExpired,
    SetRoles {
        path: String,
        user: String,
        roles: Vec<String>,
        extent: Extent,
    },
    /// Holds the scope's path.
    IfUnclaimed(String),
    Keeping {
        path: String,
        role: String,
    },
}

#[derive(Clone, Debug)]
pub(super) struct Definition {
    pub(super) role: TenantRole,
    pub(super) rules: Vec<String>,
}

/// Which of a user's roles are replaced.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Extent {
    AtTheScope,
    AtAndBelow,
}

/// Adds or removes one row.
#[derive(Clone, Debug)]
pub(super) struct Link {
    pub(super) verb: Verb,
    pub(super) subject: String,
    pub(super) object: String,
    pub(super) path: String,
    /// Only for [`Verb::Assign`].
    pub(super) until: Option<SystemTime>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verb {
    Grant,
    Revoke,
    Deny,
    Undeny,
    Inherit,
    Disinherit,
    Assign,
    Unassign,
    AssignGroup,
    UnassignGroup,
}

impl Step {
    /// The role that it defines or removes with the path of its scope, if it may be a tenant's.
    pub(super) fn tenant_role(&self) -> Option<[&str; 2]> {
        let role = match self {
            Self::DefineRole(definition) => definition.role.as_ref(),
            Self::RemoveRole(role) => role,
            _ => return None,
        };
        Some([role, home_of(role)?])
    }

    /// Each role that it names to be given or taken, with the path.
    pub(super) fn roles_at(&self) -> impl Iterator<Item = [&str; 2]> {
        let (roles, path) = match self {
            Self::Link(link) if link.verb.takes_a_role() => {
                (std::slice::from_ref(&link.object), &*link.path)
            }
            Self::SetRoles { path, roles, .. } => (&roles[..], &**path),
            _ => (&[][..], ""),
        };
        roles.iter().map(move |role| [role, path])
    }
}

impl Definition {
    pub(super) fn rows(&self) -> Vec<Row> {
        let path = self.role.scope().path();
        let row = |kind: Kind, rule: &str| Row::new(kind.key(), self.role.as_ref(), rule, &path);
        let grants = self
            .rules
            .iter()
            .map(|rule| row(Kind::of_grant(rule), rule));
        grants.chain([row(Kind::Role, "")]).collect()
    }
}

impl Verb {
    /// Whether the object is a role and not a rule.
    fn takes_a_role(self) -> bool {
        !matches!(self, Self::Grant | Self::Revoke | Self::Deny | Self::Undeny)
    }

    pub(super) fn adds(self) -> bool {
        matches!(
            self,
            Self::Grant | Self::Deny | Self::Inherit | Self::Assign | Self::AssignGroup
        )
    }
}

impl Link {
    pub(super) fn new(verb: Verb, scope: &Scope, subject: &str, object: &str) -> Self {
        Self {
            verb,
            subject: subject.to_owned(),
            object: object.to_owned(),
            path: scope.path(),
            until: None,
        }
    }

    pub(super) fn end(&self) -> Result<Option<Timestamp>> {
        let end = self.until.map(Timestamp::of).transpose();
        end.map_err(|message| ErrorKind::Invalid.with_message(message))
    }
}

//! What a row means on its own, and what a malformed one may have been meant to deny.

use super::catalog;
use super::fact::{Kind, ROOT_PATH, RowText};
use super::holdings::{Held, RoleId, Trust};
use super::limits::{check_name, parse_path};
use super::rule::Rule;
use super::tenant_role::{self, TenantRole};
use super::timestamp::Timestamp;
use crate::security::Scope;

pub(super) struct Statement<'r> {
    /// `None` for the rule that a malformed row may have been.
    pub(super) kind: Option<Kind>,
    pub(super) subject: &'r str,
    pub(super) object: &'r str,
    pub(super) scope: Scope,
    pub(super) until: Option<Timestamp>,
    pub(super) trust: Trust,
}

impl<'r> Statement<'r> {
    /// The error says how the row is malformed.
    pub(super) fn read(row: RowText<'r>) -> Result<Self, String> {
        let kind = Kind::from_key(row.kind).ok_or_else(|| {
            format!(
                "unknown kind `{}`; the kinds are role, inherits, permissions, allow, deny, user, \
                 member and group",
                row.kind
            )
        })?;
        check_name(row.subject)?;
        match kind {
            Kind::Role | Kind::User if row.object.is_empty() => {}
            Kind::Role | Kind::User => {
                return Err(format!("a row of kind `{}` takes no object", row.kind));
            }
            Kind::Inherits | Kind::Member | Kind::Group => check_name(row.object)?,
            Kind::Permission | Kind::Allow | Kind::Deny => {
                catalog::split(kind, row.object).map_err(|flaw| flaw.message)?;
                check_name(row.object)?;
            }
        }
        let is_assignment = matches!(kind, Kind::Member | Kind::Group);
        let is_away = is_assignment && tenant_role::is_away_from_home(row.object, row.scope);
        Ok(Self {
            kind: Some(kind),
            subject: row.subject,
            object: row.object,
            scope: scope_of(kind, row)?,
            until: end_of(kind, row.until)?,
            trust: if is_away {
                Trust::Misplaced
            } else {
                Trust::Sound
            },
        })
    }

    /// The denials that a malformed row may have been meant as. None of them grants anything.
    pub(super) fn suspicions(row: RowText<'r>) -> impl Iterator<Item = Self> {
        let names_a_role = check_name(row.object).is_ok();
        let readings: &[_] = match Kind::from_key(row.kind) {
            _ if check_name(row.subject).is_err() => &[],
            Some(Kind::Deny | Kind::Inherits) => &[None],
            Some(Kind::User | Kind::Member) if names_a_role => &[Some(Kind::Member)],
            Some(Kind::Group) if names_a_role => &[Some(Kind::Group)],
            None if names_a_role => &[None, Some(Kind::Member)],
            None if !row.object.is_empty() => &[None],
            _ => &[],
        };
        readings.iter().map(move |kind| Self {
            kind: *kind,
            subject: row.subject,
            object: row.object,
            scope: parse_path(row.scope).unwrap_or(Scope::ROOT),
            until: None,
            trust: Trust::Doubtful,
        })
    }

    /// For an assignment whose object has this id.
    pub(super) fn held(&self, role: RoleId) -> Held {
        Held::sound(role).through(self.trust)
    }

    /// For a grant or a denial.
    pub(super) fn rule(&self) -> Rule {
        Rule {
            kind: self.kind,
            text: self.object.into(),
            is_scoped: self.kind.is_some() && !self.scope.is_root(),
        }
    }
}

#[cfg(any(feature = "sqlite", feature = "postgres"))]
impl RowText<'_> {
    pub(in crate::policy) fn is_malformed(self) -> bool {
        Statement::read(self).is_err()
    }
}

fn end_of(kind: Kind, until: &str) -> Result<Option<Timestamp>, String> {
    match kind {
        _ if until.is_empty() => Ok(None),
        Kind::Member => Timestamp::parse(until).map(Some),
        _ => Err(format!("a row of kind `{}` takes no end", kind.key())),
    }
}

fn scope_of(kind: Kind, row: RowText<'_>) -> Result<Scope, String> {
    let path = row.scope;
    if path == ROOT_PATH {
        return Ok(Scope::ROOT);
    }
    if !matches!(kind, Kind::User | Kind::Member | Kind::Group) {
        return scope_of_a_tenants_role(kind, row);
    }
    let scope = parse_path(path)?;
    // With two spellings, removing one row would not say whether the role is still given.
    if path.contains('%') && scope.path() != path {
        return Err(format!("write the path `{path}` as `{}`", scope.path()));
    }
    Ok(scope)
}

fn scope_of_a_tenants_role(kind: Kind, row: RowText<'_>) -> Result<Scope, String> {
    let is_at_home = tenant_role::home_of(row.subject) == Some(row.scope);
    let role = TenantRole::from_name(row.subject).filter(|_| is_at_home);
    let Some(role) = role.filter(|_| !matches!(kind, Kind::Deny | Kind::Inherits)) else {
        return Err(format!(
            "a row of kind `{}` takes no scope but `/`, unless it declares or grants to a tenant's \
             role of that scope",
            row.kind
        ));
    };
    role.check()?;
    tenant_role::check_rule(row.subject, row.object)?;
    Ok(role.scope().clone())
}

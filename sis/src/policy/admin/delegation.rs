//! Edits on behalf of a session, which may give and take no more than the session has.
//!
//! Roles add up: each leads to others by itself, whatever else its holder has. So a role that the
//! session holds brings no grant that the session lacks, and an escalation could only come from a
//! denial. Either the session has one that the new holder would not, or the edit lifts one.

use std::sync::Arc;

use super::draft::Draft;
use super::edit::{Edit, Step, Verb};
use super::error::{Error, ErrorKind, Result};
use super::rows::Rows;
use crate::policy::Session;
use crate::policy::rules::{Answer, Catalog, Compiled, Kind, Timestamp, limits};
use crate::policy::session::Credentials;
use crate::policy::store::Row;
use crate::security::{Method, Scope};

/// Who an edit is for, and the method that they must be able to call.
#[derive(Clone)]
pub(super) struct Delegation {
    credentials: Credentials,
    /// The program's own interfaces, which the store may have in another version or not at all.
    catalog: Arc<Catalog>,
    /// As `Interface::method`.
    method: String,
    /// `None` for an open method.
    slot: Option<usize>,
    /// What a bad row denies cannot be told from a part of the policy.
    #[cfg_attr(not(any(feature = "sqlite", feature = "postgres")), expect(dead_code))]
    pub(super) policy_has_bad_rows: bool,
}

impl Delegation {
    pub(super) fn new(session: &Session, method: &Method) -> Self {
        let (credentials, in_force) = session.snapshot();
        Self {
            credentials,
            catalog: in_force.shared_catalog(),
            method: method.to_string(),
            slot: method.permission().map(|_| method.slot()),
            policy_has_bad_rows: !in_force.has_sound_names(),
        }
    }
}

impl std::fmt::Debug for Delegation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Delegation")
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}

/// What the session has before the edit.
pub(super) struct Authority<'e> {
    delegation: &'e Delegation,
    /// The paths of the edit's steps.
    paths: Vec<&'e str>,
    /// The policy with the program's interfaces, and with those of the store.
    policies: [Compiled; 2],
    now: Timestamp,
}

impl<'e> Authority<'e> {
    /// Judges the steps before any is made, so that a refusal says nothing of what the scope holds.
    pub(super) fn over(
        edit: &'e Edit,
        delegation: &'e Delegation,
        draft: &mut Draft<'_>,
    ) -> Result<Self> {
        let paths = edit.steps.iter().map(path_of).collect::<Option<Vec<_>>>();
        let paths = paths.ok_or_else(|| {
            ErrorKind::Forbidden
                .with_message("an edit on behalf of a session only gives and takes roles")
        })?;
        let names: Vec<_> = delegation.credentials.names().collect();
        let stored = draft.compiled_from(&names, &paths)?;
        let authority = Self {
            policies: [
                stored.with_catalog(&delegation.catalog),
                stored.with_catalog(&stored.catalog_with_unpublished(&delegation.catalog)),
            ],
            now: draft.now,
            delegation,
            paths,
        };
        for (step, path) in edit.steps.iter().zip(&authority.paths) {
            authority.check_step(step, &scope_of(path)?)?;
        }
        Ok(authority)
    }

    /// Judges what only the rows show: the roles that `set_roles_in` takes, and ends that move.
    pub(super) fn check_rows(&self, removed: &[Row], added: &[Row], after: &Rows) -> Result<()> {
        let end = |row: &Row| row.end().unwrap_or(Timestamp::NEVER);
        let is_taken = |row: &&Row| {
            let is_extended = after.find(row).is_some_and(|kept| end(kept) >= end(row));
            row.is_assignment() && !row.has_ended(self.now) && !is_extended
        };
        for row in removed.iter().filter(is_taken) {
            let (role, scope) = (row.object(), scope_of(row.path())?);
            self.require_role(role, &scope)?;
            if self.policies[0].may_deny(role, &scope) {
                let why = "it denies something, and the denial would be lifted";
                return Err(self.refusal(&format!("take the role `{role}`"), &scope, why));
            }
        }
        // Declaring a user brings into force any role that was typed in for them at the root.
        for declared in added.iter().filter(|row| row.is(Kind::User)) {
            let theirs = after.about(declared.subject());
            for row in theirs.filter(|row| row.is(Kind::Member) && row.path() == Row::ROOT) {
                self.check_giving(row.object(), &Scope::ROOT, row.end())?;
            }
        }
        Ok(())
    }

    /// Those who are given a role within the steps' scopes, sorted. A group's other holders are
    /// affected too, but are not the session's to see.
    pub(super) fn visible_users(&self, rows: &Rows) -> Vec<String> {
        let is_inside = |row: &&Row| self.paths.iter().any(|path| row.is_within(path));
        let members = rows.iter().filter(|row| row.is(Kind::Member));
        let users = members.filter(is_inside).map(Row::subject);
        super::rows::distinct(users).map(str::to_owned).collect()
    }

    fn check_step(&self, step: &Step, scope: &Scope) -> Result<()> {
        self.require_method(scope)?;
        match step {
            Step::Link(link) if link.verb.adds() => {
                self.check_giving(&link.object, scope, link.end()?)
            }
            Step::Link(link) => self.require_role(&link.object, scope),
            Step::SetRoles { roles, .. } => roles
                .iter()
                .try_for_each(|role| self.check_giving(role, scope, None)),
            _ => Ok(()),
        }
    }

    fn require_method(&self, scope: &Scope) -> Result<()> {
        let Delegation {
            credentials, slot, ..
        } = self.delegation;
        let caller = credentials.caller().at(self.now);
        let allows = |slot| self.policies[0].answer(caller, scope, slot) == Answer::Allowed;
        if credentials.may_act_at(scope) && slot.is_none_or(allows) {
            return Ok(());
        }
        let why = format!("they may not call `{}` there", self.delegation.method);
        Err(self.refusal("change roles", scope, &why))
    }

    fn require_role(&self, role: &str, scope: &Scope) -> Result<()> {
        if self.holds(role, scope, self.now) {
            return Ok(());
        }
        let action = format!("give or take the role `{role}`");
        Err(self.refusal(&action, scope, "they do not hold it there"))
    }

    /// The session's roles can only end, its denials among them. So it holds a role throughout if
    /// it does at the last instant, and is never refused more than it is now.
    fn check_giving(&self, role: &str, scope: &Scope, until: Option<Timestamp>) -> Result<()> {
        self.require_role(role, scope)?;
        let refusal = |why: &str| self.refusal(&format!("give the role `{role}`"), scope, why);
        let last = until.map_or(Timestamp::NEVER, Timestamp::just_before);
        if !self.holds(role, scope, last) {
            return Err(refusal("it would outlast their own"));
        }
        let caller = self.delegation.credentials.caller().at(self.now);
        let mut policies = self.policies.iter();
        let excess = policies.find_map(|policy| policy.allows_more_than(role, scope, caller));
        excess.map_or(Ok(()), |(method, place)| {
            let path = place.path();
            let why = format!("it allows `{method}` in `{path}`, which they are refused");
            Err(refusal(&why))
        })
    }

    fn holds(&self, role: &str, scope: &Scope, time: Timestamp) -> bool {
        let caller = self.delegation.credentials.caller().at(time);
        self.policies[0].has_role(caller, scope, role)
    }

    fn refusal(&self, action: &str, scope: &Scope, why: &str) -> Error {
        let (user, path) = (self.delegation.credentials.user(), scope.path());
        ErrorKind::Forbidden.with_message(format!("`{user}` may not {action} in `{path}`: {why}"))
    }
}

/// Where a step acts, if it is one that a session may make.
fn path_of(step: &Step) -> Option<&str> {
    match step {
        Step::Link(link) => matches!(
            link.verb,
            Verb::Assign | Verb::Unassign | Verb::AssignGroup | Verb::UnassignGroup
        )
        .then_some(&link.path),
        Step::SetRoles { path, .. } | Step::IfUnclaimed(path) | Step::Keeping { path, .. } => {
            Some(path)
        }
        _ => None,
    }
}

/// No call is allowed at a scope that a policy cannot name.
fn scope_of(path: &str) -> Result<Scope> {
    limits::parse_path(path).map_err(|message| ErrorKind::Forbidden.with_message(message))
}

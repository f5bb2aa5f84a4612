//! Whether a session may make each step of an edit. [`super::consequences`] judges what the steps
//! do together.
//!
//! Roles add up: each leads to others by itself, whatever else its holder has. So a role that
//! allows no more than the session has, when held alone, gives no one more than that.

use std::collections::BTreeSet;

use super::delegation::Delegation;
use super::draft::Draft;
use super::edit::Edit;
use super::error::{Error, ErrorKind, Result};
use super::rows::{Rows, distinct};
use super::step::{Step, Verb};
use crate::policy::rules::paths::at_and_above;
use crate::policy::rules::{Answer, Caller, Compiled, Kind, Timestamp, limits};
use crate::policy::store::Row;
use crate::security::Scope;

/// What the session has before the edit.
pub(super) struct Authority<'e> {
    pub(super) delegation: &'e Delegation,
    /// The paths of the edit's steps.
    paths: BTreeSet<&'e str>,
    /// The policy with the program's interfaces, then with those of the store and with stand-ins
    /// for any that are not published, then with those of the other releases.
    pub(super) policies: Vec<Compiled>,
    /// Now, and each later end of a role of the session's user, in order.
    pub(super) moments: Vec<Timestamp>,
}

/// What a step does with a role at a path. Many steps may do the same, and are judged once.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Act {
    Take,
    /// With the last of the session's moments at which the role is held.
    Give(Timestamp),
}

impl<'e> Authority<'e> {
    /// Judges the steps before any is made, so that a refusal says nothing of what the scope holds.
    pub(super) fn over(
        edit: &'e Edit,
        delegation: &'e Delegation,
        draft: &mut Draft<'_>,
    ) -> Result<Self> {
        let paths = edit
            .steps
            .iter()
            .map(path_of)
            .collect::<Option<BTreeSet<_>>>();
        let paths = paths.ok_or_else(|| {
            ErrorKind::Forbidden
                .with_message("an edit on behalf of a session only gives and takes roles")
        })?;
        let mut places = BTreeSet::new();
        for name in delegation.credentials.names() {
            places.extend(paths.iter().map(|path| [name, *path]));
        }
        places.extend(edit.steps.iter().flat_map(Step::roles_at));
        draft.read(|index| index.leading_from(&places))?;
        let stored = draft.compiled_before();
        let mut catalogs = vec![stored.catalog_with_unpublished(&delegation.catalog)];
        catalogs.append(&mut stored.catalog().other_releases());
        let catalogs = [&*delegation.catalog].into_iter().chain(&catalogs);
        let authority = Self {
            policies: catalogs
                .map(|catalog| stored.with_catalog(catalog))
                .collect(),
            moments: moments(&draft.before, delegation.credentials.user(), draft.now),
            delegation,
            paths,
        };
        for path in &authority.paths {
            authority.require_method(&scope_of(path)?)?;
        }
        let mut acts = BTreeSet::new();
        for step in &edit.steps {
            let act = match step {
                Step::Link(link) if !link.verb.adds() => Act::Take,
                Step::Link(link) => authority.giving_until(link.end()?),
                _ => authority.giving_until(None),
            };
            acts.extend(step.roles_at().map(|place| (place, act)));
        }
        authority.check(acts).map(|()| authority)
    }

    /// Judges what only the rows show: the roles that `set_roles_in` takes, and ends that move.
    pub(super) fn check_rows(&self, removed: &[Row], added: &[Row], after: &Rows) -> Result<()> {
        let end = |row: &Row| row.end().unwrap_or(Timestamp::NEVER);
        let is_taken = |row: &&Row| {
            let is_extended = after.find(row).is_some_and(|kept| end(kept) >= end(row));
            row.is_assignment() && !row.has_ended(self.moments[0]) && !is_extended
        };
        let taken = removed.iter().filter(is_taken);
        let mut acts: BTreeSet<_> = taken
            .map(|row| ([row.object(), row.path()], Act::Take))
            .collect();
        // Declaring a user brings into force any role that was typed in for them at the root.
        for declared in added.iter().filter(|row| row.is(Kind::User)) {
            let theirs = after.about(declared.subject());
            for row in theirs.filter(|row| row.is(Kind::Member) && row.path() == Row::ROOT) {
                acts.insert(([row.object(), Row::ROOT], self.giving_until(row.end())));
            }
        }
        self.check(acts)
    }

    /// Those who are given a role within the steps' scopes, sorted. A group's other holders are
    /// affected too, but are not the session's to see.
    pub(super) fn visible_users<'r>(&self, rows: &'r Rows) -> impl Iterator<Item = &'r str> {
        let is_inside = |row: &&Row| at_and_above(row.path()).any(|path| self.paths.contains(path));
        let members = rows.iter().filter(|row| row.is(Kind::Member));
        distinct(members.filter(is_inside).map(Row::subject))
    }

    /// The session as it is now.
    pub(super) fn caller(&self) -> Caller<'_> {
        self.delegation.credentials.caller().at(self.moments[0])
    }

    /// The moment at which the session has what it has at `time`.
    pub(super) fn moment_at(&self, time: Timestamp) -> Timestamp {
        let passed = self.moments.partition_point(|moment| *moment <= time);
        self.moments[passed.saturating_sub(1)]
    }

    /// The moment at which the session has what it has just before `end`.
    pub(super) fn moment_before(&self, end: Timestamp) -> Timestamp {
        let earlier = self.moments.partition_point(|moment| *moment < end);
        self.moments[earlier.saturating_sub(1)]
    }

    pub(super) fn refusal(&self, action: &str, scope: &Scope, why: &str) -> Error {
        let (user, path) = (self.delegation.credentials.user(), scope.path());
        ErrorKind::Forbidden.with_message(format!("`{user}` may not {action} in `{path}`: {why}"))
    }

    fn giving_until(&self, end: Option<Timestamp>) -> Act {
        Act::Give(self.moment_before(end.unwrap_or(Timestamp::NEVER)))
    }

    fn require_method(&self, scope: &Scope) -> Result<()> {
        let Delegation {
            credentials, slot, ..
        } = self.delegation;
        let allows = |slot| self.policies[0].answer(self.caller(), scope, slot) == Answer::Allowed;
        if credentials.may_act_at(scope) && slot.is_none_or(allows) {
            return Ok(());
        }
        let why = format!("they may not call `{}` there", self.delegation.method);
        Err(self.refusal("change roles", scope, &why))
    }

    fn check(&self, acts: BTreeSet<([&str; 2], Act)>) -> Result<()> {
        for ([role, path], act) in acts {
            let scope = scope_of(path)?;
            if let Some(why) = self.objection(act, role, &scope) {
                let verb = if act == Act::Take { "take" } else { "give" };
                return Err(self.refusal(&format!("{verb} the role `{role}`"), &scope, &why));
            }
        }
        Ok(())
    }

    /// The session's roles can only end, its denials among them. So it holds a role throughout if
    /// it does at the last moment, and is never refused more than it is now.
    fn objection(&self, act: Act, role: &str, scope: &Scope) -> Option<String> {
        let (policy, session) = (&self.policies[0], self.caller());
        if policy.declares_role(role) && policy.is_bar(role, scope) {
            return Some("it is a bar, which only the operator gives or lifts".to_owned());
        }
        if !policy.is_entitled_to(session, scope, role) {
            return Some("they do not hold it there".to_owned());
        }
        let Act::Give(last) = act else {
            return None;
        };
        if !policy.is_entitled_to(session.at(last), scope, role) {
            return Some("it would outlast their own".to_owned());
        }
        let mut policies = self.policies.iter();
        let (method, place) =
            policies.find_map(|policy| policy.allows_more_than(role, scope, session))?;
        let path = place.path();
        Some(format!(
            "it allows `{method}` in `{path}`, which they are refused"
        ))
    }
}

fn moments(rows: &Rows, user: &str, now: Timestamp) -> Vec<Timestamp> {
    let ends = rows
        .about(user)
        .filter_map(Row::end)
        .filter(|end| *end > now);
    Vec::from_iter(ends.chain([now]).collect::<BTreeSet<_>>())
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
pub(super) fn scope_of(path: &str) -> Result<Scope> {
    limits::parse_path(path).map_err(|message| ErrorKind::Forbidden.with_message(message))
}

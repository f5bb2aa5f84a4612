//! Whether a session may make each step of an edit. [`super::consequences`] judges what the steps
//! do together.
//!
//! Roles add up: each leads to others by itself, whatever else its holder has. So a role that
//! allows no more than the session has, when held alone, gives no one more than that.

use std::collections::BTreeSet;

use super::comparison::innermost;
use super::delegation::Delegation;
use super::draft::Draft;
use super::error::{Error, ErrorKind, Result};
use super::rows::{Rows, distinct};
use super::step::{Step, Verb};
use crate::policy::rules::{
    Added, Answer, Caller, Catalog, Compiled, Kind, MethodFilter, Owner, Reach, Timestamp, limits,
};
use crate::policy::sorted;
use crate::policy::store::{Part, Row};
use crate::security::Scope;

const ONLY_ROLES: &str =
    "an edit on behalf of a session only gives and takes roles, and defines and removes a tenant's";

const IN_ANOTHER_RELEASE: &str = " in another release or program that uses this store";

/// What the session has before the edit.
pub(super) struct Authority<'e> {
    pub(super) delegation: &'e Delegation,
    /// The scopes of the edit's steps, sorted.
    pub(super) region: Vec<Scope>,
    /// The program's own, then the store's with stand-ins for what is not published, then the others.
    pub(super) releases: Vec<Release>,
    /// Now, and each later end of a role of the session's user, in order.
    pub(super) moments: Vec<Timestamp>,
}

/// The policy under the interfaces of one release.
pub(super) struct Release {
    pub(super) policy: Compiled,
    /// With the edit's tenant's roles too, each with both its old rules and its new.
    with_definitions: Compiled,
    filter: MethodFilter,
    /// Any later slot is a stand-in, and no call that anyone has yet.
    pub(super) real_slots: usize,
}

impl Release {
    pub(super) fn reach(&self, session: Caller<'_>, scope: &Scope, slot: usize) -> Reach {
        if !self.filter.admits(slot) {
            return Reach::default();
        }
        self.policy.reach(session, scope, slot)
    }
}

/// What a step does with a role at a path. Many steps may do the same, and are judged once.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Act {
    /// Defines, changes or removes a tenant's role.
    Define,
    Take,
    /// With the last of the session's moments at which the role is held.
    Give(Timestamp),
}

impl<'e> Authority<'e> {
    /// `stored` has all that the session leads to where it acts.
    pub(super) fn new(
        delegation: &'e Delegation,
        stored: &Compiled,
        definitions: &[Row],
        moments: Vec<Timestamp>,
    ) -> Self {
        let release = |catalog: &Catalog, real_slots| {
            let policy = stored.with_catalog(catalog);
            Release {
                with_definitions: policy.changed([], definitions.iter().map(Row::text)),
                filter: delegation.credentials.filter(catalog),
                policy,
                real_slots,
            }
        };
        let with_stand_ins = stored.catalog_with_unpublished(&delegation.catalog);
        let mut releases = vec![
            release(&delegation.catalog, usize::MAX),
            release(&with_stand_ins, stored.catalog().slots()),
        ];
        let others = stored.catalog().other_releases();
        releases.extend(others.iter().map(|catalog| release(catalog, usize::MAX)));
        Self {
            delegation,
            region: Vec::new(),
            releases,
            moments,
        }
    }

    /// Judges the steps before any is made, so that a refusal says nothing of what the scope holds.
    pub(super) fn over(delegation: &'e Delegation, draft: &mut Draft<'_>) -> Result<Self> {
        let steps = &draft.edit.steps;
        let paths: Option<BTreeSet<_>> = steps.iter().map(path_of).collect();
        let paths = paths.ok_or_else(|| ErrorKind::Forbidden.with_message(ONLY_ROLES))?;
        let (mut places, mut definitions) = (BTreeSet::new(), Vec::new());
        for name in delegation.credentials.names() {
            places.extend(paths.iter().map(|path| [name, *path]));
        }
        for step in steps {
            places.extend(step.roles_at().chain(step.tenant_role()));
            places.extend(step.sets_roles().then_some([&*step.subject, &step.path]));
            if let Verb::DefineRole(_) = step.verb {
                definitions.extend(step.definition());
            }
        }
        draft.read(Part::LeadingFrom(places))?;
        let theirs = draft.before.about(&delegation.credentials.user);
        let ends = theirs.filter_map(Row::end).filter(|end| *end > draft.now);
        let moments = sorted(ends.chain([draft.now]));
        let scopes: Result<Vec<_>> = paths.into_iter().map(scope_of).collect();
        let authority = Self {
            region: sorted(scopes?),
            ..Self::new(delegation, &draft.compiled_before(), &definitions, moments)
        };
        for scope in &authority.region {
            authority.require_method(scope)?;
        }
        let mut acts = BTreeSet::new();
        for step in steps {
            let act = match step.verb {
                Verb::Unassign | Verb::UnassignGroup => Act::Take,
                _ => authority.giving_until(step.end()?),
            };
            acts.extend(step.roles_at().map(|place| (place, act)));
            acts.extend(step.tenant_role().map(|place| (place, Act::Define)));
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
        let taken = taken.map(|row| ([row.object(), row.path()], Act::Take));
        let mut acts: BTreeSet<_> = taken.collect();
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
        let is_inside = |row: &&Row| {
            scope_of(row.path())
                .is_ok_and(|scope| innermost(&self.region, |top| top, &scope).is_some())
        };
        let members = rows.iter().filter(|row| row.is(Kind::Member));
        distinct(members.filter(is_inside).map(Row::subject))
    }

    pub(super) fn user(&self) -> &str {
        &self.delegation.credentials.user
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
        let (user, path) = (self.user(), scope.path());
        ErrorKind::Forbidden.with_message(format!("`{user}` may not {action} in `{path}`: {why}"))
    }

    fn giving_until(&self, end: Option<Timestamp>) -> Act {
        Act::Give(self.moment_before(end.unwrap_or(Timestamp::NEVER)))
    }

    pub(super) fn require_method(&self, scope: &Scope) -> Result<()> {
        let slot = self.delegation.slot;
        let Release { policy, filter, .. } = &self.releases[0];
        let allows = |slot| {
            filter.admits(slot) && policy.answer(self.caller(), scope, slot) == Answer::Allowed
        };
        if self.delegation.credentials.may_act_at(scope) && slot.is_none_or(allows) {
            return Ok(());
        }
        let method = &self.delegation.method;
        let mut slots = policy.catalog().guarded_slots();
        let why = if slot.is_none_or(|slot| slots.any(|known| known == slot)) {
            format!("they may not call `{method}` there")
        } else {
            format!(
                "the policy does not decide `{method}`; name a method that has a `caller` or a \
                 proxy, and whose interface was given to the policy"
            )
        };
        Err(self.refusal("change roles", scope, &why))
    }

    fn check(&self, acts: BTreeSet<([&str; 2], Act)>) -> Result<()> {
        for ([role, path], act) in acts {
            let scope = scope_of(path)?;
            if let Some(why) = self.objection(act, role, &scope) {
                let verb = match act {
                    Act::Define => "change",
                    Act::Take => "take",
                    Act::Give(_) => "give",
                };
                return Err(self.refusal(&format!("{verb} the role `{role}`"), &scope, &why));
            }
        }
        Ok(())
    }

    /// The session's roles can only end, its denials among them. So it has a role or a call
    /// throughout a time if it does now and at the last moment.
    pub(super) fn objection(&self, act: Act, role: &str, scope: &Scope) -> Option<String> {
        let own = &self.releases[0];
        if own.policy.owner_of(role, scope).is_some() && own.policy.is_bar(role, scope) {
            return Some("it is a bar, which only the operator gives or lifts".to_owned());
        }
        let owner = own.with_definitions.owner_of(role, scope);
        let last = match (act, owner) {
            (Act::Define, Some(Owner::Operator)) => return Some("it is the operator's".to_owned()),
            (Act::Define, None) => return None,
            (Act::Define, _) => self.moment_before(Timestamp::NEVER),
            (Act::Take, _) => self.moments[0],
            (Act::Give(last), _) => last,
        };
        let objection = |session| match owner {
            Some(Owner::Tenant) => (self.excess(act, role, scope, session))
                .or_else(|| self.unheld_role_of_group(role, scope, session)),
            _ if !own.policy.entitlements(session, scope).contains(&role) => {
                Some("they do not hold it there".to_owned())
            }
            _ => self.excess(act, role, scope, session),
        };
        objection(self.caller()).or_else(|| {
            let is_later = last != self.moments[0];
            let outlasts = is_later && objection(self.caller().at(last)).is_some();
            outlasts.then(|| "it would outlast their own rights".to_owned())
        })
    }

    /// Says what the role allows that the session is refused.
    fn excess(&self, act: Act, role: &str, scope: &Scope, session: Caller<'_>) -> Option<String> {
        // What some other release would allow must not hold up a removal.
        let count = if act == Act::Take { 2 } else { usize::MAX };
        // One who holds an operator's role may take it though they are denied a part of it.
        let owner = self.releases[0].policy.owner_of(role, scope);
        let counts_only_limits = act == Act::Take && owner == Some(Owner::Operator);
        let mut releases = self.releases.iter().take(count).enumerate();
        releases.find_map(|(index, release)| {
            let own = |slot| {
                if counts_only_limits && release.filter.admits(slot) {
                    return Reach::everywhere();
                }
                release.reach(session, scope, slot)
            };
            let (method, place) = (release.with_definitions).allows_more_than(role, scope, own)?;
            let path = place.path();
            let release = if index == 0 { "" } else { IN_ANOTHER_RELEASE };
            Some(format!(
                "it allows `{method}` in `{path}`, which they are refused{release}"
            ))
        })
    }

    /// A tenant's role that is a group brings operator's roles, and those go by name.
    fn unheld_role_of_group(&self, role: &str, top: &Scope, session: Caller<'_>) -> Option<String> {
        let (policy, given) = (&self.releases[0].policy, Added::one(role, top));
        let holder = Caller::holding(&given);
        policy.turning_points(holder, top).iter().find_map(|scope| {
            let [mut theirs, own] = [holder, session].map(|one| policy.entitlements(one, scope));
            theirs.retain(|held| {
                !own.contains(held) && policy.owner_of(held, scope) == Some(Owner::Operator)
            });
            let (unheld, path) = (theirs.first()?, scope.path());
            Some(format!(
                "as a group it has `{unheld}` in `{path}`, which they do not hold"
            ))
        })
    }
}

/// Where a step acts, if it is one that a session may make.
fn path_of(step: &Step) -> Option<&str> {
    if step.is_about_members() || matches!(step.verb, Verb::IfUnclaimed | Verb::Keeping) {
        return Some(&step.path);
    }
    step.tenant_role().map(|[_, path]| path)
}

/// No call is allowed at a scope that a policy cannot name.
pub(super) fn scope_of(path: &str) -> Result<Scope> {
    limits::parse_path(path).map_err(|message| ErrorKind::Forbidden.with_message(message))
}

//! Whether a session may bring about what the steps of its edit do together. Each step is sound
//! alone, but a role that both grants and denies can take a call from one who is given it, and
//! leave a call to one from whom it is taken.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::authority::{Authority, Release, scope_of};
use super::comparison::{Area, Comparison, Point, innermost};
use super::draft::Draft;
use super::error::{Result, invalid};
use super::rows::Rows;
use crate::policy::rules::paths::meeting;
use crate::policy::rules::{Added, Caller, Compiled, Reach, Timestamp};
use crate::policy::sorted;
use crate::policy::store::{Part, Row};
use crate::security::Scope;

/// Members who are in different groups share no table, and every other editor waits meanwhile. An
/// unoptimised test would take most of a minute to reach the real limit.
const MAX_WORK: usize = if cfg!(test) { 50 } else { 500_000 };

pub(super) struct Consequences<'c> {
    pub(super) authority: &'c Authority<'c>,
    pub(super) removed: &'c [Row],
    pub(super) added: &'c [Row],
    pub(super) before: &'c Compiled,
    pub(super) after: &'c Compiled,
}

/// The roles that lead to those whose rows change.
#[derive(Default)]
pub(super) struct Leading {
    /// Each with the path of a change.
    to_a_change: BTreeSet<[String; 2]>,
    /// Each with a path at which it is given, other than the root.
    given: BTreeSet<[String; 2]>,
}

impl Leading {
    /// Reads what the roles lead to where they are given, which may be above the change.
    pub(super) fn find(changed: &[&Row], draft: &mut Draft<'_>) -> Result<Self> {
        // For a role and a path, the roles that lead to it there. A user's row adds only the path.
        let mut givers: HashMap<&str, BTreeMap<&str, Vec<&str>>> = HashMap::default();
        for row in draft.after.iter().filter(|row| row.gives_a_role()) {
            let here = givers.entry(row.object()).or_default().entry(row.path());
            here.or_default()
                .extend((!row.is_about_a_user()).then(|| row.subject()));
        }
        let changes = changed.iter().map(|row| [row.subject(), row.path()]);
        let mut waiting: Vec<_> = changes.collect();
        let mut leading = Self::default();
        while let Some(place @ [role, path]) = waiting.pop() {
            let is_new = leading.to_a_change.insert(place.map(str::to_owned));
            let given = givers.get(role).filter(|_| is_new);
            for (given_at, roles) in given.into_iter().flat_map(|given| meeting(given, path)) {
                if *given_at != Row::ROOT {
                    leading.given.insert([role, given_at].map(str::to_owned));
                }
                waiting.extend(roles.iter().map(|role| [*role, path]));
            }
        }
        let given = leading.given.iter().map(|[role, path]| [&**role, path]);
        draft.read(Part::LeadingFrom(given.collect()))?;
        Ok(leading)
    }
}

impl Consequences<'_> {
    /// `users` are all whom the edit may affect.
    pub(super) fn check(&self, users: &[&str], leading: &Leading) -> Result<()> {
        self.bars_stay_as_they_are(leading)?;
        self.no_token_role_is_stored()?;
        let mut holders = Vec::new();
        for [role, path] in &leading.to_a_change {
            holders.push(Added::one(role, &scope_of(path)?));
        }
        let taken = self.with_only_what_is_taken();
        let authority = self.authority;
        for release in &authority.releases {
            let policies = [self.before, &taken, self.after]
                .map(|policy| policy.with_catalog(release.policy.catalog()));
            let policies = policies.each_ref();
            let mut judge = Judge {
                authority,
                release,
                comparison: Comparison::new(&policies, &authority.region, authority.moments[0]),
                faults: HashMap::default(),
            };
            for user in users {
                judge.check_work()?;
                judge.check(Caller::user(user), &[Fault::Escalation, Fault::Loss])?;
            }
            for holder in &holders {
                judge.check_work()?;
                judge.check(Caller::holding(holder), &[Fault::Escalation])?;
            }
            judge.check(authority.caller(), &[Fault::Escalation])?;
            judge.check(Caller::user(authority.user()), &[Fault::OwnGain])?;
        }
        Ok(())
    }

    /// The policy with the roles taken and the ends brought forward, but with nothing given.
    fn with_only_what_is_taken(&self) -> Compiled {
        let end = |row: &Row| row.end().unwrap_or(Timestamp::NEVER);
        let added: Rows = self.added.iter().cloned().collect();
        let removed = self.removed.iter();
        let moved = removed.filter_map(|old| Some([old, added.find(old)?]));
        let earlier = moved.map(|[old, new]| if end(new) < end(old) { new } else { old });
        let removed = self.removed.iter().map(Row::text);
        self.before.changed(removed, earlier.map(Row::text))
    }

    /// Were a bar given a grant as a group, it would be a bar no longer, and the next edit could
    /// take it. The other way round, a role that someone has would become a bar.
    fn bars_stay_as_they_are(&self, leading: &Leading) -> Result<()> {
        for place @ [role, path] in leading.to_a_change.union(&leading.given) {
            let scope = scope_of(path)?;
            let sides = [self.before, self.after];
            let why = match sides.map(|policy| policy.is_bar(role, &scope)) {
                _ if !sides.iter().all(|policy| policy.declares_role(role)) => continue,
                [true, false] => "a bar would grant something",
                [false, true] if leading.given.contains(place) => {
                    "a role in use would become a bar"
                }
                _ => continue,
            };
            return Err(self.authority.refusal("make this edit", &scope, why));
        }
        Ok(())
    }

    /// By name, since a role that allows nothing may still be asked about with `has_role`.
    fn no_token_role_is_stored(&self) -> Result<()> {
        let (authority, session) = (self.authority, self.authority.caller());
        let (stored, now) = (Caller::user(authority.user()), authority.moments[0]);
        for path in sorted(self.added.iter().map(Row::path)) {
            for scope in &self.after.turning_points(stored.at(now), &scope_of(path)?) {
                let ends = self.before.ends(stored, scope).into_iter();
                let mut times = ends.filter(|end| *end > now).chain([now]);
                let from_a_token = times.find_map(|time| {
                    let held = self.after.roles_held(stored.at(time), scope, |_| true);
                    held.into_iter().find(|role| {
                        !self.before.has_role(stored.at(time), scope, role)
                            && self.before.has_role(session, scope, role)
                    })
                });
                if let Some(role) = from_a_token {
                    let action = format!("store the role `{role}` as their own");
                    return Err(authority.refusal(&action, scope, "only a token gave it to them"));
                }
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Fault {
    /// A gain of what the session is refused.
    Escalation,
    /// A loss that no role taken accounts for.
    Loss,
    /// Any gain by the session's own user, which only a token could have allowed.
    OwnGain,
}

/// A scope, and the slot of a method.
type Call = (Scope, usize);

/// Looks for faults under the interfaces of one release.
struct Judge<'j> {
    authority: &'j Authority<'j>,
    release: &'j Release,
    comparison: Comparison<'j>,
    /// By table and by the session's first and last moments in a span.
    faults: HashMap<(Fault, usize, [Timestamp; 2]), Vec<Call>>,
}

impl Judge<'_> {
    /// Call it before each caller and not after, so that one member can always be removed.
    fn check_work(&self) -> Result<()> {
        if self.comparison.work <= MAX_WORK {
            return Ok(());
        }
        Err(invalid(format!(
            "the edit bears on more than the limit of {MAX_WORK} pairs of a scope and a set of \
             groups; make it for fewer users, or in narrower scopes"
        )))
    }

    fn check(&mut self, caller: Caller<'_>, faults: &[Fault]) -> Result<()> {
        let (areas, times) = self.comparison.areas(caller);
        for fault in faults {
            let Some((scope, slot)) = self.find(*fault, &areas, &times) else {
                continue;
            };
            let method = self.release.policy.name_of(slot);
            // The one who is affected may be none of the session's business.
            let why = match fault {
                Fault::Escalation => {
                    format!("someone would gain `{method}`, which they are refused")
                }
                Fault::Loss => {
                    format!("a role that it gives would deny `{method}` to someone who has it")
                }
                Fault::OwnGain => {
                    format!("they would gain `{method}`, which only a token gives them")
                }
            };
            return Err(self.authority.refusal("make this edit", &scope, &why));
        }
        Ok(())
    }

    fn find(&mut self, fault: Fault, areas: &[Area], times: &[Timestamp]) -> Option<Call> {
        let (authority, release) = (self.authority, self.release);
        for area in areas {
            let is_in_area = |(scope, _): &&Call| {
                let own = innermost(areas, |area| &area.scope, scope);
                own.is_some_and(|own| own.scope == area.scope)
            };
            for span in &area.spans {
                let first = authority.moment_at(times[span.from]);
                let moments = [first, authority.moment_before(times[span.until])];
                let sessions = moments.map(|moment| authority.caller().at(moment));
                let points = &self.comparison.tables[span.table];
                let known = self.faults.entry((fault, span.table, moments));
                let calls = known.or_insert_with(|| faults_at(points, fault, release, sessions));
                if let Some(call) = calls.iter().find(is_in_area) {
                    return Some(call.clone());
                }
            }
        }
        None
    }
}

fn faults_at(
    points: &[Point],
    fault: Fault,
    release: &Release,
    sessions: [Caller<'_>; 2],
) -> Vec<Call> {
    let first_gain = |point: &Point| Some((point.scope.clone(), *point.gained.first()?));
    let first_loss = |point: &Point| {
        let slot = *point.lost.first()?;
        (slot < release.real_slots).then(|| (point.scope.clone(), slot))
    };
    match fault {
        Fault::Escalation => escalations(points, release, sessions),
        Fault::Loss => points.iter().filter_map(first_loss).collect(),
        Fault::OwnGain => points.iter().filter_map(first_gain).collect(),
    }
}

/// A session's roles can only end, so it is allowed a call throughout a span if it is at both
/// ends. Between two points its answer changes for the worse only where one of its denials begins.
fn escalations(points: &[Point], release: &Release, sessions: [Caller<'_>; 2]) -> Vec<Call> {
    let mut found = Vec::new();
    for slot in sorted(points.iter().flat_map(|point| point.gained.iter().copied())) {
        let reaches = sessions.map(|session| release.reach(session, &points[0].scope, slot));
        let denied = reaches.iter().flat_map(Reach::denied);
        for scope in points.iter().map(|point| &point.scope).chain(denied) {
            let point = innermost(points, |point| &point.scope, scope);
            let is_gained = point.is_some_and(|point| point.gained.binary_search(&slot).is_ok());
            if is_gained && !reaches.iter().all(|reach| reach.contains(scope)) {
                found.push((scope.clone(), slot));
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::super::{Edit, document};
    use super::{Draft, Scope};
    use crate::policy::Policy;
    use crate::security::PermissionError;

    #[crate::secured(crate = crate, manage = [share])]
    #[expect(dead_code)]
    trait Teams {
        fn share(&mut self) -> Result<(), PermissionError>;
    }

    #[test]
    fn a_step_for_a_group_bears_on_a_limited_number_of_pairs() {
        // Each member is in a team of their own, and `staff` has a role in ten projects.
        let team = |n| {
            format!(
                "roles.team{n}.inherits = ['staff']\nscopes.acme.users.user{n} = ['team{n}']\n\
                 scopes.'acme/{n}'.groups.staff = ['guest']\n"
            )
        };
        let roles = "roles.staff = {}\nroles.guest = {}\nroles.owner.allow = ['*']\n";
        let text = format!("{roles}users.olga = ['owner']\n");
        let text = text + &(0..10).map(team).collect::<String>();
        let policy = Policy::from_toml(&text, &[TeamsProxy::INTERFACE]).unwrap();
        let olga = policy.session("olga");
        let share_in = |path: &str| {
            let edit = Edit::on_behalf_of(&olga, crate::method!(TeamsProxy::INTERFACE, share));
            let edit = edit.assign_group_in(&path.parse::<Scope>().unwrap(), "staff", "owner");
            let stored = document::load(&text, &olga.surroundings().0).unwrap();
            Draft::new(&edit, stored).review()
        };
        let refusal = share_in("acme").unwrap_err();
        assert!(refusal.message().contains("limit of 50 pairs"), "{refusal}");
        assert_eq!(share_in("acme/7").unwrap().added().len(), 1);
    }
}

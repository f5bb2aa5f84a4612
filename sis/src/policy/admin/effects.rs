//! Who gains and loses what, and where.
//!
//! A user's rights can differ from those just above only where they or one of their groups are
//! given a role. So the two policies are compared at those scopes alone.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::change::{Effect, Effects};
use super::rows::Rows;
use crate::policy::rules::{Caller, Catalog, Compiled, Kind, Timestamp};
use crate::policy::store::Row;
use crate::security::Scope;

/// The policy before, and after. Without `users`, anyone may be affected.
pub(super) fn between(
    sides: [(&Rows, &Compiled); 2],
    users: Option<&Vec<String>>,
    catalog: &Catalog,
    now: Timestamp,
) -> Effects {
    let [(rows_before, before), (rows_after, after)] = sides;
    let mut effects = Effects {
        methods: vec![String::new(); catalog.slots()],
        ..Effects::default()
    };
    for (interface, entry) in catalog.methods() {
        effects.methods[entry.slot] = format!("{interface}::{}", entry.name);
    }
    let rows = || rows_before.0.union(&rows_after.0);
    let mut groups = Groups::of(rows());
    let is_affected = |user: &str| {
        users.is_none_or(|users| users.binary_search_by(|one| one.as_str().cmp(user)).is_ok())
    };
    let members = rows().filter(|row| row.is(Kind::Member) && is_affected(row.subject()));
    let members: Vec<_> = members.collect();
    for theirs in members.chunk_by(|one, next| one.subject() == next.subject()) {
        let (user, scopes) = (theirs[0].subject(), groups.scopes_to_compare(theirs));
        let (mut gained, mut lost) = (Vec::new(), Vec::new());
        for scope in &scopes {
            let caller = Caller::user(user).at(now);
            let [was, is] = [before, after].map(|side| side.allowed(caller, scope));
            gained.push(without(&is, &was).collect());
            lost.push(without(&was, &is).collect());
        }
        summarise(user, &scopes, &gained, &mut effects.gained);
        summarise(user, &scopes, &lost, &mut effects.lost);
    }
    effects
}

/// Both are sorted.
fn without<'s>(slots: &'s [usize], others: &'s [usize]) -> impl Iterator<Item = usize> + 's {
    let slots = slots.iter().copied();
    slots.filter(|slot| others.binary_search(slot).is_err())
}

/// `changed` has the methods whose answer changes at each of the sorted `scopes`.
fn summarise(user: &str, scopes: &[Scope], changed: &[Vec<usize>], effects: &mut Vec<Effect>) {
    // For each scope and method at which a change begins, the scopes at which it ends.
    let mut runs: BTreeMap<(usize, usize), Vec<usize>> = BTreeMap::new();
    let mut above: Vec<usize> = Vec::new();
    for (here, scope) in scopes.iter().enumerate() {
        while above
            .last()
            .is_some_and(|last| !scopes[*last].contains(scope))
        {
            above.pop();
        }
        let inherited = above.last().map_or(&[][..], |parent| &changed[*parent]);
        runs.extend(without(&changed[here], inherited).map(|method| ((here, method), Vec::new())));
        for method in without(inherited, &changed[here]) {
            let mut starts = above.iter().rev().map(|start| (*start, method));
            if let Some(run) = starts.find(|run| runs.contains_key(run)) {
                runs.entry(run).or_default().push(here);
            }
        }
        above.push(here);
    }
    let mut alike: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for ((start, method), ends) in runs {
        alike.entry((start, ends)).or_default().push(method);
    }
    effects.extend(alike.into_iter().map(|((start, ends), methods)| Effect {
        user: user.into(),
        scope: scopes[start].clone(),
        except: ends.iter().map(|end| scopes[*end].clone()).collect(),
        methods: methods.into(),
    }));
}

#[derive(Default)]
struct Groups<'r> {
    /// The `inherits` and `group` rows, by subject.
    links: HashMap<&'r str, Vec<&'r Row>>,
    /// For a role, the sorted scopes at which holding it may lead to more.
    reached: HashMap<&'r str, Vec<Scope>>,
}

impl<'r> Groups<'r> {
    fn of(rows: impl Iterator<Item = &'r Row>) -> Self {
        let mut groups = Self::default();
        let mut is_scoped = false;
        for row in rows.filter(|row| row.is(Kind::Group) || row.is(Kind::Inherits)) {
            groups.links.entry(row.subject()).or_default().push(row);
            is_scoped |= row.path() != Row::ROOT;
        }
        if is_scoped { groups } else { Self::default() }
    }

    /// Sorted. `members` are one user's rows.
    fn scopes_to_compare(&mut self, members: &[&'r Row]) -> Vec<Scope> {
        let mut points = Vec::new();
        for member in members {
            let scope: Scope = member.path().parse().unwrap_or(Scope::ROOT);
            let reached = self.reached_from(member.object());
            let from_here = &reached[reached.partition_point(|point| *point < scope)..];
            let below = from_here.iter().take_while(|point| scope.contains(point));
            points.extend(below.cloned());
            points.push(scope);
        }
        points.sort_unstable();
        points.dedup();
        points
    }

    fn reached_from(&mut self, role: &'r str) -> &[Scope] {
        if !self.links.contains_key(role) {
            return &[];
        }
        self.reached.entry(role).or_insert_with(|| {
            let (mut seen, mut waiting) = (HashSet::from([role]), vec![role]);
            let mut paths = HashSet::new();
            while let Some(role) = waiting.pop() {
                for link in self.links.get(role).into_iter().flatten() {
                    paths.insert(link.path());
                    waiting.extend(seen.insert(link.object()).then(|| link.object()));
                }
            }
            let scopes = paths.into_iter().filter_map(|path| path.parse().ok());
            let mut scopes: Vec<Scope> = scopes.collect();
            scopes.sort_unstable();
            scopes
        })
    }
}

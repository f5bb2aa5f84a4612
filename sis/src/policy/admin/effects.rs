//! Who gains and loses what, where and when.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::change::{Access, RoleAccess};
use super::comparison::{Area, Comparison, Point, innermost, without};
use crate::policy::rules::{Answer, Caller, Compiled, Timestamp};
use crate::policy::sorted;
use crate::security::Scope;

#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(super) enum Direction {
    Gained,
    Lost,
}

#[derive(Clone, Debug)]
pub(super) struct Effects {
    /// By slot, each as `Interface::method`.
    methods: Vec<String>,
    /// Each with the times that its spans and calls refer to.
    users: Vec<(Box<str>, Arc<Outcome>, Vec<Timestamp>)>,
    roles: Vec<(Box<str>, Vec<RoleEffect>)>,
    tables: Vec<Vec<Point>>,
}

/// What becomes of all the users who have the same roles.
#[derive(Debug)]
struct Outcome {
    areas: Vec<Area>,
    /// By direction. Listing them can cost a group's members times its scopes, so it is left until
    /// someone asks, when no other editor is kept waiting.
    effects: [OnceLock<Vec<Effect>>; 2],
}

/// The same gain or loss of several methods.
#[derive(Debug)]
struct Effect {
    scope: Scope,
    except: Box<[Scope]>,
    calls: Box<[Call]>,
}

/// A method, for a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Call {
    slot: usize,
    from: usize,
    until: usize,
}

#[derive(Clone, Copy, Debug)]
struct RoleEffect {
    slot: usize,
    direction: Direction,
    is_denial: bool,
}

impl Effects {
    /// Between the policy before and the one after. The heirs of `roles` count too.
    pub(super) fn between(
        policies: [&Compiled; 2],
        users: &[&str],
        roles: &[&str],
        region: &[Scope],
        now: Timestamp,
    ) -> Self {
        let catalog = policies[1].catalog();
        let mut methods = vec![String::new(); catalog.slots()];
        for (interface, entry) in catalog.methods() {
            methods[entry.slot] = format!("{interface}::{}", entry.name);
        }
        let mut comparison = Comparison::new(&policies, region, now);
        let (mut outcomes, mut affected) = (HashMap::default(), Vec::new());
        for user in users {
            let (areas, times) = comparison.areas(Caller::user(user));
            let mut spans = areas.iter().flat_map(|area| &area.spans);
            if spans.any(|span| !comparison.tables[span.table].is_empty()) {
                let outcome = outcomes.entry(areas).or_insert_with_key(|areas| {
                    let (areas, effects) = (areas.clone(), Default::default());
                    Arc::new(Outcome { areas, effects })
                });
                affected.push((Box::from(*user), Arc::clone(outcome), times));
            }
        }
        let heirs = sorted(policies.iter().flat_map(|policy| policy.with_heirs(roles)));
        let of_role = |role| (Box::from(role), role_effects(policies, role));
        Self {
            methods,
            users: affected,
            roles: heirs.into_iter().map(of_role).collect(),
            tables: comparison.tables,
        }
    }

    pub(super) fn of_users(&self, direction: Direction) -> impl Iterator<Item = Access<'_>> {
        self.users.iter().flat_map(move |(user, outcome, times)| {
            self.of(outcome, direction).iter().flat_map(move |effect| {
                effect.calls.iter().map(move |call| Access {
                    user,
                    method: &self.methods[call.slot],
                    scope: &effect.scope,
                    except: &effect.except,
                    from: (call.from != 0).then(|| times[call.from].into()),
                    until: (times[call.until] != Timestamp::NEVER)
                        .then(|| times[call.until].into()),
                })
            })
        })
    }

    pub(super) fn of_roles(&self, direction: Direction) -> impl Iterator<Item = RoleAccess<'_>> {
        self.roles.iter().flat_map(move |(role, effects)| {
            let effects = effects.iter().filter(move |one| one.direction == direction);
            effects.map(move |effect| RoleAccess {
                role,
                method: &self.methods[effect.slot],
                is_denial: effect.is_denial,
            })
        })
    }

    fn of<'o>(&self, outcome: &'o Outcome, direction: Direction) -> &'o [Effect] {
        let Outcome { areas, effects } = outcome;
        effects[direction as usize].get_or_init(|| {
            let spans = areas.iter().flat_map(|area| &area.spans);
            let points = spans.flat_map(|span| &self.tables[span.table]);
            let scopes = points.map(|point| &point.scope);
            let scopes = sorted(scopes.chain(areas.iter().map(|area| &area.scope)));
            let changed_at = |scope: &&Scope| self.calls(areas, scope, direction);
            summarise(&scopes, &scopes.iter().map(changed_at).collect::<Vec<_>>())
        })
    }

    /// What the users gain and lose is not listed for this, since other editors may be waiting.
    /// Roles of theirs that the edit does not bear on leave the hash as it is.
    pub(super) fn hash(&self, hasher: &mut impl Hasher) {
        for direction in [Direction::Gained, Direction::Lost] {
            (self.of_roles(direction)).for_each(|one| (direction, one).hash(hasher));
        }
        let digests: Vec<_> = self.tables.iter().map(|table| self.digest(table)).collect();
        for (user, outcome, times) in &self.users {
            user.hash(hasher);
            let mut affected: Option<&Scope> = None;
            for Area { scope, spans } in &outcome.areas {
                affected = affected.filter(|outer| outer.contains(scope));
                if spans.iter().any(|span| digests[span.table].is_some()) {
                    affected.get_or_insert(scope);
                }
                let alike = spans.chunk_by(|one, next| digests[one.table] == digests[next.table]);
                for last in alike.filter_map(<[_]>::last).filter(|_| affected.is_some()) {
                    (scope, digests[last.table], times[last.until]).hash(hasher);
                }
            }
        }
    }

    /// `None` if the table is empty.
    fn digest(&self, table: &[Point]) -> Option<u64> {
        let mut hasher = DefaultHasher::new();
        for point in table {
            let slots = point.gained.iter().chain(&point.lost);
            let names: Vec<_> = slots.map(|slot| &self.methods[*slot]).collect();
            (&point.scope, point.gained.len(), names).hash(&mut hasher);
        }
        (!table.is_empty()).then(|| hasher.finish())
    }

    /// Sorted, and each for as long as it lasts.
    fn calls(&self, areas: &[Area], scope: &Scope, direction: Direction) -> Vec<Call> {
        let area = innermost(areas, |area| &area.scope, scope);
        let mut calls = Vec::new();
        for span in area.into_iter().flat_map(|area| &area.spans) {
            let point = innermost(&self.tables[span.table], |point| &point.scope, scope);
            let slots = point.into_iter().flat_map(|point| match direction {
                Direction::Gained => &point.gained,
                Direction::Lost => &point.lost,
            });
            let (from, until) = (span.from, span.until);
            calls.extend(slots.map(|&slot| Call { slot, from, until }));
        }
        calls.sort_unstable();
        calls.dedup_by(|next, kept| {
            let goes_on = (next.slot, next.from) == (kept.slot, kept.until);
            if goes_on {
                kept.until = next.until;
            }
            goes_on
        });
        calls
    }
}

fn role_effects(policies: [&Compiled; 2], role: &str) -> Vec<RoleEffect> {
    use Answer::{Allowed, NotGranted};
    let effect = |slot| {
        let (direction, is_denial) = match policies.map(|policy| policy.role_answer(role, slot)) {
            [Allowed, Allowed] | [NotGranted, NotGranted] => return None,
            [_, Allowed] => (Direction::Gained, false),
            [Allowed, NotGranted] => (Direction::Lost, false),
            [_, NotGranted] => (Direction::Gained, true),
            [Allowed | NotGranted, _] => (Direction::Lost, true),
            _ => return None,
        };
        Some(RoleEffect {
            slot,
            direction,
            is_denial,
        })
    };
    let slots = policies[1].catalog().guarded_slots();
    slots.filter_map(effect).collect()
}

/// `changed` has the calls whose answer changes at each of the sorted `scopes`.
fn summarise(scopes: &[&Scope], changed: &[Vec<Call>]) -> Vec<Effect> {
    // For each scope and call at which a change begins, the scopes at which it ends.
    let mut runs: BTreeMap<(usize, Call), Vec<usize>> = BTreeMap::new();
    let mut above: Vec<usize> = Vec::new();
    for (here, scope) in scopes.iter().enumerate() {
        above.retain(|outer| scopes[*outer].contains(scope));
        let inherited = above.last().map_or(&[][..], |parent| &changed[*parent]);
        runs.extend(without(&changed[here], inherited).map(|call| ((here, call), Vec::new())));
        for call in without(inherited, &changed[here]) {
            let mut starts = above.iter().rev().map(|start| (*start, call));
            if let Some(run) = starts.find(|run| runs.contains_key(run)) {
                runs.entry(run).or_default().push(here);
            }
        }
        above.push(here);
    }
    let mut alike: BTreeMap<_, Vec<Call>> = BTreeMap::new();
    for ((start, call), ends) in runs {
        alike.entry((start, ends)).or_default().push(call);
    }
    let effect = |((start, ends), calls): ((usize, Vec<usize>), Vec<Call>)| Effect {
        scope: scopes[start].clone(),
        except: ends.iter().map(|end| scopes[*end].clone()).collect(),
        calls: calls.into(),
    };
    alike.into_iter().map(effect).collect()
}

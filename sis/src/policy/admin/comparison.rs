//! Where and when a caller's rights differ between two policies.
//!
//! Rights can differ from those just above only where the caller, or a group of theirs, is given a
//! role. A group may have thousands of members and be given roles at thousands of scopes, so its
//! scopes are compared once, in a table that all who have the same roles share.

use foldhash::HashMap;

use crate::policy::rules::{Caller, Compiled, Standing, Timestamp};
use crate::policy::sorted;
use crate::security::Scope;

/// A scope at which a caller is given a role, with all below it but the caller's other areas.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Area {
    pub(super) scope: Scope,
    /// In order, and together all the time to come.
    pub(super) spans: Vec<Span>,
}

/// A time in which none of the caller's roles in an area ends. Its bounds are places among the
/// caller's own times, so callers who differ only in when their roles end have equal areas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Span {
    pub(super) from: usize,
    pub(super) until: usize,
    /// A place in [`Comparison::tables`].
    pub(super) table: usize,
}

/// The sorted slots of the methods whose answers differ, at a scope and down to the next point.
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub(super) scope: Scope,
    pub(super) gained: Vec<usize>,
    pub(super) lost: Vec<usize>,
}

pub(super) struct Comparison<'p> {
    /// The first is the policy before, and the last the one after. A call counts as lost only if
    /// any between them allow it too.
    policies: &'p [&'p Compiled],
    /// Sorted. The policies differ only at and below these.
    region: &'p [Scope],
    now: Timestamp,
    /// How many points have been worked out.
    pub(super) work: usize,
    /// Each is sorted, and is empty if nothing differs. No point repeats the one above it.
    pub(super) tables: Vec<Vec<Point>>,
    known: HashMap<(Scope, Vec<Standing>), usize>,
}

impl<'p> Comparison<'p> {
    pub(super) fn new(policies: &'p [&'p Compiled], region: &'p [Scope], now: Timestamp) -> Self {
        Self {
            policies,
            region,
            now,
            work: 0,
            tables: Vec::new(),
            known: HashMap::default(),
        }
    }

    /// The areas are sorted, and the first is at the root. The times run from now to never.
    pub(super) fn areas(&mut self, caller: Caller<'_>) -> (Vec<Area>, Vec<Timestamp>) {
        let (caller, policies, now) = (caller.at(self.now), self.policies, self.now);
        let given = |policy: &&Compiled| policy.scopes_given(caller, &Scope::ROOT);
        let scopes = sorted(policies.iter().flat_map(given).chain([Scope::ROOT]));
        let times_at = |scope: &Scope| {
            let ends = policies.iter().flat_map(|side| side.ends(caller, scope));
            sorted(ends.filter(|end| *end > now).chain([now, Timestamp::NEVER]))
        };
        let all_times = sorted(scopes.iter().flat_map(times_at));
        let place = |time| all_times.partition_point(|other| *other < time);
        let area = |scope: Scope| {
            let span = |times: &[Timestamp]| Span {
                from: place(times[0]),
                until: place(times[1]),
                table: self.table(caller.at(times[0]), &scope),
            };
            let spans = times_at(&scope).windows(2).map(span).collect();
            Area { scope, spans }
        };
        (scopes.into_iter().map(area).collect(), all_times)
    }

    fn table(&mut self, caller: Caller<'_>, scope: &Scope) -> usize {
        let sides = self.policies.iter();
        let standings = sides.map(|policy| policy.standing(caller, scope));
        let known = self.known.entry((scope.clone(), standings.collect()));
        *known.or_insert_with_key(|(top, standings)| {
            let sides = self.policies.iter().zip(standings);
            let scopes = sides.flat_map(|(policy, standing)| policy.group_scopes(standing, top));
            let scopes = scopes.filter(|scope| innermost(self.region, |top| top, scope).is_some());
            let scopes = sorted(scopes.chain([top.clone()]));
            self.work += scopes.len() - 1;
            self.tables.push(points(self.policies, standings, scopes));
            self.tables.len() - 1
        })
    }
}

fn points(policies: &[&Compiled], standings: &[Standing], scopes: Vec<Scope>) -> Vec<Point> {
    let sides = || policies.iter().zip(standings);
    let point = |scope: Scope| {
        let allowed = sides().map(|(policy, standing)| policy.allowed_with(standing, &scope));
        let mut earlier: Vec<_> = allowed.collect();
        let after = earlier.pop().unwrap_or_default();
        let mut lost: Vec<_> = without(&earlier[0], &after).collect();
        lost.retain(|slot| earlier.iter().all(|all| all.binary_search(slot).is_ok()));
        Point {
            gained: without(&after, &earlier[0]).collect(),
            lost,
            scope,
        }
    };
    let mut points: Vec<Point> = Vec::new();
    for point in scopes.into_iter().map(point) {
        let above = innermost(&points, |point| &point.scope, &point.scope);
        if above.is_none_or(|above| (&above.gained, &above.lost) != (&point.gained, &point.lost)) {
            points.push(point);
        }
    }
    if matches!(&points[..], [top] if top.gained.is_empty() && top.lost.is_empty()) {
        points.clear();
    }
    points
}

/// Among `items`, which are sorted by their scopes, the last whose scope contains `inner`.
pub(super) fn innermost<'i, T>(
    items: &'i [T],
    scope_of: fn(&T) -> &Scope,
    inner: &Scope,
) -> Option<&'i T> {
    let key = inner.key();
    let lengths = (0..=key.len()).rev();
    let mut outer = lengths.filter(|length| *length == 0 || key[length - 1] == Scope::END);
    let found = outer.find_map(|length| {
        let wanted = Scope::from_key(&key[..length]);
        items.binary_search_by_key(&&wanted, scope_of).ok()
    });
    found.map(|index| &items[index])
}

/// `others` is sorted.
pub(super) fn without<'s, T: Ord + Copy>(
    items: &'s [T],
    others: &'s [T],
) -> impl Iterator<Item = T> + 's {
    let items = items.iter().copied();
    items.filter(|item| others.binary_search(item).is_err())
}

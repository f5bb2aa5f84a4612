//! Folds ancestors into the roles that have changed and into their heirs, and finds cycles.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use smallvec::smallvec;

use super::catalog::Catalog;
use super::holdings::{Held, RoleId, Trust};
use super::rights::Rights;
use super::roles::{Folded, Role, Roles};
use super::rule::{Coverage, Rule};

pub(super) fn fold(roles: &mut Roles, changed: &[RoleId], catalog: &Catalog) {
    if changed.is_empty() {
        return;
    }
    let affected = with_descendants(roles, changed);
    let order = parents_first(roles, &affected);
    let width = catalog.slots().div_ceil(Rights::METHODS);
    let mut known = HashMap::default();
    for id in &order {
        roles[*id].folded = of_own_rules(&roles[*id], catalog, width, &mut known);
    }
    mark_components(roles, &order);
    pass_down(roles, order);
}

pub(super) fn with_descendants(roles: &Roles, changed: &[RoleId]) -> Vec<RoleId> {
    let (mut found, mut seen) = (Vec::new(), HashSet::default());
    found.extend(changed.iter().filter(|id| seen.insert(**id)));
    let mut next = 0;
    while let Some(id) = found.get(next).copied() {
        found.extend(roles[id].heirs.iter().filter(|heir| seen.insert(**heir)));
        next += 1;
    }
    found
}

/// The first half of Kosaraju's algorithm, over the links between declared roles.
fn parents_first(roles: &Roles, affected: &[RoleId]) -> Vec<RoleId> {
    let (mut order, mut seen, mut stack) = (Vec::new(), HashSet::default(), Vec::new());
    let heirs = |id: RoleId| {
        let is_link = move |heir: &&RoleId| roles[id].is_declared && roles[**heir].is_declared;
        (id, roles[id].heirs.iter().filter(is_link))
    };
    for start in affected {
        stack.extend(seen.insert(*start).then(|| heirs(*start)));
        while let Some((id, unvisited)) = stack.last_mut() {
            if let Some(heir) = unvisited.find(|heir| seen.insert(**heir)) {
                stack.push(heirs(*heir));
            } else {
                order.push(*id);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}

/// The second half. It finishes each component after those above it, so chains are measured too.
fn mark_components(roles: &mut Roles, order: &[RoleId]) {
    // Any role that is done, or was not affected, is in a chain of at least itself.
    const UNSEEN: u8 = 0;
    let mut members = Vec::new();
    for &component in order {
        if roles[component].folded.chain != UNSEEN {
            continue;
        }
        members.clear();
        let mut pending = vec![component];
        while let Some(id) = pending.pop() {
            let role = &mut roles[id];
            if role.folded.chain == UNSEEN && (role.is_declared || id == component) {
                (role.folded.component, role.folded.chain) = (component, 1);
                members.push(id);
                let parents = role.parents.iter().filter(|_| role.is_declared);
                pending.extend(parents);
            }
        }
        for &id in &members {
            let parents = roles.parents(Held::sound(id));
            let sound = parents.filter(|held| held.trust == Trust::Sound);
            let above = sound.map(|held| roles[held.role].folded.chain).max();
            roles[id].folded.chain = above.unwrap_or(0) + 1;
        }
    }
}

/// One pass is enough unless a bad row lets denials flow backwards.
fn pass_down(roles: &mut Roles, mut order: Vec<RoleId>) {
    order.retain(|id| !roles[*id].parents.is_empty());
    let mut waiting: HashSet<_> = order.iter().copied().collect();
    let mut queue = VecDeque::from(order);
    while let Some(id) = queue.pop_front() {
        waiting.remove(&id);
        let mut folded = roles[id].folded.clone();
        for parent in roles.parents(Held::sound(id)) {
            let above = &roles[parent.role].folded;
            folded.leads_to_group |= above.leads_to_group;
            folded.grants |= above.grants && parent.trust == Trust::Sound;
            folded.denies |= above.denies;
            roles.add_rights(parent, &mut folded.rights);
        }
        if folded != roles[id].folded {
            roles[id].folded = folded;
            queue.extend(roles[id].heirs.iter().filter(|id| waiting.insert(**id)));
        }
    }
}

/// `known` keeps what each rule covers, since many roles have the same rule.
fn of_own_rules(
    role: &Role,
    catalog: &Catalog,
    width: usize,
    known: &mut HashMap<Rule, Coverage>,
) -> Folded {
    let is_grant = |rule: &Rule| !rule.may_deny() && role.trust_in(rule) == Trust::Sound;
    // A role that the policy lacks might be a suspension.
    let start = if role.is_declared {
        Rights::default()
    } else {
        Rights::ALL_DOUBTED
    };
    let mut folded = Folded {
        rights: smallvec![start; width],
        grants: role.rules.iter().any(is_grant),
        denies: !role.is_declared || role.rules.iter().any(Rule::may_deny),
        leads_to_group: !role.gives.is_empty(),
        ..Folded::default()
    };
    for rule in &role.rules {
        let known = known.entry(rule.clone());
        for (slot, effect) in known.or_insert_with(|| rule.coverage(catalog)) {
            let rights = Rights::of(*effect, *slot).with(role.trust_in(rule));
            folded.rights[*slot / Rights::METHODS] |= rights;
        }
    }
    folded
}

//! A row with an unknown role may have been meant as a denial, as when `suspnded` is assigned.
//! Where one declared role is plainly meant, the two share their denials.

use std::mem;
use std::sync::Arc;

use super::holdings::RoleId;
use super::names::look_alike_key;
use super::roles::{Link, Origin, Role, Roles};
use super::rule::Rule;
use crate::nearest::distance;

const MAX_TYPOS: usize = 2;
/// Bounds the time that bad rows add to a change.
const MAX_COMPARISONS: usize = 1_000_000;

/// Returns the roles that lose a parent.
pub(super) fn forget_guesses(roles: &mut Roles) -> Vec<RoleId> {
    let guesses = mem::take(&mut roles.guesses);
    for &(heir, parent) in guesses.iter() {
        roles.unlink(heir, guessed(parent));
    }
    guesses.iter().map(|(heir, _)| *heir).collect()
}

/// Returns the roles that gain a parent.
pub(super) fn guess(roles: &mut Roles) -> Vec<RoleId> {
    let mut undeclared: Vec<_> = roles.undeclared.iter().copied().collect();
    undeclared.sort_by_key(|id| &roles[*id].name);
    undeclared.truncate(MAX_COMPARISONS / roles.declared_count().max(1));
    let mut guesses = Vec::new();
    for id in undeclared {
        if let Some(meant) = meant_by(roles, &roles[id].name) {
            guesses.push((id, meant));
            guesses.extend(may_deny(&roles[id]).then_some((meant, id)));
        }
    }
    for &(heir, parent) in &guesses {
        roles.link(heir, guessed(parent));
    }
    roles.guesses = Arc::new(guesses);
    roles.guesses.iter().map(|(heir, _)| *heir).collect()
}

fn guessed(parent: RoleId) -> Link {
    let origin = Origin::Guessed;
    Link { parent, origin }
}

fn may_deny(role: &Role) -> bool {
    role.rules.iter().any(Rule::may_deny) || !role.parents.is_empty() || !role.gives.is_empty()
}

/// The nearest declared role, if it is near and no other is as near.
fn meant_by(roles: &Roles, name: &str) -> Option<RoleId> {
    let name = look_alike_key(name);
    let letters = name.chars().count();
    let allowed = MAX_TYPOS.min(letters / 3);
    let typos = |(id, role): (RoleId, &Role)| {
        let other = look_alike_key(&role.name);
        let may_be_near = other.chars().count().abs_diff(letters) <= allowed;
        let typos = may_be_near.then(|| distance(&name, &other))?;
        (typos <= allowed).then_some((typos, id))
    };
    let mut near: Vec<_> = roles.declared().filter_map(typos).collect();
    near.sort_unstable();
    match near[..] {
        [(best, _), (next, _), ..] if best == next => None,
        _ => near.first().map(|(_, id)| *id),
    }
}

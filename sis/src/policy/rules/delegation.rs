//! What giving or taking one role could do, whoever holds it.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::catalog::{self, Catalog};
use super::compiled::Compiled;
use super::decide::{Added, Caller, Identity};
use super::fact::Kind;
use super::holdings::{Held, Trust};
use super::rule::Rule;
use super::shared_map::Key;
use crate::security::Scope;

impl Compiled {
    /// Whether holding the role at `scope` may refuse any call there or below: by a denial of its
    /// own, of an ancestor or of a role that it leads to as a group. It goes by the rules and not
    /// by the methods that they cover, since a denial may be for another program's.
    pub(in crate::policy) fn may_deny(&self, role: &str, scope: &Scope) -> bool {
        let Some(role) = self.roles.id(role) else {
            return false;
        };
        let mut waiting = vec![(role, Key::from_slice(scope.key()))];
        let mut seen = HashSet::default();
        while let Some((id, key)) = waiting.pop() {
            let role = &self.roles[id];
            if !role.is_declared || role.rules.iter().any(Rule::may_deny) {
                return true;
            }
            let mut reach = |held: Held, key: &[u8]| {
                let next = (held.role, Key::from_slice(key));
                waiting.extend(seen.insert(next.clone()).then_some(next));
            };
            let trust = Trust::Sound;
            for parent in self.roles.parents(Held { role: id, trust }) {
                reach(parent, &key);
            }
            role.gives.each_at(&key, |held, _| reach(held, &key));
            role.gives.each_below(&key, &mut reach);
        }
        false
    }

    /// A method that `role`, given at `scope`, allows somewhere that `giver` is refused it, and
    /// that place. The role is judged alone, since a caller with a token may hold no other.
    pub(in crate::policy) fn allows_more_than(
        &self,
        role: &str,
        scope: &Scope,
        giver: Caller<'_>,
    ) -> Option<(String, Scope)> {
        let given = [Added {
            scope: scope.clone(),
            roles: [role.into()].into(),
        }];
        let holder = Caller {
            identity: Identity::Roles(&[]),
            added: &given,
            time: None,
        };
        self.catalog.methods().find_map(|(interface, method)| {
            let [theirs, own] = [holder, giver].map(|one| self.reach(one, scope, method.slot));
            // An answer changes only where a grant or a denial begins.
            let mut places = theirs.granted().iter().chain(own.denied());
            let place = places.find(|place| theirs.contains(place) && !own.contains(place))?;
            Some((format!("{interface}::{}", method.name), place.clone()))
        })
    }

    /// The catalog, with stand-ins for each interface that rules name but nobody has published.
    /// Any of its methods might need any of its permissions, so there is one for each pair.
    pub(in crate::policy) fn catalog_with_unpublished(&self) -> Catalog {
        const ANY: &str = "*";
        let (mut methods, mut permissions) = (BTreeSet::new(), BTreeSet::new());
        for rule in self.roles.declared().flat_map(|(_, role)| &role.rules) {
            let kind = rule.kind.unwrap_or(Kind::Deny);
            let Some((interface, member)) = catalog::parts(kind, &rule.text) else {
                continue;
            };
            if !self.catalog.has_interface(interface) {
                let is_permission = catalog::names_a_permission(kind, &rule.text);
                methods.insert((interface, if is_permission { ANY } else { member }));
                permissions.insert((interface, if is_permission { member } else { ANY }));
            }
        }
        let mut catalog = Catalog::clone(&self.catalog);
        for (interface, method) in methods {
            let theirs = permissions.iter().filter(|(other, _)| *other == interface);
            for (_, permission) in theirs {
                catalog.add(interface, method, permission);
            }
        }
        catalog
    }
}

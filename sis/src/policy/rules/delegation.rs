//! What giving or taking one role could do, whoever holds it.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;

use super::catalog::{self, Catalog};
use super::compiled::Compiled;
use super::decide::{Added, Caller, Identity};
use super::fact::Kind;
use super::holdings::{Held, Trust};
use super::rule::Rule;
use super::shared_map::Key;
use crate::security::Scope;

/// The name of a stand-in's method or permission, where no rule gives one.
const ANY: &str = "*";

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
            let name = match (&*method.name, method.permission.as_deref()) {
                (ANY, Some(permission)) if permission != ANY => format!("{interface}.{permission}"),
                (name, _) => format!("{interface}::{name}"),
            };
            Some((name, place.clone()))
        })
    }

    /// The catalog, with stand-ins for the methods and permissions that rules name but that neither
    /// it nor the `program` has ever had: those of another program, or of a coming release. Any such
    /// method might need any permission of its interface, so there is one for each pair.
    pub(in crate::policy) fn catalog_with_unpublished(&self, program: &Catalog) -> Catalog {
        let known = [&*self.catalog, program];
        let mut unpublished: BTreeMap<&str, [BTreeSet<&str>; 2]> = BTreeMap::new();
        for rule in self.roles.declared().flat_map(|(_, role)| &role.rules) {
            let kind = rule.kind.unwrap_or(Kind::Deny);
            let Some((interface, member)) = catalog::parts(kind, &rule.text) else {
                continue;
            };
            let is_permission = catalog::names_a_permission(kind, &rule.text);
            let has_had_it = |catalog: &&Catalog| match member {
                ANY => catalog.has_interface(interface),
                _ if is_permission => catalog.has_had_permission(interface, member),
                _ => catalog.has_had_method(interface, member),
            };
            if !known.iter().any(has_had_it) {
                let [methods, permissions] = unpublished.entry(interface).or_default();
                methods.insert(if is_permission { ANY } else { member });
                permissions.insert(if is_permission { member } else { ANY });
            }
        }
        let mut catalog = Catalog::clone(&self.catalog);
        for (interface, [methods, mut permissions]) in unpublished {
            permissions.extend(known.iter().flat_map(|known| known.permissions(interface)));
            for method in methods {
                for permission in &permissions {
                    catalog.add(interface, method, permission);
                }
            }
        }
        catalog
    }
}

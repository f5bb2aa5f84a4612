//! What giving or taking one role could do, whoever holds it.

use std::collections::{BTreeMap, BTreeSet};

use super::catalog::{self, Catalog};
use super::compiled::Compiled;
use super::decide::{Added, Caller};
use super::fact::{ANY, Kind};
use super::holdings::{Held, Trust};
use super::reach::Reach;
use crate::security::Scope;

impl Compiled {
    /// Whether the role, held at `scope`, denies something there or below and grants nothing, with
    /// its ancestors and the roles that it leads to as a group. One that the policy lacks does.
    pub(in crate::policy) fn is_bar(&self, role: &str, scope: &Scope) -> bool {
        let id = self.roles.id_at(role, scope.key());
        let Some(folded) = id.map(|id| &self.roles[id].folded) else {
            return true;
        };
        if folded.grants || !folded.leads_to_group {
            return folded.denies && !folded.grants;
        }
        let given = Added::one(role, scope);
        let leads_to = |is_wanted: &dyn Fn(Held) -> bool| {
            !(self.scopes_holding(Caller::holding(&given), scope, is_wanted)).is_empty()
        };
        let folded = |held: Held| &self.roles[held.role].folded;
        leads_to(&|held| folded(held).denies || held.trust == Trust::Misplaced)
            && !leads_to(&|held| folded(held).grants && held.trust == Trust::Sound)
    }

    /// The roles that the caller holds at `scope`, other than bars and by way of them: holding a
    /// bar entitles to nothing.
    pub(in crate::policy) fn entitlements(&self, caller: Caller<'_>, scope: &Scope) -> Vec<&str> {
        self.roles_held(caller, scope, |role| !self.is_bar(role, scope))
    }

    /// Those that `counts` picks, by way of no others. Some come twice.
    pub(in crate::policy) fn roles_held(
        &self,
        caller: Caller<'_>,
        scope: &Scope,
        counts: impl Fn(&str) -> bool,
    ) -> Vec<&str> {
        let mut found = Vec::new();
        self.walk(
            caller,
            scope.key(),
            |role| counts(&role.name),
            |held, role| {
                if held.trust == Trust::Sound && role.is_declared && counts(&role.name) {
                    found.push(&*self.roles[held.role].name);
                }
            },
        );
        found
    }

    /// A method that `role`, given at `scope`, allows somewhere that `giver` does not reach, and
    /// that place. The role is judged alone, since a caller with a token may hold no other.
    pub(in crate::policy) fn allows_more_than(
        &self,
        role: &str,
        scope: &Scope,
        giver: impl Fn(usize) -> Reach,
    ) -> Option<(String, Scope)> {
        let given = Added::one(role, scope);
        let holder = Caller::holding(&given);
        self.catalog.guarded_slots().find_map(|slot| {
            let theirs = self.reach(holder, scope, slot);
            let own = (!theirs.granted().is_empty()).then(|| giver(slot))?;
            // An answer changes only where a grant or a denial begins.
            let mut places = theirs.granted().iter().chain(own.denied());
            let place = places.find(|place| theirs.contains(place) && !own.contains(place))?;
            Some((self.name_of(slot), place.clone()))
        })
    }

    /// `Interface::method`, or `Interface.permission` for a stand-in that has only that.
    pub(in crate::policy) fn name_of(&self, slot: usize) -> String {
        let found = self.catalog.methods().find(|(_, entry)| entry.slot == slot);
        found.map_or_else(String::new, |(interface, entry)| {
            match (&*entry.name, entry.permission.as_deref()) {
                (ANY, Some(permission)) if permission != ANY => format!("{interface}.{permission}"),
                (name, _) => format!("{interface}::{name}"),
            }
        })
    }

    /// The catalog, with stand-ins for the methods and permissions that rules name but that neither
    /// it nor the `program` has ever had: those of another program, or of a coming release. Any such
    /// method might need any permission of its interface, so there is one for each pair.
    pub(in crate::policy) fn catalog_with_unpublished(&self, program: &Catalog) -> Catalog {
        let known = [&*self.catalog, program];
        let mut unpublished: BTreeMap<&str, [BTreeSet<&str>; 2]> = BTreeMap::new();
        let mut of_every_interface = BTreeSet::new();
        for rule in self.roles.declared().flat_map(|(_, role)| &role.rules) {
            let kind = rule.kind.unwrap_or(Kind::Deny);
            let Some((interface, member)) = catalog::parts(kind, &rule.text) else {
                continue;
            };
            let is_permission = catalog::names_a_permission(kind, &rule.text);
            if interface == ANY {
                of_every_interface.extend(is_permission.then_some(member));
                continue;
            }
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
        for interface in self.catalog.interfaces.keys() {
            let is_new = |permission| !self.catalog.has_had_permission(interface, permission);
            if of_every_interface.iter().copied().any(is_new) {
                unpublished.entry(interface).or_default()[0].insert(ANY);
            }
        }
        let mut catalog = Catalog::clone(&self.catalog);
        for (interface, [methods, mut permissions]) in unpublished {
            permissions.extend(known.iter().flat_map(|known| known.permissions(interface)));
            permissions.extend(&of_every_interface);
            for method in methods {
                for permission in &permissions {
                    catalog.add(interface, method, permission);
                }
            }
        }
        catalog
    }
}

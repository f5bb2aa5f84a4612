//! What giving or taking one role could do, whoever holds it.

use std::collections::{BTreeMap, BTreeSet};

use super::catalog::{self, Catalog};
use super::compiled::Compiled;
use super::decide::{Added, Caller};
use super::fact::Kind;
use super::holdings::{Held, Trust};
use super::roles::Role;
use crate::security::Scope;

/// The name of a stand-in's method or permission, where no rule gives one.
const ANY: &str = "*";

impl Compiled {
    /// Whether the role, held at `scope`, denies something there or below and grants nothing, with
    /// its ancestors and the roles that it leads to as a group. One that the policy lacks does.
    pub(in crate::policy) fn is_bar(&self, role: &str, scope: &Scope) -> bool {
        let id = self.roles.id(role).filter(|id| self.roles[*id].is_declared);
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
        leads_to(&|held| folded(held).denies)
            && !leads_to(&|held| folded(held).grants && held.trust == Trust::Sound)
    }

    /// As [`Self::has_role`], but not by way of a bar, since holding one entitles to nothing.
    pub(in crate::policy) fn is_entitled_to(
        &self,
        caller: Caller<'_>,
        scope: &Scope,
        role: &str,
    ) -> bool {
        let follows = |held: &Role| !self.is_bar(&held.name, scope);
        self.has_role_through(caller, scope, role, follows)
    }

    /// The outermost scopes, at or below `scope`, at which the caller or a group of theirs is
    /// given the role.
    pub(in crate::policy) fn scopes_with_role(
        &self,
        caller: Caller<'_>,
        scope: &Scope,
        role: &str,
    ) -> Vec<Scope> {
        let wanted = self.roles.id(role);
        self.scopes_holding(caller, scope, |held| Some(held.role) == wanted)
    }

    /// A method that `role`, given at `scope`, allows somewhere that `giver` is refused it, and
    /// that place. The role is judged alone, since a caller with a token may hold no other.
    pub(in crate::policy) fn allows_more_than(
        &self,
        role: &str,
        scope: &Scope,
        giver: Caller<'_>,
    ) -> Option<(String, Scope)> {
        let given = Added::one(role, scope);
        let holder = Caller::holding(&given);
        self.catalog.guarded_slots().find_map(|slot| {
            let [theirs, own] = [holder, giver].map(|one| self.reach(one, scope, slot));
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

//! The interfaces that rules may name, from the program itself or as published to a store.

use std::collections::{BTreeMap, BTreeSet};

use super::fact::{ANY, Kind};
use super::flaw::{Flaw, Severity};
use crate::nearest::{Suggestion, distance};
use crate::policy::Error;
use crate::security::{Interface, Method};

#[derive(Clone, Default)]
pub(in crate::policy) struct Catalog {
    pub(super) interfaces: BTreeMap<String, Vec<Entry>>,
    /// By interface, what programs have published of it. See [`super::editions`].
    pub(super) editions: BTreeMap<String, Vec<BTreeSet<String>>>,
}

#[derive(Clone)]
pub(in crate::policy) struct Entry {
    pub(in crate::policy) name: String,
    pub(in crate::policy) permission: Option<String>,
    pub(in crate::policy) slot: usize,
    /// Whether the method may still refuse a call that the policy allows.
    pub(in crate::policy) has_conditions: bool,
}

impl Catalog {
    pub(in crate::policy) fn of(interfaces: &[&Interface]) -> Result<Self, Error> {
        let mut by_name = BTreeMap::<_, Vec<&Interface>>::new();
        for interface in interfaces {
            by_name.entry(interface.name()).or_default().push(interface);
        }
        let mut catalog = Self::default();
        for (name, parts) in by_name {
            catalog.interfaces.insert(name.to_owned(), Vec::new());
            for method in governed_methods(name, &parts)? {
                let entry = catalog.push(name, method.name(), method.permission());
                entry.slot = method.claim_slot();
                entry.has_conditions = method.has_conditions();
            }
        }
        Ok(catalog)
    }

    /// From what [`Self::rows`] gave, and the methods that have conditions, each with its interface.
    pub(in crate::policy) fn published(
        methods: &[[String; 3]],
        conditional: &BTreeSet<(&str, &str)>,
    ) -> Self {
        let mut catalog = Self::default();
        for [interface, name, permission] in BTreeSet::from_iter(methods) {
            let permission = (!permission.is_empty()).then_some(&**permission);
            let entry = catalog.push(interface, name, permission);
            entry.has_conditions = conditional.contains(&(interface, name));
        }
        catalog.numbered()
    }

    /// Adds a method, and leaves its slot to be set.
    pub(super) fn push(
        &mut self,
        interface: &str,
        name: &str,
        permission: Option<&str>,
    ) -> &mut Entry {
        let entries = self.interfaces.entry(interface.to_owned()).or_default();
        entries.push(Entry {
            name: name.to_owned(),
            permission: permission.map(str::to_owned),
            slot: 0,
            has_conditions: false,
        });
        entries.last_mut().expect("it has just been pushed")
    }

    /// With the `program`'s interfaces in place of those of the same names, which another release
    /// may have published last.
    pub(in crate::policy) fn seen_by(mut self, program: &Self) -> Self {
        self.interfaces.extend(program.interfaces.clone());
        self.numbered()
    }

    /// Gives the methods their slots, by interface and then name.
    pub(super) fn numbered(mut self) -> Self {
        for entries in self.interfaces.values_mut() {
            entries.sort_by(|one, other| one.name.cmp(&other.name));
        }
        for (slot, entry) in self.interfaces.values_mut().flatten().enumerate() {
            entry.slot = slot;
        }
        self
    }

    pub(in crate::policy) fn is_empty(&self) -> bool {
        self.interfaces.is_empty()
    }

    pub(in crate::policy) fn has_interface(&self, name: &str) -> bool {
        self.interfaces.contains_key(name)
    }

    pub(super) fn entries(&self, interface: &str) -> impl Iterator<Item = &Entry> {
        self.interfaces.get(interface).into_iter().flatten()
    }

    /// One for each guarded method of the interface.
    pub(super) fn permissions(&self, interface: &str) -> impl Iterator<Item = &str> {
        let entries = self.entries(interface);
        entries.filter_map(|entry| entry.permission.as_deref())
    }

    /// Each method, with its interface's name.
    pub(in crate::policy) fn methods(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.interfaces
            .iter()
            .flat_map(|(name, entries)| entries.iter().map(move |entry| (name.as_str(), entry)))
    }

    /// As published: interface, method, and permission or nothing.
    pub(in crate::policy) fn rows(&self) -> Vec<[String; 3]> {
        let row = |(interface, entry): (&str, &Entry)| {
            let permission = entry.permission.clone().unwrap_or_default();
            [interface.to_owned(), entry.name.clone(), permission]
        };
        self.methods().map(row).collect()
    }

    /// The length of a table with an entry for each method.
    pub(in crate::policy) fn slots(&self) -> usize {
        let last = self.methods().map(|(_, entry)| entry.slot).max();
        last.map_or(0, |slot| slot + 1)
    }

    pub(in crate::policy) fn guarded_slots(&self) -> impl Iterator<Item = usize> {
        let entries = self.interfaces.values().flatten();
        entries.filter_map(|entry| entry.permission.is_some().then_some(entry.slot))
    }

    /// The slots of the guarded methods that a rule covers.
    pub(super) fn covered(&self, kind: Kind, rule: &str) -> Vec<usize> {
        let Some((interface, member)) = parts(kind, rule) else {
            return Vec::new();
        };
        let is_permission = names_a_permission(kind, rule);
        let covers = |entry: &&Entry| match &entry.permission {
            None => false,
            Some(permission) if is_permission => permission == member,
            Some(_) => member == ANY || entry.name == member,
        };
        let is_wildcard = rule == ANY || interface == ANY && is_permission;
        let all = self.interfaces.values().take_while(|_| is_wildcard);
        let entries = all.chain(self.interfaces.get(interface)).flatten();
        entries.filter(covers).map(|entry| entry.slot).collect()
    }

    /// Fails unless the rule covers a method, or is a `*` that one day may.
    pub(in crate::policy) fn resolve(&self, kind: Kind, rule: &str) -> Result<(), Flaw> {
        if rule == ANY && kind != Kind::Permission || !self.covered(kind, rule).is_empty() {
            return Ok(());
        }
        let (interface, member) = split(kind, rule)?;
        let is_permission = names_a_permission(kind, rule);
        if interface == ANY && is_permission {
            let known = self.interfaces.keys().flat_map(|one| self.permissions(one));
            let nearest = Suggestion::new(member, known);
            let message =
                format!("`{rule}` covers nothing: no method needs that permission{nearest}");
            return Err(Severity::UnknownMethod.with_message(message));
        }
        self.interface(interface)?;
        let message = if is_permission {
            let nearest = Suggestion::new(member, self.permissions(interface));
            let none = match self.permissions(interface).next() {
                None => " (a function asks a policy only if it has a `caller`)",
                Some(_) => "",
            };
            format!("no method of `{interface}` needs the permission `{member}`{none}{nearest}")
        } else {
            if member != ANY {
                self.method(rule)?;
            }
            format!(
                "`{rule}` is open, so no rule applies to it; list it under a permission in `#[secured(..)]`"
            )
        };
        Err(Severity::UnknownMethod.with_message(message))
    }

    /// For a rule that is malformed, as when it lacks its interface.
    pub(super) fn nearest_rule(&self, rule: &str) -> Suggestion {
        let guarded = self.methods().filter_map(|(interface, entry)| {
            let permission = entry.permission.as_ref()?;
            Some([
                format!("{interface}::{}", entry.name),
                format!("{interface}.{permission}"),
            ])
        });
        Suggestion::new(rule, guarded.flatten())
    }

    /// Finds `Interface::method`.
    pub(in crate::policy) fn method(&self, name: &str) -> Result<&Entry, Flaw> {
        let (interface, method) = split(Kind::Allow, name)?;
        let entries = self.interface(interface)?;
        let found = entries.iter().find(|entry| entry.name == method);
        found.ok_or_else(|| {
            let nearest = Suggestion::new(method, entries.iter().map(|entry| &entry.name));
            let message = format!("`{interface}` has no method `{method}`{nearest}");
            Severity::UnknownMethod.with_message(message)
        })
    }

    fn interface(&self, name: &str) -> Result<&[Entry], Flaw> {
        self.interfaces.get(name).map(Vec::as_slice).ok_or_else(|| {
            let nearest = Suggestion::new(name, self.interfaces.keys());
            let message = format!("unknown interface `{name}`{nearest}");
            // It may be a misspelling of one of ours.
            if self.interfaces.keys().any(|ours| distance(name, ours) <= 2) {
                Severity::UnknownMethod.with_message(message)
            } else {
                Severity::OtherInterface.with_message(message)
            }
        })
    }
}

/// The methods of the interface `name`, of which several routers may each have a part. A function
/// that has a check of its own and no `caller` never asks a policy, and is left out.
fn governed_methods(name: &str, parts: &[&Interface]) -> Result<Vec<&'static Method>, Error> {
    if !Interface::are_one(parts) {
        return Err(Error::new(format!(
            "two interfaces are named `{name}`; list each once, or rename one with `#[secured(name = \"..\")]`"
        )));
    }
    let (mut methods, mut seen) = (Vec::new(), BTreeMap::new());
    let all = parts.iter().flat_map(|part| part.methods());
    for method in all.filter(|method| method.asks_guard() || method.permission().is_none()) {
        match seen.insert(method.name(), method) {
            None => methods.push(method),
            Some(first) if first == method || !first.asks_guard() && !method.asks_guard() => {}
            Some(_) => {
                let fix =
                    "rename one, or give it another interface, as in `#[secured(Other.read, ..)]`";
                return Err(Error::new(format!(
                    "two functions are named `{method}`; {fix}"
                )));
            }
        }
    }
    let asking = || methods.iter().filter(|method| method.asks_guard());
    let scoped = asking().find(|method| method.declares_scope());
    let unscoped = asking().find(|method| !method.declares_scope());
    if let (Some(scoped), Some(unscoped)) = (scoped, unscoped) {
        return Err(Error::new(format!(
            "`{unscoped}` has no scope although `{scoped}` has one, so a caller could act in any tenant; add \
             `scope = ..` to it, or `scope = ()` if it acts at the root"
        )));
    }
    Ok(methods)
}

/// Whether the rule is to be read as `Interface.permission`. A denial may take either form.
pub(in crate::policy) fn names_a_permission(kind: Kind, rule: &str) -> bool {
    kind == Kind::Permission || kind == Kind::Deny && Kind::of_grant(rule) == Kind::Permission
}

/// The interface, and the method or permission.
pub(super) fn parts(kind: Kind, rule: &str) -> Option<(&str, &str)> {
    if names_a_permission(kind, rule) {
        rule.rsplit_once('.').filter(|_| !rule.contains("::"))
    } else if rule == ANY {
        Some((ANY, ANY))
    } else {
        rule.split_once("::")
    }
}

pub(super) fn split(kind: Kind, rule: &str) -> Result<(&str, &str), Flaw> {
    parts(kind, rule).ok_or_else(|| {
        let form = match kind {
            Kind::Permission if Kind::of_grant(rule) == Kind::Allow => {
                "`Interface.permission`; a method goes under `allow`"
            }
            Kind::Permission => "`Interface.permission`",
            Kind::Deny => "`Interface::method`, `Interface::*` or `Interface.permission`",
            _ => "`Interface::method` or `Interface::*`",
        };
        Severity::BadRow.with_message(format!("`{rule}` is not of the form {form}"))
    })
}

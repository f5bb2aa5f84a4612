//! The interfaces that rules may name, from the program itself or as published to a store.

use std::collections::{BTreeMap, BTreeSet};

use super::fact::Kind;
use crate::nearest::{Suggestion, distance};
use crate::policy::Error;
use crate::security::Interface;

#[derive(Clone, Default)]
pub(in crate::policy) struct Catalog {
    interfaces: BTreeMap<String, Vec<Entry>>,
    /// By interface, each set of methods that a program once published together.
    editions: BTreeMap<String, Vec<BTreeSet<String>>>,
}

#[derive(Clone)]
pub(in crate::policy) struct Entry {
    pub(in crate::policy) name: String,
    pub(in crate::policy) permission: Option<String>,
    pub(in crate::policy) slot: usize,
    /// Whether the method may still refuse a call that the policy allows.
    pub(in crate::policy) has_conditions: bool,
}

/// Why a rule covers no method.
pub(in crate::policy) enum Unresolved {
    Malformed(String),
    /// It may be another service's.
    UnknownInterface(String),
    /// It may be another service's, or a misspelling of one of ours.
    SimilarInterface(String),
    /// It may be another version's.
    UnknownMember(String),
}

impl Unresolved {
    pub(in crate::policy) fn into_message(self) -> String {
        let (Self::Malformed(message)
        | Self::UnknownInterface(message)
        | Self::SimilarInterface(message)
        | Self::UnknownMember(message)) = self;
        message
    }
}

impl Catalog {
    pub(in crate::policy) fn of(interfaces: &[&Interface]) -> Result<Self, Error> {
        let mut catalog = Self::default();
        for interface in interfaces {
            let entries = interface.methods().map(|method| Entry {
                name: method.name().to_owned(),
                permission: method.permission().map(str::to_owned),
                slot: method.claim_slot(),
                has_conditions: method.has_conditions(),
            });
            let name = interface.name();
            if catalog
                .interfaces
                .insert(name.to_owned(), entries.collect())
                .is_some()
            {
                return Err(Error::new(format!(
                    "two interfaces are named `{name}`; list each once, or rename one with \
                     `#[secured(name = \"..\")]`"
                )));
            }
        }
        Ok(catalog)
    }

    /// From what [`Self::rows`] gave.
    pub(in crate::policy) fn published(methods: &[[String; 3]]) -> Self {
        let mut catalog = Self::default();
        let sorted: BTreeSet<_> = methods.iter().collect();
        for (slot, [interface, name, permission]) in sorted.into_iter().enumerate() {
            let entries = catalog.interfaces.entry(interface.clone()).or_default();
            entries.push(Entry {
                name: name.clone(),
                permission: (!permission.is_empty()).then(|| permission.clone()),
                slot,
                has_conditions: false,
            });
        }
        catalog
    }

    /// Marks the published methods that have conditions, each given with its interface's name.
    pub(in crate::policy) fn with_conditions<'m>(
        mut self,
        methods: impl IntoIterator<Item = (&'m str, &'m str)>,
    ) -> Self {
        for (interface, method) in methods {
            for entry in self.interfaces.get_mut(interface).into_iter().flatten() {
                entry.has_conditions |= entry.name == method;
            }
        }
        self
    }

    /// Each edition is an interface's name and methods that were published together.
    #[cfg_attr(not(any(feature = "sqlite", feature = "postgres")), allow(dead_code))]
    pub(in crate::policy) fn remembering<'e>(
        mut self,
        editions: impl IntoIterator<Item = (&'e str, &'e [String])>,
    ) -> Self {
        self.editions.clear();
        for (interface, methods) in editions {
            let known = self.editions.entry(interface.to_owned()).or_default();
            known.push(methods.iter().cloned().collect());
        }
        self
    }

    /// Adds a guarded method that no program has published. It is not taken for a renamed one.
    pub(super) fn add(&mut self, interface: &str, method: &str, permission: &str) {
        let is_new = !self.has_had_permission(interface, permission);
        for edition in self.editions.get_mut(interface).into_iter().flatten() {
            edition.insert(method.to_owned());
            edition.extend(is_new.then(|| permission_in_edition(permission)));
        }
        let entry = Entry {
            name: method.to_owned(),
            permission: Some(permission.to_owned()),
            slot: self.slots(),
            has_conditions: false,
        };
        let entries = self.interfaces.entry(interface.to_owned()).or_default();
        entries.push(entry);
    }

    pub(in crate::policy) fn is_empty(&self) -> bool {
        self.interfaces.is_empty()
    }

    pub(in crate::policy) fn has_interface(&self, name: &str) -> bool {
        self.interfaces.contains_key(name)
    }

    /// Whether the interface has the method, or had it in an earlier edition.
    pub(super) fn has_had_method(&self, interface: &str, method: &str) -> bool {
        let mut entries = self.interfaces.get(interface).into_iter().flatten();
        entries.any(|entry| entry.name == method) || self.is_in_an_edition(interface, method)
    }

    /// As [`Self::has_had_method`].
    pub(super) fn has_had_permission(&self, interface: &str, permission: &str) -> bool {
        self.permissions(interface).any(|known| known == permission)
            || self.is_in_an_edition(interface, &permission_in_edition(permission))
    }

    fn is_in_an_edition(&self, interface: &str, name: &str) -> bool {
        let mut editions = self.editions.get(interface).into_iter().flatten();
        editions.any(|edition| edition.contains(name))
    }

    /// One for each guarded method of the interface.
    pub(super) fn permissions(&self, interface: &str) -> impl Iterator<Item = &str> {
        let entries = self.interfaces.get(interface).into_iter().flatten();
        entries.filter_map(|entry| entry.permission.as_deref())
    }

    /// Each method, with its interface's name.
    pub(in crate::policy) fn methods(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.interfaces
            .iter()
            .flat_map(|(name, entries)| entries.iter().map(move |entry| (name.as_str(), entry)))
    }

    /// As published: interface, method, and permission or nothing.
    pub(in crate::policy) fn rows(&self) -> Vec<[&str; 3]> {
        let methods = self.methods();
        methods
            .map(|(interface, entry)| {
                [
                    interface,
                    &entry.name,
                    entry.permission.as_deref().unwrap_or(""),
                ]
            })
            .collect()
    }

    /// The length of a table with an entry for each method.
    pub(in crate::policy) fn slots(&self) -> usize {
        self.methods()
            .map(|(_, entry)| entry.slot + 1)
            .max()
            .unwrap_or(0)
    }

    pub(super) fn guarded_slots(&self) -> impl Iterator<Item = usize> {
        let guarded = self
            .methods()
            .filter(|(_, entry)| entry.permission.is_some());
        guarded.map(|(_, entry)| entry.slot)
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
            Some(_) => member == "*" || entry.name == member,
        };
        let entries = self.interfaces.get(interface).into_iter().flatten();
        entries.filter(covers).map(|entry| entry.slot).collect()
    }

    /// If the method or permission that a denial names was once published and is gone, the slots
    /// of the methods that may have it under a new name: one that was never published beside it.
    pub(super) fn successors(&self, rule: &str) -> Vec<usize> {
        let find = || {
            let (interface, member) = parts(Kind::Deny, rule)?;
            let is_permission = names_a_permission(Kind::Deny, rule);
            let name_of = |entry: &Entry| match &entry.permission {
                Some(permission) if is_permission => permission_in_edition(permission),
                _ => entry.name.clone(),
            };
            let denied = if is_permission {
                permission_in_edition(member)
            } else {
                member.to_owned()
            };
            let entries = self.interfaces.get(interface)?;
            let mut editions: Vec<_> = self.editions.get(interface)?.iter().collect();
            editions.retain(|edition| edition.contains(&denied));
            if editions.is_empty() || entries.iter().any(|entry| name_of(entry) == denied) {
                return None;
            }
            let is_new = |entry: &&Entry| {
                let name = name_of(entry);
                entry.permission.is_some()
                    && !editions.iter().any(|edition| edition.contains(&name))
            };
            let new = entries.iter().filter(is_new);
            Some(new.map(|entry| entry.slot).collect())
        };
        find().unwrap_or_default()
    }

    /// As [`Self::covered`], or why there are none.
    pub(in crate::policy) fn resolve(
        &self,
        kind: Kind,
        rule: &str,
    ) -> Result<Vec<usize>, Unresolved> {
        let slots = self.covered(kind, rule);
        if !slots.is_empty() {
            return Ok(slots);
        }
        let (interface, member) = split(kind, rule)?;
        let entries = self.interface(interface)?;
        let is_permission = names_a_permission(kind, rule);
        Err(Unresolved::UnknownMember(if is_permission {
            let nearest = Suggestion::new(
                member,
                entries.iter().filter_map(|entry| entry.permission.as_ref()),
            );
            format!("no method of `{interface}` needs the permission `{member}`{nearest}")
        } else if member == "*" || self.method(rule).is_ok() {
            format!(
                "`{rule}` is open, so no rule applies to it; list it under a permission in `#[secured(..)]`"
            )
        } else {
            return self.method(rule).map(|_| slots);
        }))
    }

    /// Finds `Interface::method`.
    pub(in crate::policy) fn method(&self, name: &str) -> Result<&Entry, Unresolved> {
        let (interface, method) = split(Kind::Allow, name)?;
        let entries = self.interface(interface)?;
        entries
            .iter()
            .find(|entry| entry.name == method)
            .ok_or_else(|| {
                let nearest = Suggestion::new(method, entries.iter().map(|entry| &entry.name));
                Unresolved::UnknownMember(format!(
                    "`{interface}` has no method `{method}`{nearest}"
                ))
            })
    }

    fn interface(&self, name: &str) -> Result<&[Entry], Unresolved> {
        self.interfaces.get(name).map(Vec::as_slice).ok_or_else(|| {
            let nearest = Suggestion::new(name, self.interfaces.keys());
            let message = format!("unknown interface `{name}`{nearest}");
            if self.interfaces.keys().any(|ours| distance(name, ours) <= 2) {
                Unresolved::SimilarInterface(message)
            } else {
                Unresolved::UnknownInterface(message)
            }
        })
    }
}

/// An edition lists methods or permissions, and the dot tells them apart.
pub(in crate::policy) fn permission_in_edition(permission: &str) -> String {
    format!(".{permission}")
}

/// Whether the rule is to be read as `Interface.permission`. A denial may take either form.
pub(in crate::policy) fn names_a_permission(kind: Kind, rule: &str) -> bool {
    kind == Kind::Permission || kind == Kind::Deny && !rule.contains("::")
}

/// The interface, and the method or permission.
pub(super) fn parts(kind: Kind, rule: &str) -> Option<(&str, &str)> {
    if names_a_permission(kind, rule) {
        rule.rsplit_once('.').filter(|_| !rule.contains("::"))
    } else {
        rule.split_once("::")
    }
}

pub(super) fn split(kind: Kind, rule: &str) -> Result<(&str, &str), Unresolved> {
    parts(kind, rule).ok_or_else(|| {
        let form = match kind {
            Kind::Permission => "`Interface.permission`; a method goes under `allow`",
            Kind::Deny => "`Interface::method`, `Interface::*` or `Interface.permission`",
            _ => "`Interface::method` or `Interface::*`",
        };
        Unresolved::Malformed(format!("`{rule}` is not of the form {form}"))
    })
}

//! The interfaces that rules may name, from the program itself or as published to a store.

use std::collections::BTreeMap;

use super::fact::Kind;
use crate::nearest::{Suggestion, distance};
use crate::policy::Error;
use crate::security::Interface;

#[derive(Default)]
pub(in crate::policy) struct Catalog(pub(in crate::policy) BTreeMap<String, Vec<Entry>>);

pub(in crate::policy) struct Entry {
    pub(in crate::policy) name: String,
    pub(in crate::policy) permission: Option<String>,
    pub(in crate::policy) slot: usize,
}

/// Why a rule covers no method.
pub(in crate::policy) enum Unresolved {
    Malformed(String),
    /// It may be another service's.
    UnknownInterface(String),
    /// It may be another service's, or a slip for one of ours.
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
            });
            let name = interface.name();
            if catalog
                .0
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

    /// Each method, with its interface's name.
    pub(in crate::policy) fn methods(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.0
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

    /// The length of a table with a place for each method.
    pub(in crate::policy) fn slots(&self) -> usize {
        self.methods()
            .map(|(_, entry)| entry.slot + 1)
            .max()
            .unwrap_or(0)
    }

    /// The slots of the guarded methods that a rule covers.
    pub(in crate::policy) fn resolve(
        &self,
        kind: Kind,
        rule: &str,
    ) -> Result<Vec<usize>, Unresolved> {
        let (interface, member) = split(kind, rule)?;
        let entries = self.interface(interface)?;
        let covers = |entry: &&Entry| match (kind, &entry.permission) {
            (_, None) => false,
            (Kind::Permission, Some(permission)) => permission == member,
            _ => member == "*" || entry.name == member,
        };
        let slots: Vec<_> = entries
            .iter()
            .filter(covers)
            .map(|entry| entry.slot)
            .collect();
        if !slots.is_empty() {
            return Ok(slots);
        }
        Err(Unresolved::UnknownMember(if kind == Kind::Permission {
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
        self.0.get(name).map(Vec::as_slice).ok_or_else(|| {
            let nearest = Suggestion::new(name, self.0.keys());
            let message = format!("unknown interface `{name}`{nearest}");
            if self.0.keys().any(|ours| distance(name, ours) <= 2) {
                Unresolved::SimilarInterface(message)
            } else {
                Unresolved::UnknownInterface(message)
            }
        })
    }
}

fn split(kind: Kind, rule: &str) -> Result<(&str, &str), Unresolved> {
    let (parts, fix) = if kind == Kind::Permission {
        let parts = rule.rsplit_once('.').filter(|_| !rule.contains("::"));
        (parts, "`Interface.permission`; a method goes under `allow`")
    } else {
        (
            rule.split_once("::"),
            "`Interface::method` or `Interface::*`",
        )
    };
    parts.ok_or_else(|| Unresolved::Malformed(format!("`{rule}` is not of the form {fix}")))
}

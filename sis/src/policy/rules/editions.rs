//! What a catalog remembers of the releases that have published to a store.
//!
//! An edition is a set of words that one release published for one interface: its methods (`post`),
//! its permissions (`.update`), or the permission that each method needs (`post.update`).

use std::collections::{BTreeMap, BTreeSet};

use super::catalog::{Catalog, Entry, names_a_permission, parts};
use super::fact::Kind;

fn permission_in_edition(permission: &str) -> String {
    format!(".{permission}")
}

/// Three editions for each interface in these [rows](Catalog::rows): its methods and its permissions,
/// by which a denial follows one that is renamed, and what each method needs, by which an edit is
/// judged for every release.
pub(in crate::policy) fn of(methods: &[[String; 3]]) -> impl Iterator<Item = (&str, [String; 3])> {
    let mut words: BTreeMap<&str, [BTreeSet<String>; 3]> = BTreeMap::new();
    for [interface, method, permission] in methods {
        let [names, permissions, needs] = words.entry(interface).or_default();
        names.insert(method.clone());
        if !permission.is_empty() {
            permissions.insert(permission_in_edition(permission));
            needs.insert(format!("{method}.{permission}"));
        }
    }
    let joined = |words| Vec::from_iter(words).join(" ");
    (words.into_iter()).map(move |(interface, editions)| (interface, editions.map(joined)))
}

impl Catalog {
    /// Each edition is its interface's name, and its words with spaces between them.
    pub(in crate::policy) fn remembering<'e>(
        mut self,
        editions: impl IntoIterator<Item = (&'e str, &'e str)>,
    ) -> Self {
        self.editions.clear();
        for (interface, words) in editions {
            let known = self.editions.entry(interface.to_owned()).or_default();
            known.push(words.split_terminator(' ').map(str::to_owned).collect());
        }
        self
    }

    /// With the editions that `published` remembers, by which it recognises a renamed method.
    #[cfg(any(feature = "sqlite", feature = "postgres"))]
    pub(in crate::policy) fn remembering_as(mut self, published: Self) -> Self {
        self.editions = published.editions;
        self
    }

    /// Catalogs that between them have each interface as every other release had it. A release is
    /// left out if another has all of its methods, with the same permissions, since the two answer
    /// alike. So a program that only ever gains methods has none.
    pub(in crate::policy) fn other_releases(&self) -> Vec<Self> {
        let mut catalogs: Vec<Self> = Vec::new();
        for (interface, editions) in &self.editions {
            let mut releases: Vec<_> = editions.iter().map(needs).collect();
            releases.sort_by_key(|needs| std::cmp::Reverse(needs.len()));
            let entries = self.entries(interface);
            let own = entries.filter_map(|own| Some((&*own.name, own.permission.as_deref()?)));
            let mut kept = vec![own.collect::<BTreeSet<_>>()];
            for release in releases {
                if !kept.iter().any(|larger| release.is_subset(larger)) {
                    kept.push(release);
                }
            }
            catalogs.resize_with(catalogs.len().max(kept.len() - 1), Self::default);
            for (catalog, release) in catalogs.iter_mut().zip(&kept[1..]) {
                for (name, needed) in release {
                    catalog.push(interface, name, Some(needed));
                }
                catalog.editions.insert(interface.clone(), editions.clone());
            }
        }
        catalogs.into_iter().map(Self::numbered).collect()
    }

    /// Adds a guarded method that no program has published. It is not taken for a renamed one.
    pub(super) fn add(&mut self, interface: &str, method: &str, permission: &str) {
        let is_new = !self.has_had_permission(interface, permission);
        for edition in self.editions.get_mut(interface).into_iter().flatten() {
            edition.insert(method.to_owned());
            edition.extend(is_new.then(|| permission_in_edition(permission)));
        }
        let slot = self.slots();
        self.push(interface, method, Some(permission)).slot = slot;
    }

    /// Whether the interface has the method, or had it in an earlier edition.
    pub(super) fn has_had_method(&self, interface: &str, method: &str) -> bool {
        let mut entries = self.entries(interface);
        entries.any(|entry| entry.name == method) || self.is_in_an_edition(interface, method)
    }

    /// As [`Self::has_had_method`].
    pub(super) fn has_had_permission(&self, interface: &str, permission: &str) -> bool {
        self.permissions(interface).any(|known| known == permission)
            || self.is_in_an_edition(interface, &permission_in_edition(permission))
    }

    fn is_in_an_edition(&self, interface: &str, word: &str) -> bool {
        let mut editions = self.editions.get(interface).into_iter().flatten();
        editions.any(|edition| edition.contains(word))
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
}

/// Each method with its permission, if the edition is of that kind.
fn needs(edition: &BTreeSet<String>) -> BTreeSet<(&str, &str)> {
    let pairs = edition.iter().filter_map(|word| word.split_once('.'));
    pairs.filter(|(method, _)| !method.is_empty()).collect()
}

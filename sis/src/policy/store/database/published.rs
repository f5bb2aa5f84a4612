//! What programs have told a store about their interfaces.

use std::collections::{BTreeMap, BTreeSet};

use crate::policy::rules::{Catalog, need_in_edition, permission_in_edition};

#[derive(Clone, Default)]
pub(in crate::policy) struct Published {
    /// The latest of each interface, sorted: interface, method, and permission or nothing.
    pub(super) methods: Vec<[String; 3]>,
    pub(super) editions: BTreeSet<Edition>,
}

impl Published {
    /// The catalog that an editor uses, since it has no interfaces of its own.
    pub(in crate::policy) fn catalog(&self) -> Catalog {
        let lists = latest_condition_lists(&self.editions);
        let conditional = lists.iter().flat_map(|(interface, (_, methods))| {
            methods.iter().map(|method| (*interface, method.as_str()))
        });
        self.with_earlier_methods(Catalog::published(&self.methods).with_conditions(conditional))
    }

    /// Tells `catalog` of every edition, by which it recognises a method that has been renamed.
    pub(in crate::policy) fn with_earlier_methods(&self, catalog: Catalog) -> Catalog {
        let editions = self.editions.iter();
        catalog.remembering(editions.map(|edition| (&*edition.interface, &*edition.methods)))
    }
}

/// One version of an interface: the methods, or the permissions, that were published together.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::policy) struct Edition {
    pub(in crate::policy) interface: String,
    /// Sorted.
    pub(in crate::policy) methods: Vec<String>,
}

/// Three for each interface: its methods and its permissions, by which a denial follows one that is
/// renamed, and what each method needs, by which an edit is judged for every release.
pub(super) fn editions_of(methods: &[[String; 3]]) -> BTreeSet<Edition> {
    let mut words: BTreeMap<&str, [BTreeSet<String>; 3]> = BTreeMap::new();
    for [interface, method, permission] in methods {
        let [names, permissions, needs] = words.entry(interface).or_default();
        names.insert(method.clone());
        if !permission.is_empty() {
            permissions.insert(permission_in_edition(permission));
            needs.insert(need_in_edition(method, permission));
        }
    }
    let editions = words.into_iter().flat_map(|(interface, lists)| {
        lists.map(|words| Edition {
            interface: interface.to_owned(),
            methods: Vec::from_iter(words),
        })
    });
    editions.filter(|one| !one.methods.is_empty()).collect()
}

/// The methods of `Ledger` that have conditions are stored as an edition of an interface named
/// `Ledger::conditions::N`. No real interface has such a name. Programs may only add to that
/// table, so the highest `N` counts.
const CONDITIONS: &str = "::conditions::";

/// By interface, the highest `N` and its methods.
fn latest_condition_lists(editions: &BTreeSet<Edition>) -> BTreeMap<&str, (u64, &[String])> {
    let mut latest = BTreeMap::new();
    for edition in editions {
        let parts = edition.interface.split_once(CONDITIONS);
        if let Some((interface, Ok(number))) = parts.map(|(name, n)| (name, n.parse())) {
            let list = (number, &*edition.methods);
            let known = latest.entry(interface).or_insert(list);
            *known = list.max(*known);
        }
    }
    latest
}

/// What must be added to `stored` for it to say which methods of `catalog` have conditions.
pub(super) fn new_condition_lists(catalog: &Catalog, stored: &BTreeSet<Edition>) -> Vec<Edition> {
    let mut ours: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for (interface, entry) in catalog.methods() {
        let methods = ours.entry(interface).or_default();
        methods.extend(entry.has_conditions.then(|| entry.name.clone()));
    }
    let latest = latest_condition_lists(stored);
    let if_changed = |(interface, mut methods): (&str, Vec<String>)| {
        methods.sort_unstable();
        let (number, known) = latest.get(interface).copied().unwrap_or_default();
        (methods != known).then(|| Edition {
            interface: format!("{interface}{CONDITIONS}{}", number.saturating_add(1)),
            methods,
        })
    };
    ours.into_iter().filter_map(if_changed).collect()
}

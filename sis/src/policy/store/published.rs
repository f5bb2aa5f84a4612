//! What programs have told a store about their interfaces.

use std::collections::BTreeSet;

use crate::policy::rules::Catalog;

#[derive(Clone, Default)]
pub(in crate::policy) struct Published {
    /// The latest of each interface, sorted: interface, method, and permission or nothing.
    pub(super) methods: Vec<[String; 3]>,
    pub(super) editions: BTreeSet<Edition>,
}

impl Published {
    /// For an editor, which has no interfaces of its own.
    pub(in crate::policy) fn catalog(&self) -> Catalog {
        self.with_earlier_methods(Catalog::published(&self.methods))
    }

    /// Tells `catalog` of every edition, by which it recognises a method that has been renamed.
    pub(in crate::policy) fn with_earlier_methods(&self, catalog: Catalog) -> Catalog {
        let editions = self.editions.iter();
        catalog.remembering(editions.map(|edition| (&*edition.interface, &*edition.methods)))
    }
}

/// One version of an interface: the methods that were published together.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::policy) struct Edition {
    pub(in crate::policy) interface: String,
    /// Sorted.
    pub(in crate::policy) methods: Vec<String>,
}

impl Edition {
    pub(super) fn includes(&self, other: &Self) -> bool {
        let has = |method| self.methods.binary_search(method).is_ok();
        self.interface == other.interface && other.methods.iter().all(has)
    }
}

/// One for each interface in sorted `methods`.
pub(super) fn editions_of(methods: &[[String; 3]]) -> BTreeSet<Edition> {
    let edition = |rows: &[[String; 3]]| Edition {
        interface: rows[0][0].clone(),
        methods: rows.iter().map(|[_, method, _]| method.clone()).collect(),
    };
    let interfaces = methods.chunk_by(|one, next| one[0] == next[0]);
    interfaces.map(edition).collect()
}

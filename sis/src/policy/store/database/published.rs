//! The interfaces that programs publish: the latest version of each, and every earlier one.

use std::collections::{BTreeMap, BTreeSet};

use super::connection::Batch;
use super::digest::Digest;
use super::{Access, Database, texts};
use crate::policy::Error;
use crate::policy::rules::{Catalog, need_in_edition, permission_in_edition};

const METHOD_COLUMNS: &str = "interface, method, permission";
const EDITION_COLUMNS: &str = "interface, methods";

/// An interface, one of its methods, and the permission that it needs or nothing.
type Method = [String; 3];
/// An interface, and the methods or permissions that were published together: sorted, with spaces.
type Edition = [String; 2];

pub(in crate::policy) struct Published {
    /// The latest of each interface.
    methods: Vec<Method>,
    editions: BTreeSet<Edition>,
}

impl Published {
    /// The catalog that an editor uses, since it has no interfaces of its own.
    pub(in crate::policy) fn catalog(&self) -> Catalog {
        let lists = latest_condition_lists(&self.editions).into_iter();
        let conditional = lists.flat_map(|(interface, (_, methods))| {
            methods.split(' ').map(move |method| (interface, method))
        });
        self.with_earlier_methods(Catalog::published(&self.methods).with_conditions(conditional))
    }

    /// Tells `catalog` of every edition, by which it recognises a method that has been renamed.
    pub(in crate::policy) fn with_earlier_methods(&self, catalog: Catalog) -> Catalog {
        let editions = self.editions.iter();
        catalog.remembering(editions.map(|[interface, words]| (&**interface, &**words)))
    }
}

impl Database {
    pub(in crate::policy) fn published(&mut self) -> Result<Published, Error> {
        let mut published = self.published_as_stored()?;
        // A migrated store may have its latest methods nowhere else.
        published.editions.extend(editions_of(&published.methods));
        Ok(published)
    }

    fn published_as_stored(&mut self) -> Result<Published, Error> {
        let methods = format!("SELECT {METHOD_COLUMNS} FROM sis_methods");
        let editions = format!("SELECT {EDITION_COLUMNS} FROM sis_published");
        Ok(Published {
            methods: self.collect(&methods, &[], texts)?,
            editions: self.collect(&editions, &[], texts)?.into_iter().collect(),
        })
    }

    pub(super) fn published_digest(&mut self) -> Result<Digest, Error> {
        let [method, edition] = [METHOD_COLUMNS, EDITION_COLUMNS].map(self.dialect.hash);
        let hashes = format!(
            "SELECT {method} AS hash FROM sis_methods UNION ALL SELECT {edition} FROM sis_published"
        );
        self.digest("hash", &format!("({hashes}) hashes"), &[])
    }

    /// Replaces what is published under the names of these interfaces, and leaves the others.
    pub(in crate::policy) fn publish(&mut self, catalog: &Catalog) -> Result<(), Error> {
        let rows = catalog.rows().into_iter();
        let mut ours: Vec<Method> = rows.map(|row| row.map(str::to_owned)).collect();
        ours.sort_unstable();
        // The methods that are stored under our names, and the editions that are yet to be stored.
        let compare = |database: &mut Self| {
            let mut stored = database.published_as_stored()?;
            stored
                .methods
                .retain(|[interface, ..]| catalog.has_interface(interface));
            stored.methods.sort_unstable();
            let mut editions = &editions_of(&stored.methods) | &editions_of(&ours);
            editions.extend(new_condition_lists(catalog, &stored.editions));
            Ok::<_, Error>((stored.methods, &editions - &stored.editions))
        };
        let is_published = self.read(|database| {
            let (stored, new_editions) = compare(database)?;
            Ok::<_, Error>(stored == ours && new_editions.is_empty() && !database.needs_repair()?)
        })?;
        if is_published {
            return Ok(());
        }
        // A transaction of its own, so that the repair stands even if this user may not publish.
        self.transaction(Access::Write, Self::repair)?;
        self.transaction(Access::Write, |database| {
            let (earlier, new_editions) = compare(database)?;
            let insert = Batch::Insert("sis_published (interface, methods)", "$1, $2");
            database.run_each(insert, new_editions.iter().map(Edition::each_ref), |_| {
                Ok(())
            })?;
            let delete = Batch::Delete("sis_methods", METHOD_COLUMNS);
            database.run_each(delete, earlier, |_| Ok(()))?;
            let insert = Batch::Insert("sis_methods (interface, method, permission)", "$1, $2, $3");
            database.run_each(insert, catalog.rows(), |_| Ok(()))?;
            if !new_editions.is_subset(&database.published_as_stored()?.editions) {
                return Err(
                    database.ignored_write("sis_published", "the methods were not remembered")
                );
            }
            if compare(database)?.0 != ours {
                return Err(database.ignored_write("sis_methods", "the methods were not stored"));
            }
            Ok(())
        })
    }
}

/// Three for each interface: its methods and its permissions, by which a denial follows one that is
/// renamed, and what each method needs, by which an edit is judged for every release.
fn editions_of(methods: &[Method]) -> BTreeSet<Edition> {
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
        lists.map(|words| [interface.to_owned(), Vec::from_iter(words).join(" ")])
    });
    editions.filter(|[_, words]| !words.is_empty()).collect()
}

/// The methods of `Ledger` that have conditions are stored as an edition of an interface named
/// `Ledger::conditions::N`. No real interface has such a name. Programs may only add to that
/// table, so the highest `N` counts.
const CONDITIONS: &str = "::conditions::";

/// By interface, the highest `N` and its methods.
fn latest_condition_lists(editions: &BTreeSet<Edition>) -> BTreeMap<&str, (u64, &str)> {
    let mut latest = BTreeMap::new();
    for [name, methods] in editions {
        let parts = name.split_once(CONDITIONS);
        if let Some((interface, Ok(number))) = parts.map(|(name, n)| (name, n.parse())) {
            let list = (number, &**methods);
            let known = latest.entry(interface).or_insert(list);
            *known = list.max(*known);
        }
    }
    latest
}

/// What must be added to `stored` for it to say which methods of `catalog` have conditions.
fn new_condition_lists(catalog: &Catalog, stored: &BTreeSet<Edition>) -> Vec<Edition> {
    let mut ours: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for (interface, entry) in catalog.methods() {
        let methods = ours.entry(interface).or_default();
        methods.extend(entry.has_conditions.then_some(&*entry.name));
    }
    let latest = latest_condition_lists(stored);
    let if_changed = |(interface, methods)| {
        let methods = Vec::from_iter(methods).join(" ");
        let (number, known) = latest.get(interface).copied().unwrap_or_default();
        let name = format!("{interface}{CONDITIONS}{}", number.saturating_add(1));
        (methods != known).then_some([name, methods])
    };
    ours.into_iter().filter_map(if_changed).collect()
}

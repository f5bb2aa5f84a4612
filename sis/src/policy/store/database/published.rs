//! The interfaces that programs publish: the latest version of each, and every earlier one.

use std::collections::{BTreeMap, BTreeSet};

use super::connection::Batch;
use super::digest::Digest;
use super::{Access, Database, texts};
use crate::policy::Error;
use crate::policy::rules::{Catalog, editions};

const METHOD_COLUMNS: &str = "interface, method, permission";
const EDITION_COLUMNS: &str = "interface, methods";

/// An interface, one of its methods, and the permission that it needs or nothing.
type Method = [String; 3];
/// An interface, and the methods or permissions that were published together: sorted, with spaces.
type Edition = [String; 2];

impl Database {
    /// The latest version of each interface, which remembers the earlier ones.
    pub(in crate::policy) fn published(&mut self) -> Result<Catalog, Error> {
        let (methods, mut editions) = self.published_as_stored()?;
        // A migrated store may have its latest methods nowhere else.
        editions.extend(editions_of(&methods));
        let lists = latest_condition_lists(&editions).into_iter();
        let conditional = lists.flat_map(|(interface, (_, methods))| {
            methods.split(' ').map(move |method| (interface, method))
        });
        let catalog = Catalog::published(&methods, &conditional.collect());
        Ok(catalog.remembering(editions.iter().map(|[name, words]| (&**name, &**words))))
    }

    fn published_as_stored(&mut self) -> Result<(Vec<Method>, BTreeSet<Edition>), Error> {
        let methods = format!("SELECT {METHOD_COLUMNS} FROM sis_methods");
        let editions = format!("SELECT {EDITION_COLUMNS} FROM sis_published");
        let methods = self.collect(&methods, &[], texts)?;
        let editions = self.collect(&editions, &[], texts)?;
        Ok((methods, BTreeSet::from_iter(editions)))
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
        let mut ours = catalog.rows();
        ours.sort_unstable();
        // The methods that are stored under our names, and the editions that are yet to be stored.
        let compare = |database: &mut Self| {
            let (mut methods, stored) = database.published_as_stored()?;
            methods.retain(|[interface, ..]| catalog.has_interface(interface));
            methods.sort_unstable();
            let mut editions = &editions_of(&methods) | &editions_of(&ours);
            editions.extend(new_condition_lists(catalog, &stored));
            Ok::<_, Error>((methods, &editions - &stored))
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
            database.run_each(insert, new_editions.clone(), |_| Ok(()))?;
            let delete = Batch::Delete("sis_methods", METHOD_COLUMNS);
            database.run_each(delete, earlier, |_| Ok(()))?;
            let insert = Batch::Insert("sis_methods (interface, method, permission)", "$1, $2, $3");
            database.run_each(insert, catalog.rows(), |_| Ok(()))?;
            let (_, stored) = database.published_as_stored()?;
            if !new_editions.is_subset(&stored) {
                let what = "the methods were not remembered";
                return Err(database.ignored_write("sis_published", what));
            }
            if compare(database)?.0 != ours {
                return Err(database.ignored_write("sis_methods", "the methods were not stored"));
            }
            Ok(())
        })
    }
}

fn editions_of(methods: &[Method]) -> BTreeSet<Edition> {
    let editions = editions::of(methods)
        .flat_map(|(interface, editions)| editions.map(|words| [interface.to_owned(), words]));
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

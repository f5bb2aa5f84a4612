//! The interfaces that programs publish: the latest version of each, and every earlier one.

use std::collections::BTreeSet;

use super::connection::Batch;
use super::digest::Digest;
use super::{Access, Database, Version, three_texts};
use crate::policy::Error;
use crate::policy::rules::Catalog;
use crate::policy::store::published::{
    Edition, Published, editions_of, new_condition_lists, permission_editions_of,
};

const METHOD_COLUMNS: &str = "interface, method, permission";
const EDITIONS_TABLE: &str = "sis_published";
const EDITION_COLUMNS: &str = "interface, methods";

impl Database {
    pub(in crate::policy) fn published(&mut self) -> Result<Published, Error> {
        let methods = self.methods()?;
        // A program that knows only version 1 records its methods nowhere else.
        let mut editions = editions_of(&methods);
        editions.extend(permission_editions_of(&methods));
        editions.extend(self.stored_editions()?.unwrap_or_default());
        Ok(Published { methods, editions })
    }

    fn methods(&mut self) -> Result<Vec<[String; 3]>, Error> {
        let sql = format!("SELECT {METHOD_COLUMNS} FROM sis_methods");
        let mut methods = self.collect(&sql, &[], three_texts)?;
        methods.sort_unstable();
        Ok(methods)
    }

    /// `None` in a version 1 database that nobody has been able to repair.
    fn stored_editions(&mut self) -> Result<Option<BTreeSet<Edition>>, Error> {
        if !self.has_table(EDITIONS_TABLE)? {
            return Ok(None);
        }
        let sql = format!("SELECT {EDITION_COLUMNS} FROM {EDITIONS_TABLE}");
        let editions = self.collect(&sql, &[], |cells| {
            Ok(Edition {
                interface: cells.text(0)?.into(),
                methods: cells
                    .text(1)?
                    .split_terminator(' ')
                    .map(str::to_owned)
                    .collect(),
            })
        })?;
        Ok(Some(editions.into_iter().collect()))
    }

    pub(super) fn published_digest(&mut self) -> Result<Digest, Error> {
        let hash = self.0.dialect().hash;
        let select =
            |table, columns| format!("SELECT {} FROM {table}", Digest::columns(&hash(columns)));
        let mut sql = select("sis_methods", METHOD_COLUMNS);
        if self.has_table(EDITIONS_TABLE)? {
            sql = format!(
                "{sql} UNION ALL {}",
                select(EDITIONS_TABLE, EDITION_COLUMNS)
            );
        }
        let mut total = Digest::default();
        for digest in self.collect(&sql, &[], Digest::read)? {
            total += digest;
        }
        Ok(total)
    }

    /// Replaces what is published under the names of these interfaces, and leaves the others.
    pub(super) fn publish(&mut self, catalog: &Catalog) -> Result<(), Error> {
        let rows = catalog.rows().into_iter();
        let mut ours: Vec<_> = rows.map(|row| row.map(str::to_owned)).collect();
        ours.sort_unstable();
        let stored = |database: &mut Self| {
            let mut rows = database.methods()?;
            rows.retain(|[interface, ..]| catalog.has_interface(interface));
            Ok::<_, Error>(rows)
        };
        // An older database cannot deny a permission, and so need not remember any.
        let has_permissions = self.transaction(Access::Read, Self::version)? >= Version::Three;
        let to_remember = |methods: &[[String; 3]]| {
            let mut editions = editions_of(methods);
            if has_permissions {
                editions.extend(permission_editions_of(methods));
            }
            editions
        };
        let is_remembered = |known: BTreeSet<_>| {
            to_remember(&ours).is_subset(&known) && new_condition_lists(catalog, &known).is_empty()
        };
        if stored(self)? == ours
            && self.stored_editions()?.is_none_or(is_remembered)
            && !self.needs_repair()?
        {
            return Ok(());
        }
        // A transaction of its own, so that the repair stands even if this user may not publish.
        self.transaction(Access::Write, Self::repair)?;
        self.transaction(Access::Write, |database| {
            let earlier = stored(database)?;
            let mut editions = to_remember(&ours);
            if let Some(known) = database.stored_editions()? {
                editions.extend(new_condition_lists(catalog, &known));
            }
            database.store_editions(&to_remember(&earlier), &editions)?;
            let (table, key) = ("sis_methods", METHOD_COLUMNS);
            let insert = Batch::Insert {
                table,
                columns: key,
                values: "$1, $2, $3",
            };
            let delete = Batch::Delete { table, key };
            database.0.write(delete, 3, &flattened(&earlier))?;
            database.0.write(insert, 3, &flattened(&ours))?;
            if stored(database)? != ours {
                return Err(database.ignored_write(table, "the methods were not stored"));
            }
            Ok(())
        })
    }

    fn store_editions(
        &mut self,
        earlier: &BTreeSet<Edition>,
        ours: &BTreeSet<Edition>,
    ) -> Result<(), Error> {
        let Some(known) = self.stored_editions()? else {
            let survives = |old: &Edition| ours.iter().any(|new| new.includes(old));
            return earlier.iter().all(survives).then_some(()).ok_or_else(|| {
                Error::new(
                    "the methods that this program lacks would be forgotten, and denials of them \
                     lost; have the tables' owner make any edit with this release's `sis`",
                )
            });
        };
        let new = earlier.union(ours).filter(|new| !known.contains(new));
        let columns = |edition: &Edition| [edition.interface.clone(), edition.methods.join(" ")];
        let insert = Batch::Insert {
            table: EDITIONS_TABLE,
            columns: EDITION_COLUMNS,
            values: "$1, $2",
        };
        let rows: Vec<_> = new.map(columns).collect();
        self.0.write(insert, 2, &flattened(&rows))?;
        let stored = self.stored_editions()?.unwrap_or_default();
        if !earlier.union(ours).all(|one| stored.contains(one)) {
            return Err(self.ignored_write(EDITIONS_TABLE, "the methods were not remembered"));
        }
        Ok(())
    }
}

fn flattened<const N: usize>(rows: &[[String; N]]) -> Vec<&str> {
    rows.as_flattened().iter().map(String::as_str).collect()
}

//! The interfaces that programs publish: the latest version of each, and every earlier one.

use std::collections::BTreeSet;

use super::connection::Batch;
use super::digest::Digest;
use super::published::{Edition, Published, editions_of, new_condition_lists};
use super::{Access, Database, three_texts};
use crate::policy::Error;
use crate::policy::rules::Catalog;

const METHOD_COLUMNS: &str = "interface, method, permission";
const EDITIONS_TABLE: &str = "sis_published";
const EDITION_COLUMNS: &str = "interface, methods";

impl Database {
    pub(in crate::policy) fn published(&mut self) -> Result<Published, Error> {
        let methods = self.methods()?;
        // A migrated store may have its latest methods nowhere else.
        let mut editions = editions_of(&methods);
        editions.extend(self.stored_editions()?);
        Ok(Published { methods, editions })
    }

    fn methods(&mut self) -> Result<Vec<[String; 3]>, Error> {
        let sql = format!("SELECT {METHOD_COLUMNS} FROM sis_methods");
        let mut methods = self.collect(&sql, &[], three_texts)?;
        methods.sort_unstable();
        Ok(methods)
    }

    fn stored_editions(&mut self) -> Result<BTreeSet<Edition>, Error> {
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
        Ok(editions.into_iter().collect())
    }

    pub(super) fn published_digest(&mut self) -> Result<Digest, Error> {
        let hash = self.0.dialect().hash;
        let select =
            |table, columns| format!("SELECT {} FROM {table}", Digest::columns(&hash(columns)));
        let methods = select("sis_methods", METHOD_COLUMNS);
        let editions = select(EDITIONS_TABLE, EDITION_COLUMNS);
        let sql = format!("{methods} UNION ALL {editions}");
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
        let is_published = self.transaction(Access::Read, |database| {
            database.require_current_format()?;
            let known = database.stored_editions()?;
            let is_remembered = editions_of(&ours).is_subset(&known)
                && new_condition_lists(catalog, &known).is_empty();
            Ok::<_, Error>(is_remembered && stored(database)? == ours && !database.needs_repair()?)
        })?;
        if is_published {
            return Ok(());
        }
        // A transaction of its own, so that the repair stands even if this user may not publish.
        self.transaction(Access::Write, Self::repair)?;
        self.transaction(Access::Write, |database| {
            let earlier = stored(database)?;
            let known = database.stored_editions()?;
            let mut editions = &editions_of(&earlier) | &editions_of(&ours);
            editions.extend(new_condition_lists(catalog, &known));
            database.add_editions(&(&editions - &known))?;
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

    fn add_editions(&mut self, new: &BTreeSet<Edition>) -> Result<(), Error> {
        let columns = |edition: &Edition| [edition.interface.clone(), edition.methods.join(" ")];
        let insert = Batch::Insert {
            table: EDITIONS_TABLE,
            columns: EDITION_COLUMNS,
            values: "$1, $2",
        };
        let rows: Vec<_> = new.iter().map(columns).collect();
        self.0.write(insert, 2, &flattened(&rows))?;
        if !new.is_subset(&self.stored_editions()?) {
            return Err(self.ignored_write(EDITIONS_TABLE, "the methods were not remembered"));
        }
        Ok(())
    }
}

fn flattened<const N: usize>(rows: &[[String; N]]) -> Vec<&str> {
    rows.as_flattened().iter().map(String::as_str).collect()
}

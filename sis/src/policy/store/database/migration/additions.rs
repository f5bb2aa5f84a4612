//! Carries what the owner of an SQLite database has added to our tables through a migration.
//!
//! From format 1, `sis_rules` is dropped and created again, which loses added columns, indexes and
//! triggers. They are put back afterwards. If one cannot be, or if a new column breaks a view or a
//! trigger, the migration fails and is rolled back.

use super::definitions;
use crate::policy::Error;
use crate::policy::store::database::{Database, texts};

/// The table's columns in format 1, which are also its key.
const OUR_COLUMNS: [&str; 3] = ["kind", "subject", "object"];
const OUR_DEFINITIONS: [&str; 4] = [
    "kind TEXT",
    "subject TEXT",
    "object TEXT",
    "PRIMARY KEY (kind, subject, object)",
];

/// A statement that must succeed after the migration, and what would be lost if it did not.
pub(super) struct Addition {
    what: String,
    sql: String,
}

struct Column {
    name: String,
    definition: String,
    is_generated: bool,
}

impl Database {
    /// Call it in the migration's transaction.
    pub(super) fn save_additions(
        &mut self,
        rebuilds_the_rules: bool,
    ) -> Result<Vec<Addition>, Error> {
        const OBJECTS: &str = "SELECT name, sql FROM sqlite_schema WHERE sql IS NOT NULL
            AND type IN ('index', 'trigger') AND tbl_name = 'sis_rules' COLLATE NOCASE ORDER BY rowid";
        let mut additions = Vec::new();
        if rebuilds_the_rules {
            additions = self.save_columns()?;
            // After the columns, so that putting their values back fires none of these triggers.
            for [name, sql] in self.collect(OBJECTS, &[], texts)? {
                let what = format!("`{name}`");
                additions.push(Addition { what, sql });
            }
        }
        let probes = self.probes()?.into_iter();
        additions.extend(probes.filter(|probe| self.restore(probe).is_ok()));
        Ok(additions)
    }

    pub(super) fn restore(&mut self, Addition { what, sql }: &Addition) -> Result<(), Error> {
        // Reading it has replaced such bytes, so it would come back altered.
        if sql.contains(char::REPLACEMENT_CHARACTER) {
            return Err(cannot_keep(&format!("{what} (its SQL is not UTF-8)")));
        }
        let outcome = self.connection.query(sql, &[], &mut |_| Ok(()));
        outcome.map_err(|error| cannot_keep(&format!("{what} ({error})")))
    }

    fn save_columns(&mut self) -> Result<Vec<Addition>, Error> {
        let (mut additions, mut stored) = (Vec::new(), Vec::new());
        for column in self.added_columns()? {
            additions.push(Addition {
                what: format!("the column `{}` of sis_rules", column.name),
                sql: format!("ALTER TABLE sis_rules ADD {}", column.definition),
            });
            stored.extend((!column.is_generated).then(|| quoted(&column.name)));
        }
        if stored.is_empty() {
            return Ok(additions);
        }
        // `+` gives the copy's column no affinity, so that no value is converted.
        let copy = |name: &String| format!("+{name} AS {name}");
        let copied: Vec<_> = stored.iter().map(copy).collect();
        let (key, copied) = (OUR_COLUMNS.join(", "), copied.join(", "));
        self.execute(&format!(
            "CREATE TABLE temp.sis_saved AS SELECT {key}, {copied} FROM sis_rules"
        ))?;
        let (targets, values) = (stored.join(", "), stored.join(", saved."));
        let same_key = OUR_COLUMNS.map(|name| format!("sis_rules.{name} = saved.{name}"));
        let update = format!(
            "UPDATE sis_rules SET ({targets}) = (saved.{values}) FROM temp.sis_saved saved WHERE {}",
            same_key.join(" AND ")
        );
        for sql in [update, "DROP TABLE temp.sis_saved".to_owned()] {
            let what = format!("the values of {targets} in sis_rules");
            additions.push(Addition { what, sql });
        }
        Ok(additions)
    }

    /// Fails if the table has something that rebuilding it would lose for good.
    fn added_columns(&mut self) -> Result<Vec<Column>, Error> {
        const REFERRERS: &str =
            "SELECT t.name FROM sqlite_schema t, pragma_foreign_key_list(t.name) k
            WHERE t.type = 'table' AND k.\"table\" = 'sis_rules' COLLATE NOCASE";
        const CREATE: &str =
            "SELECT sql FROM sqlite_schema WHERE type = 'table' AND name = 'sis_rules'";
        const COLUMNS: &str =
            "SELECT name, CAST(hidden AS TEXT) FROM pragma_table_xinfo('sis_rules')";
        if let Some([table]) = self.collect(REFERRERS, &[], texts)?.pop() {
            let what = format!("the foreign key from `{table}` to sis_rules");
            return Err(cannot_keep(&what));
        }
        let create = self.collect(CREATE, &[], texts::<1>)?.concat().concat();
        let mut columns = self.collect(COLUMNS, &[], texts)?.into_iter();
        let mut added = Vec::new();
        // The table's definitions start with its columns, in their order. The rest are constraints.
        for definition in definitions::split(&create) {
            let is_as_made = |ours| definitions::are_same(ours, &definition);
            match columns.next() {
                Some([name, hidden]) if !OUR_COLUMNS.contains(&&*name) => added.push(Column {
                    name,
                    definition,
                    is_generated: hidden != "0",
                }),
                _ if OUR_DEFINITIONS.into_iter().any(is_as_made) => {}
                _ => return Err(cannot_keep(&format!("`{definition}` in sis_rules"))),
            }
        }
        Ok(added)
    }

    /// SQLite checks a trigger's or a view's body only as it compiles a statement that uses it, which
    /// `EXPLAIN` does without running it. One that a new column has broken would otherwise be found
    /// by the next revocation.
    fn probes(&mut self) -> Result<Vec<Addition>, Error> {
        const VIEWS: &str = "SELECT name FROM sqlite_schema WHERE type = 'view'";
        const TRIGGERED: &str =
            "SELECT DISTINCT tbl_name FROM sqlite_schema WHERE type = 'trigger'";
        const SET_ALL: &str =
            "SELECT group_concat(printf('\"%w\" = NULL', name)) FROM pragma_table_info($1)";
        let mut probes = Vec::new();
        for [view] in self.collect(VIEWS, &[], texts)? {
            probes.push(Addition {
                what: format!("the view `{view}` working"),
                sql: format!("EXPLAIN SELECT * FROM {}", quoted(&view)),
            });
        }
        for [name] in self.collect(TRIGGERED, &[], texts)? {
            // This fails for a view that is broken already.
            let set_all = self.collect(SET_ALL, &[&name], texts::<1>);
            let (table, set_all) = (quoted(&name), set_all.unwrap_or_default().concat().concat());
            for sql in [
                format!("EXPLAIN INSERT INTO {table} DEFAULT VALUES"),
                format!("EXPLAIN UPDATE {table} SET {set_all}"),
                format!("EXPLAIN DELETE FROM {table}"),
            ] {
                let what = format!("the triggers on `{name}` working");
                probes.push(Addition { what, sql });
            }
        }
        Ok(probes)
    }
}

fn cannot_keep(what: &str) -> Error {
    Error::new(format!(
        "the migration cannot keep {what}, and has changed nothing; remove that, migrate, and add it again"
    ))
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

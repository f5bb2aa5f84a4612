//! Refuses to trust a read or a write that the database may have filtered without a word.
//!
//! Row-level security hides rows from both. A trigger or a rule can skip a write, or undo it.

use std::cell::LazyCell;
use std::collections::HashSet;

use super::connection::Cells;
use super::{COLUMNS, Database, KEY, Row, key_of, row};
use crate::policy::Error;

const ROWS_AT_ONCE: usize = 5_000;

impl Database {
    /// Fails unless this user sees every row of `tables`, which are separated by spaces.
    pub(super) fn require_all_rows_visible(&mut self, tables: &str) -> Result<(), Error> {
        let Some(queries) = &self.0.dialect().row_security else {
            return Ok(());
        };
        for table in self.texts(queries.restricted_tables, &[tables])? {
            if self.number(queries.shows_every_row, &[&table])? == 0 {
                return Err(Error::new(format!(
                    "row-level security may hide rows of {table} from this user; turn it off for \
                     that table, or give the user a policy `USING (true)` and no restrictive one"
                )));
            }
        }
        Ok(())
    }

    /// Reads a change back. Call it last before the commit, when every trigger has had its turn.
    pub(in crate::policy) fn verify_change(
        &mut self,
        removed: &[Row],
        added: &[Row],
    ) -> Result<(), Error> {
        self.0.execute(self.0.dialect().run_deferred_triggers)?;
        match self.missing_effect(removed, added)? {
            Some(what) => Err(self.ignored_write("sis_rules", &what)),
            None => Ok(()),
        }
    }

    /// Describes a part of a change that the table does not show, if there is one.
    pub(in crate::policy) fn missing_effect(
        &mut self,
        removed: &[Row],
        added: &[Row],
    ) -> Result<Option<String>, Error> {
        let replacements = LazyCell::new(|| added.iter().collect::<HashSet<_>>());
        for rows in removed.chunks(ROWS_AT_ONCE) {
            // By key, since a row that is put back with another end still gives its role.
            let found = self.rows_with_keys_of(rows)?;
            if let Some(row) = found.iter().filter(|row| !replacements.contains(row)).min() {
                return Ok(Some(format!("`{row}` was not removed")));
            }
        }
        for rows in added.chunks(ROWS_AT_ONCE) {
            let found = self.rows_with_keys_of(rows)?;
            if let Some(row) = rows.iter().find(|row| !found.contains(row)) {
                return Ok(Some(format!("`{row}` was not added")));
            }
        }
        Ok(None)
    }

    fn rows_with_keys_of(&mut self, rows: &[Row]) -> Result<HashSet<Row>, Error> {
        let sql = format!("SELECT {COLUMNS} FROM sis_rules WHERE ({KEY}) = ($1, $2, $3, $4)");
        let keys: Vec<_> = rows.iter().flat_map(key_of).collect();
        let mut found = HashSet::new();
        let mut keep = |cells: &dyn Cells| row(cells).map(|row| found.extend([row]));
        self.0.query_each(&sql, 4, &keys, &mut keep)?;
        Ok(found)
    }

    /// The error for a write to `table` that succeeded and had no effect. It names the likely causes.
    pub(super) fn ignored_write(&mut self, table: &str, what: &str) -> Error {
        let causes = self.texts(self.0.dialect().write_filters, &[table]);
        let causes = match causes.as_deref() {
            Ok([]) | Err(_) => "the triggers".to_owned(),
            Ok(causes) => causes.join(" or "),
        };
        Error::new(format!(
            "{what}, though the database reported no error, so nothing has been changed; \
             look at {causes} on {table}"
        ))
    }
}

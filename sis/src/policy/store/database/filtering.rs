//! Refuses to trust a read or a write that the database may have filtered without a word.
//!
//! Row-level security hides rows from both. A trigger or a rule can skip a write, or undo it.

use std::cell::LazyCell;
use std::collections::HashSet;

use super::{Database, ROWS_IN_A_BATCH, Row, texts};
use crate::policy::Error;

impl Database {
    /// Fails unless this user sees every row of `tables`, which are separated by spaces.
    pub(super) fn require_all_rows_visible(&mut self, tables: &str) -> Result<(), Error> {
        for [table] in self.collect(self.dialect.restricted_tables, &[tables], texts)? {
            if self.number(self.dialect.shows_every_row, &[&table])? == 0 {
                return Err(Error::new(format!(
                    "row-level security may hide rows of {table} from this user; turn it off for \
                     that table, or give the user a policy `USING (true)` and no restrictive one"
                )));
            }
        }
        Ok(())
    }

    /// Describes a part of a change that the table does not show, if there is one.
    pub(in crate::policy) fn missing_effect(
        &mut self,
        removed: &[Row],
        added: &[Row],
    ) -> Result<Option<String>, Error> {
        let replacements = LazyCell::new(|| added.iter().collect::<HashSet<_>>());
        for rows in removed.chunks(ROWS_IN_A_BATCH) {
            // By key, since a row that is put back with another end still gives its role.
            let kept = self.rows_with_keys_of(rows)?;
            if let Some(row) = kept.iter().filter(|row| !replacements.contains(row)).min() {
                return Ok(Some(format!("`{row}` was not removed")));
            }
        }
        for rows in added.chunks(ROWS_IN_A_BATCH) {
            let found: HashSet<_> = self.rows_with_keys_of(rows)?.into_iter().collect();
            if let Some(row) = rows.iter().find(|row| !found.contains(row)) {
                return Ok(Some(format!("`{row}` was not added")));
            }
        }
        Ok(None)
    }

    /// The error for a write to `table` that succeeded and had no effect. It names the likely causes.
    pub(super) fn ignored_write(&mut self, table: &str, what: &str) -> Error {
        let causes = self.collect(self.dialect.write_filters, &[table], texts::<1>);
        let causes = match causes.as_deref() {
            Ok([]) | Err(_) => "the triggers".to_owned(),
            Ok(causes) => causes.as_flattened().join(" or "),
        };
        Error::new(format!(
            "{what}, though the database reported no error, so nothing has been changed; \
             look at {causes} on {table}"
        ))
    }
}

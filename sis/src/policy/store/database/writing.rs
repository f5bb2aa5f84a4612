//! Changes the rules.

use super::connection::Batch;
use super::lookup::keys_of;
use super::{Database, KEY, MAX_ROWS, Row, key_of};
use crate::policy::Error;

/// The log keeps this many entries, so after a larger change followers read everything anyway.
const MAX_LOGGED: usize = 20_000;
const ROWS_AT_ONCE: usize = 5_000;
const TABLE: &str = "sis_rules";

impl Database {
    /// Returns the number of the change's last entry in the log, unless the triggers are off.
    pub(in crate::policy) fn change_rows(
        &mut self,
        removed: &[Row],
        added: &[Row],
    ) -> Result<Option<i64>, Error> {
        let earlier = self.latest_change()?;
        let is_bulk = removed.len() + added.len() >= MAX_LOGGED;
        let resume_log = is_bulk.then(|| self.0.suspend_log()).transpose()?;
        let keys: Vec<_> = removed.iter().flat_map(key_of).collect();
        let delete = Batch::Delete {
            table: TABLE,
            key: KEY,
        };
        self.0.write(delete, 4, &keys)?;
        let insert = Batch::Insert {
            table: TABLE,
            columns: &format!("{KEY}, subject_key, scope_key, until"),
            values: "$1, $2, $3, $4, nullif($5, ''), nullif($6, ''), $7",
        };
        self.write_with_keys(insert, 7, added)?;
        if let Some(script) = resume_log {
            self.0.execute(&script)?;
        }
        let entry = Some(self.latest_change()?).filter(|latest| *latest != earlier);
        if added.len() > removed.len() {
            // The triggers keep the size. It can run ahead, as after an `INSERT OR REPLACE`.
            let may_be_too_large = entry.is_none()
                || self.count(&format!("FROM sis_schema WHERE size > {MAX_ROWS}"), &[])? > 0;
            if may_be_too_large && self.count("FROM sis_rules", &[])? > MAX_ROWS {
                return Err(super::too_large());
            }
        }
        Ok(entry)
    }

    /// Fills in the keys by which look-alike names are found, which rows inserted in SQL lack.
    pub(super) fn store_keys(&mut self, rows: &[Row]) -> Result<(), Error> {
        let update = Batch::Update {
            table: TABLE,
            key: KEY,
            set: "subject_key = nullif($5, ''), scope_key = nullif($6, '')",
        };
        self.write_with_keys(update, 6, rows)
    }

    /// As [`store_keys`](Self::store_keys), but a failure is ignored: a bad row must not block an edit.
    pub(in crate::policy) fn try_to_store_keys(&mut self, rows: &[Row]) -> Result<(), Error> {
        if rows.is_empty() {
            return Ok(());
        }
        self.0.execute("SAVEPOINT sis_keys")?;
        self.store_keys(rows)
            .or_else(|_| self.0.execute("ROLLBACK TO sis_keys"))
    }

    /// The parameters are the first `width` of a row's key, its two look-alike keys, and its end.
    fn write_with_keys(
        &mut self,
        batch: Batch<'_>,
        width: usize,
        rows: &[Row],
    ) -> Result<(), Error> {
        for rows in rows.chunks(ROWS_AT_ONCE) {
            let keys: Vec<_> = rows.iter().map(keys_of).collect();
            let mut parameters = Vec::new();
            for (row, keys) in rows.iter().zip(&keys) {
                let keys = keys.iter().map(|key| key.as_deref().unwrap_or(""));
                let all = key_of(row).into_iter().chain(keys).chain([row.end_text()]);
                parameters.extend(all.take(width));
            }
            self.0.write(batch, width, &parameters)?;
        }
        Ok(())
    }
}

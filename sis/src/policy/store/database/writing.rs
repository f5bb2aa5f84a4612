//! Changes the rules.

use std::borrow::Cow;

use super::connection::Batch;
use super::lookup::keys_of;
use super::{Database, KEY, MAX_ROWS, Row, check_size, key_of};
use crate::policy::Error;
use crate::policy::store::Record;

/// The log keeps this many entries, so after a larger change followers read everything anyway.
const MAX_LOGGED: usize = 20_000;

impl Database {
    /// Makes an edit's change, records it and reads it back. Call it last before the commit. Returns
    /// the number of the change's last entry in the log, unless the triggers are off.
    pub(in crate::policy) fn write(&mut self, edit: &Record) -> Result<Option<i64>, Error> {
        let entry = self.change_rows(&edit.removed, &edit.added)?;
        self.record(edit)?;
        // Every trigger must have had its turn.
        self.execute(self.dialect.run_deferred_triggers)?;
        match self.missing_effect(&edit.removed, &edit.added)? {
            Some(what) => Err(self.ignored_write("sis_rules", &what)),
            None => Ok(entry),
        }
    }

    fn change_rows(&mut self, removed: &[Row], added: &[Row]) -> Result<Option<i64>, Error> {
        let (earlier, _) = self.log_position()?;
        let is_bulk = removed.len() + added.len() >= MAX_LOGGED;
        let resume_log = is_bulk.then(|| self.connection.suspend_log()).transpose()?;
        let delete = Batch::Delete("sis_rules", KEY);
        self.run_each(delete, removed.iter().map(key_of), |_| Ok(()))?;
        let into = format!("sis_rules ({KEY}, subject_key, scope_key, until)");
        let insert = Batch::Insert(&into, "$1, $2, $3, $4, nullif($5, ''), nullif($6, ''), $7");
        self.run_each(insert, added.iter().map(with_keys), |_| Ok(()))?;
        if let Some(script) = resume_log {
            self.execute(&script)?;
        }
        let (latest, _) = self.log_position()?;
        let entry = (latest != earlier).then_some(latest);
        if added.len() > removed.len() {
            // The triggers keep the size. It can run ahead, as after an `INSERT OR REPLACE`.
            let may_be_too_large = entry.is_none()
                || self.count(&format!("FROM sis_schema WHERE size > {MAX_ROWS}"), &[])? > 0;
            if may_be_too_large {
                check_size(self.count("FROM sis_rules", &[])?, MAX_ROWS)?;
            }
        }
        Ok(entry)
    }

    /// Fills in the keys by which look-alike names are found, which rows inserted in SQL lack.
    pub(super) fn store_keys(&mut self, rows: &[Row]) -> Result<(), Error> {
        let set = "subject_key = nullif($5, ''), scope_key = nullif($6, '')";
        let rows = rows.iter().map(with_keys).map(|[keys @ .., _until]| keys);
        self.run_each(Batch::Update("sis_rules", KEY, set), rows, |_| Ok(()))
    }

    /// As [`store_keys`](Self::store_keys), but a failure is ignored: a bad row must not block an edit.
    pub(in crate::policy) fn try_to_store_keys(&mut self, rows: &[Row]) -> Result<(), Error> {
        if rows.is_empty() {
            return Ok(());
        }
        self.attempt(|database| database.store_keys(rows))
    }
}

/// A row's key, its two look-alike keys, and its end.
fn with_keys(row: &Row) -> [Cow<'_, str>; 7] {
    let [subject, path, kind, object] = key_of(row).map(Cow::from);
    let [subject_key, path_key] = keys_of(row).map(Option::unwrap_or_default);
    let until = row.end_text().into();
    [subject, path, kind, object, subject_key, path_key, until]
}

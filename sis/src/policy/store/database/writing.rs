//! Changes the rules, and keeps their history.

use super::connection::Batch;
use super::lookup::keys_of;
use super::{Database, MAX_ROWS, Row, Version, three_texts};
use crate::policy::Error;

/// Counting the rows scans the table, so it is done once in this many changes.
const CHANGES_BETWEEN_COUNTS: i64 = 1_000;
/// The log keeps this many entries, so after a larger change followers read everything anyway.
const MAX_LOGGED: usize = 20_000;
const ROWS_AT_ONCE: usize = 5_000;
const TABLE: &str = "sis_rules";

impl Database {
    pub(in crate::policy) fn change_rows(
        &mut self,
        version: Version,
        removed: &[Row],
        added: &[Row],
    ) -> Result<(), Error> {
        let grows = added.len() > removed.len();
        let must_count = grows && self.is_count_due(version, removed.len() + added.len())?;
        let is_bulk = version != Version::One && removed.len() + added.len() >= MAX_LOGGED;
        let resume_log = is_bulk.then(|| self.0.suspend_log()).transpose()?;
        let (table, key) = (TABLE, version.key());
        let keys: Vec<_> = removed.iter().flat_map(|row| version.key_of(row)).collect();
        let width = key.split(',').count();
        self.0.write(Batch::Delete { table, key }, width, &keys)?;
        if version == Version::One {
            let keys: Vec<_> = added.iter().flat_map(|row| version.key_of(row)).collect();
            let insert = Batch::Insert {
                table,
                columns: key,
                values: "$1, $2, $3",
            };
            self.0.write(insert, width, &keys)?;
        } else {
            let has_ends = version >= Version::Three;
            let (column, value) = if has_ends {
                (", until", ", $7")
            } else {
                ("", "")
            };
            let insert = Batch::Insert {
                table,
                columns: &format!("{key}, subject_key, scope_key{column}"),
                values: &format!("$1, $2, $3, $4, nullif($5, ''), nullif($6, ''){value}"),
            };
            self.write_with_keys(insert, 6 + usize::from(has_ends), added)?;
        }
        if let Some(script) = resume_log {
            self.0.execute(&script)?;
        }
        if must_count && self.count("FROM sis_rules", &[])? > MAX_ROWS {
            return Err(super::too_large());
        }
        Ok(())
    }

    fn is_count_due(&mut self, version: Version, changes: usize) -> Result<bool, Error> {
        if version == Version::One {
            return Ok(true);
        }
        let newest = self.number("SELECT coalesce(max(id), 0) FROM sis_changes", &[])?;
        let left = CHANGES_BETWEEN_COUNTS - newest % CHANGES_BETWEEN_COUNTS;
        Ok(i64::try_from(changes).unwrap_or(i64::MAX) >= left)
    }

    /// Fills in the keys by which look-alike names are found, which rows inserted in SQL lack.
    pub(in crate::policy) fn store_keys(&mut self, rows: &[Row]) -> Result<(), Error> {
        let update = Batch::Update {
            table: TABLE,
            key: Version::Two.key(),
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
                let all = Version::Two.key_of(row).chain(keys).chain([row.end_text()]);
                parameters.extend(all.take(width));
            }
            self.0.write(batch, width, &parameters)?;
        }
        Ok(())
    }

    pub(in crate::policy) fn record(
        &mut self,
        version: Version,
        at_who_what: [&str; 3],
    ) -> Result<(), Error> {
        let explicit_id = self.0.dialect().explicit_id;
        let sql = match version {
            Version::One => {
                "INSERT INTO sis_history (at, who, what) VALUES ($1, $2, $3)".to_owned()
            }
            // A restore can set the sequence back, onto numbers that are taken.
            Version::Two | Version::Three => format!(
                "INSERT INTO sis_history (id, at, who, what) {explicit_id}
                 SELECT coalesce(max(id), 0) + 1, $1, $2, $3 FROM sis_history"
            ),
        };
        let sql = format!("{sql} RETURNING CAST(1 AS BIGINT)");
        if self.number(&sql, &at_who_what)? == 0 {
            return Err(self.ignored_write("sis_history", "the edit was not recorded"));
        }
        Ok(())
    }

    /// A page of the rows that contain `text`, newest first, and how many do.
    pub(in crate::policy) fn history(
        &mut self,
        text: &str,
        skip: usize,
        take: usize,
    ) -> Result<(Vec<[String; 3]>, usize), Error> {
        self.require_all_rows_visible("sis_history")?;
        let escaped = text.replace('!', "!!").replace('%', "!%");
        let pattern = format!("%{}%", escaped.replace('_', "!_"));
        let (from, parameters) = match text {
            "" => ("FROM sis_history", &[][..]),
            _ => (
                "FROM sis_history WHERE lower(who || ' ' || what) LIKE lower($1) ESCAPE '!'",
                &[&*pattern][..],
            ),
        };
        let [skip, take] = [skip, take].map(|count| u32::try_from(count).unwrap_or(u32::MAX));
        let sql =
            format!("SELECT at, who, what {from} ORDER BY id DESC LIMIT {take} OFFSET {skip}");
        let rows = self.collect(&sql, parameters, three_texts)?;
        Ok((rows, self.count(from, parameters)?))
    }
}

//! The history: a record of each edit, and the rows that it changed.

use std::collections::BTreeMap;

use super::connection::{Batch, Cells};
use super::{COLUMNS, Database, Row, row, texts, within};
use crate::policy::Error;
use crate::policy::rules::Kind;
use crate::policy::store::{Page, Query, Record};

const TABLES: &str = "sis_history sis_history_rows";
/// The start of a query for what [`add_row`] reads.
const SELECT_ROWS: &str =
    "SELECT kind, subject, object, scope, until, edit, action FROM sis_history_rows";

/// Records by number, and so oldest first.
type Records = BTreeMap<i64, Record>;

impl Database {
    pub(in crate::policy) fn record(&mut self, record: &Record) -> Result<(), Error> {
        // A restore can set the column's own sequence back, onto numbers that are taken.
        let id = self.number("SELECT coalesce(max(id), 0) + 1 FROM sis_history", &[])?;
        // The rows go first, or a trigger would take the record for one that was written in SQL.
        let into = format!("sis_history_rows (edit, action, {COLUMNS})");
        for (action, rows) in [("remove", &record.removed), ("add", &record.added)] {
            let values = format!("{id}, '{action}', $1, $2, $3, $4, $5");
            let rows = rows.iter().map(Row::columns);
            self.run_each(Batch::Insert(&into, &values), rows, |_| Ok(()))?;
        }
        let stored = self.count(&format!("FROM sis_history_rows WHERE edit = {id}"), &[])?;
        if stored < record.removed.len() + record.added.len() {
            return Err(self.ignored_write("sis_history_rows", "the edit was not recorded"));
        }
        let explicit_id = self.dialect.explicit_id;
        let sql = format!(
            "INSERT INTO sis_history (id, at, who, what) {explicit_id}
             VALUES ({id}, $1, $2, $3) RETURNING CAST(1 AS BIGINT)"
        );
        if self.number(&sql, &[&record.at, &record.who, &record.what])? == 0 {
            return Err(self.ignored_write("sis_history", "the edit was not recorded"));
        }
        Ok(())
    }

    /// Newest first.
    pub(in crate::policy) fn history(&mut self, query: &Query) -> Result<Page<Record>, Error> {
        self.require_all_rows_visible(TABLES)?;
        let escaped = query.text.replace('!', "!!").replace('%', "!%");
        let pattern = format!("%{}%", escaped.replace('_', "!_"));
        let (from, parameters) = match &*query.text {
            "" => ("FROM sis_history", &[][..]),
            _ => (
                "FROM sis_history WHERE lower(who || ' ' || what) LIKE lower($1) ESCAPE '!'",
                &[&*pattern][..],
            ),
        };
        let counts = [query.skip, query.take, query.max_rows];
        let [skip, take, max_rows] = counts.map(|count| u32::try_from(count).unwrap_or(u32::MAX));
        let sql = format!("SELECT id {from} ORDER BY id DESC LIMIT {take} OFFSET {skip}");
        let ids = self.collect(&sql, parameters, |cells| cells.number(0))?;
        let mut records = self.records_with("what", &ids)?;
        let sql = format!("{SELECT_ROWS} WHERE edit = CAST($1 AS BIGINT) LIMIT {max_rows}");
        let ids = ids.iter().map(|id| [id.to_string()]);
        self.run_each(Batch::Select(&sql), ids, |cells| {
            add_row(&mut records, cells)
        })?;
        let (items, total) = (newest_first(records), self.count(from, parameters)?);
        Ok(Page { items, total })
    }

    /// The numbers of the edits that changed a row at or below `path`, newest first. It is not the root.
    pub(in crate::policy) fn edits_within(&mut self, path: &str) -> Result<Vec<i64>, Error> {
        self.require_all_rows_visible(TABLES)?;
        let sql = within("SELECT edit FROM sis_history_rows", "TRUE");
        let mut ids = self.collect(&sql, &[path], |cells| cells.number(0))?;
        ids.sort_unstable_by(|one, other| other.cmp(one));
        ids.dedup();
        Ok(ids)
    }

    /// The records of a part of [`edits_within`](Self::edits_within), with only the rows there.
    pub(in crate::policy) fn records_within(
        &mut self,
        path: &str,
        ids: &[i64],
    ) -> Result<Vec<Record>, Error> {
        let (Some(newest), Some(oldest)) = (ids.first(), ids.last()) else {
            return Ok(Vec::new());
        };
        // Not `what`, which can be long, and is about other scopes too.
        let mut records = self.records_with("''", ids)?;
        // `+ 0` keeps the planner from the index on `edit`, where an import has every tenant's rows.
        let is_listed = format!("edit + 0 BETWEEN {oldest} AND {newest}");
        let sql = within(SELECT_ROWS, &is_listed);
        self.connection
            .query(&sql, &[path], &mut |cells| add_row(&mut records, cells))?;
        Ok(newest_first(records))
    }

    /// Without their rows. `what` is an expression.
    fn records_with(&mut self, what: &str, ids: &[i64]) -> Result<Records, Error> {
        let sql =
            format!("SELECT at, who, {what}, id FROM sis_history WHERE id = CAST($1 AS BIGINT)");
        let mut records = Records::new();
        let ids = ids.iter().map(|id| [id.to_string()]);
        self.run_each(Batch::Select(&sql), ids, |cells| {
            records.insert(cells.number(3)?, Record::without_rows(texts(cells)?));
            Ok(())
        })?;
        Ok(records)
    }
}

fn add_row(records: &mut Records, cells: &dyn Cells) -> Result<(), Error> {
    if let Some(record) = records.get_mut(&cells.number(5)?) {
        match &*cells.text(6)? {
            "add" => record.added.push(row(cells)?),
            _ => record.removed.push(row(cells)?),
        }
    }
    Ok(())
}

/// Sorts each record's rows as a change's are. A restore into existing tables can have repeated one.
fn newest_first(mut records: Records) -> Vec<Record> {
    for Record { added, removed, .. } in records.values_mut() {
        for rows in [added, removed] {
            rows.sort_unstable();
            rows.dedup();
            rows.sort_by_cached_key(|row| Kind::from_key(row.kind()));
        }
    }
    records.into_values().rev().collect()
}

//! Compares the table with the rules in force, a range at a time, without reading it again.
//!
//! The database hashes each row. The digest of a range of the primary key is a count and a
//! sum, so that a change can be added to it.

use super::connection::{Cells, placeholders};
use super::{COLUMNS, Database, KEY, MAX_ROWS_READ, Row, check_size, key_of, row};
use crate::policy::Error;

const ROWS_IN_A_RANGE: i64 = 5_000;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Digest {
    pub(super) rows: i64,
    pub(super) sum: i64,
}

impl Digest {
    fn plus(self, other: Self) -> Self {
        Self {
            rows: self.rows + other.rows,
            sum: self.sum.wrapping_add(other.sum),
        }
    }
}

#[derive(Default)]
pub(super) struct KeyRange {
    /// `None` in the first range. Each ends where the next starts.
    start: Option<Row>,
    digest: Digest,
}

pub(super) struct KeyRanges {
    /// Never empty.
    pub(super) all: Vec<KeyRange>,
    /// The one to compare next.
    next: usize,
}

impl KeyRanges {
    pub(super) fn read(database: &mut Database) -> Result<(Self, Vec<Row>), Error> {
        let mut rows = Vec::new();
        let all = database.read_ranges(None, None, |row| rows.push(row))?;
        check_size(rows.len(), MAX_ROWS_READ)?;
        Ok((Self { all, next: 0 }, rows))
    }

    pub(super) fn record(&mut self, row: &Row, change: Digest) {
        let starts_by = |range: &KeyRange| range.start.as_ref().is_none_or(|start| start <= row);
        let index = self.all.partition_point(starts_by).saturating_sub(1);
        self.all[index].digest = self.all[index].digest.plus(change);
    }

    /// The next range as it is now, in several if it has outgrown its size. Up to `growth` rows have
    /// been added since it was last brought up to date.
    pub(super) fn measure(
        &self,
        database: &mut Database,
        growth: usize,
    ) -> Result<Vec<KeyRange>, Error> {
        let KeyRange { start, digest } = &self.all[self.next];
        let end = (self.all.get(self.next + 1)).and_then(|next| next.start.as_ref());
        if digest.rows > 2 * ROWS_IN_A_RANGE {
            return database.read_ranges(start.as_ref(), end, drop);
        }
        let ([from, until], parameters) = bounds(start.as_ref(), end);
        // PostgreSQL ends an index scan by the first column alone, so the limit ends it instead.
        let rows = digest.rows.max(0);
        let range = format!(
            "(SELECT {COLUMNS} FROM sis_rules WHERE {from} ORDER BY {KEY} LIMIT {rows} + {growth} + 1)
             candidates WHERE {until}"
        );
        Ok(vec![KeyRange {
            start: start.clone(),
            digest: database.digest(&(database.dialect.hash)(COLUMNS), &range, &parameters)?,
        }])
    }

    /// Replaces the next range with what was `found` there, and returns whether their digests agree.
    pub(super) fn replace(&mut self, found: Vec<KeyRange>) -> bool {
        let total = found.iter().map(|range| range.digest).reduce(Digest::plus);
        let agrees = total == Some(self.all[self.next].digest);
        let after = self.next + found.len();
        self.all.splice(self.next..=self.next, found);
        self.next = after % self.all.len();
        agrees
    }
}

impl Database {
    /// Counts the rows of `from`, and sums their `hash`.
    pub(super) fn digest(
        &mut self,
        hash: &str,
        from: &str,
        parameters: &[&str],
    ) -> Result<Digest, Error> {
        let sql = format!("SELECT count(*), CAST(coalesce(sum({hash}), 0) AS BIGINT) FROM {from}");
        let read = |cells: &dyn Cells| Ok((cells.number(0)?, cells.number(1)?));
        let found = self.collect(&sql, parameters, read)?.pop();
        let (rows, sum) = found.unwrap_or_default();
        Ok(Digest { rows, sum })
    }

    /// Reads the rows from `start` up to `end`, and divides them into ranges.
    fn read_ranges(
        &mut self,
        start: Option<&Row>,
        end: Option<&Row>,
        mut on_row: impl FnMut(Row),
    ) -> Result<Vec<KeyRange>, Error> {
        let hash = (self.dialect.hash)(COLUMNS);
        let ([from, until], parameters) = bounds(start, end);
        let sql = format!(
            "SELECT {COLUMNS}, {hash} FROM sis_rules WHERE {from} AND {until}
             ORDER BY {KEY} LIMIT {MAX_ROWS_READ} + 1"
        );
        let mut ranges = Vec::new();
        let mut range = KeyRange {
            start: start.cloned(),
            digest: Digest::default(),
        };
        self.connection.query(&sql, &parameters, &mut |cells| {
            let (row, sum) = (row(cells)?, cells.number(5)?);
            // If bytes that are not UTF-8 were replaced, it sorts elsewhere than the stored row.
            let is_garbled = |text: &&str| text.contains(char::REPLACEMENT_CHARACTER);
            if range.digest.rows >= ROWS_IN_A_RANGE && !row.columns().iter().any(is_garbled) {
                ranges.push(std::mem::take(&mut range));
                // Without its end, so that the row stays in this range when that changes.
                range.start = Some(row.ending(""));
            }
            range.digest = range.digest.plus(Digest { rows: 1, sum });
            on_row(row);
            Ok(())
        })?;
        ranges.push(range);
        Ok(ranges)
    }
}

/// The two conditions on the primary key, and their parameters.
fn bounds<'r>(start: Option<&'r Row>, end: Option<&'r Row>) -> ([String; 2], Vec<&'r str>) {
    let mut parameters = Vec::new();
    let mut bound = |operator, row| {
        let first = parameters.len() + 1;
        parameters.extend(key_of(row));
        let values = placeholders(first..=parameters.len());
        format!("({KEY}) {operator} ({values})")
    };
    let from = start.map_or("TRUE".to_owned(), |row| bound(">=", row));
    let until = end.map_or("TRUE".to_owned(), |row| bound("<", row));
    ([from, until], parameters)
}

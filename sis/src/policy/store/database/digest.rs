//! Compares the table with the rules in force, a range at a time, without reading it again.
//!
//! The database hashes each row. The digest of a range of the primary key is a count and a
//! sum, so that a change can be added to it.

use std::ops::AddAssign;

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
    /// From a count and a sum.
    pub(super) fn read(cells: &dyn Cells) -> Result<Self, Error> {
        Ok(Self {
            rows: cells.number(0)?,
            sum: cells.number(1)?,
        })
    }

    /// Selects what [`read`](Self::read) takes.
    pub(super) fn columns(hash: &str) -> String {
        format!("count(*), CAST(coalesce(sum({hash}), 0) AS BIGINT)")
    }
}

impl AddAssign for Digest {
    fn add_assign(&mut self, other: Self) {
        self.rows += other.rows;
        self.sum = self.sum.wrapping_add(other.sum);
    }
}

#[derive(Clone, Default)]
pub(super) struct KeyRange {
    /// `None` in the first range. Each ends where the next starts.
    start: Option<Row>,
    pub(super) digest: Digest,
}

/// Never empty.
pub(super) struct KeyRanges(Vec<KeyRange>);

impl KeyRanges {
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn record(&mut self, row: &Row, change: Digest) {
        let starts_by = |range: &KeyRange| range.start.as_ref().is_none_or(|start| start <= row);
        let index = self.0.partition_point(starts_by).saturating_sub(1);
        self.0[index].digest += change;
    }

    /// Replaces a range with what was `found` there, and returns whether their digests agree.
    pub(super) fn replace(&mut self, index: usize, found: Vec<KeyRange>) -> bool {
        let mut total = Digest::default();
        for range in &found {
            total += range.digest;
        }
        let agrees = total == self.0[index].digest;
        self.0.splice(index..=index, found);
        agrees
    }
}

impl Database {
    pub(super) fn row_hash(&self) -> String {
        (self.0.dialect().hash)(COLUMNS)
    }

    pub(super) fn rows_in_ranges(&mut self) -> Result<(Vec<Row>, KeyRanges), Error> {
        let mut rows = Vec::new();
        let ranges = self.read_ranges(None, None, |row| rows.push(row))?;
        check_size(rows.len())?;
        Ok((rows, KeyRanges(ranges)))
    }

    /// A range as it is now, in several if it has outgrown its size. Up to `growth` rows have been
    /// added since it was last brought up to date.
    pub(super) fn measure(
        &mut self,
        ranges: &KeyRanges,
        index: usize,
        growth: usize,
    ) -> Result<Vec<KeyRange>, Error> {
        let KeyRange { start, digest } = &ranges.0[index];
        let end = ranges.0.get(index + 1).and_then(|next| next.start.as_ref());
        if digest.rows > 2 * ROWS_IN_A_RANGE {
            return self.read_ranges(start.as_ref(), end, drop);
        }
        let totals = Digest::columns(&self.row_hash());
        let mut parameters = Vec::new();
        let from = bound(">=", start.as_ref(), &mut parameters);
        let until = bound("<", end, &mut parameters);
        // PostgreSQL ends an index scan by the first column alone, so the limit ends it instead.
        let rows = digest.rows.max(0);
        let sql = format!(
            "SELECT {totals} FROM (
                SELECT {COLUMNS} FROM sis_rules WHERE {from} ORDER BY {KEY} LIMIT {rows} + {growth} + 1
            ) candidates WHERE {until}"
        );
        let digest = self.collect(&sql, &parameters, Digest::read)?.pop();
        Ok(vec![KeyRange {
            start: start.clone(),
            digest: digest.unwrap_or_default(),
        }])
    }

    /// Reads the rows from `start` up to `end`, and divides them into ranges.
    fn read_ranges(
        &mut self,
        start: Option<&Row>,
        end: Option<&Row>,
        mut on_row: impl FnMut(Row),
    ) -> Result<Vec<KeyRange>, Error> {
        let hash = self.row_hash();
        let mut parameters = Vec::new();
        let from = bound(">=", start, &mut parameters);
        let until = bound("<", end, &mut parameters);
        let sql = format!(
            "SELECT {COLUMNS}, {hash} FROM sis_rules WHERE {from} AND {until}
             ORDER BY {KEY} LIMIT {MAX_ROWS_READ} + 1"
        );
        let mut ranges = Vec::new();
        let mut range = KeyRange {
            start: start.cloned(),
            digest: Digest::default(),
        };
        self.0.query(&sql, &parameters, &mut |cells| {
            let (row, sum) = (row(cells)?, cells.number(5)?);
            if range.digest.rows >= ROWS_IN_A_RANGE && !row.is_garbled() {
                ranges.push(std::mem::take(&mut range));
                // Without its end, so that the row stays in this range when that changes.
                range.start = Some(row.ending(""));
            }
            range.digest += Digest { rows: 1, sum };
            on_row(row);
            Ok(())
        })?;
        ranges.push(range);
        Ok(ranges)
    }
}

/// A condition on the primary key, whose values are added to `parameters`.
fn bound<'r>(operator: &str, row: Option<&'r Row>, parameters: &mut Vec<&'r str>) -> String {
    let Some(row) = row else {
        return "TRUE".to_owned();
    };
    let first = parameters.len() + 1;
    parameters.extend(key_of(row));
    let values = placeholders(first..=parameters.len());
    format!("({KEY}) {operator} ({values})")
}

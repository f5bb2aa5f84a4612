//! Keeps a policy up to date with a database. It follows the change log, and also compares the
//! table with the policy, a key range at a time, to catch changes that the log missed.
//!
//! The log only says which rows to look at. The table says whether each is there, since a trigger
//! can make the log's order wrong. Our digest of a range is updated from what the compiled policy
//! really gained and lost. So a mistake in following the log shows as a mismatch too, and any
//! mismatch makes the caller read everything again.

use std::collections::BTreeMap;

use super::connection::Cells;
use super::digest::{Digest, KeyRanges};
use super::{COLUMNS, Database, Row, row};
use crate::policy::Error;
use crate::policy::rules::{Catalog, Compiled, Kind};

/// More than the log keeps, unless its pruning is turned off.
const MAX_ENTRIES: usize = 30_000;

pub(in crate::policy) struct Tracker {
    position: LogPosition,
    ranges: KeyRanges,
    published: Digest,
}

/// The rows that may have changed. No row is in both lists. An added row may have been there
/// already, and a removed one may never have been.
pub(in crate::policy) struct Delta {
    pub(in crate::policy) removed: Vec<Row>,
    pub(in crate::policy) added: Vec<Row>,
    /// The policy with those rows removed and added.
    pub(in crate::policy) compiled: Compiled,
    /// `None` if it has not changed.
    pub(in crate::policy) published: Option<Catalog>,
}

impl Delta {
    pub(in crate::policy) fn changes_rows(&self) -> bool {
        !(self.removed.is_empty() && self.added.is_empty())
    }
}

/// The number and the mark of the last change seen. The mark is random, and tells an entry from one
/// of the same number in another copy of the database.
type LogPosition = (i64, i64);

struct LogEntry {
    position: LogPosition,
    /// It stands for more changes than were worth logging, and has no row.
    is_reset: bool,
    row: Row,
    hash: i64,
    is_in_table: bool,
}

impl Tracker {
    /// With all that the database holds: its rows, and what has been published there.
    pub(in crate::policy) fn read(
        database: &mut Database,
    ) -> Result<(Self, Vec<Row>, Catalog), Error> {
        database.require_tables()?;
        database.read(|database| {
            let (ranges, rows) = KeyRanges::read(database)?;
            let tracker = Self {
                position: database.log_position()?,
                ranges,
                published: database.published_digest()?,
            };
            Ok((tracker, rows, database.published()?))
        })
    }

    pub(in crate::policy) fn range_count(&self) -> usize {
        self.ranges.all.len()
    }

    pub(in crate::policy) fn latest_change(&self) -> i64 {
        self.position.0
    }

    /// Applies what has changed since the last call to `in_force`, and perhaps compares the next
    /// range. `None` means that everything must be read again, by a new tracker. After an error
    /// this one is as it was.
    pub(in crate::policy) fn advance(
        &mut self,
        database: &mut Database,
        in_force: &Compiled,
        compares: bool,
    ) -> Result<Option<Delta>, Error> {
        let snapshot = database.read(|database| {
            let Some(entries) = self.new_entries(database)? else {
                return Ok(None);
            };
            // What a denial refuses depends on what has been published.
            let mut published = None;
            if compares || entries.iter().any(|entry| entry.row.is(Kind::Deny)) {
                let digest = database.published_digest()?;
                if digest != self.published {
                    published = Some((digest, database.published()?));
                }
            }
            let range = compares.then(|| self.ranges.measure(database, entries.len()));
            Ok::<_, Error>(Some((entries, published, range.transpose()?)))
        })?;
        let Some((entries, published, range)) = snapshot else {
            return Ok(None);
        };
        let mut delta = self.apply(entries, in_force);
        if let Some((digest, published)) = published {
            (self.published, delta.published) = (digest, Some(published));
        }
        let agrees = range.is_none_or(|found| self.ranges.replace(found));
        Ok(agrees.then_some(delta))
    }

    /// The entries after the last one seen. `None` if the log has lost that one, or does not list
    /// every change since.
    fn new_entries(&self, database: &mut Database) -> Result<Option<Vec<LogEntry>>, Error> {
        if self.position == LogPosition::default() {
            return Ok((database.log_position()? == self.position).then(Vec::new));
        }
        let (hash, ours) = ((database.dialect.hash)(COLUMNS), self.position.0);
        let logged = format!("entry.{}", COLUMNS.replace(", ", ", entry."));
        let sql = format!(
            "SELECT {COLUMNS}, id, mark, action, {hash},
                (SELECT count(*) FROM sis_rules WHERE ({COLUMNS}) = ({logged}))
             FROM sis_changes entry WHERE id >= {ours} ORDER BY id LIMIT {MAX_ENTRIES}"
        );
        let mut entries = database.collect(&sql, &[], LogEntry::read)?;
        let is_complete = entries.first().map(|first| first.position) == Some(self.position)
            && entries.len() < MAX_ENTRIES
            && !entries[1..].iter().any(|entry| entry.is_reset);
        Ok(is_complete.then(|| entries.split_off(1)))
    }

    fn apply(&mut self, entries: Vec<LogEntry>, in_force: &Compiled) -> Delta {
        self.position = entries.last().map_or(self.position, |last| last.position);
        let touched = entries.into_iter();
        let touched: BTreeMap<_, _> = touched
            .map(|entry| (entry.row, (entry.is_in_table, entry.hash)))
            .collect();
        let rows = |wanted: bool| {
            let rows = touched.iter().filter(move |(_, (is, _))| *is == wanted);
            rows.map(|(row, _)| row)
        };
        let compiled = in_force.changed(rows(false).map(Row::text), rows(true).map(Row::text));
        for (row, (_, hash)) in &touched {
            let [before, after] = [in_force, &compiled].map(|rules| rules.contains(row.text()));
            let rows = i64::from(after) - i64::from(before);
            let sum = rows * hash;
            self.ranges.record(row, Digest { rows, sum });
        }
        Delta {
            removed: rows(false).cloned().collect(),
            added: rows(true).cloned().collect(),
            compiled,
            published: None,
        }
    }
}

impl LogEntry {
    fn read(cells: &dyn Cells) -> Result<Self, Error> {
        Ok(Self {
            row: row(cells)?,
            position: (cells.number(5)?, cells.number(6)?),
            is_reset: !matches!(&*cells.text(7)?, "add" | "remove"),
            hash: cells.number(8)?,
            is_in_table: cells.number(9)? > 0,
        })
    }
}

impl Database {
    pub(super) fn log_position(&mut self) -> Result<LogPosition, Error> {
        let sql = "SELECT id, mark FROM sis_changes ORDER BY id DESC LIMIT 1";
        let last = self.collect(sql, &[], |cells| Ok((cells.number(0)?, cells.number(1)?)))?;
        Ok(last.first().copied().unwrap_or_default())
    }

    /// The rows that the change log names after the entry of this number, without their ends.
    pub(in crate::policy) fn changed_after(&mut self, entry: i64) -> Result<Vec<Row>, Error> {
        let sql =
            format!("SELECT kind, subject, object, scope, '' FROM sis_changes WHERE id > {entry}");
        self.collect(&sql, &[], row)
    }
}

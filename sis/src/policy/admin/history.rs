//! What the history says of an edit, as a whole and within one scope.

use super::change::Change;
use super::commands;
use super::edit::Edit;
use crate::policy::store::Record;
use crate::policy::store::{Page, Query};

pub(super) fn record_of(edit: &Edit, change: &Change) -> Record {
    let (added, removed) = (change.added.len(), change.removed.len());
    let what = if edit.concerns_every_row() || edit.document().is_some() {
        format!("{edit} ({added} added, {removed} removed)")
    } else {
        edit.to_string()
    };
    Record {
        added: change.added.clone(),
        removed: change.removed.clone(),
        ..Record::now(&edit.author, what)
    }
}

pub(super) fn is_found(record: &Record, query: &Query) -> bool {
    query.text.is_empty() || query.finds(&format!("{} {}", record.who, record.what))
}

pub(super) fn with_few_rows(mut record: Record, query: &Query) -> Record {
    record.removed.truncate(query.max_rows);
    record.added.truncate(query.max_rows - record.removed.len());
    record
}

/// Cuts each record down to its rows at or below `path`, and then searches. `what` is written anew
/// from those rows, since the edit's own commands can name other tenants.
pub(super) fn page_within(
    path: &str,
    records: impl IntoIterator<Item = Record>,
    query: &Query,
) -> Page<Record> {
    let narrowed = records.into_iter().filter_map(|mut record| {
        record.added.retain(|row| row.is_within(path));
        record.removed.retain(|row| row.is_within(path));
        record.what = commands::making(&record.removed, &record.added);
        (record.added.len() + record.removed.len() > 0).then_some(record)
    });
    let found = narrowed.filter(|record| {
        let mut rows = record.removed.iter().chain(&record.added);
        is_found(record, query) || rows.any(|row| query.finds(row.subject()))
    });
    query.page(found, |record| with_few_rows(record, query))
}

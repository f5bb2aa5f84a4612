//! One edit, as every store's history holds it.

use std::time::SystemTime;

use chrono::{DateTime, SecondsFormat, Utc};

use super::Row;

/// One edit in the history.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// In RFC 3339, and UTC.
    pub at: String,
    /// The edit's author.
    pub who: String,
    /// The commands that make it.
    pub what: String,
    /// The rows that it added. A record from before the store's format had them has none.
    pub added: Vec<Row>,
    /// The rows that it removed. A role whose end was changed is in both lists.
    pub removed: Vec<Row>,
}

impl Record {
    pub(in crate::policy) fn now(who: &str, what: String) -> Self {
        let at = DateTime::<Utc>::from(SystemTime::now());
        let at = at.to_rfc3339_opts(SecondsFormat::Secs, true);
        Self::without_rows([at, who.to_owned(), what])
    }

    pub(in crate::policy) fn without_rows([at, who, what]: [String; 3]) -> Self {
        Self {
            at,
            who,
            what,
            added: Vec::new(),
            removed: Vec::new(),
        }
    }
}

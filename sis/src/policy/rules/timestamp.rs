//! The instant at which a role ends, and its text in a store.

use std::fmt;
use std::time::{SystemTime, UNIX_EPOCH};

use chrono::{DateTime, Datelike, SecondsFormat, Utc};

/// It prints in RFC 3339 and UTC, with a fraction of a second only if it has one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::policy) struct Timestamp(DateTime<Utc>);

const OUT_OF_RANGE: &str = "a role must end between the years 1970 and 9999";

impl Timestamp {
    /// Later than any end, so only a role without one is held then.
    pub(in crate::policy) const NEVER: Self = Self(DateTime::<Utc>::MAX_UTC);

    pub(in crate::policy) fn now() -> Self {
        Self(SystemTime::now().into())
    }

    pub(in crate::policy) fn of(time: SystemTime) -> Result<Self, String> {
        let since = time.duration_since(UNIX_EPOCH).ok();
        let time = since.and_then(|since| {
            DateTime::from_timestamp(since.as_secs().try_into().ok()?, since.subsec_nanos())
        });
        Self::within_range(time.ok_or(OUT_OF_RANGE)?)
    }

    /// Reads RFC 3339, in which TOML lets the seconds be left out, and PostgreSQL the offset's
    /// minutes. A time without an offset is an error, since programs in different time zones would
    /// disagree about it.
    pub(in crate::policy) fn parse(text: &str) -> Result<Self, String> {
        const UP_TO_MINUTES: usize = "2027-01-31T18:00".len();
        let full = match text.split_at_checked(UP_TO_MINUTES) {
            Some((start, rest)) if !rest.starts_with(':') => format!("{start}:00{rest}"),
            _ => text.to_owned(),
        };
        let with_minutes = |_| DateTime::parse_from_rfc3339(&format!("{full}:00"));
        match DateTime::parse_from_rfc3339(&full).or_else(with_minutes) {
            Ok(time) => Self::within_range(time.to_utc()),
            Err(_) if DateTime::parse_from_rfc3339(&format!("{full}Z")).is_ok() => Err(format!(
                "the time `{text}` has no offset; add `Z` for UTC, or one such as `+01:00`"
            )),
            Err(_) => Err(format!(
                "`{text}` is not a date with a time and an offset, such as `2027-01-31T18:00:00Z`"
            )),
        }
    }

    fn within_range(time: DateTime<Utc>) -> Result<Self, String> {
        let is_within = (1970..=9999).contains(&time.year());
        Ok(is_within.then_some(Self(time)).ok_or(OUT_OF_RANGE)?)
    }
}

impl From<Timestamp> for SystemTime {
    fn from(time: Timestamp) -> Self {
        time.0.into()
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.to_rfc3339_opts(SecondsFormat::AutoSi, true))
    }
}

//! The end of a role, as people type and read it.

use std::time::{Duration, SystemTime};

use chrono::{DateTime, SecondsFormat, SubsecRound, Utc};

/// Reads RFC 3339. A time without an offset would mean something else on another machine.
pub fn parse_time(text: &str) -> Result<SystemTime, String> {
    let parse = DateTime::parse_from_rfc3339;
    parse(text).map(SystemTime::from).map_err(|_| {
        if parse(&format!("{text}Z")).is_ok() {
            format!("the time `{text}` has no offset; add `Z` for UTC, or one such as `+01:00`")
        } else {
            format!(
                "`{text}` is not a date with a time and an offset, such as `2027-01-31T18:00:00Z`"
            )
        }
    })
}

/// The time that is as far from now as `text` says, as in `8h` or `1d12h`.
pub fn from_now(text: &str) -> Result<SystemTime, String> {
    const LONGEST: u64 = 1_000 * 365 * 86_400;
    let seconds = seconds_in(text).filter(|seconds| (1..=LONGEST).contains(seconds));
    let seconds = seconds.ok_or_else(|| {
        format!("`{text}` is not a length of time such as `90s`, `30m`, `8h`, `7d` or `2w`")
    })?;
    let end = DateTime::<Utc>::from(SystemTime::now() + Duration::from_secs(seconds));
    // Whole seconds read better, but would take too much from a very short role.
    Ok(end.trunc_subsecs(if seconds < 60 { 3 } else { 0 }).into())
}

fn seconds_in(text: &str) -> Option<u64> {
    let mut parts = text.split_inclusive(|letter: char| !letter.is_ascii_digit());
    parts.try_fold(0_u64, |total, part| {
        let (number, unit) = part.split_at_checked(part.len() - 1)?;
        let unit = match unit {
            "s" => 1,
            "m" => 60,
            "h" => 3_600,
            "d" => 86_400,
            "w" => 604_800,
            _ => return None,
        };
        total.checked_add(number.parse::<u64>().ok()?.checked_mul(unit)?)
    })
}

/// In RFC 3339 and UTC, as a store has it.
pub fn shown(time: SystemTime) -> String {
    DateTime::<Utc>::from(time).to_rfc3339_opts(SecondsFormat::AutoSi, true)
}

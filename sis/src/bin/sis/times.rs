//! The end of a role, as people type and read it.

use std::time::{Duration, SystemTime};

use chrono::{DateTime, SecondsFormat, SubsecRound, Utc};

const EXAMPLE: &str = "`2027-01-31T18:00:00Z`";

/// Reads RFC 3339, and PostgreSQL's `+00`. A time without an offset would mean something else on
/// another machine.
pub fn parse_time(text: &str) -> Result<SystemTime, String> {
    let parse = |ending| DateTime::parse_from_rfc3339(&format!("{}{ending}", text.trim()));
    let time = parse("").or_else(|_| parse(":00"));
    time.map(SystemTime::from).map_err(|_| match parse("Z") {
        Ok(_) => {
            format!("the time `{text}` has no offset; add `Z` for UTC, or one such as `+01:00`")
        }
        Err(_) => format!("`{text}` is not a date with a time and an offset, such as {EXAMPLE}"),
    })
}

/// A time if it begins with a year, and otherwise a length of time from now.
pub fn parse_end(text: &str) -> Result<SystemTime, String> {
    match text.trim().split_once('-').map(|(year, _)| year.parse()) {
        Some(Ok(1000_u16..)) => parse_time(text),
        _ => from_now(text).map_err(|why| format!("{why}; or give a time, such as {EXAMPLE}")),
    }
}

/// The time that is as far from now as `text` says, as in `8h`, `1d 12h` or `7 days`.
pub fn from_now(text: &str) -> Result<SystemTime, String> {
    const LONGEST: u64 = 1_000 * 365 * 86_400;
    let seconds = seconds_in(text).filter(|seconds| (1..=LONGEST).contains(seconds));
    let seconds = seconds.ok_or_else(|| {
        format!(
            "`{text}` is not a length of time; write whole seconds, minutes, hours, days or weeks, \
             as in `30m`, `8h`, `1d 12h` or `7 days`"
        )
    })?;
    let end = DateTime::<Utc>::from(SystemTime::now() + Duration::from_secs(seconds));
    // Whole seconds read better, but would take too much from a very short role.
    Ok(end.trunc_subsecs(if seconds < 60 { 3 } else { 0 }).into())
}

fn seconds_in(text: &str) -> Option<u64> {
    let is_digit = |c: char| c.is_ascii_digit();
    let mut total = 0_u64;
    let mut rest = text.trim();
    while !rest.is_empty() {
        let (number, after) = rest.split_at(rest.find(|c| !is_digit(c))?);
        let (unit, after) = after.split_at(after.find(is_digit).unwrap_or(after.len()));
        let unit = seconds_in_unit(unit.trim())?;
        total = total.checked_add(number.parse::<u64>().ok()?.checked_mul(unit)?)?;
        rest = after;
    }
    Some(total)
}

fn seconds_in_unit(unit: &str) -> Option<u64> {
    Some(match &*unit.to_ascii_lowercase() {
        // Other programs read a capital `M` as months.
        _ if unit == "M" => return None,
        "s" | "sec" | "secs" | "second" | "seconds" => 1,
        "m" | "min" | "mins" | "minute" | "minutes" => 60,
        "h" | "hr" | "hrs" | "hour" | "hours" => 3_600,
        "d" | "day" | "days" => 86_400,
        "w" | "week" | "weeks" => 604_800,
        _ => return None,
    })
}

/// In RFC 3339 and UTC, as a store has it.
pub fn shown(time: SystemTime) -> String {
    DateTime::<Utc>::from(time).to_rfc3339_opts(SecondsFormat::AutoSi, true)
}

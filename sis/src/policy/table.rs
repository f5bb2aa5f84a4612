//! Roles against methods, as text for a snapshot test.

use std::iter::once;

use super::Policy;
use super::rules::Answer;
use crate::text::Escaped;

impl Policy {
    /// A line for each method and a column for each role, both sorted by name. A cell is `allow`,
    /// `deny`, `open` or `-`, with inheritance counted. A method that has a condition, and so may
    /// refuse a call that a role allows, has `+ condition` at the end of its line.
    ///
    /// Compare it with a stored copy in a test, and a change in who may call what shows up in
    /// review. It reads no store, and shows no users, scopes or groups.
    ///
    /// ```text
    /// method         clerk  viewer
    /// Ledger::post   allow  -       + condition
    /// Ledger::title  open   open
    /// Ledger::total  allow  allow
    /// Ledger::void   deny   -
    /// ```
    #[must_use]
    pub fn table(&self) -> String {
        let compiled = self.0.live.compiled();
        let mut roles: Vec<_> = compiled.role_names().collect();
        roles.sort_unstable();
        let mut methods: Vec<_> = compiled.catalog().methods().collect();
        methods.sort_by_key(|(interface, entry)| (*interface, &entry.name));

        let heading = once("method").chain(roles.iter().copied());
        let heading: Vec<_> = heading.map(|name| Escaped(name).to_string()).collect();
        let mut rows = vec![heading];
        for (interface, entry) in methods {
            let cell = |role: &&str| match compiled.role_answer(role, entry.slot) {
                _ if entry.permission.is_none() => "open",
                Answer::NotGranted => "-",
                Answer::Allowed => "allow",
                _ => "deny",
            };
            let mark = entry.has_conditions.then_some("+ condition");
            let cells = roles.iter().map(cell).chain(mark).map(str::to_owned);
            let method = Escaped(format_args!("{interface}::{}", entry.name)).to_string();
            rows.push(once(method).chain(cells).collect());
        }
        aligned(&rows)
    }
}

/// Widths are counted in characters, which no new version of Unicode can change.
fn aligned(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        let cells = rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widths: Vec<_> = (0..columns).map(width).collect();
    let mut text = String::new();
    for row in rows {
        let mut padding = 0;
        for (cell, width) in row.iter().zip(&widths) {
            text.extend([&*" ".repeat(padding), cell]);
            padding = width - cell.chars().count() + 2;
        }
        text.push('\n');
    }
    text
}

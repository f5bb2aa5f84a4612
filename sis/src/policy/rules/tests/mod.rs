//! What a database can hold and a file cannot: rows that are bad, and rows that come and go.

mod bad_rows;
mod changes;
mod names;

use super::{Answer, Caller, Catalog, Compiled, RowText};

fn catalog(methods: &[&str]) -> Catalog {
    let row = |method: &&str| {
        let permission = if *method == "total" { "read" } else { "update" };
        ["Ledger", method, permission].map(str::to_owned)
    };
    Catalog::published(&methods.iter().map(row).collect::<Vec<_>>(), &[].into())
}

fn ledger() -> Catalog {
    catalog(&["post", "total", "void"])
}

/// Reads `kind|subject|object|scope|until`, of which the last three may be left out.
fn row(text: &str) -> RowText<'_> {
    let mut parts = text.split('|');
    let mut next = |default| parts.next().unwrap_or(default);
    RowText {
        kind: next(""),
        subject: next(""),
        object: next(""),
        scope: next("/"),
        until: next(""),
    }
}

/// The methods that get this answer, joined by spaces.
fn answered(policy: &Compiled, user: &str, path: &str, answer: Answer) -> String {
    let scope = path.parse().unwrap();
    let methods = policy.catalog().methods().map(|(_, entry)| entry);
    let answer_to = |slot| policy.answer(Caller::user(user), &scope, slot);
    let chosen = methods.filter(|entry| answer_to(entry.slot) == answer);
    let names: Vec<_> = chosen.map(|entry| &*entry.name).collect();
    names.join(" ")
}

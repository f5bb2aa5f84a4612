//! The history, the problems and the export.

use axum::http::header;
use axum::response::IntoResponse;
use maud::{Markup, html};
use sis::policy::admin::{ErrorKind, Problem, Record, escaped};
use sis::security::Scope;

use crate::console::html::layout::page;
use crate::console::html::parts::{self, Tone, edit_button, heading, note, nothing_published};
use crate::console::html::text::{at_line, count, name, sentence};
use crate::console::listing::List;
use crate::console::page_request::{PageRequest, PageResult};
use crate::verbs;

const CHANGES: List = List::of("change", "changes");
const PROBLEMS: List = List::of("problem", "problems");
/// In characters. An edit from a program can have any number of steps.
const LONGEST_RECORD: usize = 1000;
const MAX_ROWS_IN_VIEW: usize = 4;
/// Of those added, and of those removed. An import can have millions.
const MAX_ROWS_LISTED: usize = 50;
const MAX_ROWS_COUNTED: usize = 1000;

pub fn history(request: &PageRequest) -> PageResult {
    let scope = request.scope("scope")?;
    let records = CHANGES.fetch(request, |query| {
        let query = query.clone().with_rows_up_to(MAX_ROWS_COUNTED + 1);
        request.editor().history_in(&scope, &query)
    })?;
    let body = html! {
        @if scope == Scope::ROOT {
            (heading("History", "Who changed what, newest first.", ""))
        } @else {
            (heading(html! { "History of " (parts::scope(&scope)) },
                "Who changed what here, or in a scope inside it, newest first.", ""))
        }
        (records.table("No change has been recorded yet.", &["When (UTC)", "Who", "What"], cells))
    };
    Ok(page(request, "History", &body))
}

fn cells(record: &Record) -> Markup {
    let when = escaped(record.at.replacen('T', " ", 1).trim_end_matches('Z'));
    let what: String = record.what.chars().take(LONGEST_RECORD).collect();
    html! {
        td.narrow { time datetime=(escaped(&record.at)) { (when) } }
        td { (name(&record.who)) }
        td {
            (name(what.trim_end()))
            @if what != record.what { span.quiet { " … (" code { "sis history" } " has the rest)" } }
            (changed_rows(record))
        }
    }
}

fn changed_rows(record: &Record) -> Markup {
    let total = record.removed.len() + record.added.len();
    let list = html! {
        ul.entries {
            @for (action, rows) in [("Removed", &record.removed), ("Added", &record.added)] {
                @for row in rows.iter().take(MAX_ROWS_LISTED) { li { (action) ": " (parts::entry(row)) } }
                @if rows.len() > MAX_ROWS_LISTED && total <= MAX_ROWS_COUNTED {
                    li { (action) ": " (count(rows.len() - MAX_ROWS_LISTED, ["more entry", "more entries"])) }
                }
            }
        }
    };
    let how_many = count(total.min(MAX_ROWS_COUNTED), ["entry", "entries"]);
    let summary = html! { @if total > MAX_ROWS_COUNTED { "Some of more than " } (how_many) };
    match total {
        0 => html! {},
        1..=MAX_ROWS_IN_VIEW => list,
        _ => html! { details { summary { (summary) } (list) } },
    }
}

pub fn problems(request: &PageRequest) -> PageResult {
    let found = match PROBLEMS.fetch(request, |query| request.editor().problems(query)) {
        Err(why) if why.kind == ErrorKind::Unpublished => nothing_published(),
        Err(why) => return Err(why),
        Ok(problems) if problems.has_nothing_to_list() => {
            let text = "Every rule matches a method, and no two names look alike.";
            note(Tone::Good, "No problems found", text)
        }
        Ok(problems) => {
            let said = |one: &Problem| sentence(&at_line(one.line(), one.message()));
            let list = html! { ul.problems { @for one in &problems.items { li { (said(one)) } } } };
            html! { (problems.card("", &list)) .buttons { (remedies(request, &problems.items)) } }
        }
    };
    let lead = "Mistakes in the policy, and things that look like mistakes.";
    let body = html! { (heading("Problems", lead, "")) (found) };
    Ok(page(request, "Problems", &body))
}

fn remedies(request: &PageRequest, problems: &[Problem]) -> Markup {
    html! {
        @if problems.iter().any(|problem| problem.message().starts_with("bad row")) {
            (edit_button(request, "Remove the bad rows", &verbs::REMOVE_BAD_ROWS.review(&[])))
        }
        @if problems.iter().any(|problem| problem.line().is_some()) {
            (edit_button(request, "Import a corrected policy", &verbs::IMPORT.form(&[])))
        }
    }
}

pub fn export(request: &PageRequest) -> PageResult {
    let attachment = r#"attachment; filename="policy.toml""#;
    let headers = [
        (header::CONTENT_TYPE, "application/toml"),
        (header::CONTENT_DISPOSITION, attachment),
    ];
    Ok((headers, request.editor().export()?).into_response())
}

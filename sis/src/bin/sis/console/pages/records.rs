//! The history, the problems and the export.

use axum::http::header;
use axum::response::IntoResponse;
use maud::{Markup, html};
use sis::policy::admin::{ErrorKind, Problem, Record, escaped};
use sis::security::Scope;

use crate::console::html::layout::page;
use crate::console::html::parts::{
    self, Tone, edit_button, heading, nothing_published, notice, table,
};
use crate::console::html::text::{count, name, sentence};
use crate::console::links;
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
    let rows = html! {
        @for record in &records.items {
            @let cut = record.what.char_indices().nth(LONGEST_RECORD).map(|(at, _)| at);
            tr {
                td.narrow {
                    time datetime=(escaped(&record.at)) {
                        (escaped(record.at.replacen('T', " ", 1).trim_end_matches('Z')))
                    }
                }
                td { (name(&record.who)) }
                td {
                    (name(record.what[..cut.unwrap_or(record.what.len())].trim_end()))
                    @if cut.is_some() {
                        span.quiet { " … (" code { "sis history" } " has the rest)" }
                    }
                    (changed_rows(record))
                }
            }
        }
    };
    let rows = table(&["When (UTC)", "Who", "What"], &rows);
    let body = html! {
        @if scope == Scope::ROOT {
            (heading("History", "Who changed what, newest first.", &html! {}))
        } @else {
            (heading(html! { "History of " (parts::scope(&scope)) },
                "Who changed what here, or in a scope inside it, newest first.", &html! {}))
        }
        (records.card("No change has been recorded yet.", &rows))
    };
    Ok(page(request, "History", &body))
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
    match total {
        0 => html! {},
        1..=MAX_ROWS_IN_VIEW => list,
        _ if total > MAX_ROWS_COUNTED => html! {
            details { summary { "Some of more than " (count(MAX_ROWS_COUNTED, ["entry", "entries"])) } (list) }
        },
        _ => html! { details { summary { (count(total, ["entry", "entries"])) } (list) } },
    }
}

pub fn problems(request: &PageRequest) -> PageResult {
    let found = match PROBLEMS.fetch(request, |query| request.editor().problems(query)) {
        Err(why) if why.kind == ErrorKind::Unpublished => nothing_published(),
        Err(why) => return Err(why),
        Ok(problems) if problems.has_nothing_to_list() => notice(
            Tone::Good,
            "No problems found",
            &html! {
                p { "Every rule matches a method, and no two names look alike." }
            },
        ),
        Ok(problems) => html! {
            (problems.card("", &html! {
                ul.problems { @for problem in &problems.items { li { (described(problem)) } } }
            }))
            .buttons { (remedies(request, &problems.items)) }
        },
    };
    let lead = "Mistakes in the policy, and things that look like mistakes.";
    let body = html! { (heading("Problems", lead, &html! {})) (found) };
    Ok(page(request, "Problems", &body))
}

fn described(problem: &Problem) -> Markup {
    let line = problem.line().map(|line| format!("line {line}: "));
    sentence(&(line.unwrap_or_default() + problem.message()))
}

fn remedies(request: &PageRequest, problems: &[Problem]) -> Markup {
    html! {
        @if problems.iter().any(|problem| problem.message().starts_with("bad row")) {
            (edit_button(request, "Remove the bad rows", &links::review(verbs::REMOVE_BAD_ROWS, [])))
        }
        @if problems.iter().any(|problem| problem.line().is_some()) {
            (edit_button(request, "Import a corrected policy", &links::form(verbs::IMPORT, [])))
        }
    }
}

pub fn export(request: &PageRequest) -> PageResult {
    let headers = [
        (header::CONTENT_TYPE, "application/toml"),
        (
            header::CONTENT_DISPOSITION,
            "attachment; filename=\"policy.toml\"",
        ),
    ];
    Ok((headers, request.editor().export()?).into_response())
}

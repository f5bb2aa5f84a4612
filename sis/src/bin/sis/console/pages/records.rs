//! The history, the problems and the export.

use axum::http::header;
use axum::response::IntoResponse;
use maud::{Markup, html};
use sis::policy::admin::{ErrorKind, Problem, escaped};

use crate::console::html::layout::page;
use crate::console::html::parts::{Tone, edit_button, heading, nothing_published, notice, table};
use crate::console::html::text::{name, sentence};
use crate::console::links;
use crate::console::listing::List;
use crate::console::page_request::{PageRequest, PageResult};
use crate::verbs;

const CHANGES: List = List::of("change", "changes");
const PROBLEMS: List = List::of("problem", "problems");
/// In characters. An edit from a program can have any number of steps.
const LONGEST_RECORD: usize = 1000;

pub fn history(request: &PageRequest) -> PageResult {
    let records = CHANGES.fetch(request, |query| request.editor().history(query))?;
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
                }
            }
        }
    };
    let rows = table(&["When (UTC)", "Who", "What"], &rows);
    let body = html! {
        (heading("History", "Who changed what, newest first.", &html! {}))
        (records.card("No change has been recorded yet.", &rows))
    };
    Ok(page(request, "History", &body))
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

//! What is around every page.

use axum::response::{Html, IntoResponse, Response};
use maud::{DOCTYPE, Markup, html};
use sis::policy::admin::escaped;

use super::parts::{Tone, note};
use super::text::name;
use crate::console::page_request::PageRequest;
use crate::links::{self, DONE};

/// Each tab's label, its path, and the path of the detail page for which it is also highlighted.
const TABS: [(&str, &str, &str); 7] = [
    ("Overview", links::HOME, "right"),
    ("Roles", "roles", "role"),
    ("Users", "users", "user"),
    ("Scopes", "scopes", "scope"),
    ("Check access", "ask", "ask"),
    ("History", "history", "history"),
    ("Problems", "problems", "problems"),
];

pub fn page(request: &PageRequest, title: &str, body: &Markup) -> Response {
    let document = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta name="color-scheme" content="light dark";
                title { (escaped(title)) " · sis" }
                link rel="stylesheet" href="style.css";
                link rel="icon" href="icon.svg";
            }
            body {
                a.skip href="#main" { "Skip to the content" }
                (masthead(request))
                main #main {
                    @if request.console.memory.was_made(request.fields.get(DONE)) {
                        (note(Tone::Good, "The change has been made",
                            "Running programs pick it up on their own, with no restart."))
                    }
                    (body)
                }
                (footer(request))
            }
        }
    };
    Html(document.into_string()).into_response()
}

fn masthead(request: &PageRequest) -> Markup {
    html! {
        header.masthead {
            .brand { img src="icon.svg" alt="" width="22" height="22"; "sis" }
            nav aria-label="Sections" {
                @for (label, address, below) in TABS {
                    @let is_current = request.path == address || request.path == below;
                    a href=(address) aria-current=[is_current.then_some("page")] { (label) }
                }
            }
            @if request.console.may_edit {
                a.button href="edit" { "Make a change" }
            } @else {
                span.tag { "Read-only" }
            }
        }
    }
}

fn footer(request: &PageRequest) -> Markup {
    html! {
        footer {
            span { "Policy: " (name(&request.editor().to_string())) }
            @if request.console.may_edit {
                span { "Changes are recorded as made by " (name(&request.console.author)) }
            }
            a href="export" { "Download a copy of the policy" }
        }
    }
}

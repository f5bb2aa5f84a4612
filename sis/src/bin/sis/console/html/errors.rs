//! Error notices and error pages, each with a link to the remedy.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use maud::{Markup, html};
use sis::policy::admin::ErrorKind;

use super::layout;
use super::parts::{Tone, edit_button, notice};
use super::text::sentence;
use crate::console::page_request::{PageError, PageRequest};

pub fn status(error: &PageError) -> StatusCode {
    match error.kind {
        ErrorKind::Store | ErrorKind::Unconfirmed => StatusCode::SERVICE_UNAVAILABLE,
        ErrorKind::Broken | ErrorKind::NeedsMigration => StatusCode::CONFLICT,
        _ => StatusCode::UNPROCESSABLE_ENTITY,
    }
}

pub fn explained(request: &PageRequest, title: &str, error: &PageError) -> Markup {
    let body = html! {
        p { (sentence(&error.message)) }
        @match error.kind {
            ErrorKind::Broken => p {
                "Running programs keep to the last version that was sound. "
                a href="problems" { "See the problems" }
            },
            ErrorKind::NeedsMigration => p {
                (edit_button(request, "Upgrade the database", "edit-migrate"))
            },
            ErrorKind::Unconfirmed => p { a href="history" { "See the history" } },
            ErrorKind::Store => p { "Try again in a moment." },
            _ => {},
        }
    };
    notice(Tone::Bad, title, &body)
}

pub fn page(request: &PageRequest, error: &PageError) -> Response {
    let (title, status) = match error.kind {
        ErrorKind::Absent => ("Not found", StatusCode::NOT_FOUND),
        ErrorKind::Broken => ("The policy has a mistake in it", status(error)),
        ErrorKind::Store => ("The policy cannot be reached", status(error)),
        _ => ("That cannot be shown", status(error)),
    };
    let why = explained(request, "What went wrong", error);
    instead(request, status, title, &why)
}

/// A whole page, shown in place of the one that failed.
pub fn instead(request: &PageRequest, status: StatusCode, title: &str, why: &Markup) -> Response {
    let body = html! { h1 { (title) } (why) };
    (status, layout::page(request, title, &body)).into_response()
}

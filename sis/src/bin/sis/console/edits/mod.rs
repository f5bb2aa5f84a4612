//! An edit goes from its form to its review, and is made only if it still does what that showed.

mod effects;
mod form;
pub mod migrate;
mod proposal;
mod review;

use axum::http::StatusCode;
use axum::response::{IntoResponse, Redirect, Response};
use maud::html;
use sis::policy::admin::ErrorKind;

use self::proposal::Proposal;
use super::html::layout::page;
use super::html::parts::{choice, heading};
use super::page_request::{PageRequest, PageResult};
use crate::links::{self, DONE};
use crate::verbs::{self, Verb};

pub fn menu(request: &PageRequest) -> PageResult {
    let is_old = request.editor().needs_migration()?;
    let lead = "Whichever you choose, you will see its effect before anything changes.";
    let body = html! {
        (heading("Make a change", lead, ""))
        @for (title, listed) in verbs::MENU {
            h2 { (title) }
            ul.choices {
                @for verb in listed { (choice(&verb.form(&[]), verb.title, verb.summary)) }
                @if is_old && listed.iter().any(|verb| verb.command == verbs::IMPORT.command) {
                    (choice("edit-migrate", "Upgrade the database",
                        "It must be, before this version can use it."))
                }
            }
        }
    };
    Ok(page(request, "Make a change", &body))
}

pub fn blank(request: &PageRequest, verb: &'static Verb) -> Response {
    form::page(&Proposal::new(request, verb), None)
}

pub fn preview(request: &PageRequest, verb: &'static Verb) -> Response {
    let proposal = Proposal::new(request, verb);
    review::page(&proposal, StatusCode::OK).unwrap_or_else(|why| form::page(&proposal, Some(&why)))
}

/// Handles a POST from the form, which leads to the review, or from the review, which sends the
/// fingerprint of the change that it showed and so confirms it.
pub fn submit(request: &PageRequest, verb: &'static Verb) -> Response {
    let mut proposal = Proposal::new(request, verb);
    let answer = match request.fields.get(review::FINGERPRINT) {
        _ if request.fields.has(form::ANOTHER) => Ok(form::page(&proposal, None)),
        "" => (proposal.keep_upload()).and_then(|()| review::page(&proposal, StatusCode::OK)),
        fingerprint => confirm(&proposal, fingerprint),
    };
    answer.unwrap_or_else(|why| form::page(&proposal, Some(&why)))
}

fn confirm(proposal: &Proposal<'_>, fingerprint: &str) -> PageResult {
    let request = proposal.request;
    let (values, edit) = proposal.read()?;
    let ticket = request.fields.get(review::TICKET);
    let make = || request.editor().apply_if(&edit, fingerprint);
    match request.console.memory.confirm(ticket, make) {
        Ok(()) => Ok(show_result(&(proposal.verb.shown_on)(&values), ticket)),
        Err(why) if why.kind() == ErrorKind::Outdated => {
            review::page(proposal, StatusCode::CONFLICT)
        }
        Err(why) => Err(why.into()),
    }
}

/// Goes to the page at `address`, which says that the ticket's change has been made.
fn show_result(address: &str, ticket: &str) -> Response {
    Redirect::to(&links::url(address, &[(DONE, ticket)])).into_response()
}

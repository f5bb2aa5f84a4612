//! An edit goes from its form to its review, and is made only if it still does what that showed.

mod effects;
mod form;
pub mod menu;
pub mod migrate;
mod proposal;
mod review;

use axum::response::{IntoResponse, Redirect, Response};
use sis::policy::admin::ErrorKind;

use self::form::ShownBecause;
use self::proposal::Proposal;
use self::review::Attempt;
use super::confirmations::TICKET;
use super::links;
use super::page_request::{PageError, PageRequest};
use crate::verbs::Verb;

pub fn blank(request: &PageRequest, verb: &'static Verb) -> Response {
    form::page(&Proposal::new(request, verb), ShownBecause::Opened)
}

pub fn preview(request: &PageRequest, verb: &'static Verb) -> Response {
    let proposal = Proposal::new(request, verb);
    or_show_form(&proposal, ask(&proposal, Attempt::First))
}

/// Handles a POST from the form, which leads to the review, or from the review, which sends the
/// fingerprint of the change that it showed and so confirms it.
pub fn submit(request: &PageRequest, verb: &'static Verb) -> Response {
    let mut proposal = Proposal::new(request, verb);
    if request.fields.has(form::ANOTHER) {
        return form::page(&proposal, ShownBecause::InputAdded);
    }
    let answer = match request.fields.get(review::FINGERPRINT) {
        "" => proposal
            .keep_upload()
            .and_then(|()| ask(&proposal, Attempt::First)),
        fingerprint => confirm(&proposal, fingerprint),
    };
    or_show_form(&proposal, answer)
}

fn ask(proposal: &Proposal<'_>, attempt: Attempt) -> Result<Response, PageError> {
    let values = proposal.values()?;
    let change = proposal.request.editor().preview(&proposal.edit(&values))?;
    Ok(review::page(proposal, &values, &change, attempt))
}

fn confirm(proposal: &Proposal<'_>, fingerprint: &str) -> Result<Response, PageError> {
    let request = proposal.request;
    let values = proposal.values()?;
    let ticket = request.fields.get(TICKET);
    let make = || {
        request
            .editor()
            .apply_if(&proposal.edit(&values), fingerprint)
            .map(drop)
    };
    match request.console.confirmations.confirm(ticket, make) {
        Ok(()) => {
            let result = links::done(&proposal.page_after(&values), ticket);
            Ok(Redirect::to(&result).into_response())
        }
        Err(error) if error.kind() == ErrorKind::Outdated => ask(proposal, Attempt::Again),
        Err(error) => Err(error.into()),
    }
}

fn or_show_form(proposal: &Proposal<'_>, answer: Result<Response, PageError>) -> Response {
    answer.unwrap_or_else(|error| form::page(proposal, ShownBecause::Refused(&error)))
}

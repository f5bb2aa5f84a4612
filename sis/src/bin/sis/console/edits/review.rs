//! The page that shows an edit's effect and asks for confirmation.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use maud::{Markup, html};
use sis::policy::admin::Change;

use super::effects;
use super::proposal::Proposal;
use crate::console::confirmations::TICKET;
use crate::console::html::layout;
use crate::console::html::parts::{Tone, notice};
use crate::console::html::text::sentence;
use crate::console::links;
use crate::verbs::{self, Values};

pub const FINGERPRINT: &str = "fingerprint";

#[derive(Clone, Copy, PartialEq)]
pub enum Attempt {
    First,
    /// It was confirmed, but its effect had changed.
    Again,
}

pub fn page(
    proposal: &Proposal<'_>,
    values: &Values,
    change: &Change,
    attempt: Attempt,
) -> Response {
    let title = "Review the change";
    let warnings = warnings(proposal, change);
    let body = html! {
        h1 { (title) }
        @if attempt == Attempt::Again {
            (notice(Tone::Warning, "Nothing was changed yet: please look again", &html! {
                p {
                    "The policy changed while you were reading, and this now has a different effect."
                }
            }))
        }
        @if !warnings.is_empty() {
            (notice(Tone::Warning, "Before you confirm", &html! {
                @for warning in &warnings { p { (sentence(warning)) } }
            }))
        }
        .card.padded {
            p.proposal { (proposal.described(values)) }
            @if change.is_empty() {
                p { "There is nothing to change: the policy is already like this." }
            } @else {
                (effects::summary(change))
            }
        }
        @if !change.is_empty() {
            a.skip href="#decision" { "Skip to the confirmation" }
            (effects::lists(proposal, change))
        }
        (decision(proposal, change))
    };
    let status = match attempt {
        Attempt::First => StatusCode::OK,
        Attempt::Again => StatusCode::CONFLICT,
    };
    (status, layout::page(proposal.request, title, &body)).into_response()
}

fn warnings(proposal: &Proposal<'_>, change: &Change) -> Vec<String> {
    let mut warnings = change.warnings().to_vec();
    // A mistyped role would otherwise pass for a grant that affects no one.
    if proposal.verb == verbs::GRANT {
        let created = change.added().iter().filter(|row| row.kind() == "role");
        warnings.extend(created.map(|row| {
            format!(
                "there is no role `{}` yet, so this creates it",
                row.subject()
            )
        }));
    }
    warnings
}

/// The edit goes in the address, since a browser alters line breaks in a hidden field.
fn decision(proposal: &Proposal<'_>, change: &Change) -> Markup {
    let form = links::form(proposal.verb, proposal.fields.clone());
    html! {
        form #decision .card.decision.buttons method="post" action=(form) {
            @if !change.is_empty() {
                input type="hidden" name=(FINGERPRINT) value=(change.fingerprint());
                input type="hidden" name=(TICKET) value=(proposal.request.console.confirmations.new_ticket());
                button.primary { "Confirm the change" }
            }
            a.button href=(form) { "Alter it" }
            a.button href=(links::HOME) { "Cancel" }
            @if !change.is_empty() { p.quiet { "Nothing changes until you confirm." } }
        }
    }
}

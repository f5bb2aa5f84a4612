//! The page that shows an edit's effect and asks for confirmation.

use axum::http::StatusCode;
use axum::response::IntoResponse;
use maud::{Markup, html};
use sis::security::Scope;

use super::effects;
use super::proposal::Proposal;
use crate::console::html::layout;
use crate::console::html::parts::{self, Tone, joined, note, notice};
use crate::console::html::text::{name, sentence};
use crate::console::page_request::PageResult;
use crate::links;
use crate::verbs::{self, Values, Verb};

pub const FINGERPRINT: &str = "fingerprint";
pub const TICKET: &str = "ticket";

/// The status is `CONFLICT` if the edit was confirmed, but its effect had changed.
pub fn page(proposal: &Proposal<'_>, status: StatusCode) -> PageResult {
    let Proposal { request, verb, .. } = proposal;
    let (values, edit) = proposal.read()?;
    let change = request.editor().preview(&edit)?;
    let mut warnings = change.warnings().to_vec();
    // A mistyped role would otherwise pass for a grant that affects no one.
    let creates_a_role = change.added().iter().any(|row| row.kind() == "role");
    if verb.command == verbs::GRANT.command && creates_a_role {
        let role = &values.subject;
        warnings.push(format!("there is no role `{role}` yet, so this creates it"));
    }
    // The edit goes in the address, since a browser alters line breaks in a hidden field.
    let form = verb.form(&proposal.fields.pairs());
    let title = "Review the change";
    let body = html! {
        h1 { (title) }
        @if status == StatusCode::CONFLICT {
            (note(Tone::Warning, "Nothing was changed yet: please look again",
                "The policy changed while you were reading, and this now has a different effect."))
        }
        @if !warnings.is_empty() {
            (notice(Tone::Warning, "Before you confirm", &html! {
                @for warning in &warnings { p { (sentence(warning)) } }
            }))
        }
        .card.padded {
            p.proposal { (described(verb, &values)) "." }
            @if change.is_empty() {
                p { "There is nothing to change: the policy is already like this." }
            } @else {
                (effects::summary(&change))
            }
        }
        @if !change.is_empty() {
            a.skip href="#decision" { "Skip to the confirmation" }
            (effects::lists(proposal, &change))
        }
        form #decision .card.decision.buttons method="post" action=(form) {
            @if !change.is_empty() {
                input type="hidden" name=(FINGERPRINT) value=(change.fingerprint());
                input type="hidden" name=(TICKET) value=(request.console.memory.new_ticket());
                button.primary { "Confirm the change" }
            }
            a.button href=(form) { "Alter it" }
            a.button href=(links::HOME) { "Cancel" }
            @if !change.is_empty() { p.quiet { "Nothing changes until you confirm." } }
        }
    };
    Ok((status, layout::page(request, title, &body)).into_response())
}

/// The verb's sentence, with the values in it.
fn described(verb: &Verb, values: &Values) -> Markup {
    let strong = |text: &String| html! { strong { (name(text)) } };
    let objects = joined(" and ", values.objects.iter().map(strong));
    html! {
        @for part in verb.sentence.split(['{', '}']) {
            @match part {
                "subject" => (strong(&values.subject)),
                "objects" => (objects),
                "roles" => { "the role" @if values.objects.len() > 1 { "s" } " " (objects) },
                "place" if values.scope == Scope::ROOT => strong { "everywhere" },
                "place" => { "in " (strong(&values.scope.path())) },
                "destination" => (strong(&values.destination.path())),
                "until" => (parts::until(values.end)),
                words => (words),
            }
        }
    }
}

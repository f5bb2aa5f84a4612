//! The form in which an edit is typed.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use maud::{Markup, html};
use sis::policy::admin::ErrorKind;

use super::proposal::{PASTED, Proposal, UNCHECKED, UPLOAD};
use crate::console::fields::Fields;
use crate::console::html::inputs::{fits_a_text_input, text_inputs};
use crate::console::html::parts::heading;
use crate::console::html::{errors, layout};
use crate::console::page_request::PageError;
use crate::verbs::input::{Input, Slot};

/// The button that asks for one more box.
pub const ANOTHER: &str = "another";

/// `refusal` is why the form has come back, if it has.
pub fn page(proposal: &Proposal<'_>, refusal: Option<&PageError>) -> Response {
    let Proposal { request, verb, .. } = proposal;
    let pasted = proposal.upload().map(|upload| upload.pasted);
    let has_file = pasted.as_ref().is_some_and(|text| text.trim().is_empty());
    let pasted = pasted.as_deref().unwrap_or(request.fields.get(PASTED));
    // The URL holds what no input can: an upload's number, and names with control characters.
    let mut in_url = proposal.fields.pairs();
    in_url.retain(|(field, value)| has_file && *field == UPLOAD || !fits_a_text_input(value));
    let body = html! {
        .sheet {
            (heading(verb.title, verb.summary, ""))
            @if let Some(refusal) = refusal {
                @let is_unsure = refusal.kind == ErrorKind::Unconfirmed;
                @let title =
                    if is_unsure { "The change may have been made" } else { "Nothing was changed" };
                (errors::explained(request, title, refusal))
            }
            form.card.padded method="post" action=(verb.form(&in_url))
                enctype=[verb.takes(Slot::Document).then_some("multipart/form-data")] {
                @for input in verb.inputs {
                    @match input.slot {
                        Slot::Document => (policy_boxes(input, has_file, pasted)),
                        _ => (boxes(proposal, input, refusal.is_some())),
                    }
                }
                (unchecked_checkbox(&proposal.fields, refusal))
                .buttons {
                    button.primary { "Review the change" }
                    @for input in verb.inputs.iter().filter(|input| input.slot == Slot::Objects) {
                        button name=(ANOTHER) value="yes" formnovalidate { "Add another " (input.field) }
                    }
                }
                p.hint {
                    "Next you will see who gains and loses what. Nothing changes until you confirm."
                }
            }
        }
    };
    let status = refusal.map_or(StatusCode::OK, errors::status);
    (status, layout::page(request, verb.title, &body)).into_response()
}

fn boxes(proposal: &Proposal<'_>, input: &Input, is_refused: bool) -> Markup {
    let fields = &proposal.fields;
    let mut values = fields.all(input.field);
    let has_focus = if proposal.request.fields.has(ANOTHER) {
        input.slot == Slot::Objects
    } else {
        let mut inputs = proposal.verb.inputs.iter();
        !is_refused && inputs.find(|input| !fields.has(input.field)) == Some(input)
    };
    let is_required = input.default.is_none() && values.is_empty();
    if values.is_empty() || has_focus {
        values.push("");
    }
    let focus = has_focus.then(|| values.len() - 1);
    text_inputs(proposal.request, input, &values, is_required, focus)
}

fn policy_boxes(input: &Input, has_file: bool, pasted: &str) -> Markup {
    html! {
        .field {
            label for="file" { (input.label) }
            input #file type="file" name="file";
            p.hint {
                @if has_file {
                    "The file that you chose is used again, unless you choose another. "
                }
                (input.hint) " It may have up to 64 MiB. First "
                a href="export" { "download the present policy" }
                ", so that you can go back to it."
            }
        }
        .field {
            label for=(PASTED) { "Or paste it here" }
            // A browser drops the first line break, and the lines would be numbered wrongly.
            textarea id=(PASTED) name=(PASTED) rows="10" spellcheck="false" { "\n" (pasted) }
        }
    }
}

/// The console's `--unchecked`, offered only once a check has stopped the edit.
fn unchecked_checkbox(fields: &Fields, refusal: Option<&PageError>) -> Markup {
    let label = match refusal.map(|refusal| refusal.kind) {
        Some(ErrorKind::LookAlike) => "Both names are meant: accept it anyway",
        Some(ErrorKind::Unpublished) => {
            "This is for a program that has not run yet: accept it anyway"
        }
        _ if fields.has(UNCHECKED) => "Accept unknown methods, and names that look alike",
        _ => return html! {},
    };
    html! {
        label.tick {
            input type="checkbox" name=(UNCHECKED) value="yes" checked[fields.has(UNCHECKED)];
            (label)
        }
    }
}

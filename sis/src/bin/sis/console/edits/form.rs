//! The form in which an edit is typed.

use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use maud::{Markup, html};
use sis::policy::admin::ErrorKind;
use sis::security::Scope;

use super::proposal::{PASTED, Proposal, UNCHECKED};
use crate::console::fields::Fields;
use crate::console::html::errors;
use crate::console::html::inputs::{Suggestions, TextInputs, fits_a_text_input};
use crate::console::html::layout;
use crate::console::html::parts::heading;
use crate::console::links;
use crate::console::page_request::PageError;
use crate::verbs::input::{Input, Slot};

/// The button that asks for one more box.
pub const ANOTHER: &str = "another";

/// Why the form is shown.
#[derive(Clone, Copy)]
pub enum ShownBecause<'t> {
    Opened,
    InputAdded,
    Refused(&'t PageError),
}

pub fn page(proposal: &Proposal<'_>, shown_because: ShownBecause<'_>) -> Response {
    let Proposal {
        request,
        verb,
        fields,
    } = proposal;
    let refusal = match shown_because {
        ShownBecause::Refused(refusal) => Some(refusal),
        _ => None,
    };
    let is_import = verb.takes(Slot::Document);
    let body = html! {
        .sheet {
            (heading(verb.title, verb.summary, &html! {}))
            @if let Some(refusal) = refusal {
                @let is_unsure = refusal.kind == ErrorKind::Unconfirmed;
                @let title =
                    if is_unsure { "The change may have been made" } else { "Nothing was changed" };
                (errors::explained(request, title, refusal))
            }
            form.card.padded method="post" action=(links::form(verb, fields_kept_in_url(proposal)))
                enctype=[is_import.then_some("multipart/form-data")] {
                @for input in verb.inputs {
                    @match input.slot {
                        Slot::Document => (policy_boxes(proposal, *input)),
                        _ => (boxes(proposal, *input, shown_because)),
                    }
                }
                (unchecked_checkbox(fields, refusal))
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

/// The values that no input can hold: an uploaded file's number, and names with control characters.
fn fields_kept_in_url(proposal: &Proposal<'_>) -> Fields {
    let unfit = proposal
        .fields
        .iter()
        .filter(|(_, value)| !fits_a_text_input(value));
    let file = proposal.kept_file().unwrap_or_default();
    unfit.fold(file, |fields, (field, value)| fields.with(field, value))
}

fn boxes(proposal: &Proposal<'_>, input: Input, shown_because: ShownBecause<'_>) -> Markup {
    let Proposal {
        request,
        verb,
        fields,
    } = proposal;
    let mut values: Vec<_> = fields.all(input.field).collect();
    let is_extended =
        matches!(shown_because, ShownBecause::InputAdded) && input.slot == Slot::Objects;
    if values.is_empty() || is_extended {
        values.push("");
    }
    let first_blank = verb.inputs.iter().find(|input| !fields.has(input.field));
    let has_focus =
        is_extended || matches!(shown_because, ShownBecause::Opened) && first_blank == Some(&input);
    let if_blank = input
        .default
        .map(|default| format!(" Leave it blank for {default}."));
    let hint = input.hint.to_owned() + &if_blank.unwrap_or_default();
    let scope = request.scope("scope").unwrap_or(Scope::ROOT);
    let boxes = TextInputs {
        field: input.field,
        label: input.label,
        hint: &hint,
        is_required: input.default.is_none() && !fields.has(input.field),
        focus: has_focus.then(|| values.len() - 1),
        suggestions: Suggestions::of(request.editor(), input.names, &scope),
        values,
    };
    boxes.render()
}

fn policy_boxes(proposal: &Proposal<'_>, input: Input) -> Markup {
    let kept = proposal.upload().map(|upload| upload.pasted);
    let pasted = kept
        .as_deref()
        .unwrap_or(proposal.request.fields.get(PASTED));
    html! {
        .field {
            label for="file" { (input.label) }
            input #file type="file" name="file";
            p.hint {
                @if proposal.kept_file().is_some() {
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

//! `sis migrate`, which changes no one's rights and so has no review.

use axum::response::{IntoResponse, Redirect};
use maud::html;

use crate::console::html::layout::page;
use crate::console::html::parts::{Tone, heading, notice};
use crate::console::links;
use crate::console::page_request::{PageRequest, PageResult};

const UNDERSTOOD: &str = "understood";

pub fn ask(request: &PageRequest) -> PageResult {
    let title = "Upgrade the database";
    let lead = "This brings it to the newest schema. No one gains or loses anything.";
    let body = html! {
        .sheet {
            (heading(title, lead, &html! {}))
            @if request.editor().needs_migration()? {
                (notice(Tone::Warning, "Stop every older program first", &html! {
                    p {
                        "A program built with an older version of sis cannot read the database "
                        "afterwards, and would miss every later change. This cannot be undone, so back up."
                    }
                }))
                form.card.padded method="post" action="edit-migrate" {
                    label.tick {
                        input type="checkbox" name=(UNDERSTOOD) value="yes" required;
                        "No program with an older version is running"
                    }
                    .buttons { button.primary { (title) } a.button href=(links::HOME) { "Cancel" } }
                }
            } @else {
                (notice(Tone::Good, "There is nothing to upgrade", &html! {
                    p { "The policy is already stored in the newest form." }
                }))
            }
        }
    };
    Ok(page(request, title, &body))
}

pub fn confirm(request: &PageRequest) -> PageResult {
    if request.fields.has(UNDERSTOOD) && request.editor().migrate(&request.console.author)? {
        let ticket = request.console.confirmations.note_one_made();
        return Ok(Redirect::to(&links::done("history", &ticket.to_string())).into_response());
    }
    ask(request)
}

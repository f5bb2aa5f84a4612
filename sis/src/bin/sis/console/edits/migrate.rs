//! `sis migrate`, which changes no one's rights and so has no review.

use maud::html;

use crate::console::html::layout::page;
use crate::console::html::parts::{Tone, heading, note};
use crate::console::page_request::{PageRequest, PageResult};
use crate::links;

const UNDERSTOOD: &str = "understood";

pub fn ask(request: &PageRequest) -> PageResult {
    let title = "Upgrade the database";
    let lead = "This brings it to the newest schema. No one gains or loses anything.";
    let body = html! {
        .sheet {
            (heading(title, lead, ""))
            @if request.editor().needs_migration()? {
                (note(Tone::Warning, "Stop every older program first",
                    "A program built with an older version of sis cannot read the database \
                     afterwards, and would miss every later change. This cannot be undone, so back up."))
                form.card.padded method="post" action="edit-migrate" {
                    label.tick {
                        input type="checkbox" name=(UNDERSTOOD) value="yes" required;
                        "No program with an older version is running"
                    }
                    .buttons { button.primary { (title) } a.button href=(links::HOME) { "Cancel" } }
                }
            } @else {
                (note(Tone::Good, "There is nothing to upgrade",
                    "The policy is already stored in the newest form."))
            }
        }
    };
    Ok(page(request, title, &body))
}

pub fn confirm(request: &PageRequest) -> PageResult {
    if request.fields.has(UNDERSTOOD) && request.editor().migrate(&request.console.author)? {
        let ticket = request.console.memory.new_ticket();
        request.console.memory.note_made(&ticket);
        return Ok(super::show_result("history", &ticket));
    }
    ask(request)
}

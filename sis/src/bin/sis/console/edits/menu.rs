//! The list of all edits.

use maud::html;

use crate::console::html::layout::page;
use crate::console::html::parts::{choice, heading};
use crate::console::links;
use crate::console::page_request::{PageRequest, PageResult};
use crate::console::verb::Verb;

pub fn show(request: &PageRequest) -> PageResult {
    let is_old = request.editor().needs_migration()?;
    let lead = "Whichever you choose, you will see its effect before anything changes.";
    let body = html! {
        (heading("Make a change", lead, &html! {}))
        @for (title, verbs) in Verb::GROUPS {
            h2 { (title) }
            ul.choices {
                @for verb in verbs {
                    (choice(&links::form(*verb, []), verb.title(), verb.summary()))
                }
                @if is_old && verbs.contains(&Verb::Import) {
                    (choice("edit-migrate", "Upgrade the database",
                        "It must be, before it can hold all that this version can."))
                }
            }
        }
    };
    Ok(page(request, "Make a change", &body))
}

//! The list of all edits.

use maud::html;

use crate::console::html::layout::page;
use crate::console::html::parts::{choice, heading};
use crate::console::links;
use crate::console::page_request::{PageRequest, PageResult};
use crate::verbs;

pub fn show(request: &PageRequest) -> PageResult {
    let is_old = request.editor().needs_migration()?;
    let lead = "Whichever you choose, you will see its effect before anything changes.";
    let body = html! {
        (heading("Make a change", lead, &html! {}))
        @for (title, listed) in verbs::MENU {
            h2 { (title) }
            ul.choices {
                @for verb in listed {
                    (choice(&links::form(verb, []), verb.title, verb.summary))
                }
                @if is_old && listed.contains(&verbs::IMPORT) {
                    (choice("edit-migrate", "Upgrade the database",
                        "It must be, before this version can use it."))
                }
            }
        }
    };
    Ok(page(request, "Make a change", &body))
}

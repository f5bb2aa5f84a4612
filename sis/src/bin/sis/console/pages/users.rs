//! The list of users, and one user's page.

use std::collections::HashSet;

use maud::{Markup, html};
use sis::policy::Reach;
use sis::policy::admin::Holding;
use sis::security::Scope;

use crate::console::html::layout::page;
use crate::console::html::parts::{self, Tone, badge, edit_button, form_button, heading, some_of};
use crate::console::html::text::{method_of, name};
use crate::console::listing::List;
use crate::console::page_request::{PageError, PageRequest, PageResult, if_published};
use crate::{links, verbs};

const USERS: List = List::of("user", "users").in_pages_of(60);
const ROLES: List = List::of("role", "roles");
const METHODS: List = List::of("method", "methods").after(ROLES);
const ENDED: List = List::of("ended role", "ended roles").after(METHODS);

pub fn list(request: &PageRequest) -> PageResult {
    let users = USERS.fetch(request, |query| request.editor().users(query))?;
    let names = html! { ul.names { @for user in &users.items { li { (parts::user(user)) } } } };
    let give = form_button(request, verbs::ASSIGN, &[]);
    let body = html! {
        (heading("Users", "Everyone who has been given a role.", &give))
        (users.card("No one has been given a role yet.", &names))
    };
    Ok(page(request, "Users", &body))
}

pub fn show(request: &PageRequest) -> PageResult {
    let user = request.fields.get("name");
    if user.is_empty() {
        return Err(PageError::absent("the address names no user"));
    }
    let roles = ROLES.fetch(request, |query| request.editor().holdings(user, query))?;
    let ended = ENDED.paginate(request, request.editor().ended_holdings(user)?, |holding| {
        format!("{} {}", holding.role, holding.scope.path())
    });
    let reaches = if_published(request.editor().reaches(user))?;
    let headings = ["Role", "Where", ""];
    let cells = |held: &Holding| parts::holding_cells(request, &parts::role(&held.role), held);
    let this = [("user", user)];
    let buttons = html! {
        (edit_button(request, "Give them a role", &verbs::ASSIGN.form(&this)))
        @if !roles.has_nothing_to_list() || !ended.has_nothing_to_list() {
            (edit_button(request, "Remove this user", &verbs::REMOVE_USER.review(&this)))
        }
    };
    let lead = "The roles that they have been given, and what those let them do.";
    let body = html! {
        (heading(html! { span.kind { "User " } (name(user)) }, lead, &buttons))
        h2 { "Their roles" }
        (roles.table("They have no role now.", &headings, cells))
        @if !ended.has_nothing_to_list() {
            .subheading {
                h2 { "Roles that have ended" }
                (edit_button(request, "Remove everyone's ended roles",
                    &verbs::REMOVE_EXPIRED.review(&[])))
            }
            (ended.table("", &headings, cells))
        }
        h2 { "What they may call" }
        (reaches.map_or_else(parts::nothing_published, |reaches| methods(request, user, reaches)))
    };
    Ok(page(request, user, &body))
}

/// Those that they may call somewhere come first.
fn methods(request: &PageRequest, user: &str, mut reaches: Vec<(String, Reach)>) -> Markup {
    reaches.sort_by_key(|(_, reach)| reach.granted().is_empty());
    let mut lines = request.editor().table(&[]).unwrap_or_default();
    lines.retain(|line| line.has_conditions);
    let conditional: HashSet<_> = lines.iter().map(method_of).collect();
    let methods = METHODS.paginate(request, reaches, |(method, _)| method.clone());
    let if_empty = "Your programs guard no methods.";
    let headings = ["Method", "Allowed", "Where", ""];
    methods.table(if_empty, &headings, |(method, reach)| {
        let first = reach.granted().first().unwrap_or(&Scope::ROOT);
        let why = links::ask(user, method, first);
        html! {
            th scope="row" { (name(method)) }
            td.narrow {
                @if reach.granted().is_empty() {
                    (badge(Tone::Neutral, "No"))
                } @else {
                    (badge(Tone::Good, "Yes"))
                    @if conditional.contains(method) { (parts::condition_tag()) }
                }
            }
            td { (some_of(reach.granted(), parts::scope)) (parts::but_not_in(reach.denied())) }
            td.end { a href=(why) { "Why?" (parts::spoken(name(method))) } }
        }
    })
}

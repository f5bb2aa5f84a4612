//! The list of users, and one user's page.

use std::collections::HashSet;

use maud::{Markup, html};
use sis::policy::Reach;
use sis::policy::admin::Holding;
use sis::security::Scope;

use crate::console::html::layout::page;
use crate::console::html::parts::{
    self, Tone, badge, edit_button, heading, nothing_published, remove_holding, some_of, table,
};
use crate::console::html::text::{method_of, name};
use crate::console::links;
use crate::console::listing::List;
use crate::console::page_request::{PageError, PageRequest, PageResult, if_published};
use crate::verbs;

const USERS: List = List::of("user", "users").in_pages_of(60);
const ROLES: List = List::of("role", "roles");
const ENDED: List = List::of("ended role", "ended roles").third();
const METHODS: List = List::of("method", "methods").second();

pub fn list(request: &PageRequest) -> PageResult {
    let users = USERS.fetch(request, |query| request.editor().users(query))?;
    let names = html! { ul.names { @for user in &users.items { li { (parts::user(user)) } } } };
    let give = edit_button(
        request,
        "Give a user a role",
        &links::form(verbs::ASSIGN, []),
    );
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
    let ended = request.editor().ended_holdings(user)?;
    let reaches = if_published(request.editor().reaches(user))?;
    let buttons = html! {
        (edit_button(request, "Give them a role", &links::form(verbs::ASSIGN, [("user", user)])))
        @if !roles.has_nothing_to_list() || !ended.is_empty() {
            (edit_button(request, "Remove this user",
                &links::review(verbs::REMOVE_USER, [("user", user)])))
        }
    };
    let lead = "The roles that they have been given, and what those let them do.";
    let body = html! {
        (heading(html! { span.kind { "User " } (name(user)) }, lead, &buttons))
        h2 { "Their roles" }
        (roles.card("They have no role now.", &holdings(request, &roles.items)))
        @if !ended.is_empty() {
            .subheading {
                h2 { "Roles that have ended" }
                (edit_button(request, "Remove everyone's ended roles",
                    &links::review(verbs::REMOVE_EXPIRED, [])))
            }
            @let ended = ENDED.paginate((&request.path, &request.fields), ended, |holding| {
                format!("{} {}", holding.role, holding.scope.path())
            });
            (ended.card("", &holdings(request, &ended.items)))
        }
        h2 { "What they may call" }
        (reaches.map_or_else(nothing_published, |reaches| methods(request, user, reaches)))
    };
    Ok(page(request, user, &body))
}

fn holdings(request: &PageRequest, holdings: &[Holding]) -> Markup {
    let rows = html! {
        @for holding in holdings {
            tr {
                th scope="row" { (parts::role(&holding.role)) }
                td { (parts::scope(&holding.scope)) (parts::until(holding.until)) }
                td.end { (remove_holding(request, holding)) }
            }
        }
    };
    table(&["Role", "Where", ""], &rows)
}

/// Those that they may call somewhere come first.
fn methods(request: &PageRequest, user: &str, mut reaches: Vec<(String, Reach)>) -> Markup {
    reaches.sort_by_key(|(_, reach)| reach.granted().is_empty());
    let lines = request.editor().table(&[]).unwrap_or_default();
    let conditional: HashSet<_> = lines
        .iter()
        .filter(|line| line.has_conditions)
        .map(method_of)
        .collect();
    let methods = METHODS.paginate((&request.path, &request.fields), reaches, |(method, _)| {
        method.clone()
    });
    let rows = html! {
        @for (method, reach) in &methods.items {
            @let first = reach.granted().first().cloned().unwrap_or(Scope::ROOT);
            tr {
                th scope="row" { (name(method)) }
                td.narrow {
                    @if reach.granted().is_empty() {
                        (badge(Tone::Neutral, "No"))
                    } @else {
                        (badge(Tone::Good, "Yes"))
                        @if conditional.contains(method) { (parts::condition_tag()) }
                    }
                }
                td {
                    (some_of(reach.granted(), parts::scope))
                    @if !reach.denied().is_empty() {
                        ", but not in " (some_of(reach.denied(), parts::scope))
                    }
                }
                td.end {
                    a href=(links::ask(user, method, &first)) {
                        "Why?" span.spoken { " " (name(method)) }
                    }
                }
            }
        }
    };
    let rows = table(&["Method", "Allowed", "Where", ""], &rows);
    methods.card("Your programs guard no methods.", &rows)
}

//! The list of scopes, and one scope's page.

use maud::{Markup, html};
use sis::security::Scope;

use crate::console::fields::Fields;
use crate::console::html::layout::page;
use crate::console::html::parts::{self, edit_button, heading, remove_holding, table};
use crate::console::html::text::name;
use crate::console::links;
use crate::console::listing::List;
use crate::console::page_request::{PageRequest, PageResult};
use crate::verbs;

const SCOPES: List = List::of("scope", "scopes").in_pages_of(60);
const HOLDERS: List = List::of("holder", "holders");

pub fn list(request: &PageRequest) -> PageResult {
    let outer = request.scope("inside")?;
    let scopes = SCOPES.fetch(request, |query| {
        request.editor().scopes_inside(&outer, query)
    })?;
    let paths = html! { ul.names { @for scope in &scopes.items { li { (parts::scope(scope)) } } } };
    let lead = "A scope is a place, such as a customer or a project. A role that is given in one \
                holds there, and in every scope inside it.";
    let root = html! { a.button href=(links::scope(&Scope::ROOT)) { "Roles held everywhere" } };
    let body = html! {
        @if outer == Scope::ROOT {
            (heading("Scopes", lead, &root))
        } @else {
            (heading(html! { "Scopes inside " (parts::scope(&outer)) }, lead, &root))
        }
        (scopes.card("There are none yet. A scope appears when a role is given in it.", &paths))
    };
    Ok(page(request, "Scopes", &body))
}

pub fn show(request: &PageRequest) -> PageResult {
    let scope = request.scope("path")?;
    let holders = HOLDERS.fetch(request, |query| request.editor().holders(&scope, query))?;
    let rows = html! {
        @for holding in &holders.items {
            tr {
                th scope="row" { (parts::holder(&holding.holder)) }
                td { (parts::role(&holding.role)) }
                @if holding.scope == scope {
                    td { "Here" (parts::until(holding.until)) }
                    td.end { (remove_holding(request, holding)) }
                } @else {
                    td {
                        span.quiet { "Inherited: given " } (parts::place(&holding.scope))
                        (parts::until(holding.until))
                    }
                    td {}
                }
            }
        }
    };
    let path = links::scope_field(&scope);
    let here = [("scope", path.as_str())];
    let buttons = html! {
        (edit_button(request, "Give a user a role", &links::form(verbs::ASSIGN, here)))
        (edit_button(request, "Give a group a role", &links::form(verbs::ASSIGN_GROUP, here)))
        @if scope != Scope::ROOT {
            a.button href=(Fields::from(here).to_url("history")) { "Its history" }
            (edit_button(request, "Remove this scope", &links::review(verbs::REMOVE_SCOPE, here)))
        }
    };
    let body = html! {
        @if scope == Scope::ROOT {
            (heading("Everywhere", "These roles hold in every scope.", &buttons))
        } @else {
            (heading(html! { span.kind { "Scope " } (name(&path)) },
                breadcrumbs(&scope), &buttons))
        }
        (holders.card("No one has a role here.", &table(&["Who", "Role", "Given", ""], &rows)))
    };
    Ok(page(
        request,
        if path.is_empty() { "Everywhere" } else { &path },
        &body,
    ))
}

fn breadcrumbs(scope: &Scope) -> Markup {
    let outer = Scope::new(scope.segments().take(scope.segments().count() - 1));
    let inner = Fields::default()
        .with("inside", scope.path())
        .to_url("scopes");
    html! {
        "Who has a role here. "
        @if outer != Scope::ROOT { "It lies inside " (parts::scope(&outer)) ". " }
        a href=(inner) { "Find scopes inside it" }
    }
}

//! The list of scopes, and one scope's page.

use maud::{Markup, html};
use sis::policy::TenantRole;
use sis::security::Scope;

use crate::console::fields::Fields;
use crate::console::html::layout::page;
use crate::console::html::parts::{self, edit_button, heading, remove_holding, table};
use crate::console::html::text::name;
use crate::console::links;
use crate::console::listing::List;
use crate::console::page_request::{PageError, PageRequest, PageResult};
use crate::verbs;

const SCOPES: List = List::of("scope", "scopes").in_pages_of(60);
const HOLDERS: List = List::of("holder", "holders");
const OWN_ROLES: List = List::of("role", "roles").second();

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
            (edit_button(request, "Move it", &links::form(verbs::MOVE_SCOPE, here)))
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
        @if scope != Scope::ROOT { (own_roles(request, &scope)?) }
    };
    Ok(page(
        request,
        if path.is_empty() { "Everywhere" } else { &path },
        &body,
    ))
}

fn own_roles(request: &PageRequest, scope: &Scope) -> Result<Markup, PageError> {
    let roles = OWN_ROLES.fetch(request, |query| request.editor().roles_in(scope, query))?;
    let rows = html! {
        @for role in &roles.items {
            @let grants = request.editor().role(role.as_ref())?.grants;
            tr {
                th scope="row" { a href=(links::role(role.as_ref())) { (name(role.name())) } }
                td data-label="Granted" { (parts::some_of(&grants, |rule| name(rule))) }
                @if role.scope() == scope {
                    td { "Here" }
                    td.end { (edit_links(request, role, &grants)) }
                } @else {
                    td { span.quiet { "Inherited: defined " } (parts::place(role.scope())) }
                    td {}
                }
            }
        }
    };
    let define = links::form(verbs::DEFINE_ROLE, [("scope", &*scope.path())]);
    Ok(html! {
        .subheading { h2 { "Its own roles" } (edit_button(request, "Define a role", &define)) }
        (roles.card("It has none, so only the shared roles can be given here.",
            &table(&["Role", "Granted", "Defined", ""], &rows)))
    })
}

fn edit_links(request: &PageRequest, role: &TenantRole, grants: &[String]) -> Markup {
    let fields = Fields::from([("name", role.name()), ("scope", &role.scope().path())]);
    let fields = grants
        .iter()
        .fold(fields, |fields, rule| fields.with("rule", rule));
    let removal = links::review(verbs::REMOVE_ROLE, [("role", role.as_ref())]);
    html! {
        @if request.may_edit() {
            a href=(links::form(verbs::DEFINE_ROLE, fields)) {
                "Change" span.spoken { " " (name(role.name())) }
            }
            " · " (parts::remove_link(request, name(role.name()), &removal))
        }
    }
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

//! The list of scopes, and one scope's page.

use std::collections::HashMap;

use maud::{Markup, html};
use sis::policy::TenantRole;
use sis::security::Scope;

use crate::console::html::layout::page;
use crate::console::html::parts::{self, edit_button, form_button, heading, remove_holding};
use crate::console::html::text::name;
use crate::console::listing::List;
use crate::console::page_request::{PageError, PageRequest, PageResult};
use crate::{links, verbs};

const SCOPES: List = List::of("scope", "scopes").in_pages_of(60);
const HOLDERS: List = List::of("holder", "holders");
const OWN_ROLES: List = List::of("role", "roles").after(HOLDERS);

pub fn list(request: &PageRequest) -> PageResult {
    let outer = request.scope("inside")?;
    let editor = request.editor();
    let scopes = SCOPES.fetch(request, |query| editor.scopes_inside(&outer, query))?;
    let paths = html! { ul.names { @for scope in &scopes.items { li { (parts::scope(scope)) } } } };
    let lead = "A scope is a place, such as a customer or a project. A role that is given in one \
                holds there, and in every scope inside it.";
    let root = html! { a.button href=(links::scope(&Scope::ROOT)) { "Roles held everywhere" } };
    let title = html! { "Scopes" @if outer != Scope::ROOT { " inside " (parts::scope(&outer)) } };
    let body = html! {
        (heading(title, lead, root))
        (scopes.card("There are none yet. A scope appears when a role is given in it.", &paths))
    };
    Ok(page(request, "Scopes", &body))
}

pub fn show(request: &PageRequest) -> PageResult {
    let scope = request.scope("path")?;
    let holders = HOLDERS.fetch(request, |query| request.editor().holders(&scope, query))?;
    let path = links::scope_field(&scope);
    let here = &[("scope", path.as_str())];
    let buttons = html! {
        (form_button(request, verbs::ASSIGN, here))
        (form_button(request, verbs::ASSIGN_GROUP, here))
        @if scope != Scope::ROOT {
            a.button href=(links::url("history", here)) { "Its history" }
            (edit_button(request, "Move it", &verbs::MOVE_SCOPE.form(here)))
            (edit_button(request, "Remove this scope", &verbs::REMOVE_SCOPE.review(here)))
        }
    };
    let body = html! {
        @if scope == Scope::ROOT {
            (heading("Everywhere", "These roles hold in every scope.", &buttons))
        } @else {
            (heading(html! { span.kind { "Scope " } (name(&path)) }, breadcrumbs(&scope), &buttons))
        }
        (holders.table("No one has a role here.", &["Who", "Role", "Given", ""], |holding| html! {
            th scope="row" { (parts::holder(&holding.holder)) }
            td { (parts::role(&holding.role)) }
            td { (origin(&holding.scope, &scope, "given")) (parts::until(holding.until)) }
            @if holding.scope == scope { td.end { (remove_holding(request, holding)) } }
            @else { td {} }
        }))
        @if scope != Scope::ROOT { (own_roles(request, &scope)?) }
    };
    let title = if path.is_empty() { "Everywhere" } else { &path };
    Ok(page(request, title, &body))
}

/// Where a role was given or defined, as it is seen from `here`.
fn origin(scope: &Scope, here: &Scope, how: &str) -> Markup {
    html! {
        @if scope == here { "Here" }
        @else { span.quiet { "Inherited: " (how) " " } (parts::place(scope)) }
    }
}

fn own_roles(request: &PageRequest, scope: &Scope) -> Result<Markup, PageError> {
    let roles = OWN_ROLES.fetch(request, |query| request.editor().roles_in(scope, query))?;
    let mut grants = HashMap::new();
    for role in &roles.items {
        grants.insert(role, request.editor().role(role.as_ref())?.grants);
    }
    let define = verbs::DEFINE_ROLE.form(&[("scope", &scope.path())]);
    let if_empty = "It has none, so only the shared roles can be given here.";
    Ok(html! {
        .subheading { h2 { "Its own roles" } (edit_button(request, "Define a role", &define)) }
        (roles.table(if_empty, &["Role", "Granted", "Defined", ""], |role| html! {
            th scope="row" { a href=(links::role(role.as_ref())) { (name(role.name())) } }
            td data-label="Granted" { (parts::some_of(&grants[role], |rule| name(rule))) }
            td { (origin(role.scope(), scope, "defined")) }
            @if role.scope() == scope { td.end { (edit_links(request, role, &grants[role])) } }
            @else { td {} }
        }))
    })
}

fn edit_links(request: &PageRequest, role: &TenantRole, grants: &[String]) -> Markup {
    let path = role.scope().path();
    let mut fields = vec![("name", role.name()), ("scope", &path)];
    fields.extend(grants.iter().map(|rule| ("rule", rule.as_str())));
    let change = verbs::DEFINE_ROLE.form(&fields);
    let removal = verbs::REMOVE_ROLE.review(&[("role", role.as_ref())]);
    html! {
        @if request.console.may_edit {
            a href=(change) { "Change" (parts::spoken(name(role.name()))) }
            " · " (parts::remove_link(request, name(role.name()), &removal))
        }
    }
}

fn breadcrumbs(scope: &Scope) -> Markup {
    let outer = Scope::new(scope.segments().take(scope.segments().count() - 1));
    html! {
        "Who has a role here. "
        @if outer != Scope::ROOT { "It lies inside " (parts::scope(&outer)) ". " }
        a href=(links::url("scopes", &[("inside", &scope.path())])) { "Find scopes inside it" }
    }
}

//! The list of roles, and one role's page.

use maud::{Markup, html};
use sis::policy::TenantRole;
use sis::policy::admin::{Editor, Holding, Query, Role};

use crate::console::html::layout::page;
use crate::console::html::parts::{
    self, Tone, badge, edit_button, heading, remove_holding, remove_link, some_of, table,
};
use crate::console::html::text::{extent, name};
use crate::console::links;
use crate::console::listing::List;
use crate::console::page_request::{PageError, PageRequest, PageResult};
use crate::verbs;

const ROLES: List = List::of("role", "roles");
const RULES: List = List::of("rule", "rules");
const HOLDERS: List = List::of("holder", "holders").second();

pub fn list(request: &PageRequest) -> PageResult {
    let roles = ROLES.fetch(request, |query| request.editor().roles(query))?;
    let rows = html! {
        @for role in &roles.items {
            tr {
                th scope="row" { (parts::role(&role.name)) }
                td data-label="Inherits from" { (some_of(&role.inherits, |parent| parts::role(parent))) }
                td data-label="Granted" { (some_of(&role.grants, |rule| name(rule))) }
                td data-label="Denied" { (some_of(&role.denials, |rule| name(rule))) }
            }
        }
    };
    let create = edit_button(request, "Create a role", &links::form(verbs::ADD_ROLE, []));
    let rows = table(&["Role", "Inherits from", "Granted", "Denied"], &rows);
    let lead = "A role is a set of rights that can be given to users. \
                A tenant's own roles are on the page of its scope.";
    let body = html! {
        (heading("Roles", lead, &create))
        (roles.card("There are no roles yet.", &rows))
    };
    Ok(page(request, "Roles", &body))
}

pub fn show(request: &PageRequest) -> PageResult {
    let role = request.editor().role(request.fields.get("name"))?;
    let given = request.editor().group_holdings(&role.name)?;
    let holders = HOLDERS.fetch(request, |query| {
        request.editor().holders_of(&role.name, query)
    })?;
    let rows = html! {
        @for holding in &holders.items {
            tr {
                th scope="row" { (parts::holder(&holding.holder)) }
                td { (parts::scope(&holding.scope)) (parts::until(holding.until)) }
                td.end { (remove_holding(request, holding)) }
            }
        }
    };
    let tenant_role = tenant_role(request.editor(), &role.name)?;
    let home = tenant_role.as_ref().map(TenantRole::scope);
    let path = home.map(links::scope_field).unwrap_or_default();
    let this = [("role", role.name.as_str()), ("scope", &path)];
    let button = |label, verb| edit_button(request, label, &links::form(verb, this));
    let delete = edit_button(
        request,
        "Delete this role",
        &links::review(verbs::REMOVE_ROLE, this),
    );
    let lead = html! {
        "What this role may do, and who has been given it."
        @if let Some(home) = home { " It belongs to " (parts::scope(home)) "." }
    };
    let body = html! {
        (heading(html! { span.kind { "Role " } (name(&role.name)) }, lead, &delete))
        .subheading {
            h2 { "Its rules" }
            .buttons {
                (button("Grant access", verbs::GRANT))
                @if home.is_none() {
                    (button("Deny access", verbs::DENY))
                    (button("Inherit from a role", verbs::INHERIT))
                }
            }
        }
        (rules(request, &role, &given))
        .subheading {
            h2 { "Who has been given it" }
            .buttons {
                (button("Give it to a user", verbs::ASSIGN))
                (button("Give it to a group", verbs::ASSIGN_GROUP))
            }
        }
        (holders.card("No one has this role.", &table(&["Who", "Where", ""], &rows)))
    };
    Ok(page(request, &role.name, &body))
}

/// A line among a role's rules.
#[derive(Clone, Copy)]
enum Rule<'r> {
    Parent(&'r str),
    Grant(&'r str),
    Denial(&'r str),
    GivenAsGroup(&'r Holding),
}

fn rules(request: &PageRequest, role: &Role, given: &[Holding]) -> Markup {
    let rules = (role.inherits.iter().map(|parent| Rule::Parent(parent)))
        .chain(role.grants.iter().map(|rule| Rule::Grant(rule)))
        .chain(role.denials.iter().map(|rule| Rule::Denial(rule)))
        .chain(given.iter().map(Rule::GivenAsGroup));
    let rules = RULES.paginate(
        (&request.path, &request.fields),
        rules,
        |rule| match *rule {
            Rule::Parent(text) | Rule::Grant(text) | Rule::Denial(text) => text.to_owned(),
            Rule::GivenAsGroup(given) => format!("{} {}", given.role, given.scope.path()),
        },
    );
    let removal = |undo, field, text| {
        let address = links::review(undo, [("role", role.name.as_str()), (field, text)]);
        html! { td.end { (remove_link(request, name(text), &address)) } }
    };
    let rows = html! {
        @for rule in &rules.items {
            tr {
                @match *rule {
                    Rule::Parent(parent) => {
                        td.narrow { span.badge.inherited { "Inherits" } }
                        td { (parts::role(parent)) span.quiet { " · all its grants and denials" } }
                        (removal(verbs::DISINHERIT, "parent", parent))
                    },
                    Rule::Grant(rule) => {
                        td.narrow { (badge(Tone::Good, "Granted")) }
                        td { (name(rule)) span.quiet { " · " (extent(rule)) } }
                        (removal(verbs::REVOKE, "rule", rule))
                    },
                    Rule::Denial(rule) => {
                        td.narrow { (badge(Tone::Bad, "Denied")) }
                        td { (name(rule)) span.quiet { " · " (extent(rule)) } }
                        (removal(verbs::UNDENY, "rule", rule))
                    },
                    Rule::GivenAsGroup(given) => {
                        td.narrow { span.badge.inherited { "Also gets" } }
                        td {
                            (parts::role(&given.role)) " " (parts::place(&given.scope))
                            span.quiet { " · given to it as a group" }
                        }
                        td.end { (remove_holding(request, given)) }
                    },
                }
            }
        }
    };
    let if_empty = "It has no rules, so by itself it allows nothing.";
    rules.card(if_empty, &table(&["Rule", "For", ""], &rows))
}

/// The tenant's role of this name. An operator's role may have a name of the same form.
fn tenant_role(editor: &Editor, name: &str) -> Result<Option<TenantRole>, PageError> {
    let Some(role) = TenantRole::from_name(name) else {
        return Ok(None);
    };
    let defined = editor.roles_in(role.scope(), &Query::all())?.items;
    Ok(defined.contains(&role).then_some(role))
}

//! The list of roles, and one role's page.

use maud::{Markup, html};
use sis::policy::TenantRole;
use sis::policy::admin::{Editor, Holding, Query, Role};

use crate::console::html::layout::page;
use crate::console::html::parts::{self, Tone, badge, edit_button, form_button, heading, some_of};
use crate::console::html::text::{extent, name};
use crate::console::listing::List;
use crate::console::page_request::{PageError, PageRequest, PageResult};
use crate::links;
use crate::verbs::{self, Verb};

const ROLES: List = List::of("role", "roles");
const RULES: List = List::of("rule", "rules");
const HOLDERS: List = List::of("holder", "holders").after(RULES);

pub fn list(request: &PageRequest) -> PageResult {
    let roles = ROLES.fetch(request, |query| request.editor().roles(query))?;
    let headings = ["Role", "Inherits from", "Granted", "Denied"];
    let lead = "A role is a set of rights that can be given to users. \
                A tenant's own roles are on the page of its scope.";
    let body = html! {
        (heading("Roles", lead, form_button(request, verbs::ADD_ROLE, &[])))
        (roles.table("There are no roles yet.", &headings, |role| html! {
            th scope="row" { (parts::role(&role.name)) }
            td data-label=(headings[1]) { (some_of(&role.inherits, |parent| parts::role(parent))) }
            td data-label=(headings[2]) { (some_of(&role.grants, |rule| name(rule))) }
            td data-label=(headings[3]) { (some_of(&role.denials, |rule| name(rule))) }
        }))
    };
    Ok(page(request, "Roles", &body))
}

pub fn show(request: &PageRequest) -> PageResult {
    let editor = request.editor();
    let role = editor.role(request.fields.get("name"))?;
    let given = editor.group_holdings(&role.name)?;
    let holders = HOLDERS.fetch(request, |query| editor.holders_of(&role.name, query))?;
    let tenant_role = tenant_role(editor, &role.name)?;
    let home = tenant_role.as_ref().map(TenantRole::scope);
    let path = home.map(links::scope_field).unwrap_or_default();
    let this = [("role", role.name.as_str()), ("scope", &path)];
    let button = |label, verb: &Verb| edit_button(request, label, &verb.form(&this));
    let removal = verbs::REMOVE_ROLE.review(&this);
    let delete = edit_button(request, "Delete this role", &removal);
    let lead = html! {
        "What this role may do, and who has been given it."
        @if let Some(home) = home { " It belongs to " (parts::scope(home)) "." }
    };
    let body = html! {
        (heading(html! { span.kind { "Role " } (name(&role.name)) }, lead, &delete))
        .subheading {
            h2 { "Its rules" }
            .buttons {
                (form_button(request, verbs::GRANT, &this))
                @if home.is_none() {
                    (form_button(request, verbs::DENY, &this))
                    (form_button(request, verbs::INHERIT, &this))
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
        (holders.table("No one has this role.", &["Who", "Where", ""], |holding| {
            parts::holding_cells(request, &parts::holder(&holding.holder), holding)
        }))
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
    let rules = RULES.paginate(request, rules, |rule| match *rule {
        Rule::Parent(text) | Rule::Grant(text) | Rule::Denial(text) => text.to_owned(),
        Rule::GivenAsGroup(given) => format!("{} {}", given.role, given.scope.path()),
    });
    let removal = |undo: &Verb, field, text| {
        let address = undo.review(&[("role", &role.name), (field, text)]);
        html! { td.end { (parts::remove_link(request, name(text), &address)) } }
    };
    let own = |badge, rule, undo| {
        let what = html! { (name(rule)) span.quiet { " · " (extent(rule)) } };
        html! { td.narrow { (badge) } td { (what) } (removal(undo, "rule", rule)) }
    };
    let if_empty = "It has no rules, so by itself it allows nothing.";
    rules.table(if_empty, &["Rule", "For", ""], |rule| match *rule {
        Rule::Parent(parent) => html! {
            td.narrow { span.badge.inherited { "Inherits" } }
            td { (parts::role(parent)) span.quiet { " · all its grants and denials" } }
            (removal(verbs::DISINHERIT, "parent", parent))
        },
        Rule::Grant(rule) => own(badge(Tone::Good, "Granted"), rule, verbs::REVOKE),
        Rule::Denial(rule) => own(badge(Tone::Bad, "Denied"), rule, verbs::UNDENY),
        Rule::GivenAsGroup(given) => html! {
            td.narrow { span.badge.inherited { "Also gets" } }
            td {
                (parts::role(&given.role)) " " (parts::place(&given.scope))
                span.quiet { " · given to it as a group" }
            }
            td.end { (parts::remove_holding(request, given)) }
        },
    })
}

/// The tenant's role of this name. An operator's role may have a name of the same form.
fn tenant_role(editor: &Editor, name: &str) -> Result<Option<TenantRole>, PageError> {
    let Some(role) = TenantRole::from_name(name) else {
        return Ok(None);
    };
    let defined = editor.roles_in(role.scope(), &Query::all())?.items;
    Ok(defined.contains(&role).then_some(role))
}

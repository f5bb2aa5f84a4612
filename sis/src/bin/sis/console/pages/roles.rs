//! The list of roles, and one role's page.

use maud::{Markup, html};
use sis::policy::admin::Role;

use crate::console::html::layout::page;
use crate::console::html::parts::{
    self, Tone, badge, edit_button, heading, remove_holding, remove_link, some_of, table,
};
use crate::console::html::text::name;
use crate::console::links;
use crate::console::listing::List;
use crate::console::page_request::{PageRequest, PageResult};
use crate::console::verb::Verb;

const ROLES: List = List::of("role", "roles");
const RULES: List = List::of("rule", "rules");
const HOLDERS: List = List::of("holder", "holders").second();

pub fn list(request: &PageRequest) -> PageResult {
    let roles = ROLES.fetch(request, |query| request.editor().roles(query))?;
    let rows = html! {
        @for role in &roles.items {
            tr {
                th scope="row" { (parts::role(&role.name)) }
                td { (some_of(&role.inherits, |parent| parts::role(parent))) }
                td { (some_of(&role.grants, |rule| name(rule))) }
                td { (some_of(&role.denials, |rule| name(rule))) }
            }
        }
    };
    let create = edit_button(request, "Create a role", &links::form(Verb::AddRole, []));
    let rows = table(&["Role", "Inherits from", "Granted", "Denied"], &rows);
    let body = html! {
        (heading("Roles", "A role is a set of rights that can be given to users.", &create))
        (roles.card("There are no roles yet.", &rows))
    };
    Ok(page(request, "Roles", &body))
}

pub fn show(request: &PageRequest) -> PageResult {
    let role = request.editor().role(request.fields.get("name"))?;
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
    let this = [("role", role.name.as_str())];
    let button = |label, verb| edit_button(request, label, &links::form(verb, this));
    let delete = edit_button(
        request,
        "Delete this role",
        &links::review(Verb::RemoveRole, this),
    );
    let lead = "What this role may do, and who has been given it.";
    let body = html! {
        (heading(html! { span.kind { "Role " } (name(&role.name)) }, lead, &delete))
        .subheading {
            h2 { "Its rules" }
            .buttons {
                (button("Grant access", Verb::Grant))
                (button("Deny access", Verb::Deny))
                (button("Inherit from a role", Verb::Inherit))
            }
        }
        (rules(request, &role))
        .subheading {
            h2 { "Who has been given it" }
            .buttons {
                (button("Give it to a user", Verb::Assign))
                (button("Give it to a group", Verb::AssignGroup))
            }
        }
        (holders.card("No one has been given this role.", &table(&["Who", "Where", ""], &rows)))
    };
    Ok(page(request, &role.name, &body))
}

fn rules(request: &PageRequest, role: &Role) -> Markup {
    let kinds = [
        (Verb::Disinherit, &role.inherits),
        (Verb::Revoke, &role.grants),
        (Verb::Undeny, &role.denials),
    ];
    let rules = kinds
        .into_iter()
        .flat_map(|(undo, rules)| rules.iter().map(move |rule| (undo, rule)));
    let rules = RULES.paginate((&request.path, &request.fields), rules, |(_, rule)| {
        (*rule).clone()
    });
    let rows = html! {
        @for &(undo, rule) in &rules.items {
            @let field = if undo == Verb::Disinherit { "parent" } else { "rule" };
            @let removal = links::review(undo, [("role", role.name.as_str()), (field, rule)]);
            tr {
                @match undo {
                    Verb::Disinherit => {
                        td.narrow { span.badge.inherited { "Inherits" } }
                        td { (parts::role(rule)) span.quiet { " · all its grants and denials" } }
                    },
                    Verb::Revoke => {
                        td.narrow { (badge(Tone::Good, "Granted")) }
                        td { (name(rule)) span.quiet { (extent(rule)) } }
                    },
                    _ => {
                        td.narrow { (badge(Tone::Bad, "Denied")) }
                        td { (name(rule)) span.quiet { (extent(rule)) } }
                    },
                }
                td.end { (remove_link(request, name(rule), &removal)) }
            }
        }
    };
    let if_empty = "It has no rules, so by itself it allows nothing.";
    rules.card(if_empty, &table(&["Rule", "For", ""], &rows))
}

fn extent(rule: &str) -> &'static str {
    match rule.rsplit_once("::") {
        Some((_, "*")) => " · every method of the interface",
        Some(_) => "",
        None => " · every method that needs this permission",
    }
}

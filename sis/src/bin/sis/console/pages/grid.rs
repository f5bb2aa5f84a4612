//! Roles against methods.

use maud::{Markup, html};
use sis::policy::admin::{Right, TableLine, escaped};
use sis::security::Scope;

use crate::console::html::layout::page;
use crate::console::html::parts::{self, form_button, heading, nothing_published};
use crate::console::html::text::{method_of, name};
use crate::console::listing::List;
use crate::console::page_request::{PageRequest, PageResult, if_published};
use crate::{links, verbs};

const ROLES: List = List::of("role", "roles").in_pages_of(8);
const METHODS: List = List::of("method", "methods").after(ROLES).in_pages_of(50);

const KEY: [(Right, &str); 5] = [
    (Right::Granted, "by the role's own rule"),
    (Right::GrantInherited, "granted through another role"),
    (Right::Denied, "wins over any grant"),
    (Right::DenialInherited, "denied through another role"),
    (Right::NotGranted, "not granted, so refused"),
];

pub fn show(request: &PageRequest) -> PageResult {
    let editor = request.editor();
    let roles = ROLES.fetch(request, |query| editor.roles(query))?;
    let names: Vec<_> = roles.items.iter().map(|role| role.name.as_str()).collect();
    let lines = if_published(editor.table(&names))?;
    let methods = lines.map(|lines| METHODS.paginate(request, lines, method_of));
    let lead = "Each column is a role, and each row is something that your programs can do. \
                Choose a cell to see why.";
    let body = html! {
        (heading("Who may do what", lead, form_button(request, verbs::ADD_ROLE, &[])))
        @match &methods {
            None => (nothing_published()),
            Some(methods) if methods.has_nothing_to_list() => .card {
                p.empty { "Your programs guard no methods, so everything is open to everyone." }
            },
            Some(methods) => .card {
                @let grid = methods.unless_none_found(&grid(&names, &methods.items));
                @if roles.has_nothing_to_list() {
                    p.empty { "There are no roles yet, so no one may call these methods." }
                    (methods.controls()) (grid)
                } @else {
                    .pair { (methods.controls()) (roles.controls()) }
                    (roles.unless_none_found(&grid))
                }
            },
        }
        @if methods.is_some() && !names.is_empty() {
            ul.key aria-label="Key" {
                @for (right, meaning) in KEY { li { (parts::right(right)) " " (meaning) } }
                li { (differs_mark()) " a group's roles may change the answer in some scopes" }
            }
        }
    };
    Ok(page(request, "Overview", &body))
}

fn differs_mark() -> Markup {
    html! { " " span.tag { "by scope" } }
}

fn grid(roles: &[&str], lines: &[TableLine]) -> Markup {
    html! {
        .scroll {
            table.grid {
                thead {
                    tr {
                        th scope="col" { "Method" }
                        @for role in roles {
                            th scope="col" title=(escaped(role)) { (parts::role(role)) }
                        }
                    }
                }
                @for lines in lines.chunk_by(|one, next| one.interface == next.interface) {
                    tbody {
                        tr.interface {
                            th scope="rowgroup" colspan=(roles.len() + 1) {
                                (name(&lines[0].interface))
                            }
                        }
                        @for line in lines { (row(roles, line)) }
                    }
                }
            }
        }
    }
}

fn row(roles: &[&str], line: &TableLine) -> Markup {
    let method = method_of(line);
    html! {
        tr {
            th scope="row" {
                a href=(links::ask("", &method, &Scope::ROOT)) { (name(&line.method)) }
                " " span.permission { (name(&line.permission)) }
                @if line.has_conditions { (parts::condition_tag()) }
            }
            @for (column, role) in roles.iter().enumerate() {
                td {
                    a href=(links::right(role, &method)) {
                        (parts::right(line.rights[column]))
                        @if line.differs_by_scope[column] { (differs_mark()) }
                    }
                }
            }
        }
    }
}

//! One cell of the grid: why it is so, and the edits that would change it.

use std::collections::{BTreeMap, BTreeSet};

use maud::{Markup, html};
use sis::policy::admin::{Holding, Right, Role, TableLine};
use sis::security::Scope;

use crate::console::html::layout::page;
use crate::console::html::parts::{self, Tone, heading, notice};
use crate::console::html::text::{extent, method_of, name, rules_covering};
use crate::console::page_request::{PageError, PageRequest, PageResult};
use crate::links;
use crate::verbs::{self, Verb};

/// Every tenant may give one group a role of its own.
const MAX_GIVEN_ROLES: usize = 10;
const MAX_HOLDINGS_JUDGED: usize = 1000;

struct Cell<'c> {
    role: &'c Role,
    /// What the role is given as a group, or the first part of that.
    given: &'c [Holding],
    line: TableLine,
    /// The column in `line` of the role, of each parent, and of each role in `given`.
    columns: BTreeMap<&'c str, usize>,
}

pub fn show(request: &PageRequest) -> PageResult {
    let editor = request.editor();
    let role = &editor.role(request.fields.get("role"))?;
    let method = request.fields.get("method");
    let mut given = editor.group_holdings(&role.name)?;
    given.sort_by_key(|holding| holding.scope != Scope::ROOT);
    given.truncate(MAX_HOLDINGS_JUDGED + 1);
    let mut family = BTreeSet::from([role.name.as_str()]);
    family.extend(role.inherits.iter().map(String::as_str));
    family.extend(given.iter().map(|holding| holding.role.as_str()));
    let family = Vec::from_iter(family);
    let lines = editor.table(&family)?;
    let line = lines.into_iter().find(|line| method_of(line) == method);
    let unknown = || PageError::absent(format!("no program guards a method `{method}`"));
    let cell = Cell {
        role,
        given: &given,
        line: line.ok_or_else(unknown)?,
        columns: family.into_iter().zip(0..).collect(),
    };
    let role = &role.name;
    let (tone, verdict) = match cell.right_of(role) {
        Right::Granted | Right::GrantInherited => (Tone::Good, " may call "),
        Right::Denied | Right::DenialInherited => (Tone::Bad, " is denied "),
        _ => (Tone::Neutral, " is not granted "),
    };
    let verdict = html! {
        (name(role)) (verdict) (name(method))
        @if cell.differs_by_scope(role) { ", though a scope may differ" }
    };
    let title = html! { (name(method)) " for " (name(role)) };
    let lead =
        html! { "This method needs the permission " code { (name(&cell.line.permission)) } "." };
    let buttons = html! { a.button href=(links::role(role)) { "See the whole role" } };
    let body = html! {
        (heading(title, lead, &buttons))
        (notice(tone, verdict, &cell.reasons()))
        @if request.console.may_edit {
            h2 { "Change it" }
            ul.choices { (cell.choices()) }
        }
    };
    Ok(page(request, &format!("{method} for {role}"), &body))
}

impl Cell<'_> {
    fn right_of(&self, role: &str) -> Right {
        self.line.rights[self.columns[role]]
    }

    fn differs_by_scope(&self, role: &str) -> bool {
        self.line.differs_by_scope[self.columns[role]]
    }

    /// Those of `rules` that cover the method.
    fn covering<'r>(&self, rules: &'r [String]) -> impl Iterator<Item = &'r String> {
        let covering = rules_covering(&self.line);
        rules.iter().filter(move |rule| covering.contains(rule))
    }

    fn reasons(&self) -> Markup {
        html! {
            @for (what, rules) in [("denial", &self.role.denials), ("grant", &self.role.grants)] {
                @for rule in self.covering(rules) {
                    p { "It has the " (what) " " code { (name(rule)) } ", for " (extent(rule)) "." }
                }
            }
            @for parent in &self.role.inherits {
                @let cell = self.cell_of(parent);
                @let inherited = |what| html! { p { "It inherits a " (what) " from " (cell) "." } };
                @match self.right_of(parent) {
                    Right::Granted | Right::GrantInherited => (inherited("grant")),
                    Right::Denied | Right::DenialInherited => (inherited("denial")),
                    _ => {},
                }
                @if self.differs_by_scope(parent) {
                    p { "It inherits from " (cell) ", whose answer differs by scope." }
                }
            }
            (self.reasons_as_a_group())
            @match self.right_of(&self.role.name) {
                Right::Granted | Right::GrantInherited => {
                    @if self.line.has_conditions { (parts::condition_note()) }
                },
                Right::Denied | Right::DenialInherited => p {
                    "A denial wins over every grant, even one from another of a user's roles."
                },
                _ => p {
                    @if self.differs_by_scope(&self.role.name) { "Elsewhere, someone" } @else { "Someone" }
                    " with this role is refused, unless another of their roles grants it."
                },
            }
        }
    }

    fn cell_of(&self, role: &str) -> Markup {
        html! { a href=(links::right(role, &method_of(&self.line))) { (name(role)) } }
    }

    fn reasons_as_a_group(&self) -> Markup {
        let mut places = BTreeMap::<&str, Vec<&Scope>>::new();
        for Holding { role, scope, .. } in self.given {
            places.entry(role).or_default().push(scope);
        }
        let reason = |(role, scopes)| match self.right_of(role) {
            Right::Granted | Right::GrantInherited => Some((role, scopes, "is granted it")),
            Right::Denied | Right::DenialInherited => Some((role, scopes, "is denied it")),
            _ if self.differs_by_scope(role) => {
                Some((role, scopes, "is granted it in some scopes"))
            }
            _ => None,
        };
        let mut reasons: Vec<_> = places.into_iter().filter_map(reason).collect();
        // What holds everywhere decides the verdict, so it is not among what is cut.
        reasons.sort_by_key(|(_, scopes, _)| !scopes.contains(&&Scope::ROOT));
        html! {
            @for (role, scopes, effect) in reasons.iter().take(MAX_GIVEN_ROLES) {
                p {
                    "Everyone with it also has " (self.cell_of(role)) " "
                    (parts::some_of(scopes, |scope| parts::place(scope)))
                    ", and that role " (effect) "."
                }
            }
            @if reasons.len() > MAX_GIVEN_ROLES || self.given.len() > MAX_HOLDINGS_JUDGED {
                p { "The page of " (parts::role(&self.role.name)) " lists more that it is given." }
            }
        }
    }

    fn choices(&self) -> Markup {
        let choice = |verb: &Verb, label: &str, rule: &str, extent: &str| {
            let address = verb.review(&[("role", &self.role.name), ("rule", rule)]);
            let title = html! { (label) " " (name(rule)) };
            parts::choice(&address, title, format!("For {extent}."))
        };
        let is_denied =
            |role| matches!(self.right_of(role), Right::Denied | Right::DenialInherited);
        let [method, permission, ..] = rules_covering(&self.line);
        html! {
            @if self.right_of(&self.role.name) == Right::NotGranted {
                (choice(verbs::GRANT, "Grant", &method, extent(&method)))
                (choice(verbs::GRANT, "Grant", &permission, extent(&permission)))
            }
            @for rule in self.covering(&self.role.grants) {
                (choice(verbs::REVOKE, "Take away the grant", rule, extent(rule)))
            }
            @for rule in self.covering(&self.role.denials) {
                (choice(verbs::UNDENY, "Lift the denial", rule, extent(rule)))
            }
            @for parent in self.role.inherits.iter().filter(|parent| is_denied(*parent)) {
                @let title = html! { "Go to the denial in " (name(parent)) };
                @let address = links::right(parent, &method);
                (parts::choice(&address, title, "A denial is lifted in the role that has it."))
            }
            @if !is_denied(&self.role.name) {
                (choice(verbs::DENY, "Deny", &method, "this method alone, whatever grants it"))
            }
        }
    }
}

//! One cell of the grid: why it is so, and the edits that would change it.

use std::collections::{BTreeMap, BTreeSet};

use maud::{Markup, html};
use sis::policy::admin::{Holding, Right, Role, TableLine};
use sis::security::Scope;

use crate::console::html::layout::page;
use crate::console::html::parts::{self, Tone, heading, notice};
use crate::console::html::text::{extent, method_of, name, rules_covering};
use crate::console::links;
use crate::console::page_request::{PageError, PageRequest, PageResult};
use crate::verbs;

/// Every tenant may give one group a role of its own.
const MAX_GIVEN_ROLES: usize = 10;
const MAX_HOLDINGS_JUDGED: usize = 1000;

struct Cell {
    role: Role,
    method: String,
    /// What the role is given as a group, or the first part of that.
    given: Vec<Holding>,
    line: TableLine,
    /// The column in `line` of the role, of each parent, and of each role in `given`.
    columns: BTreeMap<String, usize>,
}

pub fn show(request: &PageRequest) -> PageResult {
    let cell = Cell::find(request)?;
    let (role, method) = (&cell.role.name, &cell.method);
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
        @if request.may_edit() {
            h2 { "Change it" }
            ul.choices { (cell.choices()) }
        }
    };
    Ok(page(request, &format!("{method} for {role}"), &body))
}

impl Cell {
    fn find(request: &PageRequest) -> Result<Self, PageError> {
        let role = request.editor().role(request.fields.get("role"))?;
        let method = request.fields.get("method").to_owned();
        let mut given = request.editor().group_holdings(&role.name)?;
        given.sort_by_key(|holding| holding.scope != Scope::ROOT);
        given.truncate(MAX_HOLDINGS_JUDGED + 1);
        let family = [&role.name].into_iter().chain(&role.inherits);
        let family = family.chain(given.iter().map(|holding| &holding.role));
        let family = Vec::from_iter(family.map(String::as_str).collect::<BTreeSet<_>>());
        let columns = family
            .iter()
            .map(|role| (*role).to_owned())
            .zip(0..)
            .collect();
        let lines = request.editor().table(&family)?;
        let line = lines.into_iter().find(|line| method_of(line) == method);
        let unknown = || PageError::absent(format!("no program guards a method `{method}`"));
        let line = line.ok_or_else(unknown)?;
        Ok(Self {
            role,
            method,
            given,
            line,
            columns,
        })
    }

    fn right_of(&self, role: &str) -> Right {
        self.line.rights[self.columns[role]]
    }

    fn differs_by_scope(&self, role: &str) -> bool {
        self.line.differs_by_scope[self.columns[role]]
    }

    fn permission(&self) -> String {
        format!("{}.{}", self.line.interface, self.line.permission)
    }

    /// The rules that cover the method, each with a phrase that says how much it covers.
    fn covering<'r>(&self, rules: &'r [String]) -> Vec<(&'r str, &'static str)> {
        let covering = rules_covering(&self.line);
        let found = rules.iter().filter(|rule| covering.contains(rule));
        found.map(|rule| (rule.as_str(), extent(rule))).collect()
    }

    fn parents(&self) -> impl Iterator<Item = (&String, Right)> {
        self.role
            .inherits
            .iter()
            .map(|parent| (parent, self.right_of(parent)))
    }

    fn reasons(&self) -> Markup {
        let inherited = |parent: &str, what: &str| {
            html! {
                p { "It inherits a " (what) " from " (self.cell_of(parent)) "." }
            }
        };
        html! {
            @for (rule, extent) in self.covering(&self.role.denials) {
                p { "It has the denial " code { (name(rule)) } ", for " (extent) "." }
            }
            @for (rule, extent) in self.covering(&self.role.grants) {
                p { "It has the grant " code { (name(rule)) } ", for " (extent) "." }
            }
            @for (parent, right) in self.parents() {
                @match right {
                    Right::Granted | Right::GrantInherited => (inherited(parent, "grant")),
                    Right::Denied | Right::DenialInherited => (inherited(parent, "denial")),
                    _ => {},
                }
                @if self.differs_by_scope(parent) {
                    p { "It inherits from " (self.cell_of(parent)) ", whose answer differs by scope." }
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
        html! { a href=(links::right(role, &self.method)) { (name(role)) } }
    }

    fn reasons_as_a_group(&self) -> Markup {
        let mut places = BTreeMap::<&str, Vec<&Scope>>::new();
        for holding in &self.given {
            places
                .entry(&holding.role)
                .or_default()
                .push(&holding.scope);
        }
        let effect = |role| match self.right_of(role) {
            Right::Granted | Right::GrantInherited => Some("is granted it"),
            Right::Denied | Right::DenialInherited => Some("is denied it"),
            _ => self
                .differs_by_scope(role)
                .then_some("is granted it in some scopes"),
        };
        let reasons = places
            .iter()
            .filter_map(|(role, scopes)| Some((*role, scopes, effect(role)?)));
        let mut reasons: Vec<_> = reasons.collect();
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
        let choice = |verb, label: &str, rule: &str, extent: &str| {
            let address = links::review(verb, &[("role", &self.role.name), ("rule", rule)]);
            let title = html! { (label) " " (name(rule)) };
            parts::choice(&address, title, format!("For {extent}."))
        };
        let right = self.right_of(&self.role.name);
        html! {
            @if right == Right::NotGranted {
                (choice(verbs::GRANT, "Grant", &self.method, "this method alone"))
                (choice(verbs::GRANT, "Grant", &self.permission(),
                    "every method that needs this permission"))
            }
            @for (rule, extent) in self.covering(&self.role.grants) {
                (choice(verbs::REVOKE, "Take away the grant", rule, extent))
            }
            @for (rule, extent) in self.covering(&self.role.denials) {
                (choice(verbs::UNDENY, "Lift the denial", rule, extent))
            }
            @for (parent, right) in self.parents() {
                @if matches!(right, Right::Denied | Right::DenialInherited) {
                    @let title = html! { "Go to the denial in " (name(parent)) };
                    @let address = links::right(parent, &self.method);
                    (parts::choice(&address, title, "A denial is lifted in the role that has it."))
                }
            }
            @if !matches!(right, Right::Denied | Right::DenialInherited) {
                (choice(verbs::DENY, "Deny", &self.method, "this method alone, whatever grants it"))
            }
        }
    }
}

//! Pieces that several pages share.

use std::time::SystemTime;

use maud::{Markup, Render, html};
use sis::policy::admin::{Holder, Holding, Right, Row};
use sis::security::Scope;

use super::text::{name, number};
use crate::console::links;
use crate::console::page_request::PageRequest;
use crate::verbs;

const CONDITION: &str =
    "The method also has a condition in the program's code, which may still refuse a call.";

/// Each has a sign as well as a colour.
#[derive(Clone, Copy)]
pub enum Tone {
    Good,
    Bad,
    Warning,
    Neutral,
}

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Bad => "bad",
            Self::Warning => "warning",
            Self::Neutral => "neutral",
        }
    }

    fn sign(self) -> Markup {
        let sign = match self {
            Self::Good => "✓",
            Self::Bad => "✕",
            Self::Warning => "!",
            Self::Neutral => "–",
        };
        html! { span.sign aria-hidden="true" { (sign) } }
    }
}

pub fn notice(tone: Tone, title: impl Render, body: &Markup) -> Markup {
    let role = if matches!(tone, Tone::Bad | Tone::Warning) {
        "alert"
    } else {
        "status"
    };
    html! {
        .notice.(tone.class()) role=(role) {
            (tone.sign())
            div { p.title { (title) } (body) }
        }
    }
}

pub fn badge(tone: Tone, label: &str) -> Markup {
    html! { span.badge.(tone.class()) { (tone.sign()) (label) } }
}

pub fn right(right: Right) -> Markup {
    let inherited = |tone: Tone, what: &str| {
        html! {
            span.badge.inherited.(tone.class()) {
                (tone.sign()) "Inherited" span.spoken { " " (what) }
            }
        }
    };
    match right {
        Right::Granted => badge(Tone::Good, "Granted"),
        Right::GrantInherited => inherited(Tone::Good, "grant"),
        Right::Denied => badge(Tone::Bad, "Denied"),
        Right::DenialInherited => inherited(Tone::Bad, "denial"),
        _ => html! { span.badge.none { (Tone::Neutral.sign()) span.spoken { "Not granted" } } },
    }
}

/// A page's title, with a line under it and buttons beside it.
pub fn heading(title: impl Render, lead: impl Render, buttons: &Markup) -> Markup {
    html! {
        header.heading {
            div { h1 { (title) } p.quiet { (lead) } }
            .buttons { (buttons) }
        }
    }
}

/// Nothing in a read-only console.
pub fn edit_button(request: &PageRequest, label: &str, address: &str) -> Markup {
    html! { @if request.may_edit() { a.button href=(address) { (label) } } }
}

/// For one row of a list. `what` tells it from the others to someone who hears only the links.
pub fn remove_link(request: &PageRequest, what: impl Render, address: &str) -> Markup {
    html! {
        @if request.may_edit() {
            a.remove href=(address) { "Remove" span.spoken { " " (what) } }
        }
    }
}

pub fn role(role: &str) -> Markup {
    html! { a href=(links::role(role)) { (name(role)) } }
}

pub fn user(user: &str) -> Markup {
    html! { a href=(links::user(user)) { (name(user)) } }
}

pub fn scope(scope: &Scope) -> Markup {
    html! {
        a href=(links::scope(scope)) {
            @if *scope == Scope::ROOT { em { "everywhere" } } @else { (name(&scope.path())) }
        }
    }
}

/// `everywhere`, or `in acme`.
pub fn place(place: &Scope) -> Markup {
    html! { @if *place != Scope::ROOT { "in " } (scope(place)) }
}

/// The first few, and how many more there are.
pub fn some_of<T>(items: &[T], show: impl Fn(&T) -> Markup) -> Markup {
    const SHOWN: usize = 5;
    html! {
        @for (index, item) in items.iter().take(SHOWN).enumerate() {
            @if index > 0 { ", " }
            (show(item))
        }
        @if items.len() > SHOWN {
            span.quiet { " and " (number(items.len() - SHOWN)) " more" }
        }
    }
}

pub fn holder(holder: &Holder) -> Markup {
    match holder {
        Holder::Group(group) => html! { (role(group)) " " span.tag { "group" } },
        holder => user(holder.name()),
    }
}

/// The end of a role, if it has one, to follow where it is given.
pub fn until(end: Option<SystemTime>) -> Markup {
    html! { @if let Some(end) = end { " until " (time(end)) } }
}

pub fn time(time: SystemTime) -> Markup {
    let shown = crate::times::shown(time);
    html! { time datetime=(shown) { (shown) } }
}

pub fn remove_holding(request: &PageRequest, holding: &Holding) -> Markup {
    let (verb, field) = match holding.holder {
        Holder::Group(_) => (verbs::UNASSIGN_GROUP, "group"),
        _ => (verbs::UNASSIGN, "user"),
    };
    let (holder, path) = (holding.holder.name(), links::scope_field(&holding.scope));
    let fields = [(field, holder), ("role", &holding.role), ("scope", &path)];
    let what = html! { (name(&holding.role)) " from " (name(holder)) };
    remove_link(request, what, &links::review(verb, fields))
}

/// A blank heading is for the column of `Remove` links.
pub fn table(headings: &[&str], rows: &Markup) -> Markup {
    html! {
        .scroll {
            table.list {
                thead {
                    tr {
                        @for heading in headings {
                            @if heading.is_empty() { td {} } @else { th scope="col" { (heading) } }
                        }
                    }
                }
                tbody { (rows) }
            }
        }
    }
}

/// Beside the name of a method that has a condition.
pub fn condition_tag() -> Markup {
    html! { " " span.tag title=(CONDITION) { "+ condition" } }
}

/// Under an answer of yes for a method that has a condition.
pub fn condition_note() -> Markup {
    html! { p { (CONDITION) } }
}

pub fn nothing_published() -> Markup {
    notice(
        Tone::Neutral,
        "No program has used this policy yet",
        &html! {
            p {
                "Start a program that uses it, and then reload this page. Its methods will appear here."
            }
        },
    )
}

/// An item of a `ul.choices`.
pub fn choice(address: &str, title: impl Render, summary: impl Render) -> Markup {
    html! { li { a href=(address) { strong { (title) } " " span.quiet { (summary) } } } }
}

/// A row of the policy, in words.
pub fn entry(row: &Row) -> Markup {
    let subject = html! { strong { (name(row.subject())) } };
    let object = html! { strong { (name(row.object())) } };
    html! {
        @match row.kind() {
            "role" => { "The role " (subject) },
            "user" => { "The user " (subject) },
            "inherits" => { (subject) " inherits from " (object) },
            "permissions" | "allow" => { (subject) " is granted " (object) },
            "deny" => { (subject) " is denied " (object) },
            "member" => { (subject) " has the role " (object) },
            "group" => { "Everyone with " (subject) " has the role " (object) },
            kind => {
                "A row of the unknown kind " (name(kind)) ", for " (subject) " and " (object)
            },
        }
        @if row.path() != "/" { " in " strong { (name(row.path())) } }
        (until(row.until()))
    }
}

//! Pieces that several pages share.

use std::time::SystemTime;

use maud::{Markup, Render, html};
use sis::policy::admin::{Holder, Holding, Right, Row};
use sis::security::Scope;

use super::text::{name, number};
use crate::console::page_request::PageRequest;
use crate::links;
use crate::verbs::{self, Verb};

const CONDITION: &str =
    "The method also has a condition in the program's code, which may still refuse a call.";

/// Each has a sign as well as a colour.
#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Good,
    Bad,
    Warning,
    Neutral,
}

impl Tone {
    /// Its class, its sign, and the ARIA role of a notice.
    fn look(self) -> (&'static str, Markup, &'static str) {
        let sign = |sign| html! { span.sign aria-hidden="true" { (sign) } };
        match self {
            Self::Good => ("good", sign("✓"), "status"),
            Self::Bad => ("bad", sign("✕"), "alert"),
            Self::Warning => ("warning", sign("!"), "alert"),
            Self::Neutral => ("neutral", sign("–"), "status"),
        }
    }
}

pub fn notice(tone: Tone, title: impl Render, body: &Markup) -> Markup {
    let (class, sign, role) = tone.look();
    html! { .notice.(class) role=(role) { (sign) div { p.title { (title) } (body) } } }
}

/// A notice of one paragraph.
pub fn note(tone: Tone, title: &str, text: &str) -> Markup {
    notice(tone, title, &html! { p { (text) } })
}

pub fn badge(tone: Tone, label: &str) -> Markup {
    let (class, sign, _) = tone.look();
    html! { span.badge.(class) { (sign) (label) } }
}

pub fn right(right: Right) -> Markup {
    let inherited = |tone: Tone, what: &str| {
        let (class, sign, _) = tone.look();
        html! { span.badge.inherited.(class) { (sign) "Inherited" (spoken(what)) } }
    };
    match right {
        Right::Granted => badge(Tone::Good, "Granted"),
        Right::GrantInherited => inherited(Tone::Good, "grant"),
        Right::Denied => badge(Tone::Bad, "Denied"),
        Right::DenialInherited => inherited(Tone::Bad, "denial"),
        _ => html! { span.badge.none { (Tone::Neutral.look().1) span.spoken { "Not granted" } } },
    }
}

/// Tells a link or a badge from others like it, to someone who only hears the page.
pub fn spoken(what: impl Render) -> Markup {
    html! { span.spoken { " " (what) } }
}

/// A page's title, with a line under it and buttons beside it.
pub fn heading(title: impl Render, lead: impl Render, buttons: impl Render) -> Markup {
    html! {
        header.heading {
            div { h1 { (title) } p.quiet { (lead) } }
            .buttons { (buttons) }
        }
    }
}

/// Nothing in a read-only console.
pub fn edit_button(request: &PageRequest, label: &str, address: &str) -> Markup {
    html! { @if request.console.may_edit { a.button href=(address) { (label) } } }
}

/// Leads to the verb's form, under its own title.
pub fn form_button(request: &PageRequest, verb: &Verb, fields: &[(&str, &str)]) -> Markup {
    edit_button(request, verb.title, &verb.form(fields))
}

pub fn remove_link(request: &PageRequest, what: impl Render, address: &str) -> Markup {
    html! { @if request.console.may_edit { a.remove href=(address) { "Remove" (spoken(what)) } } }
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

pub fn joined(separator: &str, items: impl Iterator<Item = Markup>) -> Markup {
    html! { @for (index, item) in items.enumerate() { @if index > 0 { (separator) } (item) } }
}

/// The first few, and how many more there are.
pub fn some_of<T>(items: &[T], show: impl Fn(&T) -> Markup) -> Markup {
    const SHOWN: usize = 5;
    html! {
        (joined(", ", items.iter().take(SHOWN).map(show)))
        @if items.len() > SHOWN { span.quiet { " and " (number(items.len() - SHOWN)) " more" } }
    }
}

pub fn but_not_in(scopes: &[Scope]) -> Markup {
    html! { @if !scopes.is_empty() { ", but not in " (some_of(scopes, scope)) } }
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
    remove_link(request, what, &verb.review(&fields))
}

/// A row's cells: `first`, where and until when the role is held, and a way to remove it.
pub fn holding_cells(request: &PageRequest, first: &Markup, holding: &Holding) -> Markup {
    html! {
        th scope="row" { (first) }
        td { (scope(&holding.scope)) (until(holding.until)) }
        td.end { (remove_holding(request, holding)) }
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
    let advice =
        "Start a program that uses it, and then reload this page. Its methods will appear here.";
    note(Tone::Neutral, "No program has used this policy yet", advice)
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

//! Who gains and loses what by a change.

use std::{iter, mem};

use maud::{Markup, html};
use sis::policy::admin::{Access, Change};

use super::proposal::Proposal;
use crate::console::html::parts::{self, Tone, badge, joined};
use crate::console::html::text::{count, name};
use crate::console::listing::{List, PAGE_FIELDS, SEARCH_FIELDS};
use crate::console::page_request::PageRequest;

const EFFECTS: List = List::of("effect", "effects");
const ENTRIES: List = List::of("entry", "entries").after(EFFECTS);
const ROLE_EFFECTS: List = List::of("effect on a role", "effects on roles").after(ENTRIES);
const MAX_METHODS_IN_VIEW: usize = 6;

/// Accesses that differ only in their method: whether they are good (a gain) or bad (a loss), what
/// they share, and the methods of all.
type Effect<'c, A> = (Tone, A, Vec<&'c str>);

pub fn summary(change: &Change) -> Markup {
    let (losers, gainers) = (users_in(change.lost()), users_in(change.gained()));
    html! {
        p.buttons {
            @if losers > 0 {
                (badge(Tone::Bad, &count(losers, ["user loses access", "users lose access"])))
            }
            @if gainers > 0 {
                (badge(Tone::Good, &count(gainers, ["user gains access", "users gain access"])))
            }
            @if losers + gainers == 0 { "No user in the policy gains or loses a method." }
        }
    }
}

fn users_in<'c>(accesses: impl Iterator<Item = Access<'c>>) -> usize {
    let mut last = None;
    let firsts = accesses.filter(|access| last.replace(access.user) != Some(access.user));
    firsts.count()
}

pub fn lists(proposal: &Proposal<'_>, change: &Change) -> Markup {
    // The lists are searched and paged at the review's own address, even after a POST of the form.
    let path = proposal.verb.review(&[]);
    let mut request = PageRequest::new(&proposal.request.console, &path, proposal.fields.clone());
    for field in [SEARCH_FIELDS, PAGE_FIELDS].concat() {
        (request.fields).add(field, proposal.request.fields.get(field));
    }
    html! {
        (on_users(&request, change))
        p.quiet {
            "People whose roles come from somewhere else, such as a sign-in service, "
            "may be affected too. The policy does not know them, so they are not listed."
        }
        (on_roles(&request, change))
        h2 { "What changes in the policy" }
        (entries(&request, change))
    }
}

fn on_users(request: &PageRequest, change: &Change) -> Markup {
    let all = grouped(change.lost(), change.gained(), |one| &mut one.method);
    let effects = EFFECTS.paginate(request, all, |(_, access, methods)| {
        [access.user, &access.scope.path(), &methods.join(" ")].join(" ")
    });
    let headings = ["User", "Effect", "Methods", "Where and when"];
    html! {
        @if !effects.has_nothing_to_list() {
            h2 { "Who gains and loses what" }
            (effects.table("", &headings, |(tone, access, methods)| html! {
                th scope="row" { (parts::user(access.user)) }
                (cells(*tone, ["Gains", "Loses"], methods))
                td {
                    (parts::scope(access.scope))
                    @if let Some(from) = access.from { " from " (parts::time(from)) }
                    (parts::until(access.until)) (parts::but_not_in(access.except))
                }
            }))
        }
    }
}

fn on_roles(request: &PageRequest, change: &Change) -> Markup {
    let (lost, gained) = (change.lost_by_roles(), change.gained_by_roles());
    let all = grouped(lost, gained, |one| &mut one.method);
    let effects = ROLE_EFFECTS.paginate(request, all, |(_, access, methods)| {
        format!("{} {}", access.role, methods.join(" "))
    });
    html! {
        @if !effects.has_nothing_to_list() {
            h2 { "What roles gain and lose" }
            (effects.table("", &["Role", "Effect", "Methods"], |(tone, access, methods)| html! {
                th scope="row" { (name(access.role)) }
                @if access.is_denial {
                    (cells(*tone, ["No longer denied", "Now denied"], methods))
                } @else {
                    (cells(*tone, ["Gains", "Loses"], methods))
                }
            }))
        }
    }
}

fn grouped<'c, A: PartialEq>(
    lost: impl Iterator<Item = A>,
    gained: impl Iterator<Item = A>,
    method_of: for<'a> fn(&'a mut A) -> &'a mut &'c str,
) -> impl Iterator<Item = Effect<'c, A>> {
    let all = (iter::repeat(Tone::Bad).zip(lost)).chain(iter::repeat(Tone::Good).zip(gained));
    let split = move |(tone, mut access)| (mem::take(method_of(&mut access)), (tone, access));
    let mut all = all.map(split).peekable();
    iter::from_fn(move || {
        let (method, shared) = all.next()?;
        let mut methods = vec![method];
        while let Some((method, _)) = all.next_if(|(_, next)| *next == shared) {
            methods.push(method);
        }
        Some((shared.0, shared.1, methods))
    })
}

/// The cells under "Effect" and "Methods".
fn cells(tone: Tone, [gain, loss]: [&str; 2], methods: &[&str]) -> Markup {
    let mut names = joined(", ", methods.iter().map(|method| name(method)));
    if methods.len() > MAX_METHODS_IN_VIEW {
        let how_many = count(methods.len(), ["method", "methods"]);
        names = html! { details { summary { (how_many) } (names) } };
    }
    let label = if tone == Tone::Good { gain } else { loss };
    html! { td.narrow { (badge(tone, label)) } td { (names) } }
}

fn entries(request: &PageRequest, change: &Change) -> Markup {
    let removed = change.removed().iter().map(|row| ("Removed", row));
    let all = removed.chain(change.added().iter().map(|row| ("Added", row)));
    let entries = ENTRIES.paginate(request, all, |(_, row)| row.to_string());
    entries.table("", &["Change", "Entry"], |(action, row)| {
        html! { td.narrow { (action) } td { (parts::entry(row)) } }
    })
}

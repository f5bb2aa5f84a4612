//! Who gains and loses what by a change.

use std::{iter, mem};

use maud::{Markup, html};
use sis::policy::admin::{Access, Change, RoleAccess};

use super::proposal::Proposal;
use crate::console::fields::Fields;
use crate::console::html::parts::{self, Tone, badge, some_of, table};
use crate::console::html::text::{count, name};
use crate::console::links;
use crate::console::listing::List;

const EFFECTS: List = List::of("effect", "effects");
const ENTRIES: List = List::of("entry", "entries").second();
const ROLE_EFFECTS: List = List::of("effect on a role", "effects on roles").third();
const MAX_METHODS_IN_VIEW: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Gain,
    Loss,
}

/// Accesses that differ only in their method: the first of them, and the methods of all.
struct Effect<'c, A> {
    direction: Direction,
    access: A,
    methods: Vec<&'c str>,
}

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
    accesses
        .filter(|access| last.replace(access.user) != Some(access.user))
        .count()
}

pub fn lists(proposal: &Proposal<'_>, change: &Change) -> Markup {
    let path = links::review(proposal.verb, []);
    let mut fields = proposal.fields.clone();
    for list in [EFFECTS, ROLE_EFFECTS, ENTRIES] {
        fields = list.copy_position(&proposal.request.fields, fields);
    }
    let address = (&*path, &fields);
    html! { (effects(address, change)) (role_effects(address, change)) (entries(address, change)) }
}

fn effects(address: (&str, &Fields), change: &Change) -> Markup {
    fn split(mut access: Access<'_>) -> (Access<'_>, &str) {
        let method = mem::take(&mut access.method);
        (access, method)
    }
    let all = grouped(Direction::Loss, change.lost().map(split))
        .chain(grouped(Direction::Gain, change.gained().map(split)));
    let effects = EFFECTS.paginate(
        address,
        all,
        |Effect {
             access, methods, ..
         }| {
            format!(
                "{} {} {}",
                access.user,
                access.scope.path(),
                methods.join(" ")
            )
        },
    );
    let rows = html! {
        @for Effect { direction, access, methods: all } in &effects.items {
            tr {
                th scope="row" { (parts::user(access.user)) }
                td.narrow { (direction.badge(false)) }
                td { (methods(all)) }
                td {
                    (parts::scope(access.scope))
                    @if let Some(from) = access.from { " from " (parts::time(from)) }
                    (parts::until(access.until))
                    @if !access.except.is_empty() {
                        ", but not in " (some_of(access.except, parts::scope))
                    }
                }
            }
        }
    };
    html! {
        @if !effects.has_nothing_to_list() {
            h2 { "Who gains and loses what" }
            (effects.card("", &table(&["User", "Effect", "Methods", "Where and when"], &rows)))
        }
        p.quiet {
            "People whose roles come from somewhere else, such as a sign-in service, "
            "may be affected too. "
            "The policy does not know them, so they are not listed."
        }
    }
}

fn role_effects(address: (&str, &Fields), change: &Change) -> Markup {
    fn split(access: RoleAccess<'_>) -> ((&str, bool), &str) {
        ((access.role, access.is_denial), access.method)
    }
    let all = grouped(Direction::Loss, change.lost_by_roles().map(split)).chain(grouped(
        Direction::Gain,
        change.gained_by_roles().map(split),
    ));
    let effects = ROLE_EFFECTS.paginate(address, all, |effect| {
        format!("{} {}", effect.access.0, effect.methods.join(" "))
    });
    let rows = html! {
        @for Effect { direction, access: (role, is_denial), methods: all } in &effects.items {
            tr {
                th scope="row" { (name(role)) }
                td.narrow { (direction.badge(*is_denial)) }
                td { (methods(all)) }
            }
        }
    };
    html! {
        @if !effects.has_nothing_to_list() {
            h2 { "What roles gain and lose" }
            (effects.card("", &table(&["Role", "Effect", "Methods"], &rows)))
        }
    }
}

impl Direction {
    fn badge(self, is_denial: bool) -> Markup {
        match (self, is_denial) {
            (Self::Gain, false) => badge(Tone::Good, "Gains"),
            (Self::Gain, true) => badge(Tone::Good, "No longer denied"),
            (Self::Loss, false) => badge(Tone::Bad, "Loses"),
            (Self::Loss, true) => badge(Tone::Bad, "Now denied"),
        }
    }
}

fn grouped<'c, A: PartialEq>(
    direction: Direction,
    accesses: impl Iterator<Item = (A, &'c str)>,
) -> impl Iterator<Item = Effect<'c, A>> {
    let mut accesses = accesses.peekable();
    iter::from_fn(move || {
        let (access, method) = accesses.next()?;
        let alike = iter::from_fn(|| accesses.next_if(|(next, _)| *next == access));
        let methods = iter::once(method)
            .chain(alike.map(|(_, method)| method))
            .collect();
        Some(Effect {
            direction,
            access,
            methods,
        })
    })
}

fn methods(methods: &[&str]) -> Markup {
    let all = html! {
        @for (index, method) in methods.iter().enumerate() { @if index > 0 { ", " } (name(method)) }
    };
    if methods.len() <= MAX_METHODS_IN_VIEW {
        return all;
    }
    html! { details { summary { (count(methods.len(), ["method", "methods"])) } (all) } }
}

fn entries(address: (&str, &Fields), change: &Change) -> Markup {
    let removed = change.removed().iter().map(|row| ("Removed", row));
    let all = removed.chain(change.added().iter().map(|row| ("Added", row)));
    let entries = ENTRIES.paginate(address, all, |(_, row)| row.to_string());
    let rows = html! {
        @for (action, row) in &entries.items { tr { td.narrow { (action) } td { (parts::entry(row)) } } }
    };
    html! {
        h2 { "What changes in the policy" }
        (entries.card("", &table(&["Change", "Entry"], &rows)))
    }
}

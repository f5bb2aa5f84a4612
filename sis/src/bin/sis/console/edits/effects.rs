//! Who gains and loses what by a change.

use std::iter;

use maud::{Markup, html};
use sis::policy::admin::{Access, Change, Row};
use sis::security::Scope;

use super::proposal::Proposal;
use crate::console::fields::Fields;
use crate::console::html::parts::{self, Tone, badge, some_of, table};
use crate::console::html::text::{count, name};
use crate::console::links;
use crate::console::listing::List;

const EFFECTS: List = List::of("effect", "effects");
const ENTRIES: List = List::of("entry", "entries").second();
const MAX_METHODS_IN_VIEW: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Gain,
    Loss,
}

/// What one user gains or loses in one scope.
struct Effect<'c> {
    direction: Direction,
    user: &'c str,
    scope: &'c Scope,
    except: &'c [Scope],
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
    let fields = ENTRIES.copy_position(&proposal.request.fields, proposal.fields.clone());
    let fields = EFFECTS.copy_position(&proposal.request.fields, fields);
    html! { (effects((&path, &fields), change)) (entries((&path, &fields), change)) }
}

fn effects(address: (&str, &Fields), change: &Change) -> Markup {
    let all =
        grouped(Direction::Loss, change.lost()).chain(grouped(Direction::Gain, change.gained()));
    let effects = EFFECTS.paginate(address, all, |effect| {
        format!(
            "{} {} {}",
            effect.user,
            effect.scope.path(),
            effect.methods.join(" ")
        )
    });
    let rows = html! {
        @for effect in &effects.items {
            tr {
                th scope="row" { (parts::user(effect.user)) }
                td.narrow {
                    @match effect.direction {
                        Direction::Gain => (badge(Tone::Good, "Gains")),
                        Direction::Loss => (badge(Tone::Bad, "Loses")),
                    }
                }
                td { (methods(&effect.methods)) }
                td {
                    (parts::scope(effect.scope))
                    @if !effect.except.is_empty() {
                        ", but not in " (some_of(effect.except, parts::scope))
                    }
                }
            }
        }
    };
    html! {
        @if !effects.has_nothing_to_list() {
            h2 { "Who gains and loses what" }
            (effects.card("", &table(&["User", "Effect", "Methods", "Where"], &rows)))
        }
        p.quiet {
            "People whose roles come from somewhere else, such as a sign-in service, "
            "may be affected too. "
            "The policy does not know them, so they are not listed."
        }
    }
}

fn grouped<'c>(
    direction: Direction,
    accesses: impl Iterator<Item = Access<'c>>,
) -> impl Iterator<Item = Effect<'c>> {
    let mut accesses = accesses.peekable();
    iter::from_fn(move || {
        let Access {
            user,
            method,
            scope,
            except,
            ..
        } = accesses.next()?;
        let is_alike =
            |next: &Access<'_>| (next.user, next.scope, next.except) == (user, scope, except);
        let mut methods = vec![method];
        methods.extend(iter::from_fn(|| accesses.next_if(is_alike)).map(|next| next.method));
        Some(Effect {
            direction,
            user,
            scope,
            except,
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
        @for (action, row) in &entries.items { tr { td.narrow { (action) } td { (entry(row)) } } }
    };
    html! {
        h2 { "What changes in the policy" }
        (entries.card("", &table(&["Change", "Entry"], &rows)))
    }
}

fn entry(row: &Row) -> Markup {
    let (subject, object) = (
        html! { strong { (name(row.subject())) } },
        html! { strong { (name(row.object())) } },
    );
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
        (parts::until(row.until()))
    }
}

//! The addresses of pages. All pages are in one folder, whose name is random, so every link is
//! relative. Names go in the query, where `..` and `/` mean nothing to a browser.

use sis::security::Scope;

use super::fields::Fields;
use crate::verbs::Verb;

pub const HOME: &str = "./";

/// Holds the ticket of the edit that a page follows.
pub const DONE: &str = "done";

pub fn role(name: &str) -> String {
    Fields::from([("name", name)]).to_url("role")
}

pub fn user(name: &str) -> String {
    Fields::from([("name", name)]).to_url("user")
}

pub fn scope(scope: &Scope) -> String {
    Fields::from([("path", &*scope.path())]).to_url("scope")
}

pub fn right(role: &str, method: &str) -> String {
    Fields::from([("role", role), ("method", method)]).to_url("right")
}

pub fn ask(user: &str, method: &str, scope: &Scope) -> String {
    Fields::from([
        ("user", user),
        ("method", method),
        ("scope", &scope_field(scope)),
    ])
    .to_url("ask")
}

/// The form for an edit, with these fields filled in.
pub fn form(verb: &Verb, fields: impl Into<Fields>) -> String {
    fields.into().to_url(&format!("edit-{}", word(verb)))
}

/// What an edit would do, and the button that makes it.
pub fn review(verb: &Verb, fields: impl Into<Fields>) -> String {
    fields.into().to_url(&format!("review-{}", word(verb)))
}

fn word(verb: &Verb) -> String {
    verb.command.replace(" --", "-")
}

/// A scope as a form's field holds it: blank for the root.
pub fn scope_field(scope: &Scope) -> String {
    if *scope == Scope::ROOT {
        String::new()
    } else {
        scope.path()
    }
}

/// The page at `address`, saying that an edit was made.
pub fn done(address: &str, ticket: &str) -> String {
    let field = Fields::from([(DONE, ticket)]).to_url("");
    let separator = if address.contains('?') { '&' } else { '?' };
    format!("{address}{separator}{}", field.trim_start_matches('?'))
}

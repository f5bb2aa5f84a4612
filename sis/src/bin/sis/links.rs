//! The addresses of the console's pages. All are in one folder, whose name is random, so every link
//! is relative. Names go in the query, where `..` and `/` mean nothing to a browser.

use sis::security::Scope;

use crate::report::below_root;

pub const HOME: &str = "./";

/// Holds the ticket of the edit that a page follows.
pub const DONE: &str = "done";

/// `address`, with those of `fields` that are not blank added to its query.
pub fn url(address: &str, fields: &[(&str, &str)]) -> String {
    let filled = fields.iter().filter(|(_, value)| !value.is_empty());
    let mut query = form_urlencoded::Serializer::new(String::new());
    match query.extend_pairs(filled).finish() {
        query if query.is_empty() => address.to_owned(),
        query if address.contains('?') => format!("{address}&{query}"),
        query => format!("{address}?{query}"),
    }
}

pub fn role(name: &str) -> String {
    url("role", &[("name", name)])
}

pub fn user(name: &str) -> String {
    url("user", &[("name", name)])
}

pub fn scope(scope: &Scope) -> String {
    url("scope", &[("path", &scope.path())])
}

pub fn right(role: &str, method: &str) -> String {
    url("right", &[("role", role), ("method", method)])
}

pub fn ask(user: &str, method: &str, scope: &Scope) -> String {
    let path = scope_field(scope);
    let fields = [("user", user), ("method", method), ("scope", &path)];
    url("ask", &fields)
}

/// A scope as a form's field holds it: blank for the root.
pub fn scope_field(scope: &Scope) -> String {
    below_root(scope).unwrap_or_default()
}

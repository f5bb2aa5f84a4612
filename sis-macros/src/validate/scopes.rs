//! Rules on the scope of a function that asks a guard. Each mistake here would let a caller act in
//! another tenant.

use proc_macro2::Span;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Expr, Token};

use super::functions::{self, Siblings};
use crate::args::ScopeRule;
use crate::errors::Errors;
use crate::free_names::names_in;
use crate::gather::Gather;
use crate::model::Function;
use crate::names;
use crate::{exprs, source_text, tokens, types};

pub fn check(function: &Function, siblings: &Siblings, errors: &mut Errors) {
    let Function { name, rules, .. } = function;
    for excused in &rules.not_in_scope {
        if !function.has_argument(&names::plain(excused)) {
            let message =
                format!("`{name}` has no argument `{excused}`; remove it from `not_in_scope`");
            errors.at(excused.span(), message);
        }
    }
    if !function.asks_guard() || !siblings.is_whole(function) {
        return;
    }
    if let Some(scope) = &rules.scope {
        keeps_the_items_values(function, scope, siblings, errors);
        has_no_formatted_path(function, scope, errors);
    } else if let Some(Function { name: other, .. }) = siblings.scoped {
        let message = format!(
            "`{name}` has no scope although `{other}` has one, so a caller could act in any tenant; \
             add `#[secured(scope = ..)]`, or `#[secured(scope = ())]` if it acts at the root"
        );
        errors.at(function.signature.ident.span(), message);
    }
}

fn keeps_the_items_values(
    function: &Function,
    scope: &ScopeRule,
    siblings: &Siblings,
    errors: &mut Errors,
) {
    let Some(of_item) = siblings.args.defaults.scope_value() else {
        return;
    };
    let excused = &function.rules.not_in_scope;
    let own_scopes = match exprs::unwrapped(scope.value()) {
        Expr::Array(each) => each.elems.iter().gather(),
        one => vec![one],
    };
    for value in exprs::tuple_parts(of_item) {
        let names = names_in(&[value]);
        let is_excused = excused.iter().any(|name| names.has(name));
        let value = source_text::of(segment(value));
        let keeps = |own: &Expr| has_value(&source_text::of(own), &value);
        // In a move, `[(org, repo), (to, repo)]`, another value takes its place.
        let depth = |own: &Expr| exprs::tuple_parts(own).len();
        let replaces = |other, own| keeps(other) && depth(other) == depth(own);
        let is_replaced = |own| own_scopes.iter().any(|other| replaces(other, own));
        let is_kept = own_scopes.iter().all(|own| keeps(own) || is_replaced(own));
        let argument = names.iter().find(|name| function.has_argument(name));
        if let Some(argument) = argument.filter(|_| !is_excused && !is_kept) {
            let message = format!(
                "the scope of `{}` leaves out `{value}`, which the item's `scope` has, so a caller may \
                 act on any `{argument}`; add it to the function's scope, or say that this is meant with \
                 `#[secured(not_in_scope = {argument})]`",
                function.name
            );
            errors.at(scope.span, message);
        }
    }
}

/// Whether `value` stands in the source text `scope`, and not as a part of a longer name or for
/// the sake of a field.
fn has_value(scope: &str, value: &str) -> bool {
    let is_letter = |c: char| tokens::is_letter(c) || c == '"';
    scope.match_indices(value).any(|(start, _)| {
        let before = &scope[..start];
        let after = &scope[start + value.len()..];
        let member = after.strip_prefix('.');
        !before.ends_with(is_letter)
            && !before.ends_with(['.', ':'])
            && !after.starts_with(is_letter)
            && member.is_none_or(|rest| rest.trim_start_matches(is_letter).starts_with(['(', ':']))
    })
}

fn has_no_formatted_path(function: &Function, scope: &ScopeRule, errors: &mut Errors) {
    if let Some(span) = formatted_path(scope.value()) {
        let message = format!(
            "in the scope of `{}`, a `format!` is one segment whatever slashes it has, so no role or \
             denial above it would apply; give the segments as a tuple, as in `scope = (org, folder)`",
            function.name
        );
        functions::report(function, scope.key(), span, &message, errors);
    }
}

fn formatted_path(value: &Expr) -> Option<Span> {
    let in_any = |items: &Punctuated<Expr, Token![,]>| items.iter().find_map(formatted_path);
    match segment(value) {
        Expr::Macro(call) => {
            let arguments = exprs::arguments_of(&call.mac)?;
            let is_path = if types::last_name(&call.mac.path).starts_with("format") {
                source_text::of(arguments.first()?).contains('/')
            } else {
                in_any(&arguments).is_some()
            };
            is_path.then(|| value.span())
        }
        Expr::Array(array) => in_any(&array.elems),
        Expr::Tuple(tuple) => in_any(&tuple.elems),
        // Any other function may split the text, or look something up by it.
        Expr::Call(call) if source_text::of(&call.func).ends_with("Scope::new") => {
            in_any(&call.args)
        }
        Expr::MethodCall(call) if call.method == "map" || call.method == "join" => {
            in_any(&call.args)
        }
        Expr::MethodCall(call) if call.method.to_string().starts_with("to_") => {
            formatted_path(&call.receiver)
        }
        branching @ (Expr::Match(_) | Expr::If(_) | Expr::Block(_)) => {
            let mut copy = branching.clone();
            let tails = exprs::tails(&mut copy);
            tails.iter().find_map(|tail| formatted_path(tail))
        }
        Expr::Closure(closure) => formatted_path(&closure.body),
        _ => None,
    }
}

/// The value without what only borrows it.
fn segment(value: &Expr) -> &Expr {
    match exprs::unwrapped(value) {
        Expr::Reference(reference) => segment(&reference.expr),
        Expr::MethodCall(call) if call.method == "as_str" => segment(&call.receiver),
        other => other,
    }
}

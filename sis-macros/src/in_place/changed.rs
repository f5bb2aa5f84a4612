//! What an `if` may change once the guard has answered, so that the body would act elsewhere or for
//! someone else. The guard is then asked again.

use std::collections::HashSet;

use proc_macro2::{Ident, TokenTree};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Expr, ExprCall, ExprMethodCall};

use crate::args::ScopeRule;
use crate::exprs::{self, FreeNames};
use crate::model::Function;
use crate::tokens;

pub struct ChangedByIf {
    pub caller: bool,
    pub scope: bool,
}

impl ChangedByIf {
    /// `None` if no part of an `if` comes after the guard.
    pub fn of(function: &Function) -> Option<Self> {
        let rules = &function.rules;
        let later = rules.own_checks.parts().skip(rules.parts_before_guard()?);
        let later: Vec<_> = later.map(|part| part.value).collect();
        let changeable = &mutable_names(function) & &FreeNames::of(later.clone()).all;
        let may_change = |value: &Expr| {
            let overlaps = |name: &String| {
                let both = fields(value, name).zip(fields(&quote!(#(#later;)*), name));
                both.is_none_or(|(read, used)| !read.is_disjoint(&used))
            };
            FreeNames::of([value])
                .all
                .intersection(&changeable)
                .any(overlaps)
        };
        // Each asking makes the scope anew, and a caller that stays the same is held.
        let scope = rules.scope.as_ref().map(ScopeRule::value);
        let can_ask_again = !scope.is_some_and(is_looked_up);
        let caller = rules.caller.as_ref().map(|(_, caller)| caller);
        Some(Self {
            caller: can_ask_again
                && caller.is_some_and(|caller| may_change(caller) && !is_looked_up(caller)),
            scope: can_ask_again && scope.is_some_and(may_change),
        })
    }
}

/// A call that is given arguments, as `org_of(connection, id)` is, may consume them or cost a query.
/// So it runs once.
fn is_looked_up(value: &Expr) -> bool {
    let mut gives_arguments = false;
    exprs::for_each_own_part(&mut value.clone(), |part| {
        if let Expr::Call(ExprCall { args, .. }) | Expr::MethodCall(ExprMethodCall { args, .. }) =
            part
        {
            gives_arguments |= !args.is_empty();
        }
    });
    gives_arguments
}

/// The arguments that say `mut`, and what the `if` binds as `mut` or from one of them.
fn mutable_names(function: &Function) -> HashSet<String> {
    let says_mut = |code: &dyn ToTokens| tokens::contains(code, &["mut"]);
    let plain = |name: &Ident| name.unraw().to_string();
    let params = function
        .params
        .iter()
        .filter(|param| says_mut(&param.ty) || says_mut(&param.pattern));
    let mut names: HashSet<_> = params
        .flat_map(|param| &param.variables)
        .map(plain)
        .collect();
    names.extend(function.receiver.can_mutate().then(|| "self".to_owned()));
    for part in function.rules.own_checks.parts() {
        if says_mut(&part.pattern) || !FreeNames::of([part.value]).all.is_disjoint(&names) {
            names.extend(part.variables().iter().map(plain));
        }
    }
    names
}

/// The fields of the variable `name` that `code` uses, or `None` if it may use the whole.
fn fields(code: &dyn ToTokens, name: &str) -> Option<HashSet<String>> {
    let mut fields = HashSet::new();
    let whole = tokens::find(code, |word| match word.after {
        _ if word.name() != name || !word.may_be_variable() => false,
        [dot, field, rest @ ..] if tokens::is_punct(Some(dot), '.') => {
            fields.insert(field.to_string());
            matches!(rest.first(), Some(TokenTree::Group(_))) || tokens::is_punct(rest.first(), ':')
        }
        _ => true,
    });
    (whole.is_none() && !fields.is_empty()).then_some(fields)
}

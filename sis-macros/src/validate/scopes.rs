//! Warns of an argument that other functions are scoped by, and that this one's scope leaves out.

use std::collections::HashSet;

use syn::Expr;
use syn::ext::IdentExt;

use crate::args::{Args, Rules, ScopeKind};
use crate::errors::Errors;
use crate::exprs::{self, FreeNames};
use crate::model::Function;

fn names_in_scope(rules: &Rules) -> HashSet<String> {
    FreeNames::of(rules.scope.iter().map(|scope| &scope.expr)).all
}

/// Of `each_scope = [(org, from), (org, to)]`, only `org` is what the call is confined to.
fn shared_names(rules: &Rules) -> HashSet<String> {
    match rules
        .scope
        .as_ref()
        .map(|scope| (scope.kind, scope.value()))
    {
        Some((ScopeKind::Each, Expr::Array(array))) => {
            let each = array.elems.iter().map(|scope| FreeNames::of([scope]).all);
            each.reduce(|shared, names| &shared & &names)
                .unwrap_or_default()
        }
        Some((ScopeKind::One, _)) => names_in_scope(rules),
        _ => HashSet::new(),
    }
}

pub fn none_is_forgotten<'f>(
    functions: &(impl Iterator<Item = &'f Function> + Clone),
    args: &Args,
    errors: &mut Errors,
) {
    let mut usual = names_in_scope(&args.defaults);
    usual.extend(functions.clone().flat_map(|function| {
        let names = shared_names(&function.rules).into_iter();
        names.filter(|name| function.has_variable(name))
    }));
    for function in functions.clone().filter(|f| f.permission().is_some()) {
        let Function { name, rules, .. } = function;
        let mut accounted_for = names_in_scope(rules);
        // A scope that uses what an `if` binds also uses what that was made from.
        for part in rules
            .own_checks
            .bindings()
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
        {
            if part
                .variables()
                .iter()
                .any(|name| accounted_for.contains(&name.to_string()))
            {
                accounted_for.extend(FreeNames::of([part.value]).all);
            }
        }
        for excused in &rules.not_in_scope {
            let argument = excused.unraw().to_string();
            if !function.has_variable(&argument) || !accounted_for.insert(argument) {
                let fix =
                    "is not an argument that the scope leaves out; remove it from `not_in_scope`";
                errors.at(excused.span(), format!("on `{name}`: `{excused}` {fix}"));
            }
        }
        if usual.is_empty() || rules.unreadable.is_some() {
            continue;
        }
        // The caller itself says nothing of where the call acts.
        let caller = rules
            .caller
            .as_ref()
            .and_then(|(_, caller)| exprs::root(caller));
        for argument in function
            .variables()
            .filter(|argument| Some(argument) != caller)
        {
            let text = argument.unraw().to_string();
            if usual.contains(&text) && !accounted_for.contains(&text) {
                let message = format!(
                    "the scope of `{name}` leaves out `{argument}`, which other scopes here use, so \
                     a caller may act on any `{argument}`; add it to the function's `scope`, or say \
                     that this is meant with `#[secured(not_in_scope = {argument})]`"
                );
                super::functions::warn(function, argument.span(), &message, errors);
            }
        }
    }
}

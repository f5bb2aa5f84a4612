//! Warns of an argument that other functions are scoped by, and that this one's scope leaves out.

use std::collections::HashSet;

use syn::ext::IdentExt;

use crate::args::{Args, Rules, ScopeKind};
use crate::errors::Errors;
use crate::exprs::FreeNames;
use crate::model::Function;

fn names_in_scope(rules: &Rules) -> HashSet<String> {
    FreeNames::of(rules.scope.iter().map(|scope| &scope.expr)).all
}

pub fn none_is_forgotten<'f>(
    functions: &(impl Iterator<Item = &'f Function> + Clone),
    args: &Args,
    errors: &mut Errors,
) {
    let mut usual = names_in_scope(&args.defaults);
    let has_one = |function: &&Function| {
        function
            .rules
            .scope
            .iter()
            .any(|s| s.kind == ScopeKind::One)
    };
    usual.extend(functions.clone().filter(has_one).flat_map(|function| {
        let names = names_in_scope(&function.rules).into_iter();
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
        for argument in function.variables() {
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

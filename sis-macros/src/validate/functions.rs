//! Rules on any function, whether of a trait, an impl block or a module.

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Error, Expr};

use crate::args::{Args, Condition, ConditionKind};
use crate::errors::Errors;
use crate::exprs::{Effects, FreeNames};
use crate::model::{Function, Receiver};

pub fn is_readable(function: &Function, errors: &mut Errors) {
    if let Some(error) = &function.rules.unreadable {
        errors.push(error.clone());
    }
}

pub fn open_one_has_no_rules(function: &Function, errors: &mut Errors) {
    for (span, key) in function.rules.keys() {
        let message = format!(
            "`{}` is open, so its `{key}` would never apply; list it under a permission such as \
             `read = [..]`, or remove `{key}`",
            function.name
        );
        errors.at(span, message);
    }
}

/// A mistake in a function's own rule is shown there, and one in a default at the function.
pub fn error_span(function: &Function, key: &str, in_rule: Span) -> Span {
    if function.own_keys.contains(&key) {
        in_rule
    } else {
        function.signature.ident.span()
    }
}

pub fn can_be_guarded<'f>(
    function: &Function,
    siblings: &(impl Iterator<Item = &'f Function> + Clone),
    args: &Args,
    errors: &mut Errors,
) {
    // What could not be read may have been the rule that seems to be missing.
    if function.rules.unreadable.is_none() && !args.incomplete {
        can_refuse(function, errors);
        has_the_arguments_of_its_defaults(function, siblings, errors);
    }
    waits_only_if_async(function, args, errors);
}

fn can_refuse(function: &Function, errors: &mut Errors) {
    let Function {
        name,
        output,
        rules,
        ..
    } = function;
    // `by` alone refuses nothing here.
    let only_by = rules.permission_has_check
        && rules.own_checks.ifs.is_empty()
        && !rules.gives_permission_error();
    let has_else = rules
        .own_checks
        .ifs
        .iter()
        .any(|rule| rule.otherwise.is_some());
    let can_fail = has_else
        || rules.can_fail_before_call()
        || Condition::effects(rules.on_result()).fails.is_some();
    if !output.cannot_carry_an_error() || only_by && !can_fail {
        return;
    }
    if rules.on_deny.is_none() {
        let message = format!(
            "`{name}` is guarded, but its return type cannot carry a `PermissionError`; return \
             `Result<_, E>` with `E: From<PermissionError>`, or put \
             `#[secured(on_deny = panic)]` or `#[secured(on_deny = value)]` on it"
        );
        errors.at(output.span, message);
    } else if can_fail && std::ptr::eq(output.innermost(), &raw const output.ready) {
        let message = format!(
            "the check of `{name}` can fail with `?` or `else`, but its return type cannot carry that error; \
             return `Result<_, E>`"
        );
        errors.at(output.span, message);
    }
}

/// The rules that are plain expressions, each with its key.
fn values(function: &Function) -> impl Iterator<Item = (&'static str, &Expr)> {
    let rules = &function.rules;
    let ifs = rules.own_checks.ifs.iter().flat_map(|rule| {
        let key = if rule.listed.is_empty() {
            "if"
        } else {
            LIST_IF
        };
        rule.otherwise
            .iter()
            .chain([&rule.condition])
            .map(move |expr| (key, expr))
    });
    let principal = rules.principal.iter().map(|(_, expr)| ("principal", expr));
    let caller = rules.caller.iter().map(|(_, expr)| ("caller", expr));
    let scope = rules.scope.iter().map(|scope| (scope.key(), &scope.expr));
    let on_deny = rules.on_deny_value().map(|expr| ("on_deny", expr));
    ifs.chain(principal)
        .chain(caller)
        .chain(scope)
        .chain(on_deny)
}

/// The key of a list's `if`, which is never a function's own.
const LIST_IF: &str = "[..] if";

/// A name that is neither an argument here nor plainly meant as one is left to the compiler.
fn has_the_arguments_of_its_defaults<'f>(
    function: &Function,
    siblings: &(impl Iterator<Item = &'f Function> + Clone),
    errors: &mut Errors,
) {
    let has = |function: &Function, name: &str| match name {
        "self" => function.receiver != Receiver::None,
        _ => {
            function.has_variable(name)
                || function
                    .rules
                    .own_checks
                    .variables()
                    .any(|bound| bound.unraw() == name)
        }
    };
    for (key, expr) in values(function) {
        let free = FreeNames::of([expr]);
        let is_variable = |name: &String| !name.starts_with(char::is_uppercase);
        let as_data = free.data.iter().map(Ident::to_string).filter(is_variable);
        let elsewhere = |name: &&String| siblings.clone().any(|other| has(other, name));
        let mut meant: Vec<_> = free.values.iter().filter(elsewhere).cloned().collect();
        meant.extend(as_data.map(|name| name.trim_start_matches("r#").to_owned()));
        let Some(missing) = meant.iter().find(|name| !has(function, name)) else {
            continue;
        };
        let fix = if function.own_keys.contains(&key) {
            format!("add it, or change `{key}`")
        } else if key == LIST_IF {
            "add it, or move the function to a list of its own".to_owned()
        } else {
            format!("add it, or give the function its own `#[secured({key} = ..)]`")
        };
        let name = &function.name;
        let rule = if key == LIST_IF {
            "its list's `if`".to_owned()
        } else {
            format!("`{key}`")
        };
        let message = format!("`{name}` has no argument `{missing}`, which {rule} names; {fix}");
        return errors.at(error_span(function, key, expr.span()), message);
    }
}

fn waits_only_if_async(function: &Function, args: &Args, errors: &mut Errors) {
    let Function { name, rules, .. } = function;
    if function.output.is_async() {
        return;
    }
    if args.async_guard.is_some() && (rules.caller.is_some() || !rules.permission_has_check) {
        let message = format!(
            "`{name}` is guarded under `async_guard`, which must be awaited; make it an `async fn`, \
             or list it under `open`"
        );
        return errors.at(function.signature.ident.span(), message);
    }
    let waits = |expr: &Expr| match expr {
        Expr::Closure(closure) => Effects::of_closures([closure]).waits,
        _ => Effects::of([expr]).waits,
    };
    let in_conditions = (rules.conditions.iter())
        .filter_map(|c| Some((c.kind.key(), Condition::effects([c].into_iter()).waits?)));
    let in_values = values(function).filter_map(|(key, expr)| Some((key, waits(expr)?)));
    if let Some((key, span)) = in_values.chain(in_conditions).next() {
        let message = format!(
            "`{name}` is not async, so its `{key}` cannot `.await`; make it an `async fn`, or \
             change `{key}` so that it does not wait"
        );
        errors.at(error_span(function, key, span), message);
    }
}

pub fn mistake_in(condition: &Condition, function: &Function, mutates: bool) -> Option<Error> {
    let Condition {
        kind,
        span,
        closure,
        ..
    } = condition;
    let name = &function.name;
    let is_before = *kind == ConditionKind::Require;
    let fewest = if is_before { 1 } else { 2 };
    let waits = Effects::of([condition.body()]).waits;
    let (span, message) = if !is_before && mutates {
        let message = format!(
            "`{name}` is mutating, so `{kind}` would come after the change is made; check the \
             arguments with `require` instead"
        );
        (*span, message)
    } else if !(fewest..=2).contains(&closure.inputs.len()) {
        (
            closure.span(),
            format!("on `{name}`: expected {}", kind.example()),
        )
    } else if closure.asyncness.is_none() && function.output.is_async() {
        (
            waits?,
            format!("on `{name}`: to `.await`, write `{kind} = async |..| ..`"),
        )
    } else {
        return None;
    };
    Some(Error::new(span, message))
}

/// Warns wherever the function is compiled, unless it allows `deprecated`.
pub fn warn(function: &Function, span: Span, message: &str, errors: &mut Errors) {
    let Function { cfg, lints, .. } = function;
    errors.warn(&quote::quote!(#cfg #lints), span, message);
}

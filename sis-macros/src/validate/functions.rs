//! Rules on any function, whether of a trait, an impl block or a module.

use std::collections::HashSet;

use proc_macro2::Span;
use syn::Expr;
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use crate::args::{Args, Condition, ConditionKind, IfRule};
use crate::errors::Errors;
use crate::exprs::{Effects, FreeNames};
use crate::model::Function;
use crate::patterns;

/// The key of a list's `if`, which is never a function's own.
const LIST_IF: &str = "[..] if";

/// What the rules on one function need to know of the others, worked out once.
pub struct Siblings<'a> {
    pub args: &'a Args,
    pub functions: Vec<&'a Function>,
    /// The functions of each list.
    pub listed: Vec<Vec<&'a Function>>,
    /// One that asks a guard at a scope.
    pub scoped: Option<&'a Function>,
    /// One that is guarded and does not have its object to itself.
    pub guarded_when_shared: Option<&'a Function>,
    argument_names: HashSet<String>,
}

impl<'a> Siblings<'a> {
    pub fn of(functions: Vec<&'a Function>, args: &'a Args) -> Self {
        let all = || functions.iter().copied();
        let mut listed = vec![Vec::new(); args.lists.len()];
        all()
            .filter_map(|f| Some((f.list?, f)))
            .for_each(|(list, f)| listed[list].push(f));
        Self {
            args,
            listed,
            scoped: all().find(|f| f.asks_guard() && f.rules.scope.is_some()),
            guarded_when_shared: all()
                .find(|f| f.permission().is_some() && f.receiver.is_aliased()),
            argument_names: all()
                .flat_map(Function::variables)
                .map(|name| name.unraw().to_string())
                .collect(),
            functions,
        }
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

/// A mistake in a function's own rule is shown there, and one in a shared rule at the function.
pub fn report(function: &Function, key: &str, in_rule: Span, message: &str, errors: &mut Errors) {
    if function.own_keys.contains(&key) {
        errors.at(in_rule, message);
    } else {
        errors.repeated(key, function.signature.ident.span(), message);
    }
}

pub fn can_be_guarded(function: &Function, siblings: &Siblings, errors: &mut Errors) {
    // What could not be read may have been the rule that seems to be missing.
    if function.rules.unreadable.is_none() && !siblings.args.incomplete {
        can_refuse(function, errors);
        has_the_arguments_of_its_rules(function, siblings, errors);
    }
    if !function.output.is_async() {
        does_not_wait(function, siblings.args, errors);
    }
}

fn can_refuse(function: &Function, errors: &mut Errors) {
    let Function {
        name,
        output,
        rules,
        ..
    } = function;
    let ifs = &rules.own_checks.ifs;
    // Only the compiler knows whether such an `else` diverges, and so needs no room for an error.
    let may_diverge = |rule: &IfRule| {
        matches!(
            rule.otherwise,
            Some(Expr::Block(_) | Expr::Macro(_) | Expr::Return(_))
        )
    };
    // `by` refuses nothing here.
    let gives_no_error = rules.permission_has_check
        && ifs.iter().all(may_diverge)
        && !rules.gives_permission_error();
    let can_fail = ifs
        .iter()
        .any(|rule| rule.otherwise.is_some() && !may_diverge(rule))
        || rules.can_fail_before_call()
        || Condition::effects(rules.on_result()).fails.is_some();
    if !output.cannot_carry_an_error() || gives_no_error && !can_fail {
        return;
    }
    if rules.on_deny.is_none() {
        let message = format!(
            "`{name}` is guarded, but its return type cannot carry a `PermissionError`; return \
             `Result<_, E>` with `E: From<PermissionError>`, or put \
             `#[secured(on_deny = panic)]` or `#[secured(on_deny = value)]` on it"
        );
        errors.at(output.span, message);
    } else if can_fail && output.is_plain_data() {
        let message = format!(
            "the check of `{name}` can fail with `?` or `else`, but its return type cannot carry that error; \
             return `Result<_, E>`"
        );
        errors.at(output.span, message);
    }
}

/// The rules that are plain expressions, each with its key.
fn values(function: &Function) -> Vec<(&'static str, &Expr)> {
    let rules = &function.rules;
    let mut values = Vec::new();
    for rule in &rules.own_checks.ifs {
        let key = if rule.is_shared { LIST_IF } else { "if" };
        values.extend(
            rule.otherwise
                .iter()
                .chain([&rule.condition])
                .map(|expr| (key, expr)),
        );
    }
    values.extend(rules.principal.iter().map(|(_, expr)| ("principal", expr)));
    values.extend(rules.caller.iter().map(|(_, expr)| ("caller", expr)));
    values.extend(rules.scope.iter().map(|scope| (scope.key(), &scope.expr)));
    values.extend(rules.on_deny_value().map(|expr| ("on_deny", expr)));
    values
}

/// A name that is neither an argument here nor plainly meant as one is left to the compiler.
fn has_the_arguments_of_its_rules(function: &Function, siblings: &Siblings, errors: &mut Errors) {
    let bound: Vec<_> = function.rules.own_checks.variables().collect();
    let lacks =
        |name: &String| !function.has_argument(name) && bound.iter().all(|own| own.unraw() != name);
    for (key, expr) in values(function) {
        let FreeNames { values, data, .. } = FreeNames::of([expr]);
        let of_siblings = values
            .into_iter()
            .filter(|name| siblings.argument_names.contains(name));
        let data = data.iter().filter(|name| patterns::is_variable(name));
        let Some(missing) = of_siblings
            .chain(data.map(|name| name.unraw().to_string()))
            .find(lacks)
        else {
            continue;
        };
        let fix = match key {
            LIST_IF => "its list's `if` names; add it, or move the function to a list of its own"
                .to_owned(),
            _ if function.own_keys.contains(&key) => {
                format!("`{key}` names; add it, or change `{key}`")
            }
            _ => format!(
                "`{key}` names; add it, or give the function its own `#[secured({key} = ..)]`"
            ),
        };
        let message = format!(
            "`{}` has no argument `{missing}`, which {fix}",
            function.name
        );
        return report(function, key, expr.span(), &message, errors);
    }
}

fn does_not_wait(function: &Function, args: &Args, errors: &mut Errors) {
    let Function { name, rules, .. } = function;
    if args.async_guard.is_some() && function.asks_guard() {
        let message = format!(
            "`{name}` is guarded under `async_guard`, which must be awaited; make it an `async fn`, \
             or list it under `open`"
        );
        return errors.repeated("async_guard", function.signature.ident.span(), message);
    }
    let waits = |expr: &Expr| match expr {
        Expr::Closure(closure) => Effects::of_closures([closure]).waits,
        _ => Effects::of([expr]).waits,
    };
    let in_conditions = rules.conditions.iter();
    let in_conditions = in_conditions
        .filter_map(|c| Some((c.kind.key(), Condition::effects([c].into_iter()).waits?)));
    let in_values = values(function)
        .into_iter()
        .filter_map(|(key, expr)| Some((key, waits(expr)?)));
    if let Some((key, span)) = in_values.chain(in_conditions).next() {
        let message = format!(
            "`{name}` is not async, so its `{key}` cannot `.await`; make it an `async fn`, or \
             change `{key}` so that it does not wait"
        );
        report(function, key, span, &message, errors);
    }
}

pub fn mistake_in(
    condition: &Condition,
    function: &Function,
    mutates: bool,
) -> Option<(Span, String)> {
    let Condition { kind, closure, .. } = condition;
    let name = &function.name;
    let is_before = *kind == ConditionKind::Require;
    let fewest = if is_before { 1 } else { 2 };
    if !is_before && mutates {
        let message = format!(
            "`{name}` is mutating, so `{kind}` would come after the change is made; check the \
             arguments with `require` instead"
        );
        Some((condition.span, message))
    } else if !(fewest..=2).contains(&closure.inputs.len()) {
        Some((
            closure.span(),
            format!("on `{name}`: expected {}", kind.example()),
        ))
    } else if closure.asyncness.is_none() && function.output.is_async() {
        let waits = Effects::of([condition.body()]).waits?;
        Some((
            waits,
            format!("on `{name}`: to `.await`, write `{kind} = async |..| ..`"),
        ))
    } else {
        None
    }
}

//! Rules on any function, whether of a trait, an impl block or a module.

use proc_macro2::Span;
use syn::Expr;
use syn::spanned::Spanned;

use crate::args::{Args, Condition, ConditionKind, IfRule};
use crate::errors::Errors;
use crate::exprs::Effects;
use crate::free_names::FreeNames;
use crate::gather::{Gather, Sink};
use crate::model::Function;
use crate::names::{Groups, Names};

/// The key of a list's `if`, which is never a function's own.
const LIST_IF: &str = "[..] if";

/// What the rules on one function need to know of the others, worked out once.
pub struct Siblings<'a> {
    pub args: &'a Args,
    pub functions: Vec<&'a Function>,
    /// The functions of each list.
    pub listed: Groups<&'a Function>,
    /// One that asks a guard at a scope.
    pub scoped: Option<&'a Function>,
    /// One that is guarded and does not have its object to itself.
    pub guarded_when_shared: Option<&'a Function>,
    argument_names: Names,
}

impl<'a> Siblings<'a> {
    pub fn of(functions: Vec<&'a Function>, args: &'a Args) -> Self {
        let all = || functions.iter().copied();
        let mut listed = Groups::default();
        for (list, function) in all().filter_map(|f| Some((f.list?, f))) {
            listed.add(list.to_string(), function);
        }
        let is_shared = |f: &&Function| f.permission().is_some() && f.receiver.is_aliased();
        Self {
            args,
            listed,
            scoped: all().find(|f| f.asks_guard() && f.rules.scope.is_some()),
            guarded_when_shared: all().find(is_shared),
            argument_names: all().concat_map(Function::variables).into_iter().gather(),
            functions,
        }
    }

    /// What could not be read may have been the rule that seems to be missing.
    pub fn is_whole(&self, function: &Function) -> bool {
        function.rules.unreadable.is_none() && !self.args.incomplete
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
    if siblings.is_whole(function) {
        can_refuse(function, errors);
        has_the_arguments_of_its_rules(function, siblings, errors);
    }
    if !function.output.is_async {
        does_not_wait(function, siblings.args, errors);
    }
}

fn can_refuse(function: &Function, errors: &mut Errors) {
    let Function { name, rules, .. } = function;
    let output = &function.output;
    if !output.cannot_carry_an_error() {
        return;
    }
    let ifs = &rules.own_checks.ifs;
    // Only the compiler knows whether such an `else` diverges, and so needs no room for an error.
    let diverges =
        |error: &Expr| matches!(error, Expr::Block(_) | Expr::Macro(_) | Expr::Return(_));
    let may_diverge = |rule: &IfRule| rule.otherwise.as_ref().is_some_and(diverges);
    // `by` refuses nothing here.
    let gives_no_error = rules.permission_has_check
        && ifs.iter().all(may_diverge)
        && !rules.gives_permission_error();
    let gives_its_else = |rule: &IfRule| rule.otherwise.is_some() && !may_diverge(rule);
    let can_fail = ifs.iter().any(gives_its_else)
        || rules.can_fail_before_call()
        || Condition::effects(&rules.on_result()).fails.is_some();
    if gives_no_error && !can_fail {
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
        values.put_all(rule.otherwise.as_ref().map(|error| (key, error)));
        values.put_all(rule.parts.iter().map(|part| (key, &part.value)));
    }
    for (key, given) in [("principal", &rules.principal), ("caller", &rules.caller)] {
        values.put_all(given.as_ref().map(|(_, expr)| (key, expr)));
    }
    values.put_all(rules.scope.as_ref().map(|scope| (scope.key(), &scope.expr)));
    values.put_all(rules.on_deny_value().map(|expr| ("on_deny", expr)));
    values
}

/// A name that is neither an argument here nor plainly meant as one is left to the compiler.
fn has_the_arguments_of_its_rules(function: &Function, siblings: &Siblings, errors: &mut Errors) {
    let bound: Names = function.rules.own_checks.variables().into_iter().gather();
    let lacks = |name: &&String| !bound.contains(name) && !function.has_argument(name);
    for (key, expr) in values(function) {
        let mut names = FreeNames::of(expr);
        // Alone in an `if`, a name may be a function's or a static's.
        if key != "if" && key != LIST_IF {
            names.use_as_data(expr);
        }
        let FreeNames { values, data, .. } = names;
        let is_of_sibling = |name: &&String| siblings.argument_names.contains(name) && lacks(name);
        let is_data = |name: &&String| !name.starts_with(char::is_uppercase) && lacks(name);
        let of_sibling = values.iter().find(is_of_sibling);
        let Some(missing) = of_sibling.or(data.iter().find(is_data)) else {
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
        let name = &function.name;
        let message = format!("`{name}` has no argument `{missing}`, which {fix}");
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
        return errors.repeated("async_guard", function.signature.ident.span(), &message);
    }
    let waits = |expr: &Expr| match expr {
        Expr::Closure(closure) => Effects::of_closure(closure).waits,
        _ => Effects::of(&[expr]).waits,
    };
    let in_condition = |c: &Condition| Some((c.kind.key(), Condition::effects(&[c]).waits?));
    let mut values = values(function).into_iter();
    let in_value = values.find_map(|(key, expr)| Some((key, waits(expr)?)));
    if let Some((key, span)) = in_value.or_else(|| rules.conditions.iter().find_map(in_condition)) {
        let message = format!(
            "`{name}` is not async, so its `{key}` cannot `.await`; make it an `async fn`, or \
             change `{key}` so that it does not wait"
        );
        report(function, key, span, &message, errors);
    }
}

/// Whether it has no mistake.
pub fn condition_fits(
    condition: &Condition,
    function: &Function,
    mutates: bool,
    errors: &mut Errors,
) -> bool {
    let Condition { kind, closure, .. } = condition;
    let name = &function.name;
    let key = kind.key();
    let is_before = *kind == ConditionKind::Require;
    let fewest = if is_before { 1 } else { 2 };
    let could_be_async = closure.asyncness.is_none() && function.output.is_async;
    if !is_before && mutates {
        let message = format!(
            "`{name}` is mutating, so `{key}` would come after the change is made; check the \
             arguments with `require` instead"
        );
        errors.at(condition.span, message);
    } else if !(fewest..=2).contains(&closure.inputs.len()) {
        errors.on(
            name,
            closure.span(),
            &format!("expected {}", kind.example()),
        );
    } else if let (Some(span), true) = (Effects::of(&[condition.body()]).waits, could_be_async) {
        let fix = format!("to `.await`, write `{key} = async |..| ..`");
        errors.on(name, span, &fix);
    } else {
        return true;
    }
    false
}

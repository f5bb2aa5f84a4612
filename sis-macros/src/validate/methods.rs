//! Rules on one method of a trait.

use syn::Type;

use super::functions;
use crate::args::{Condition, OnDeny, RunsOn};
use crate::errors::Errors;
use crate::model::{Function, Method, Receiver, Route, Secured};
use crate::{tokens, types};

pub fn check(secured: &Secured, method: &Method, errors: &mut Errors) {
    functions::is_readable(method, errors);
    if let Some(span) = belongs_in_place(method) {
        let fix = "a permission, `if`, `by` and `principal` go on a function of an impl block or a module; \
                   list the method on the trait, as `update = [..]`, and use `require`";
        return errors.at(span, format!("on `{}`: {fix}", method.name));
    }
    let must_be_listed = is_listed_if_it_must_be(secured, method, errors);
    can_be_forwarded(method, errors);
    provided_body_is_settled(method, errors);
    if method.permission().is_none() {
        if !must_be_listed && !secured.args.incomplete {
            functions::open_one_has_no_rules(method, errors);
        }
    } else if method.receiver == Receiver::None {
        let message = format!(
            "`{}` has no `self` receiver, so there is no guard to ask; give it `&self`, or list \
             it under `open`",
            method.name
        );
        errors.at(method.signature.ident.span(), message);
    } else {
        functions::can_be_guarded(method, &secured.functions(), &secured.args, errors);
        on_deny_can_give_the_type(method, errors);
        rules_use_the_proxys_names(method, errors);
        for condition in &method.rules.conditions {
            condition_fits(method, condition, errors);
        }
    }
}

fn belongs_in_place(method: &Method) -> Option<proc_macro2::Span> {
    let rules = &method.rules;
    let mut keys = rules
        .keys()
        .filter(|(_, key)| ["if", "by", "principal"].contains(key));
    rules
        .permission
        .as_ref()
        .map(|(span, _)| *span)
        .or(keys.next().map(|(span, _)| span))
}

/// Returns whether the rule is broken.
fn is_listed_if_it_must_be(secured: &Secured, method: &Method, errors: &mut Errors) -> bool {
    if method.listing.is_some() || secured.args.incomplete {
        return false;
    }
    let (why, usual) = if method.receiver.can_mutate() {
        ("can change or consume `self`", "update")
    } else if method.can_mutate() {
        ("can change or consume its `Self` argument", "update")
    } else if secured.args.strict.is_some() && method.receiver != Receiver::None {
        ("belongs to a `strict` trait", "read")
    } else {
        return false;
    };
    let name = &method.name;
    let guard_it = if method.receiver == Receiver::None {
        "give it a receiver and add it"
    } else {
        "add it"
    };
    let message = format!(
        "`{name}` {why} but is not listed; {guard_it} to `{usual} = [..]` or another permission, \
         or to `open = [..]` if anyone may call it"
    );
    errors.at(method.signature.ident.span(), message);
    true
}

fn can_be_forwarded(method: &Method, errors: &mut Errors) {
    if let (Some((span, why)), None) = (method.obstacle(), &method.body) {
        let message = format!(
            "`{}` cannot be forwarded: {why}; give it a provided body, which runs against the \
             proxy, or change its use of `Self`",
            method.name
        );
        errors.at(span, message);
    }
}

fn provided_body_is_settled(method: &Method, errors: &mut Errors) {
    let Function { name, rules, .. } = &method.function;
    for (span, key) in rules.keys_for_a_body().filter(|_| method.body.is_none()) {
        errors.at(
            span,
            format!("`{name}` has no provided body; remove `{key}`"),
        );
    }
    if let (Some((span, RunsOn::Target)), Some((_, why))) = (rules.runs_on, method.obstacle()) {
        errors.at(
            span,
            format!("`{name}` cannot run on the target: {why}; remove `runs_on`"),
        );
    }
    if let Route::MayGiveSelf = method.route {
        let message = format!(
            "the provided body of `{name}` may hand out `self` as the trait's `dyn`, so it runs \
             against the proxy, and a target's override does not run; if it does hand it out, add \
             `#[secured(runs_on = proxy)]`, and if not, `#[secured(runs_on = target)]`"
        );
        functions::warn(method, method.signature.ident.span(), &message, errors);
    }
}

fn on_deny_can_give_the_type(method: &Method, errors: &mut Errors) {
    let output = &method.output;
    let is_hidden = matches!(types::unwrapped(&output.ready), Type::ImplTrait(_));
    let Some((span, OnDeny::Value(_))) = &method.rules.on_deny else {
        return;
    };
    if is_hidden && !output.is_impl_iterator() {
        let message = format!(
            "`{}` returns the target's own hidden type, so `on_deny` cannot give another; use \
             `on_deny = panic`, or return it in a `Result` or an `Option`",
            method.name
        );
        errors.at(functions::error_span(method, "on_deny", *span), message);
    }
}

fn rules_use_the_proxys_names(method: &Method, errors: &mut Errors) {
    let name = &method.name;
    if let Some((span, _)) = &method.rules.caller {
        let fix = "the caller is the proxy's own guard; remove `caller`";
        errors.at(*span, format!("on `{name}`: {fix}"));
    }
    let Some(scope) = &method.rules.scope else {
        return;
    };
    let takes_target = scope
        .closure()
        .is_none_or(|closure| closure.inputs.len() == 1);
    if let Some(span) = find_self(scope.value()).or((!takes_target).then_some(scope.span)) {
        let key = scope.key();
        let message = format!("on `{name}`: write `{key} = |target| ..` to use the real object");
        errors.at(functions::error_span(method, key, span), message);
    }
}

fn condition_fits(method: &Method, condition: &Condition, errors: &mut Errors) {
    let (name, kind) = (&method.name, condition.kind);
    if method.obstacle().is_some() && method.keeps_body() {
        let message = format!(
            "`{name}` cannot be forwarded and runs its provided body against the proxy; put \
             `{kind}` on the methods that it calls"
        );
        errors.at(condition.span, message);
    } else if let Some(mistake) = functions::mistake_in(condition, method, method.can_mutate()) {
        errors.push(mistake);
    } else if let Some(span) = find_self(condition.body()) {
        let message = format!(
            "on `{name}`: a condition has no `self`; `require = |caller, target| ..` gives the \
             real object"
        );
        errors.at(span, message);
    }
}

fn find_self(expr: &syn::Expr) -> Option<proc_macro2::Span> {
    tokens::find(expr, |word| word.ident == "self" && word.may_be_variable())
}

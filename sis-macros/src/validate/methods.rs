//! Rules on one method.

use syn::Type;
use syn::spanned::Spanned;

use crate::args::{Condition, ConditionKind, OnDeny};
use crate::errors::Errors;
use crate::model::{Method, Receiver, Secured};
use crate::{tokens, types};

pub fn check(secured: &Secured, method: &Method, errors: &mut Errors) {
    if let Some(error) = &method.rules.unreadable {
        errors.push(error.clone());
    }
    let must_be_listed = is_listed_if_it_must_be(secured, method, errors);
    can_be_forwarded(method, errors);
    trusted_body_has_a_body(method, errors);
    if method.permission().is_none() {
        if !must_be_listed && !secured.args.lists_incomplete {
            open_method_has_no_rules(method, errors);
        }
    } else if method.receiver == Receiver::None {
        let message = format!(
            "`{}` has no `self` receiver, so there is no guard to ask; give it `&self`, or list \
             it under `open`",
            method.name
        );
        errors.at(method.signature.ident.span(), message);
    } else {
        can_refuse(method, errors);
        for condition in &method.rules.conditions {
            condition_fits(method, condition, errors);
        }
    }
}

/// Returns whether the rule is broken.
fn is_listed_if_it_must_be(secured: &Secured, method: &Method, errors: &mut Errors) -> bool {
    if method.listing.is_some() || secured.args.lists_incomplete {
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
    if let (Some((span, why)), None) = (method.obstacle, &method.body) {
        let message = format!(
            "`{}` cannot be forwarded: {why}; give it a provided body, which runs against the \
             proxy, or change its use of `Self`",
            method.name
        );
        errors.at(span, message);
    }
}

fn trusted_body_has_a_body(method: &Method, errors: &mut Errors) {
    if let (Some(span), None) = (method.rules.trusted_body, &method.body) {
        let message = format!(
            "`{}` has no provided body; remove `trusted_body`",
            method.name
        );
        errors.at(span, message);
    }
}

fn open_method_has_no_rules(method: &Method, errors: &mut Errors) {
    let conditions = method.rules.conditions.iter();
    let on_deny = method
        .rules
        .on_deny
        .iter()
        .map(|(span, _)| (*span, "on_deny".to_owned()));
    for (span, key) in conditions
        .map(|c| (c.span, c.kind.to_string()))
        .chain(on_deny)
    {
        let message = format!(
            "`{}` is open, so its `{key}` would never apply; list it under a permission such as \
             `read = [..]`, or remove `{key}`",
            method.name
        );
        errors.at(span, message);
    }
}

fn can_refuse(method: &Method, errors: &mut Errors) {
    let Method {
        name,
        output,
        rules,
        ..
    } = method;
    let is_opaque = matches!(types::unwrapped(&output.ready), Type::ImplTrait(_));
    match &rules.on_deny {
        None if output.cannot_carry_an_error() && rules.unreadable.is_none() => errors.at(
            output.span,
            format!(
                "`{name}` is guarded, but its return type cannot carry a `PermissionError`; return \
                 `Result<_, E>` with `E: From<PermissionError>`, or put \
                 `#[secured(on_deny = panic)]` or `#[secured(on_deny = value)]` on the method"
            ),
        ),
        Some((span, OnDeny::Value(_))) if is_opaque && !output.is_impl_iterator() => errors.at(
            *span,
            format!(
                "`{name}` returns the target's own hidden type, so `on_deny` cannot give another; \
                 use `on_deny = panic`, or return it in a `Result` or an `Option`"
            ),
        ),
        _ => {}
    }
}

fn condition_fits(method: &Method, condition: &Condition, errors: &mut Errors) {
    let Condition {
        kind,
        span,
        closure,
    } = condition;
    let name = &method.name;
    let fewest = if *kind == ConditionKind::Require {
        1
    } else {
        2
    };
    let uses_self = |word: tokens::Word| word.ident == "self" && word.may_be_variable();
    if *kind != ConditionKind::Require && method.can_mutate() {
        let message = format!(
            "`{name}` is mutating, so `{kind}` would come after the change is made; check the \
             arguments with `require` instead"
        );
        errors.at(*span, message);
    } else if method.keeps_body() {
        let message = format!(
            "`{name}` cannot be forwarded and runs its provided body against the proxy; put \
             `{kind}` on the methods that it calls"
        );
        errors.at(*span, message);
    } else if !(fewest..=2).contains(&closure.inputs.len()) || closure.asyncness.is_some() {
        let message = format!("on `{name}`: expected {}", kind.example());
        errors.at(closure.span(), message);
    } else if let Some(span) = tokens::find(&closure.body, uses_self) {
        let message = format!(
            "on `{name}`: a condition has no `self`; `require = |caller, target| ..` gives the \
             real object"
        );
        errors.at(span, message);
    }
}

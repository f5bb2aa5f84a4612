//! Rules on one method of a trait.

use proc_macro2::Span;
use syn::{Expr, Type};

use super::functions::{self, Siblings};
use super::scopes;
use crate::args::{Condition, OnDeny, RunsOn};
use crate::errors::Errors;
use crate::model::{Function, Method, Receiver, Secured};
use crate::{tokens, types};

pub fn check(secured: &Secured, method: &Method, siblings: &Siblings, errors: &mut Errors) {
    let Function { name, rules, .. } = &method.function;
    if let Some(error) = &rules.unreadable {
        errors.push(error.clone());
    }
    let is_in_place = |(_, key): &(Span, &str)| ["if", "by", "principal"].contains(key);
    let in_place = rules.keys().into_iter().find(is_in_place);
    let permission = rules.permission.as_ref().map(|(span, _)| *span);
    if let Some(span) = permission.or(in_place.map(|(span, _)| span)) {
        let fix = "a permission, `if`, `by` and `principal` go on a function of an impl block or a module; \
                   list the method on the trait, as `update = [..]`, and use `require`";
        return errors.on(name, span, fix);
    }
    has_a_route(method, errors);
    if secured.guards_any && method.must_keep_the_guard() {
        result_keeps_the_guard(secured, method, errors);
    }
    if method.permission().is_none() {
        if !secured.args.incomplete && is_listed_if_it_must_be(method, siblings, errors) {
            functions::open_one_has_no_rules(method, errors);
        }
    } else if method.receiver == Receiver::None {
        let fix = "give it `&self`, or list it under `open`";
        let message =
            format!("`{name}` has no `self` receiver, so there is no guard to ask; {fix}");
        errors.at(method.signature.ident.span(), message);
    } else {
        functions::can_be_guarded(method, siblings, errors);
        scopes::check(method, siblings, errors);
        on_deny_can_give_the_type(method, errors);
        rules_use_the_proxys_names(method, errors);
        for condition in &rules.conditions {
            condition_fits(condition, method, errors);
        }
    }
}

fn is_listed_if_it_must_be(method: &Method, siblings: &Siblings, errors: &mut Errors) -> bool {
    let has_receiver = method.receiver != Receiver::None;
    let (why, usual) = match siblings.guarded_when_shared {
        _ if method.listing.is_some() => return true,
        _ if method.receiver.can_mutate() => ("it can change or consume `self`", "update"),
        _ if method.can_mutate() => ("it can change or consume its `Self` argument", "update"),
        _ if has_receiver && siblings.args.strict.is_some() => ("its trait is `strict`", "read"),
        Some(Function { name, .. }) if has_receiver => (
            &*format!(
                "`{name}` is guarded and takes a shared `self`, so that says nothing of what a method does"
            ),
            "update",
        ),
        _ => return true,
    };
    let guard_it = if has_receiver {
        "add it"
    } else {
        "give it a receiver and add it"
    };
    let message = format!(
        "`{}` must be listed, since {why}; {guard_it} to `{usual} = [..]` or another permission, or to \
         `open = [..]` if anyone may call it",
        method.name
    );
    errors.at(method.signature.ident.span(), message);
    false
}

fn has_a_route(method: &Method, errors: &mut Errors) {
    let name = &method.name;
    let (span, problem) = match (method.body.is_some(), method.rules.runs_on, method.obstacle) {
        (false, Some((span, _)), _) => (span, "has no provided body; remove `runs_on`".to_owned()),
        (false, None, Some((span, why))) => {
            let fix = "give it a provided body, which runs against the proxy, or change its use of `Self`";
            (span, format!("cannot be forwarded: {why}; {fix}"))
        }
        (true, Some((span, RunsOn::Target)), Some((_, why))) => (
            span,
            format!("cannot run on the target: {why}; remove `runs_on`"),
        ),
        _ => return,
    };
    errors.at(span, format!("`{name}` {problem}"));
}

fn objects_returned(method: &Method, is_guarded: &dyn Fn(&str) -> bool) -> usize {
    let is_object = |ty: &&Type| {
        matches!(types::unwrapped(ty), Type::TraitObject(syn::TypeTraitObject { bounds, .. }) | Type::ImplTrait(syn::TypeImplTrait { bounds, .. })
            if bounds.iter().any(|bound| is_guarded(&types::bound_name(bound))))
    };
    let parts = types::parts(&method.output.ready, &|_| true);
    parts.into_iter().filter(is_object).count()
}

/// For a supertrait's supertrait, which `host` does not name.
pub fn returns_no_ancestor(host: &Secured, ancestor: &Secured, errors: &mut Errors) {
    let name = ancestor.item.ident.to_string();
    if !ancestor.guards_any || host.is_kin(&name) {
        return;
    }
    for method in &host.methods {
        if method.must_keep_the_guard() && objects_returned(method, &|own| own == name) > 0 {
            sheds_the_guard(method, &format!("`{name}` has guarded methods"), errors);
        }
    }
}

/// What an alias hides is left to `proxy::objects`.
fn result_keeps_the_guard(secured: &Secured, method: &Method, errors: &mut Errors) {
    let own = secured.item.ident.to_string();

    let wrapped = method.carrier.objects();
    let needs_unique =
        |m: &&Method| m.receiver.can_mutate() && !m.receiver.is_aliased() && !m.needs_sized();
    let is_counted = wrapped.iter().any(|ty| types::name(ty) != "Box");
    let needing_unique = is_counted.then(|| secured.methods.iter().find(needs_unique));
    let problem = if objects_returned(method, &|name| secured.is_kin(name)) > wrapped.len() {
        format!(
            "only `Box<dyn {own}>`, `Rc<dyn {own}>` and `Arc<dyn {own}>`, so spelt, can be put behind the guard"
        )
    } else if let Some(other) = needing_unique.flatten() {
        let other = &other.name;
        format!("a proxy cannot call `{other}` through an `Rc` or an `Arc`")
    } else if !wrapped.is_empty() && secured.args.guard.iter().any(types::borrows) {
        "the object cannot keep a borrowed guard".to_owned()
    } else if method.carrier.proxies() > 0 && method.forms().len() > 1 {
        "it takes a `Self` too, whose data would come back behind another guard".to_owned()
    } else {
        return;
    };
    sheds_the_guard(method, &problem, errors);
}

fn sheds_the_guard(method: &Method, problem: &str, errors: &mut Errors) {
    let body = method.body.as_ref();
    let or_keep = body.map(|_| "add `#[secured(runs_on = proxy)]` if the body gives `self`, ");
    let message = format!(
        "what `{}` returns would shed its guard: {problem}; change the signature, {}or add \
         `#[secured(unguarded_result)]` if whoever may call it may do anything with the result",
        method.name,
        or_keep.unwrap_or_default()
    );
    errors.at(method.output.span, message);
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
        functions::report(method, "on_deny", *span, &message, errors);
    }
}

fn rules_use_the_proxys_names(method: &Method, errors: &mut Errors) {
    let name = &method.name;
    if let Some((span, _)) = &method.rules.caller {
        let fix = "the caller is the proxy's own guard; remove `caller`";
        errors.on(name, *span, fix);
    }
    let Some(scope) = &method.rules.scope else {
        return;
    };
    let takes_target = scope.closure().is_none_or(|c| c.inputs.len() == 1);
    if let Some(span) = find_self(scope.value()).or((!takes_target).then_some(scope.span)) {
        let key = scope.key();
        let message = format!("on `{name}`: write `{key} = |target| ..` to use the real object");
        functions::report(method, key, span, &message, errors);
    }
}

fn condition_fits(condition: &Condition, method: &Method, errors: &mut Errors) {
    let name = &method.name;
    if method.obstacle.is_some() && method.keeps_body() {
        let message = format!(
            "`{name}` cannot be forwarded and runs its provided body against the proxy; put `{}` on the \
             methods that it calls",
            condition.kind.key()
        );
        errors.at(condition.span, message);
    } else if functions::condition_fits(condition, method, method.can_mutate(), errors) {
        let fix =
            "a condition has no `self`; `require = |caller, target| ..` gives the real object";
        if let Some(span) = find_self(condition.body()) {
            errors.on(name, span, fix);
        }
    }
}

fn find_self(expr: &Expr) -> Option<Span> {
    tokens::find(expr, &mut |word| word.is_receiver())
}

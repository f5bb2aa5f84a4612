//! Rules on an impl block or a module, and on its functions.

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::{Attribute, ImplItem, Item, ItemImpl, Macro, TraitItem};

use super::functions::{self, Siblings};
use super::{own_checks, scopes};
use crate::cfg::Cfg;
use crate::errors::Errors;
use crate::model::{Attrs, Block, BlockItem, Function, can_hold_interface};
use crate::types;

pub fn shows_every_function(block: &Block, errors: &mut Errors) -> bool {
    let mut hiding = Errors::default();
    match &block.item {
        BlockItem::Impl(item) => {
            impl_can_hold_its_interface(block, item, errors);
            for item in &item.items {
                check_in_impl(item, &mut hiding);
            }
        }
        BlockItem::Function(_) => {}
        BlockItem::Module(module) => {
            if let Some((_, items)) = &module.content {
                for item in items {
                    check_in_module(item, &mut hiding);
                }
            } else {
                let fix =
                    "`#[secured]` cannot see into another file; write `mod name { .. }` inline";
                hiding.at(module.ident.span(), fix);
            }
        }
    }
    !errors.take_over(&Cfg::default(), hiding)
}

pub fn can_be_checked(block: &Block, errors: &mut Errors) -> bool {
    let guarded = || block.functions.iter().filter(|f| f.permission().is_some());
    let has_no_check = |f: &Function| lacks_caller(f) && f.rules.own_checks.is_empty();
    if let (BlockItem::Function(_), [function]) = (&block.item, &block.functions[..]) {
        return is_whole_alone(function, block.args.incomplete, errors);
    }
    let fix = if block.functions.iter().any(Function::follows_async_trait) {
        "on an impl, `#[secured]` goes above `#[async_trait]`; swap the two"
    } else if guarded().next().is_some() && guarded().all(has_no_check) && !block.args.incomplete {
        "`#[secured]` needs to know who is calling; add `caller = ..`, as in `caller = session` for \
         an argument of that name, or follow each list with your own check, as in \
         `update = [..] if user.is_admin`"
    } else {
        return true;
    };
    errors.at(Span::call_site(), fix);
    false
}

fn is_whole_alone(function: &Function, is_incomplete: bool, errors: &mut Errors) -> bool {
    let name = &function.name;
    let lacks = if function.listing.is_none() {
        "a permission"
    } else if lacks_caller(function) {
        "a `caller`, or an `if` or a `by` after its permission"
    } else {
        return !is_incomplete;
    };
    if !is_incomplete {
        let message = format!(
            "`{name}` needs {lacks}, as in `#[secured(Issues.update, caller = session)]`, \
             `#[secured(admin if user.is_admin)]` or `#[secured(open)]`; if the item around it is \
             secured, put that attribute above any other attribute macro"
        );
        errors.at(function.signature.ident.span(), message);
    }
    false
}

fn lacks_caller(function: &Function) -> bool {
    function.asks_guard() && function.rules.caller.is_none() && function.rules.unreadable.is_none()
}

fn hidden_by_macro(call: &Macro, errors: &mut Errors) {
    let message = format!(
        "the macro call `{}!` could hide functions from `#[secured]`; move it out, write them \
         out, or have the macro write the whole item with the attribute on it",
        types::last_name(&call.path)
    );
    errors.at(call.path.span(), message);
}

fn check_in_impl(item: &ImplItem, errors: &mut Errors) {
    match item {
        ImplItem::Fn(_) => {}
        ImplItem::Const(syn::ImplItemConst { attrs, .. })
        | ImplItem::Type(syn::ImplItemType { attrs, .. }) => {
            if let Some((_, attribute)) = Attrs::parse(attrs).secured.last() {
                let fix = "this is not a function; remove its `#[secured]`";
                errors.at(attribute.span(), fix);
            }
        }
        ImplItem::Macro(item) => hidden_by_macro(&item.mac, errors),
        other => {
            let fix = "`#[secured]` cannot read this item; use a function, a constant or a type";
            errors.at(other.span(), fix);
        }
    }
}

fn check_in_module(item: &Item, errors: &mut Errors) {
    let is_secured = |attributes: &[Attribute]| {
        let secured = Attrs::parse(attributes).secured;
        secured.iter().any(|(when, _)| when.is_always())
    };
    let has_body = |item: &TraitItem| match item {
        TraitItem::Fn(function) => function.default.is_some(),
        other => !matches!(other, TraitItem::Const(_) | TraitItem::Type(_)),
    };
    let secure_it = "give it a `#[secured]` of its own, or ";
    let (span, what, fix) = match item {
        Item::Impl(item) if !is_secured(&item.attrs) => {
            (item.impl_token.span, "an impl", secure_it)
        }
        Item::Mod(item) if !is_secured(&item.attrs) => (item.mod_token.span, "a module", secure_it),
        Item::Trait(item) if !is_secured(&item.attrs) && item.items.iter().any(has_body) => {
            (item.trait_token.span, "a trait", secure_it)
        }
        Item::Verbatim(tokens) => (tokens.span(), "this item", ""),
        Item::Macro(item) if item.ident.is_none() => return hidden_by_macro(&item.mac, errors),
        _ => return,
    };
    let problem = format!("{what} inside a `#[secured]` module could hide functions");
    errors.at(span, format!("{problem}; {fix}move it out of the module"));
}

fn impl_can_hold_its_interface(block: &Block, item: &ItemImpl, errors: &mut Errors) {
    if !can_hold_interface(item) && block.args.interface.is_none() {
        let fix = "this type cannot hold `INTERFACE`; add `interface = NAME` to get a constant \
                   beside the block";
        errors.at(item.self_ty.span(), fix);
    } else if block.interface_name().is_empty() && block.args.name.is_none() {
        let fix = "this type has no name for a policy to use; add `name = \"..\"`";
        errors.at(item.self_ty.span(), fix);
    }
}

pub fn check_function(function: &Function, siblings: &Siblings, errors: &mut Errors) {
    let Function { name, rules, .. } = function;
    let signature = &function.signature;
    let is_whole = siblings.is_whole(function);
    if let Some(error) = &rules.unreadable {
        errors.push(error.clone());
    }
    let runs_on = rules.runs_on.map(|(span, _)| span);
    let keys = [
        (runs_on, "runs_on"),
        (rules.unguarded_result, "unguarded_result"),
    ];
    for (span, key) in keys {
        let Some(span) = span else { continue };
        let fix = format!("there is no proxy here, so `{key}` does nothing; remove it");
        errors.on(name, span, &fix);
    }
    if let (Some((span, own)), Some(list)) = (&rules.permission, function.list) {
        let listing = &siblings.args.lists[list].listing;
        let message = format!(
            "`{name}` is listed under `{listing}` and names `{own}`; a function has one permission; \
             take it out of the list, or write only `if ..` here"
        );
        errors.at(*span, message);
    } else if function.listing.is_none() {
        if is_whole {
            let message = format!(
                "`{name}` is not listed; add it to `update = [..]`, `read = [..]` or another \
                 permission, or to `open = [..]` if anyone may call it"
            );
            errors.at(signature.ident.span(), message);
        }
    } else if function.permission().is_none() {
        functions::open_one_has_no_rules(function, errors);
    } else if let Some(keyword) = signature.constness {
        let fix = "a check runs at run time; remove `const`, or list it under `open`";
        errors.on(name, keyword.span, fix);
    } else if lacks_caller(function) && is_whole {
        let message = format!(
            "`{name}` has no `caller`; give it `#[secured(caller = ..)]`, put one on the block \
             or module, or follow its list with an `if` or a `by`, which its own only adds to"
        );
        errors.at(signature.ident.span(), message);
    } else {
        functions::can_be_guarded(function, siblings, errors);
        scopes::check(function, siblings, errors);
        own_checks::check_function(function, siblings, errors);
        conditions_fit(function, is_whole, errors);
        has_no_attribute_that_skips_a_check(function, errors);
    }
}

fn has_no_attribute_that_skips_a_check(function: &Function, errors: &mut Errors) {
    const CACHES: [&str; 9] = [
        "cache",
        "cached",
        "concurrent_cached",
        "io_cached",
        "lru_cache",
        "memoise",
        "memoize",
        "memoized",
        "once",
    ];
    let name = &function.name;
    // The check is part of the body, which a cache skips for a call that it has seen.
    if let Some(cache) = function.attribute(&CACHES) {
        let message = format!(
            "`#[{cache}]` would give any caller of `{name}` a stored result without the check; move \
             the body to a private `#[{cache}] fn {name}_unchecked(..)` outside this item, and call that"
        );
        errors.at(cache.span(), message);
    }
    let attribute = function.attribute(&["track_caller"]);
    if let Some(attribute) = attribute.filter(|_| function.rules.reviews_result()) {
        let message = format!(
            "the body of `{name}` runs in a closure, so that no `return` skips `ensure` or `retain`, and \
             `#[track_caller]` cannot reach into that; remove it, or take the `Location` as an argument"
        );
        errors.at(attribute.span(), message);
    }
}

fn conditions_fit(function: &Function, is_whole: bool, errors: &mut Errors) {
    let Function { name, rules, .. } = function;
    let no_target = || format!("on `{name}`: there is no `target` parameter here; use `self`");
    for condition in &rules.conditions {
        let mutates = function.receiver.can_mutate();
        let fits = functions::condition_fits(condition, function, mutates, errors);
        if fits && rules.caller.is_none() && is_whole && condition.reads_parameter(0) {
            let message = format!(
                "`{name}` has no `caller`, so there is nobody for its `{}` to ask; add `caller = ..`, or \
                 write `_` for this parameter and use the arguments",
                condition.kind.key()
            );
            errors.at(condition.closure.inputs[0].span(), message);
        }
    }
    let required = rules.required();
    for target in required.iter().filter_map(|c| c.closure.inputs.get(1)) {
        errors.at(target.span(), no_target());
    }
    if let Some(scope) = rules.scope.as_ref().filter(|s| s.closure().is_some()) {
        let span = scope.expr.span();
        functions::report(function, scope.key(), span, &no_target(), errors);
    }
}

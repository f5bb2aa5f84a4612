//! Rules on an impl block or a module, and on its functions.

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::{ImplItem, Item, ItemImpl, ItemMod, Macro, TraitItem};

use super::{functions, own_checks};
use crate::args::{Listed, ScopeRule};
use crate::errors::Errors;
use crate::model::{Attrs, Block, BlockItem, Function, can_hold_interface};
use crate::types;

pub fn check(block: &Block, errors: &mut Errors) {
    match &block.item {
        BlockItem::Impl(item) => {
            impl_shows_every_function(item, errors);
            impl_can_hold_its_interface(block, item, errors);
        }
        BlockItem::Module(item) => module_shows_every_function(item, errors),
    }
    if is_below_async_trait(block) {
        let fix = "on an impl, `#[secured]` goes above `#[async_trait]`; swap the two";
        errors.at(Span::call_site(), fix);
    } else if has_no_caller_at_all(block) && !block.args.incomplete {
        let fix = "`#[secured]` needs to know who is calling; add `caller = ..`, as in \
                   `caller = session` for an argument of that name, or follow each list with your own \
                   check, as in `update = [..] if user.is_admin`";
        errors.at(Span::call_site(), fix);
    }
}

pub fn is_below_async_trait(block: &Block) -> bool {
    block.functions.iter().any(Function::follows_async_trait)
}

fn lacks_caller(function: &Function) -> bool {
    let rules = &function.rules;
    rules.caller.is_none() && !rules.permission_has_check && rules.unreadable.is_none()
}

fn has_no_caller_at_all(block: &Block) -> bool {
    let guarded = || block.functions.iter().filter(|f| f.permission().is_some());
    guarded().next().is_some()
        && guarded().all(|f| lacks_caller(f) && f.rules.own_checks.is_empty())
}

fn hidden_by_macro(call: &Macro, errors: &mut Errors) {
    let message = format!(
        "the macro call `{}!` could hide functions from `#[secured]`; move it out, write them \
         out, or have the macro write the whole item with the attribute on it",
        types::last_name(&call.path)
    );
    errors.at(call.path.span(), message);
}

fn has_no_rules(attributes: &[syn::Attribute], errors: &mut Errors) {
    for (_, attribute) in Attrs::parse(attributes).secured {
        errors.at(
            attribute.span(),
            "this is not a function; remove its `#[secured]`",
        );
    }
}

fn impl_shows_every_function(block: &ItemImpl, errors: &mut Errors) {
    for item in &block.items {
        match item {
            ImplItem::Fn(_) => {}
            ImplItem::Const(item) => has_no_rules(&item.attrs, errors),
            ImplItem::Type(item) => has_no_rules(&item.attrs, errors),
            ImplItem::Macro(item) => hidden_by_macro(&item.mac, errors),
            other => errors.at(
                other.span(),
                "`#[secured]` cannot read this item; use a function, a constant or a type",
            ),
        }
    }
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

fn module_shows_every_function(module: &ItemMod, errors: &mut Errors) {
    let Some((_, items)) = &module.content else {
        let fix = "`#[secured]` cannot see into another file; write `mod name { .. }` inline";
        return errors.at(module.ident.span(), fix);
    };
    let has_body = |item: &TraitItem| match item {
        TraitItem::Fn(function) => function.default.is_some(),
        TraitItem::Const(_) | TraitItem::Type(_) => false,
        _ => true,
    };
    for item in items {
        let (span, what) = match item {
            Item::Impl(item) => (item.impl_token.span, "an impl"),
            Item::Mod(item) => (item.mod_token.span, "a module"),
            Item::Trait(item) if item.items.iter().any(has_body) => {
                (item.trait_token.span, "a trait")
            }
            Item::Verbatim(tokens) => (tokens.span(), "this item"),
            Item::Macro(item) if item.ident.is_none() => {
                hidden_by_macro(&item.mac, errors);
                continue;
            }
            _ => continue,
        };
        let message = format!(
            "{what} inside a `#[secured]` module could hide functions; move it out of the module"
        );
        errors.at(span, message);
    }
}

pub fn check_function(block: &Block, function: &Function, errors: &mut Errors) {
    let Function {
        name,
        rules,
        signature,
        ..
    } = function;
    let at_name = signature.ident.span();
    functions::is_readable(function, errors);
    for (span, key) in rules.keys_for_a_body() {
        let fix = format!("calls from inside are checked here, so `{key}` does nothing; remove it");
        errors.at(span, format!("on `{name}`: {fix}"));
    }
    let listed = block
        .args
        .listed
        .iter()
        .find(|listed| listed.method == *name);
    if let (Some((span, own)), Some(Listed { listing, .. })) = (&rules.permission, listed) {
        let fix =
            "a function has one permission; take it out of the list, or write only `if ..` here";
        errors.at(
            *span,
            format!("`{name}` is listed under `{listing}` and names `{own}`; {fix}"),
        );
    } else if function.listing.is_none() {
        if !block.args.incomplete && rules.unreadable.is_none() {
            let message = format!(
                "`{name}` is not listed; add it to `update = [..]`, `read = [..]` or another \
                 permission, or to `open = [..]` if anyone may call it"
            );
            errors.at(at_name, message);
        }
    } else if function.permission().is_none() {
        functions::open_one_has_no_rules(function, errors);
    } else if let Some(keyword) = signature.constness {
        let fix = "a check runs at run time; remove `const`, or list it under `open`";
        errors.at(keyword.span, format!("on `{name}`: {fix}"));
    } else if lacks_caller(function) && !has_no_caller_at_all(block) && !block.args.incomplete {
        let message = format!(
            "`{name}` has no `caller`; give it `#[secured(caller = ..)]`, put one on the block \
             or module, or follow its list with an `if` or a `by`, which its own only adds to"
        );
        errors.at(at_name, message);
    } else {
        functions::can_be_guarded(function, &block.functions.iter(), &block.args, errors);
        rules_have_no_target(function, errors);
        own_checks::every_part_tests_something(function, errors);
        own_checks::caller_is_not_replaced(function, errors);
        is_not_cached(function, errors);
        can_track_its_caller(function, errors);
    }
}

fn can_track_its_caller(function: &Function, errors: &mut Errors) {
    let attribute = function.attribute(&["track_caller"]);
    if let Some(attribute) =
        attribute.filter(|_| function.rules.reviews_result() && function.may_hide_return())
    {
        let message = "`#[track_caller]` has no effect here: a macro in the body may `return`, so it runs \
                       in a closure to have its result reviewed; move that macro into a function";
        functions::warn(function, attribute.span(), message, errors);
    }
}

/// The check is part of the body, which these attributes skip for a call that they have seen.
fn is_not_cached(function: &Function, errors: &mut Errors) {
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
    if let Some(cache) = function.attribute(&CACHES) {
        let name = &function.name;
        let message = format!(
            "`#[{cache}]` would give any caller of `{name}` a stored result without the check; move \
             the body to a private `#[{cache}] fn {name}_unchecked(..)` outside this item, and call that"
        );
        errors.at(cache.span(), message);
    }
}

fn rules_have_no_target(function: &Function, errors: &mut Errors) {
    let Function { name, rules, .. } = function;
    let no_target = || format!("on `{name}`: there is no `target` parameter here; use `self`");
    for condition in &rules.conditions {
        if let Some(mistake) =
            functions::mistake_in(condition, function, function.receiver.can_mutate())
        {
            errors.push(mistake);
        }
    }
    for target in rules
        .required()
        .filter_map(|c| c.closure.inputs.iter().nth(1))
    {
        errors.at(target.span(), no_target());
    }
    if let Some(scope) = rules
        .scope
        .as_ref()
        .filter(|s| ScopeRule::closure(s).is_some())
    {
        errors.at(
            functions::error_span(function, scope.key(), scope.expr.span()),
            no_target(),
        );
    }
}

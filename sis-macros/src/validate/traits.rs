//! Rules on a trait as a whole.

use syn::TraitItem;
use syn::spanned::Spanned;

use crate::errors::Errors;
use crate::model::{Attrs, Secured};
use crate::tokens::bare_self;

pub fn check(secured: &Secured, errors: &mut Errors) {
    unsafety_is_vouched_for(secured, errors);
    if let (Some(span), None) = (secured.args.async_guard, &secured.args.guard) {
        let fix = "on a trait, `async_guard` needs the guard's type; add `guard = Type`";
        errors.at(span, fix);
    }
    for item in &secured.item.items {
        item_can_be_forwarded(item, errors);
    }
}

fn unsafety_is_vouched_for(secured: &Secured, errors: &mut Errors) {
    let name = &secured.item.ident;
    match (secured.item.unsafety, secured.args.unsafe_impl) {
        (Some(keyword), None) => errors.at(
            keyword.span,
            format!(
                "`{name}` is an `unsafe trait`; if its contract holds for a proxy that forwards or \
                 refuses each call, say so with `#[secured(unsafe_impl, ..)]`"
            ),
        ),
        (None, Some(span)) if secured.args.extends.is_empty() => {
            let message = format!("`{name}` is not an `unsafe trait`; remove `unsafe_impl`");
            errors.at(span, message);
        }
        _ => {}
    }
}

fn item_can_be_forwarded(item: &TraitItem, errors: &mut Errors) {
    let (attributes, name, obstacle, fix) = match item {
        TraitItem::Fn(_) => return,
        TraitItem::Const(item) => {
            let obstacle = bare_self(&item.ty).filter(|_| item.default.is_none());
            let fix = "a constant has no guard to put `Self` behind; make it a function";
            (&item.attrs, &item.ident, obstacle, fix)
        }
        TraitItem::Type(item) => {
            let fix = "its bound would hold for the target, not for the proxy; move the type to a \
                       supertrait and implement that for the proxy by hand";
            (&item.attrs, &item.ident, bare_self(&item.bounds), fix)
        }
        TraitItem::Macro(item) => {
            let name = crate::types::last_name(&item.mac.path);
            let message = format!(
                "the macro call `{name}!` could hide methods from `#[secured]`; write them out, \
                 or have the macro write the whole trait with the attribute on it"
            );
            return errors.at(item.mac.path.span(), message);
        }
        other => {
            let fix = "`#[secured]` cannot read this item; use a method, a constant or a type";
            return errors.at(other.span(), fix);
        }
    };
    if let Some(span) = obstacle {
        errors.at(span, format!("`{name}` cannot be forwarded: {fix}"));
    }
    for (_, attribute) in Attrs::parse(attributes).secured {
        let message = format!("`{name}` is not a method; remove its `#[secured]`");
        errors.at(attribute.span(), message);
    }
}

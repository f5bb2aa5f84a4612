//! Rules on the trait as a whole and on its lists.

use std::collections::{HashMap, HashSet};

use syn::TraitItem;
use syn::spanned::Spanned;

use crate::args::Listed;
use crate::errors::Errors;
use crate::model::{Attrs, Secured};
use crate::nearest::suggestion;
use crate::tokens::bare_self;

pub fn check(secured: &Secured, errors: &mut Errors) {
    lists_name_each_method_once(secured, errors);
    name_fits_a_policy(secured, errors);
    unsafety_is_vouched_for(secured, errors);
    if let Some((_, again)) = secured.attrs.secured.first() {
        errors.at(
            again.span(),
            "the trait has `#[secured]` twice; merge the two",
        );
    }
    for item in &secured.item.items {
        item_can_be_forwarded(item, errors);
    }
}

fn lists_name_each_method_once(secured: &Secured, errors: &mut Errors) {
    let names = || secured.methods.iter().map(|method| method.name.as_str());
    let known: HashSet<_> = names().collect();
    let mut seen = HashMap::new();
    for Listed {
        method,
        span,
        listing,
    } in &secured.args.listed
    {
        if known.contains(method.as_str()) {
            let Some(first) = seen.insert(method, listing) else {
                continue;
            };
            let places = if first == listing {
                format!("under `{first}`")
            } else {
                format!("under `{first}` and `{listing}`")
            };
            let fix = "a method has at most one permission, so keep one";
            errors.at(
                *span,
                format!("`{method}` is listed twice, {places}; {fix}"),
            );
        } else if !secured.has_unreadable_items() {
            let (name, nearest) = (&secured.item.ident, suggestion(method, names()));
            let inherited = if secured.args.extends.is_empty() {
                ""
            } else {
                " (a supertrait's methods are listed on the supertrait)"
            };
            errors.at(
                *span,
                format!("`{name}` has no method `{method}`{inherited}{nearest}"),
            );
        }
    }
}

fn name_fits_a_policy(secured: &Secured, errors: &mut Errors) {
    let Some(name) = &secured.args.name else {
        return;
    };
    let allowed = |c: char| c.is_alphanumeric() || "_-./:".contains(c);
    let text = name.value();
    if text.is_empty() || !text.chars().all(allowed) || text.contains("::") || text.ends_with(':') {
        let fix = "an interface's name is made of letters, digits, `_`, `-`, `/`, `.` and single \
                   `:`, as in \"billing.Account\"";
        errors.at(name.span(), fix);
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
            errors.at(
                span,
                format!("`{name}` is not an `unsafe trait`; remove `unsafe_impl`"),
            );
        }
        _ => {}
    }
}

fn item_can_be_forwarded(item: &TraitItem, errors: &mut Errors) {
    let (attributes, name, obstacle) = match item {
        TraitItem::Fn(_) => return,
        TraitItem::Const(item) => {
            let obstacle = bare_self(&item.ty).filter(|_| item.default.is_none());
            let fix = "a constant has no guard to put `Self` behind; make it a function";
            (&item.attrs, &item.ident, obstacle.map(|span| (span, fix)))
        }
        TraitItem::Type(item) => {
            let fix = "its bound would hold for the target, not for the proxy; move the type to a \
                       supertrait and implement that for the proxy by hand";
            (
                &item.attrs,
                &item.ident,
                bare_self(&item.bounds).map(|span| (span, fix)),
            )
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
    if let Some((span, fix)) = obstacle {
        errors.at(span, format!("`{name}` cannot be forwarded: {fix}"));
    }
    for (_, attribute) in Attrs::parse(attributes).secured {
        let message = format!("`{name}` is not a method; remove its `#[secured]`");
        errors.at(attribute.span(), message);
    }
}

//! Writes the proxy.

pub mod bounds;
mod call;
mod conditions;
mod context;
mod dynamic;
pub mod extends;
mod implementation;
mod inherited_types;
mod method;
mod proxy;
mod refusal;
mod stand_in;

use proc_macro2::TokenStream;
use quote::quote;
use syn::spanned::Spanned;
use syn::{Ident, ItemTrait, Meta, TraitItem};

use self::context::Context;
use crate::args::Args;
use crate::errors::Errors;
use crate::model::{Attrs, Secured, without_secured};
use crate::{fallback, tokens, validate};

pub fn secured(args: TokenStream, item: &TokenStream) -> TokenStream {
    let parsed = match syn::parse2(item.clone()) {
        Ok(parsed) => parsed,
        Err(error) => return fallback::not_a_trait(item, error),
    };
    let mut errors = Errors::default();
    let secured = Secured::new(parsed, args.clone(), Args::parse(args, &mut errors));
    let rejected = validate::check(&secured, &mut errors);
    let cx = Context::own(&secured, &rejected);

    let as_written = without_helper_attributes(secured.item.clone());
    let proxy = proxy::expand(&cx);
    let extends = extends::expand(&cx);
    quote!(#errors #as_written #proxy #extends)
}

fn without_helper_attributes(mut item: ItemTrait) -> ItemTrait {
    let on_items = item.items.iter_mut().filter_map(attributes_of);
    for attributes in on_items.chain([&mut item.attrs]) {
        without_secured(attributes);
        attributes.iter_mut().for_each(allow_expected_dead_code);
    }
    item
}

/// The compiler counts the proxy's call of such a method as a use, and would warn that the
/// expectation is unfulfilled.
fn allow_expected_dead_code(attribute: &mut syn::Attribute) {
    if let Meta::List(list) = &mut attribute.meta
        && list.path.is_ident("expect")
        && tokens::contains(&list.tokens, &["dead_code", "unused"])
    {
        list.path = Ident::new("allow", tokens::generated_at(list.path.span())).into();
    }
}

fn attributes_of(item: &mut TraitItem) -> Option<&mut Vec<syn::Attribute>> {
    match item {
        TraitItem::Const(item) => Some(&mut item.attrs),
        TraitItem::Fn(item) => Some(&mut item.attrs),
        TraitItem::Type(item) => Some(&mut item.attrs),
        _ => None,
    }
}

/// The lint levels for everything that repeats the user's tokens.
fn lints(secured: &Secured) -> TokenStream {
    let deprecated = |item: &TraitItem| match item {
        TraitItem::Const(item) => Attrs::parse(&item.attrs).deprecated,
        TraitItem::Fn(item) => Attrs::parse(&item.attrs).deprecated,
        TraitItem::Type(item) => Attrs::parse(&item.attrs).deprecated,
        _ => false,
    };
    // Only where needed, since `allow` is an error under the user's `forbid`.
    let any_deprecated = secured.attrs.deprecated || secured.item.items.iter().any(deprecated);
    let deprecated = any_deprecated.then(|| quote!(#[allow(deprecated)]));
    let lints = &secured.attrs.lints;
    quote!(#lints #deprecated)
}

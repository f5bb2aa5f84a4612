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
use syn::{ItemTrait, TraitItem};

use self::context::Context;
use crate::args::Args;
use crate::errors::Errors;
use crate::model::{Attrs, Secured, without_secured};
use crate::{fallback, validate};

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
    without_secured(&mut item.attrs);
    item.items
        .iter_mut()
        .filter_map(attributes_of)
        .for_each(without_secured);
    item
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

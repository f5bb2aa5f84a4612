//! Makes a proxy's impl fit to read. It runs only under rustdoc, which checks signatures, so the impl
//! must stay valid: hints become the bounds that they stand for, and arguments get their own names.
//! An impl that would still show a hidden name is left out of the documentation.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::{Parse, Parser};
use syn::{ImplItem, ItemImpl, TypeParamBound, WherePredicate, parse_quote};

use crate::{tokens, types};

/// `hints` is a list of `name: bound`.
pub fn readable(hints: TokenStream, item: &TokenStream) -> syn::Result<TokenStream> {
    let hints = (|input: syn::parse::ParseStream| {
        input.parse_terminated(syn::TypeParam::parse, syn::Token![,])
    })
    .parse2(hints)?;
    let mut item: ItemImpl = syn::parse2(tokens::rewrite(item, &|word| {
        let text = word.ident.to_string();
        let own_name = text.strip_prefix("__arg")?.split_once('_')?.1;
        Some(Ident::new_raw(own_name, word.ident.span()).into_token_stream())
    }))?;
    for predicate in &mut item.generics.make_where_clause().predicates {
        let WherePredicate::Type(predicate) = predicate else {
            continue;
        };
        let name = |bound: &TypeParamBound| {
            types::trait_bounds([bound])
                .map(|b| types::last_name(&b.path))
                .next()
        };
        let name = predicate.bounds.first().and_then(name).unwrap_or_default();
        if let Some(hint) = hints.iter().find(|hint| hint.ident == name) {
            predicate.bounds.clone_from(&hint.bounds);
        }
    }
    let ItemImpl {
        generics,
        self_ty,
        items,
        ..
    } = &item;
    let signatures = items.iter().filter_map(|item| match item {
        ImplItem::Fn(function) => Some(&function.sig),
        _ => None,
    });
    let bounds = &generics.where_clause;
    let is_hidden = |word: tokens::Word| word.name().starts_with("__") && word.ident != "__private";
    if tokens::find(quote!(#self_ty #bounds #(#signatures)*), is_hidden).is_some() {
        item.attrs.push(parse_quote!(#[doc(hidden)]));
    }
    Ok(item.into_token_stream())
}

//! Makes a proxy's impl fit to read. It runs only under rustdoc, which checks signatures, so the impl
//! must stay valid: hints become the bounds that they stand for, and arguments get their own names.
//! An impl that would still show a hidden name is left out of the documentation.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Generics, ImplItem, ItemImpl, WherePredicate, parse_quote};

use crate::gather::Sink;
use crate::{tokens, types};

/// `hints` is a list of `name: bound`.
pub fn readable(hints: &TokenStream, item: &TokenStream) -> syn::Result<TokenStream> {
    let hints: Generics = syn::parse2(quote!(<#hints>))?;
    let mut item: ItemImpl = syn::parse2(tokens::rewrite(item, &|word| {
        let text = word.ident.to_string();
        let own_name = text.strip_prefix("__arg")?.split_once('_')?.1;
        Some(Ident::new_raw(own_name, word.ident.span()).into_token_stream())
    }))?;
    for predicate in &mut item.generics.make_where_clause().predicates {
        let WherePredicate::Type(predicate) = predicate else {
            continue;
        };
        let is_named = |hint: &&syn::TypeParam| {
            let first = predicate.bounds.first();
            first.is_some_and(|bound| hint.ident == types::bound_name(bound))
        };
        if let Some(hint) = hints.type_params().find(is_named) {
            predicate.bounds.clone_from(&hint.bounds);
        }
    }
    let self_ty = &item.self_ty;
    let bounds = &item.generics.where_clause;
    let mut shown = quote!(#self_ty #bounds);
    for item in &item.items {
        if let ImplItem::Fn(function) = item {
            shown.put(&function.sig);
        }
    }
    let is_hidden = |word: tokens::Word| word.name().starts_with("__") && word.ident != "__private";
    if tokens::has(&shown, &is_hidden) {
        item.attrs.push(parse_quote!(#[doc(hidden)]));
    }
    Ok(item.into_token_stream())
}

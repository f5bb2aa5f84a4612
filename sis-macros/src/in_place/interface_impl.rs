//! The inherent impl that holds `INTERFACE`, since a block that implements a trait cannot.
//!
//! It keeps only the generic parameters that the type has. Any other would be unconstrained, which is an error.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{
    GenericArgument, GenericParam, Generics, ItemImpl, PathArguments, TypeParamBound,
    WherePredicate,
};

use crate::params::Params;
use crate::{tokens, types};

pub fn inherent(block: &ItemImpl, items: &TokenStream, lints: &TokenStream) -> TokenStream {
    let ty = &block.self_ty;
    let words = tokens::words(ty, |_| true);
    let mut own = Generics::default();
    let mut others = Generics::default();
    for param in &block.generics.params {
        let list = if words.contains(&name_of(param)) {
            &mut own
        } else {
            &mut others
        };
        list.params.push(param.clone());
    }
    let declaration = Params::of(&own).declaration();
    let predicates = Params::of(&block.generics).predicates.into_iter();
    let predicates = predicates.filter_map(|predicate| without(&others, predicate));
    // A foreign type is then reported where it is named.
    let span = tokens::generated_at(ty.span());
    let block = quote_spanned!(span=> impl<#declaration> #ty where #(#predicates,)* { #items });
    quote!(#lints #block)
}

fn name_of(param: &GenericParam) -> String {
    match param {
        GenericParam::Lifetime(param) => param.lifetime.ident.to_string(),
        GenericParam::Type(param) => param.ident.to_string(),
        GenericParam::Const(param) => param.ident.to_string(),
    }
}

/// As much of the predicate as can be said without `others`, since the type may need it: of
/// `I: Iterator<Item = T> + PartialEq<T>`, that is `I: Iterator`.
fn without(others: &Generics, mut predicate: WherePredicate) -> Option<WherePredicate> {
    if let WherePredicate::Type(predicate) = &mut predicate {
        let bounds = std::mem::take(&mut predicate.bounds).into_iter();
        predicate.bounds = bounds
            .map(|bound| without_bindings_to(others, bound))
            .filter(|bound| !types::mentions_param(bound, others))
            .collect();
    }
    Some(predicate).filter(|predicate| !types::mentions_param(predicate, others))
}

fn without_bindings_to(others: &Generics, mut bound: TypeParamBound) -> TypeParamBound {
    let last = match &mut bound {
        TypeParamBound::Trait(bound) => bound.path.segments.last_mut(),
        _ => None,
    };
    if let Some(PathArguments::AngleBracketed(angled)) = last.map(|last| &mut last.arguments) {
        let binds_another = |argument: &GenericArgument| {
            matches!(argument, GenericArgument::AssocType(_))
                && types::mentions_param(argument, others)
        };
        let arguments = std::mem::take(&mut angled.args).into_iter();
        angled.args = arguments.filter(|a| !binds_another(a)).collect();
    }
    bound
}

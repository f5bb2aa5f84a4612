//! The inherent impl that holds `INTERFACE`, since a block that implements a trait cannot.
//!
//! It keeps only the generic parameters that the type has. Any other would be unconstrained, which is an error.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{GenericArgument, Generics, ItemImpl, TypeParamBound, WherePredicate};

use crate::gather::Gather;
use crate::params::Params;
use crate::{tokens, types};

pub fn inherent(block: &ItemImpl, items: &TokenStream, lints: &TokenStream) -> TokenStream {
    let ty = &block.self_ty;
    let words = tokens::words(ty, &|_| true);
    let mut own = Generics::default();
    let mut others = Generics::default();
    for param in &block.generics.params {
        let is_own = words.has(types::param_name(param));
        let list = if is_own { &mut own } else { &mut others };
        list.params.push(param.clone());
    }
    let declaration = Params::of(&own).declaration();
    let predicates = Params::of(&block.generics).predicates.into_iter();
    let predicates: TokenStream = predicates.gather_map(|predicate| without(&others, predicate));
    // A foreign type is then reported where it is named.
    let span = tokens::generated_at(ty.span());
    let block = quote_spanned!(span=> impl<#declaration> #ty where #predicates { #items });
    quote!(#lints #block)
}

/// As much of the predicate as can be said without `others`, since the type may need it: of
/// `I: Iterator<Item = T> + PartialEq<T>`, that is `I: Iterator`.
fn without(others: &Generics, mut predicate: WherePredicate) -> Option<TokenStream> {
    if let WherePredicate::Type(predicate) = &mut predicate {
        for mut bound in std::mem::take(&mut predicate.bounds) {
            if let TypeParamBound::Trait(bound) = &mut bound {
                types::retain_arguments(&mut bound.path, &|argument| {
                    !matches!(argument, GenericArgument::AssocType(_))
                        || !types::mentions_param(argument, others)
                });
            }
            if !types::mentions_param(&bound, others) {
                predicate.bounds.push(bound);
            }
        }
    }
    (!types::mentions_param(&predicate, others)).then(|| quote!(#predicate,))
}

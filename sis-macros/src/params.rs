//! Generic parameters, for the hidden items that repeat those of a trait and of a method together.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{GenericParam, Generics, TypeParamBound, WherePredicate, parse_quote};

use crate::gather::{Gather, Sink};
use crate::{tokens, types};

/// A list of generic parameters taken apart, so that it can be merged with others.
#[derive(Clone, Default)]
pub struct Params {
    /// `'a`, which must come first in any list.
    pub lifetimes: Vec<TokenStream>,
    /// `T`, `U: ?Sized`, `const N: usize`: no other bounds and no defaults.
    pub declared: Vec<TokenStream>,
    /// `T`, `U`, `N`.
    pub names: Vec<TokenStream>,
    /// The other bounds and the `where` clause.
    pub predicates: Vec<WherePredicate>,
}

impl Params {
    pub fn of(generics: &Generics) -> Self {
        let mut params = Self::default();
        let clause = types::where_predicates(generics);
        for param in &generics.params {
            params.declare(param);
        }
        params.predicates.put_all(clause.cloned());
        // Clippy finds a parameter with `?Sized` here and a bound there by the latter's source text.
        let relaxed = (params.declared.iter()).filter(|param| tokens::contains(param, &["Sized"]));
        let relaxed = tokens::words(quote!(#(#relaxed)*), |_| true);
        for predicate in &mut params.predicates {
            if let WherePredicate::Type(predicate) = predicate {
                let ty = predicate.bounded_ty.to_token_stream().to_string();
                if relaxed.contains(&ty) {
                    predicate.bounded_ty = syn::parse_str(&ty).expect("a name is a type");
                }
            }
        }
        params
    }

    fn declare(&mut self, param: &GenericParam) {
        match param {
            GenericParam::Lifetime(param) => {
                let lifetime = &param.lifetime;
                let bounds = &param.bounds;
                self.lifetimes.push(quote!(#lifetime));
                if !bounds.is_empty() {
                    self.predicates.push(parse_quote!(#lifetime: #bounds));
                }
            }
            GenericParam::Type(param) => {
                let name = &param.ident;
                let is_relaxed = |bound: &&TypeParamBound| matches!(bound, TypeParamBound::Trait(b) if b.maybe.is_some());
                let relaxed = param.bounds.iter().filter(is_relaxed);
                self.declared.push(quote!(#name #(: #relaxed)*));
                self.names.push(quote!(#name));
                let bounds: Vec<_> = param.bounds.iter().filter(|b| !is_relaxed(b)).gather();
                if !bounds.is_empty() {
                    self.predicates.push(parse_quote!(#name: #(#bounds)+*));
                }
            }
            GenericParam::Const(param) => {
                let name = &param.ident;
                let ty = &param.ty;
                self.declared.push(quote!(const #name: #ty));
                self.names.push(quote!(#name));
            }
        }
    }

    /// `'a, T: ?Sized, const N: usize,`
    pub fn declaration(&self) -> TokenStream {
        let all = self.lifetimes.iter().chain(&self.declared);
        quote!(#(#all,)*)
    }

    /// `'a, T, N,`
    pub fn arguments(&self) -> TokenStream {
        let all = self.lifetimes.iter().chain(&self.names);
        quote!(#(#all,)*)
    }

    /// The predicates that do not mention `Self`, each with a comma.
    pub fn predicates_without_self(&self) -> TokenStream {
        let predicates = self.predicates.iter();
        let predicates = predicates.filter(|predicate| !tokens::contains(predicate, &["Self"]));
        quote!(#(#predicates,)*)
    }
}

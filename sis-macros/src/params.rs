//! Generic parameters, for the hidden items that repeat those of a trait and of a method together.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{ConstParam, GenericParam, Generics, TypeParamBound, WherePredicate, parse_quote};

use crate::gather::{Gather, Sink};
use crate::names::Names;
use crate::tokens;
use crate::types::{self, Bounds};

/// A list of generic parameters taken apart, so that it can be merged with others. Each entry of each
/// part ends in a comma.
#[derive(Default)]
pub struct Params {
    /// `'a,`, which must come first in any list.
    pub lifetimes: TokenStream,
    /// `T, U: ?Sized, const N: usize,`: no other bounds and no defaults.
    pub declared: TokenStream,
    /// `T, U, N,`
    pub names: TokenStream,
    /// The other bounds and the `where` clause.
    pub predicates: Vec<WherePredicate>,
    relaxed: Names,
}

impl Params {
    pub fn of(generics: &Generics) -> Self {
        let mut params = Self::default();
        for param in &generics.params {
            params.declare(param);
        }
        for predicate in types::where_predicates(generics) {
            params.predicates.push(predicate.clone());
        }
        // Clippy finds a parameter with `?Sized` here and a bound there by the latter's source text.
        for predicate in &mut params.predicates {
            if let WherePredicate::Type(predicate) = predicate {
                let ty = predicate.bounded_ty.to_token_stream().to_string();
                if params.relaxed.contains(&ty) {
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
                self.lifetimes.put(quote!(#lifetime,));
                if !bounds.is_empty() {
                    self.predicates.push(parse_quote!(#lifetime: #bounds));
                }
            }
            GenericParam::Type(param) => {
                let name = &param.ident;
                let mut bounds = Bounds::new();
                self.declared.put(name);
                for bound in &param.bounds {
                    if matches!(bound, TypeParamBound::Trait(bound) if bound.maybe.is_some()) {
                        self.declared.put(quote!(: #bound));
                        self.relaxed.put(name);
                    } else {
                        bounds.push(bound.clone());
                    }
                }
                self.declared.put(quote!(,));
                self.names.put(quote!(#name,));
                if !bounds.is_empty() {
                    self.predicates.push(parse_quote!(#name: #bounds));
                }
            }
            GenericParam::Const(ConstParam { ident, ty, .. }) => {
                self.declared.put(quote!(const #ident: #ty,));
                self.names.put(quote!(#ident,));
            }
        }
    }

    /// `'a, T: ?Sized, const N: usize,`
    pub fn declaration(&self) -> TokenStream {
        [&self.lifetimes, &self.declared].iter().gather()
    }

    /// `'a, T, N,`
    pub fn arguments(&self) -> TokenStream {
        [&self.lifetimes, &self.names].iter().gather()
    }

    /// The predicates to `keep`, for a `where` clause.
    pub fn clause(&self, keep: &dyn Fn(&WherePredicate) -> bool) -> TokenStream {
        let kept = self.predicates.iter().filter(|predicate| keep(predicate));
        kept.gather_map(|predicate| quote!(#predicate,))
    }

    pub fn clause_without_self(&self) -> TokenStream {
        self.clause(&|predicate| !tokens::contains(predicate, &["Self"]))
    }
}

//! Questions about types, bounds and generics as they are written.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{
    GenericArgument, GenericParam, Generics, Path, PathArguments, PathSegment, TraitBound, Type,
    TypeParamBound,
};

use crate::tokens;

/// The type inside any parentheses or `macro_rules!` fragment.
pub fn unwrapped(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => unwrapped(&group.elem),
        Type::Paren(paren) => unwrapped(&paren.elem),
        _ => ty,
    }
}

pub fn is_self(ty: &Type) -> bool {
    matches!(unwrapped(ty), Type::Path(ty) if ty.qself.is_none() && ty.path.is_ident("Self"))
}

pub fn last_name(path: &Path) -> String {
    let last = path.segments.last();
    last.map_or_else(String::new, |segment| segment.ident.to_string())
}

fn arguments(segment: &PathSegment) -> impl Iterator<Item = &GenericArgument> {
    let arguments = match &segment.arguments {
        PathArguments::AngleBracketed(angled) => Some(&angled.args),
        _ => None,
    };
    arguments.into_iter().flatten()
}

/// `a::Name<'x, A, B>` as `("Name", [A, B])`; an empty name for a type that is not a path.
pub fn named(ty: &Type) -> (String, Vec<&Type>) {
    let Type::Path(ty) = unwrapped(ty) else {
        return (String::new(), Vec::new());
    };
    let arguments = ty.path.segments.last().into_iter().flat_map(arguments);
    let types = arguments.filter_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    });
    (last_name(&ty.path), types.collect())
}

pub fn has_lifetime_argument(path: &Path) -> bool {
    let mut arguments = path.segments.iter().flat_map(arguments);
    arguments.any(|argument| matches!(argument, GenericArgument::Lifetime(_)))
}

/// The `T` of `wrapper<T>`.
pub fn inside<'t>(ty: &'t Type, wrapper: &str) -> Option<&'t Type> {
    let (name, arguments) = named(ty);
    (name == wrapper && arguments.len() == 1).then(|| arguments[0])
}

pub fn trait_bounds<'b>(
    bounds: impl IntoIterator<Item = &'b TypeParamBound>,
) -> impl Iterator<Item = &'b TraitBound> {
    bounds.into_iter().filter_map(|bound| match bound {
        TypeParamBound::Trait(bound) if bound.maybe.is_none() => Some(bound),
        _ => None,
    })
}

pub fn has_bound<'b>(bounds: impl IntoIterator<Item = &'b TypeParamBound>, names: &[&str]) -> bool {
    trait_bounds(bounds).any(|bound| names.contains(&&*last_name(&bound.path)))
}

/// The `T` of a `Future<Output = T>` among `bounds`.
pub fn future_output<'b>(bounds: impl IntoIterator<Item = &'b TypeParamBound>) -> Option<&'b Type> {
    let future = trait_bounds(bounds).find(|bound| last_name(&bound.path) == "Future")?;
    arguments(future.path.segments.last()?).find_map(|argument| match argument {
        GenericArgument::AssocType(binding) => Some(&binding.ty),
        _ => None,
    })
}

pub fn is_opaque(ty: &Type) -> bool {
    tokens::contains(ty, &["impl"])
}

/// The type and const parameters' names.
pub fn param_names(generics: &Generics) -> HashSet<String> {
    let types = generics.type_params().map(|param| param.ident.to_string());
    let consts = generics.const_params().map(|param| param.ident.to_string());
    types.chain(consts).collect()
}

pub fn mentions_type_param(tokens: impl ToTokens, generics: &Generics) -> bool {
    let names = param_names(generics);
    let is_param = |word: tokens::Word| !word.is_lifetime() && names.contains(&word.name());
    tokens::find(tokens, is_param).is_some()
}

pub fn mentions_param(tokens: &impl ToTokens, generics: &Generics) -> bool {
    let declared = |word: tokens::Word| {
        word.is_lifetime()
            && generics
                .lifetimes()
                .any(|l| l.lifetime.ident == *word.ident)
    };
    mentions_type_param(tokens, generics) || tokens::find(tokens, declared).is_some()
}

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
    pub predicates: Vec<syn::WherePredicate>,
}

impl Params {
    pub fn of(generics: &Generics) -> Self {
        let mut params = Self::default();
        let clause = generics.where_clause.iter().flat_map(|w| &w.predicates);
        for param in &generics.params {
            params.declare(param);
        }
        params.predicates.extend(clause.cloned());
        params
    }

    fn declare(&mut self, param: &GenericParam) {
        match param {
            GenericParam::Lifetime(param) => {
                let (lifetime, bounds) = (&param.lifetime, &param.bounds);
                self.lifetimes.push(quote!(#lifetime));
                if !bounds.is_empty() {
                    self.predicates
                        .extend(syn::parse2(quote!(#lifetime: #bounds)));
                }
            }
            GenericParam::Type(param) => {
                let name = &param.ident;
                let (relaxed, bounds): (Vec<_>, Vec<_>) = param.bounds.iter().partition(
                    |bound| matches!(bound, TypeParamBound::Trait(b) if b.maybe.is_some()),
                );
                self.declared.push(quote!(#name #(: #relaxed)*));
                self.names.push(quote!(#name));
                if !bounds.is_empty() {
                    self.predicates
                        .extend(syn::parse2(quote!(#name: #(#bounds)+*)));
                }
            }
            GenericParam::Const(param) => {
                let (name, ty) = (&param.ident, &param.ty);
                self.declared.push(quote!(const #name: #ty));
                self.names.push(quote!(#name));
            }
        }
    }

    /// `'a, T: ?Sized, const N: usize,`
    pub fn declaration(&self) -> TokenStream {
        let Self {
            lifetimes,
            declared,
            ..
        } = self;
        quote!(#(#lifetimes,)* #(#declared,)*)
    }

    /// `'a, T, N,`
    pub fn arguments(&self) -> TokenStream {
        let Self {
            lifetimes, names, ..
        } = self;
        quote!(#(#lifetimes,)* #(#names,)*)
    }

    pub fn predicates_without_self(&self) -> impl Iterator<Item = &syn::WherePredicate> {
        let predicates = self.predicates.iter();
        predicates.filter(|predicate| !tokens::contains(predicate, &["Self"]))
    }
}

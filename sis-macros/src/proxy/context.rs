//! The names that one impl of a trait for a proxy is written in.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Path, Type};

use super::extends::type_table::TypeTable;
use crate::gather::Gather;
use crate::model::{Method, Secured};
use crate::params::Params;
use crate::tokens::is_letter;
use crate::types;
use crate::validate::Rejected;

pub struct Context<'a> {
    /// The trait being implemented.
    pub secured: &'a Secured,
    pub rejected: &'a Rejected,
    /// The trait whose proxy it is implemented for: the same, or one that extends it.
    pub host: &'a Secured,
    /// The host's proxy.
    pub proxy: Ident,
    pub path: TokenStream,
    /// Whether this is a subtrait's expansion.
    pub is_inherited: bool,
    /// The type that has the trait's table of methods and its compiled rules.
    pub rules: TokenStream,
    pub type_table: TypeTable,
    pub params: Params,
    /// `Trait<'a, T>`
    pub bound: TokenStream,
    /// The real object's type.
    pub target: TokenStream,
    /// `<Target as Trait>`, ready for `::item`.
    pub target_as_trait: TokenStream,
    pub krate: TokenStream,
    pub private: TokenStream,
    /// The proxy's type parameters, renamed if the user's code has these names.
    pub t: Ident,
    pub g: Ident,
    pub k: Ident,
    /// A spare type parameter, which stands for `Self` outside the impl.
    pub x: Ident,
    /// Set by `guard = Type`.
    pub fixed_guard: Option<&'a Type>,
}

/// Which of a proxy's impls is being written.
#[derive(Clone, Copy, PartialEq)]
pub enum TargetKind {
    /// The target has every method.
    Sized,
    /// The target is `dyn Trait`, without the `where Self: Sized` methods.
    Dyn,
}

impl<'a> Context<'a> {
    pub fn own(secured: &'a Secured, rejected: &'a Rejected) -> Self {
        let path = secured.item.ident.clone().into();
        Self::new(secured, rejected, secured, &path)
    }

    pub fn new(
        secured: &'a Secured,
        rejected: &'a Rejected,
        host: &'a Secured,
        path: &Path,
    ) -> Self {
        let host_args = &host.written_args;
        let source = format!("{} {}", secured.source, quote!(#host_args #path));
        let t = unused("T", &source);
        let k = unused("K", &source);
        let params = Params::of(&secured.item.generics);
        let arguments = params.arguments();
        let arguments = (!arguments.is_empty()).then(|| quote!(<#arguments>));
        let krate = host.args.krate();
        let bound = quote!(#path #arguments);
        let target = quote!(<#k as #krate::security::Access<#t>>::Target);
        let own_proxy = &secured.proxy;
        Self {
            secured,
            rejected,
            host,
            proxy: host.proxy.clone(),
            path: path.to_token_stream(),
            is_inherited: false,
            rules: quote!(#own_proxy<(), ()>),
            type_table: TypeTable::of(secured),
            params,
            target_as_trait: quote!(<#target as #bound>),
            bound,
            target,
            private: quote!(#krate::__private),
            krate,
            t,
            g: unused("G", &source),
            k,
            x: unused("X", &source),
            fixed_guard: host.args.guard.as_ref().or(secured.args.guard.as_ref()),
        }
    }

    /// The methods that have no error.
    pub fn accepted(&self) -> Vec<&'a Method> {
        let is_accepted = |method: &&Method| !self.rejected.contains(method);
        self.secured.methods.iter().filter(is_accepted).gather()
    }

    /// `T, G, K`
    pub fn proxy_params(&self) -> TokenStream {
        let Self { t, g, k, .. } = self;
        quote!(#t, #g, #k)
    }

    /// The guard as a parameter of the impl.
    pub fn any_guard(&self) -> GuardType {
        let Self { krate, g, .. } = self;
        let is_awaited = self.host.args.async_guard.is_some();
        let bound = (!is_awaited).then(|| quote!(#krate::Guard));
        GuardType {
            lifetime: None,
            param: Some(quote!(#g: #bound,)),
            ty: quote!(#g),
        }
    }

    pub fn guard(&self) -> GuardType {
        let Some(fixed) = self.fixed_guard else {
            return self.any_guard();
        };
        GuardType {
            lifetime: types::has_elided_lifetime(fixed).then(|| quote!('any_guard,)),
            param: None,
            ty: types::name_elided(fixed, "'any_guard").into_token_stream(),
        }
    }

    /// The guard's type in a hidden function, and the type parameter `any` unless that type is fixed.
    pub fn guard_or(&self, any: &Ident) -> (TokenStream, TokenStream) {
        let krate = &self.krate;
        match self.fixed_guard {
            Some(fixed) => (quote!(#fixed), TokenStream::new()),
            None => (quote!(#any), quote!(#any: #krate::Guard)),
        }
    }

    /// The fixed guard, if it can be named without the trait's own parameters.
    pub fn guard_that_stands_alone(&self) -> Option<&Type> {
        let generics = &self.host.item.generics;
        self.fixed_guard
            .filter(|guard| !types::mentions_param(guard, generics))
    }
}

/// The guard's type in an impl, and what the impl must declare for it.
pub struct GuardType {
    lifetime: Option<TokenStream>,
    pub param: Option<TokenStream>,
    pub ty: TokenStream,
}

impl GuardType {
    /// The impl's `others` parameters, and the guard's.
    pub fn generics(&self, others: &TokenStream) -> TokenStream {
        let lifetime = &self.lifetime;
        let param = &self.param;
        quote!(#lifetime #others #param)
    }
}

fn unused(name: &str, source: &str) -> Ident {
    let is_whole = |start: usize| {
        !source[..start].ends_with(is_letter)
            && !source[start + name.len()..].starts_with(is_letter)
    };
    if source.match_indices(name).any(|(start, _)| is_whole(start)) {
        return unused(&format!("{name}0"), source);
    }
    Ident::new(name, Span::call_site())
}

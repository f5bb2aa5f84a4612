//! The names that one impl of a trait for a proxy is written in.

use std::collections::HashSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Lifetime, Path, Type, TypeReference};

use crate::model::Secured;
use crate::tokens;
use crate::types::{self, Params};
use crate::validate::Rejected;

pub struct Context<'a> {
    /// The trait being implemented.
    pub secured: &'a Secured,
    pub rejected: &'a Rejected,
    /// The trait whose proxy it is implemented for: the same, or one that extends it.
    pub host: &'a Secured,
    /// Names the trait and, as a value, the hidden function that reaches its rules.
    pub path: TokenStream,
    pub params: Params,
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
pub enum Reach {
    /// The target has every method.
    Whole,
    /// The target is `dyn Trait`, without the `where Self: Sized` methods.
    Dyn,
}

impl<'a> Context<'a> {
    pub fn own(secured: &'a Secured, rejected: &'a Rejected) -> Self {
        Self::new(
            secured,
            rejected,
            secured,
            &secured.item.ident.clone().into(),
        )
    }

    pub fn new(
        secured: &'a Secured,
        rejected: &'a Rejected,
        host: &'a Secured,
        path: &Path,
    ) -> Self {
        let (item, args, host_args) = (&secured.item, &secured.written_args, &host.written_args);
        let taken = tokens::words(quote!(#item #args #host_args #path), |_| true);
        let [t, g, k, x] = ["T", "G", "K", "X"].map(|name| unused(name, &taken));
        let krate = host.krate();
        Self {
            secured,
            rejected,
            host,
            path: path.to_token_stream(),
            params: Params::of(&secured.item.generics),
            private: quote!(#krate::__private),
            krate,
            t,
            g,
            k,
            x,
            fixed_guard: host.args.guard.as_ref().or(secured.args.guard.as_ref()),
        }
    }

    /// `Trait<'a, T>`
    pub fn bound(&self) -> TokenStream {
        let (path, arguments) = (&self.path, self.params.arguments());
        if arguments.is_empty() {
            path.clone()
        } else {
            quote!(#path<#arguments>)
        }
    }

    /// The real object's type.
    pub fn target(&self) -> TokenStream {
        let Self { krate, t, k, .. } = self;
        quote!(<#k as #krate::security::Access<#t>>::Target)
    }

    /// `<Target as Trait>`, ready for `::item`.
    pub fn target_as_trait(&self) -> TokenStream {
        let (target, bound) = (self.target(), self.bound());
        quote!(<#target as #bound>)
    }

    /// The value that has the trait's method table and conditions.
    pub fn rules(&self) -> TokenStream {
        let path = &self.path;
        quote!(#path())
    }

    pub fn guard(&self) -> GuardType {
        let Some(fixed) = self.fixed_guard else {
            let (g, krate) = (&self.g, &self.krate);
            return GuardType {
                lifetime: None,
                param: Some(quote!(#g: #krate::Guard,)),
                ty: quote!(#g),
            };
        };
        let lifetime = Lifetime::new("'__guard", Span::call_site());
        let (ty, borrows) = name_elided(fixed, &lifetime);
        GuardType {
            lifetime: borrows.then(|| quote!(#lifetime,)),
            param: None,
            ty: ty.into_token_stream(),
        }
    }

    /// Whether the fixed guard can be named without the trait's own parameters.
    pub fn guard_stands_alone(&self) -> bool {
        let generics = &self.host.item.generics;
        self.fixed_guard
            .is_some_and(|guard| !types::mentions_param(guard, generics))
    }
}

/// The guard's type in an impl, and what the impl must declare for it.
pub struct GuardType {
    pub lifetime: Option<TokenStream>,
    pub param: Option<TokenStream>,
    pub ty: TokenStream,
}

fn unused(name: &str, taken: &HashSet<String>) -> Ident {
    let mut name = name.to_owned();
    while taken.contains(&name) {
        name.push('0');
    }
    Ident::new(&name, Span::call_site())
}

/// Gives each `&` and `'_` the name `lifetime`, and says whether there was any.
pub fn name_elided(ty: &Type, lifetime: &Lifetime) -> (Type, bool) {
    struct Namer<'l>(&'l Lifetime, bool);

    impl VisitMut for Namer<'_> {
        fn visit_type_reference_mut(&mut self, reference: &mut TypeReference) {
            reference
                .lifetime
                .get_or_insert_with(|| Lifetime::new("'_", Span::call_site()));
            visit_mut::visit_type_reference_mut(self, reference);
        }

        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            if lifetime.ident == "_" {
                *lifetime = self.0.clone();
                self.1 = true;
            }
        }

        // In `fn(&T)` and `Fn(&T)` an elided lifetime is the function's own.
        fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}

        fn visit_parenthesized_generic_arguments_mut(
            &mut self,
            _: &mut syn::ParenthesizedGenericArguments,
        ) {
        }
    }

    let (mut ty, mut namer) = (ty.clone(), Namer(lifetime, false));
    namer.visit_type_mut(&mut ty);
    (ty, namer.1)
}

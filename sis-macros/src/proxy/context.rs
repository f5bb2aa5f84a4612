//! The names that one impl of a trait for a proxy is written in.

use std::collections::HashSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Path, Signature, Type};

use super::extends::type_table::{TableNames, TypeTable};
use crate::model::{Method, Secured};
use crate::params::Params;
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
    /// In a subtrait's expansion, the associated type that leads back to the trait's own.
    pub anchor: Option<Ident>,
    pub type_table: TypeTable<'a>,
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
        let item = &secured.item;
        let args = &secured.written_args;
        let host_args = &host.written_args;
        let source = quote!(#item #args #host_args #path).to_string();
        let taken: HashSet<_> = source
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .collect();
        let [t, g, k, x] = ["T", "G", "K", "X"].map(|name| unused(name, &taken));
        let krate = host.args.krate();
        Self {
            secured,
            rejected,
            host,
            proxy: host.proxy.clone(),
            path: path.to_token_stream(),
            anchor: None,
            type_table: TypeTable::of(secured),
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

    /// The methods that have no error.
    pub fn accepted(&self) -> impl Iterator<Item = &'a Method> {
        let methods = self.secured.methods.iter();
        methods.filter(|method| !self.rejected.contains(method))
    }

    /// `Trait<'a, T>`
    pub fn bound(&self) -> TokenStream {
        let path = &self.path;
        let arguments = self.params.arguments();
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
        let target = self.target();
        let bound = self.bound();
        quote!(<#target as #bound>)
    }

    /// The type that has the trait's table of methods and its compiled rules.
    pub fn rules(&self) -> TokenStream {
        let proxy = &self.secured.proxy;
        let anchor = self.anchor.as_ref();
        anchor.map_or_else(|| quote!(#proxy<(), ()>), |anchor| quote!(Self::#anchor))
    }

    pub fn type_table_names(&self) -> TableNames {
        TableNames {
            private: self.private.clone(),
            rules: self.rules(),
            bound: self.bound(),
            self_type: self.x.to_token_stream(),
        }
    }

    /// The names for types that are used in the impl, if it is in another module than the trait.
    fn names_in_subtrait(&self, self_type: TokenStream) -> Option<TableNames> {
        let names = || TableNames {
            self_type,
            ..self.type_table_names()
        };
        self.anchor.is_some().then(names)
    }

    /// The method's signature, with its types as this impl can name them.
    pub fn signature(&self, method: &Method) -> Signature {
        let names = self.names_in_subtrait(quote!(Self));
        names.map_or_else(
            || method.signature.clone(),
            |names| self.type_table.signature(method, &names),
        )
    }

    /// Likewise for a type in the impl's `where` clause, in which `Self` means the target, or for
    /// a constant's.
    pub fn nameable_type(&self, ty: &Type) -> Type {
        let names = self.names_in_subtrait(self.target());
        names.map_or_else(
            || ty.clone(),
            |names| self.type_table.outside_methods(ty, &names),
        )
    }

    /// The guard as a parameter of the impl.
    pub fn any_guard(&self) -> GuardType {
        let g = &self.g;
        let krate = &self.krate;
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

    /// The fixed guard, if it can be named without the trait's own parameters.
    pub fn guard_that_stands_alone(&self) -> Option<&Type> {
        let generics = &self.host.item.generics;
        self.fixed_guard
            .filter(|guard| !types::mentions_param(guard, generics))
    }
}

/// The guard's type in an impl, and what the impl must declare for it.
pub struct GuardType {
    pub lifetime: Option<TokenStream>,
    pub param: Option<TokenStream>,
    pub ty: TokenStream,
}

fn unused(name: &str, taken: &HashSet<&str>) -> Ident {
    let mut name = name.to_owned();
    while taken.contains(&*name) {
        name.push('0');
    }
    Ident::new(&name, Span::call_site())
}

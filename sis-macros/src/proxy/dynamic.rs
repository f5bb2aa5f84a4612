//! `over` a `dyn Trait` whose trait, or one that it extends, has `where Self: Sized` methods.
//!
//! The proxy is sized, so it must have those methods although its target does not. One impl cannot
//! forward them for some targets only, so `over` picks the kind, and the kind picks the impl.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{Parse, ParseStream};
use syn::{LitBool, TraitItem, TypeParamBound};

use super::context::Context;
use super::stand_in;
use crate::gather::Sink;
use crate::model::{Attrs, Delivery, Method, Receiver, Secured};
use crate::{tokens, types};

/// Whether the trait has a second impl, for a `dyn` target.
pub fn splits(secured: &Secured) -> bool {
    secured.methods.iter().any(Method::needs_sized) && may_be_dyn(secured)
}

/// What is known of `dyn Trait`, from the trait and from those of its `extends` met so far.
#[derive(Default)]
pub struct Object {
    is_ruled_out: bool,
    lacks_methods: bool,
    associated_types: Vec<Ident>,
    /// Those of them that a supertrait bound gives.
    fixed: Vec<Ident>,
}

impl Object {
    pub fn add(&mut self, secured: &Secured) {
        self.is_ruled_out |= !may_be_dyn(secured);
        self.lacks_methods |= splits(secured);
        for item in secured.associated_types() {
            self.is_ruled_out |= self.associated_types.contains(&item.ident);
            self.associated_types.push(item.ident.clone());
        }
        self.fixed.put_all(secured.fixed_types());
    }

    /// Defines `__PickKind`, which gives the kind for each target of a pointer, if any differs.
    pub fn pick_kind(&self, cx: &Context) -> Option<TokenStream> {
        if self.is_ruled_out || !self.lacks_methods {
            return None;
        }
        let Context { krate, x, path, .. } = cx;
        let params = &cx.params;
        let mut declaration = params.declaration();
        let mut arguments = params.arguments();
        for name in &self.associated_types {
            if !self.fixed.contains(name) {
                let any = format_ident!("{}{}", x, name, span = x.span());
                declaration.put(quote!(#any: ?::core::marker::Sized,));
                arguments.put(quote!(#name = #any,));
            }
        }
        let object = quote!(dyn #path<#arguments> + '__object);
        let predicates = params.clause_without_self();
        let send = quote!(+ ::core::marker::Send);
        let sync = quote!(+ ::core::marker::Sync);
        let markers = [TokenStream::new(), quote!(#send #sync), send, sync];
        let visibility = &cx.host.item.vis;
        Some(quote! {
            #[doc(hidden)]
            #visibility trait __PickKind {
                type Kind;
            }

            impl<#x> __PickKind for #x {
                type Kind = #krate::security::Pointer;
            }

            #(impl<'__object, #declaration> __PickKind for #object #markers where #predicates {
                type Kind = #krate::security::Dynamic;
            })*
        })
    }
}

impl ToTokens for Object {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self {
            is_ruled_out,
            lacks_methods,
            associated_types,
            fixed,
        } = self;
        tokens.put(quote!(#is_ruled_out #lacks_methods [#(#associated_types),*] [#(#fixed),*]));
    }
}

impl Parse for Object {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        Ok(Self {
            is_ruled_out: input.parse::<LitBool>()?.value,
            lacks_methods: input.parse::<LitBool>()?.value,
            associated_types: tokens::bracketed_list(input, "expected a name")?,
            fixed: tokens::bracketed_list(input, "expected a name")?,
        })
    }
}

/// Naming `dyn Trait` is an error if it is not, so any doubt counts as no. The traits in `extends`
/// answer for themselves.
fn may_be_dyn(secured: &Secured) -> bool {
    let supertrait_fits = |bound: &TypeParamBound| {
        matches!(bound, TypeParamBound::Lifetime(_))
            || types::is_bound(bound, &types::DYN_SUPERTRAITS)
            || secured.extends(bound) && !tokens::contains(bound, &["Self"])
    };
    let item_fits = |item: &TraitItem| match item {
        TraitItem::Fn(_) => true,
        TraitItem::Type(item) => {
            item.generics.params.is_empty()
                && item.generics.where_clause.is_none()
                && tokens::bare_self(&item.bounds).is_none()
                && Attrs::parse(&item.attrs).cfg.is_always()
        }
        _ => false,
    };
    let generics = &secured.item.generics;
    secured.supertraits.iter().all(supertrait_fits)
        && secured.item.items.iter().all(item_fits)
        && secured.methods.iter().all(|m| method_fits(secured, m))
        && !tokens::contains(generics, &["Self"])
}

fn method_fits(secured: &Secured, method: &Method) -> bool {
    if method.needs_sized() {
        return stand_in::has_value(method)
            || method.body.is_some() && !method.rules.is_conditional();
    }
    let signature = &method.signature;
    let is_native_async =
        method.output.delivery == Delivery::Async && secured.attrs.async_trait.is_none();
    let fits = |ty| !types::is_opaque(ty) && types::bare_self(ty).is_none();
    !matches!(
        method.receiver,
        Receiver::None | Receiver::Value | Receiver::ArcRef | Receiver::RcRef | Receiver::Other
    ) && !is_native_async
        && method.output.delivery != Delivery::ImplFuture
        && method.obstacle.is_none()
        && types::param_names(&signature.generics).is_empty()
        && method.params.iter().all(|param| fits(&param.ty))
        && fits(&method.output.ready)
        && types::bounds_beyond(&method.self_bounds, &["Send", "Sync", "Unpin"]).is_empty()
}

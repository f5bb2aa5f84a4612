//! A second impl, for `over` a `dyn Trait` whose trait has `where Self: Sized` methods.
//!
//! The proxy is sized, so it must have those methods although its target does not. One impl cannot
//! forward them for some targets only, so `over` picks the kind, and the kind picks the impl.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{TraitItem, TypeParamBound};

use super::context::{Context, Reach};
use super::{implementation, stand_in};
use crate::model::{Attrs, Delivery, Method, Receiver, Secured};
use crate::{tokens, types};

pub fn pick() -> TokenStream {
    quote!(__PickKind)
}

/// The predicate that keeps the first impl apart from the second.
pub fn whole_kinds(cx: &Context) -> TokenStream {
    let k = &cx.k;
    quote!(#k: __WholeKind,)
}

pub fn expand(cx: &Context) -> Option<TokenStream> {
    let Context {
        secured,
        krate,
        x,
        path,
        params,
        ..
    } = cx;
    if !secured.methods.iter().any(Method::needs_sized) || !is_surely_dyn_compatible(secured) {
        return None;
    }
    let (visibility, pick) = (&secured.item.vis, pick());
    let (names, types): (Vec<_>, Vec<_>) = (secured.item.items.iter())
        .filter_map(|item| match item {
            TraitItem::Type(item) => Some((
                &item.ident,
                format_ident!("{}{}", x, item.ident, span = x.span()),
            )),
            _ => None,
        })
        .unzip();
    let (declaration, arguments) = (params.declaration(), params.arguments());
    let predicates = params.predicates_without_self();
    let generics = quote!(<'__object, #declaration #(#types: ?::core::marker::Sized,)*>);
    let object = quote!(dyn #path<#arguments #(#names = #types,)*> + '__object);
    let predicates = quote!(#(#predicates,)*);
    let (send, sync) = (
        quote!(+ ::core::marker::Send),
        quote!(+ ::core::marker::Sync),
    );
    let markers = [TokenStream::new(), quote!(#send #sync), send, sync];
    let implementation = implementation::expand(cx, Reach::Dyn, None);
    Some(quote! {
        #[doc(hidden)]
        #visibility trait __WholeKind {}
        impl __WholeKind for #krate::security::Owned {}
        impl __WholeKind for #krate::security::Pointer {}

        #[doc(hidden)]
        #visibility trait #pick {
            type Kind;
        }

        impl<#x> #pick for #x {
            type Kind = #krate::security::Pointer;
        }

        #(impl #generics #pick for #object #markers where #predicates {
            type Kind = #krate::security::Dynamic;
        })*

        const _: () = { #implementation };
    })
}

/// Naming `dyn Trait` is an error if it is not, so any doubt counts as no.
fn is_surely_dyn_compatible(secured: &Secured) -> bool {
    let harmless = ["Send", "Sync", "Unpin", "Debug", "Display", "Error", "Any"];
    let supertrait_fits = |bound: &TypeParamBound| {
        matches!(bound, TypeParamBound::Lifetime(_)) || types::has_bound([bound], &harmless)
    };
    let item_fits = |item: &TraitItem| match item {
        TraitItem::Fn(_) => true,
        TraitItem::Type(item) => {
            item.generics.params.is_empty()
                && item.generics.where_clause.is_none()
                && tokens::bare_self(&item.bounds).is_none()
                && Attrs::parse(&item.attrs).cfg.predicate().is_none()
        }
        _ => false,
    };
    let generics = &secured.item.generics;
    secured.supertraits.iter().all(supertrait_fits)
        && secured.item.items.iter().all(item_fits)
        && secured
            .methods
            .iter()
            .all(|method| method_fits(secured, method))
        && !tokens::contains(generics, &["Self"])
}

fn method_fits(secured: &Secured, method: &Method) -> bool {
    if method.needs_sized() {
        return stand_in::has_value(method)
            || method.body.is_some() && method.rules.conditions.is_empty();
    }
    let signature = &method.signature;
    let is_native_async =
        method.output.delivery == Delivery::Async && secured.attrs.async_trait.is_none();
    let mut types = method
        .params
        .iter()
        .map(|param| &param.ty)
        .chain([&method.output.ready]);
    !matches!(
        method.receiver,
        Receiver::None | Receiver::Value | Receiver::ArcRef | Receiver::RcRef | Receiver::Other
    ) && !is_native_async
        && method.output.delivery != Delivery::ImplFuture
        && method.obstacle.is_none()
        && types::param_names(&signature.generics).is_empty()
        && types.all(|ty| !types::is_opaque(ty) && tokens::bare_self(ty).is_none())
        && (method.self_bounds.iter())
            .all(|bound| ["Send", "Sync", "Unpin"].contains(&&*types::last_name(&bound.path)))
}

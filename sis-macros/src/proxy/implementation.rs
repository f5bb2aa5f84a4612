//! `impl Trait for Proxy`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{TraitItem, TraitItemConst, TraitItemType};

use super::bounds::Bounds;
use super::context::{Context, TargetKind};
use super::extends::type_table;
use super::hints::Hint;
use super::{dynamic, inherited_types, method, stand_in};
use crate::gather::Gather;
use crate::model::Attrs;
use crate::params::Params;
use crate::tokens::bare_self;

/// One impl, or two if a `dyn` target would lack some methods.
pub fn for_each_kind(cx: &Context) -> TokenStream {
    if cx.secured.has_unreadable_items() {
        return stand_in::whole_impl(cx).unwrap_or_default();
    }
    let helper = inherited_types::helper(cx);
    let hints = Hint::define_all(cx);
    if !dynamic::splits(cx.secured) {
        let implementation = expand(cx, TargetKind::Sized, None);
        return quote!(#helper #hints #implementation);
    }
    let Context { krate, k, .. } = cx;
    let visibility = &cx.host.item.vis;
    let whole = expand(cx, TargetKind::Sized, Some(&quote!(#k: OwnedOrPointer,)));
    let dynamic = expand(cx, TargetKind::Dyn, None);
    quote! {
        #helper
        #hints
        #[doc(hidden)]
        #visibility trait OwnedOrPointer {}
        impl OwnedOrPointer for #krate::security::Owned {}
        impl OwnedOrPointer for #krate::security::Pointer {}
        #whole
        const _: () = { #dynamic };
    }
}

fn expand(cx: &Context, target_kind: TargetKind, extra_bound: Option<&TokenStream>) -> TokenStream {
    let Context { krate, private, .. } = cx;
    let Context { proxy, t, k, .. } = cx;
    let secured = cx.secured;
    let bound = &cx.bound;
    let params = cx.params.declaration();
    let hints = Hint::meanings(cx);
    let unsafety = secured.item.unsafety.map(|_| quote!(unsafe));
    let guard = cx.guard();
    let generics = guard.generics(&quote!(#params #t,));
    let guard = guard.ty;
    let (kind_param, kind_alias) = match target_kind {
        TargetKind::Sized => (Some(k), None),
        TargetKind::Dyn => (None, Some(quote!(type #k = #krate::security::Dynamic;))),
    };
    let (conditional, predicates) = Bounds::of(cx, target_kind).split(&cx.private);
    let async_trait = secured.async_trait();
    let items: TokenStream = secured.item.items.iter().gather_map(|item| match item {
        TraitItem::Const(item) => constant(cx, item),
        TraitItem::Type(item) => associated_type(cx, item),
        _ => TokenStream::new(),
    });
    let methods = secured.methods.iter();
    let methods: TokenStream = methods.gather_map(|method| method::expand(cx, method, target_kind));
    quote! {
        #kind_alias
        #conditional
        #[cfg_attr(doc, #private::readable(#hints))]
        #async_trait
        #[automatically_derived]
        #unsafety impl<#generics #kind_param> #bound for #proxy<#t, #guard, #k>
        where #predicates #extra_bound
        {
            #items
            #methods
        }
    }
}

fn constant(cx: &Context, item: &TraitItemConst) -> TokenStream {
    let TraitItemConst { ident, ty, .. } = item;
    let Attrs { cfg, lints, .. } = Attrs::parse(&item.attrs);
    let target = &cx.target_as_trait;
    let value = match (bare_self(ty), &item.default) {
        (None, _) => quote!(#target::#ident),
        (Some(_), Some(_)) => return TokenStream::new(),
        (Some(_), None) => quote!(::core::unreachable!()),
    };
    let ty = type_table::nameable(cx, ty);
    quote!(#cfg #lints const #ident: #ty = #value;)
}

fn associated_type(cx: &Context, item: &TraitItemType) -> TokenStream {
    let ident = &item.ident;
    let Attrs { cfg, lints, .. } = Attrs::parse(&item.attrs);
    let (params, _, where_clause) = item.generics.split_for_impl();
    let target = &cx.target_as_trait;
    let arguments = Params::of(&item.generics).arguments();
    quote!(#cfg #lints type #ident #params = #target::#ident<#arguments> #where_clause;)
}

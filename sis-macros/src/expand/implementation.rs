//! `impl Trait for Proxy`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{TraitItem, TraitItemConst, TraitItemType};

use super::bounds::Bounds;
use super::context::{Context, GuardType, Reach};
use super::{method, stand_in};
use crate::model::Attrs;
use crate::tokens::bare_self;
use crate::types::Params;

pub fn expand(cx: &Context, reach: Reach, extra_bound: Option<&TokenStream>) -> TokenStream {
    if cx.secured.has_unreadable_items() {
        return stand_in::whole_impl(cx);
    }
    let Context {
        secured,
        krate,
        t,
        k,
        ..
    } = cx;
    let (proxy, bound, unsafety) = (&cx.host.proxy, cx.bound(), &secured.item.unsafety);
    let unsafety = unsafety.map(|_| quote!(unsafe));
    let GuardType {
        lifetime,
        param,
        ty: guard,
    } = cx.guard();
    let params = cx.params.declaration();
    let (kind_param, kind_alias) = match reach {
        Reach::Whole => (Some(k), None),
        Reach::Dyn => (None, Some(quote!(type #k = #krate::security::Dynamic;))),
    };
    let (conditional, predicates) = Bounds::of(cx, reach).split(&cx.private);
    let async_trait = secured
        .attrs
        .async_trait
        .as_ref()
        .map(|(attribute, _)| attribute);
    let items = secured.item.items.iter().map(|item| match item {
        TraitItem::Const(item) => constant(cx, item),
        TraitItem::Type(item) => associated_type(cx, item),
        _ => TokenStream::new(),
    });
    let methods = secured.methods.iter().map(|m| method::expand(cx, m, reach));
    quote! {
        #kind_alias
        #conditional
        #async_trait
        #[automatically_derived]
        #unsafety impl<#lifetime #params #t, #param #kind_param> #bound for #proxy<#t, #guard, #k>
        where #predicates #extra_bound
        {
            #(#items)*
            #(#methods)*
        }
    }
}

fn constant(cx: &Context, item: &TraitItemConst) -> TokenStream {
    let TraitItemConst {
        ident, ty, default, ..
    } = item;
    let Attrs { cfg, lints, .. } = Attrs::parse(&item.attrs);
    let target = cx.target_as_trait();
    let value = match (bare_self(ty), default) {
        (None, _) => quote!(#target::#ident),
        (Some(_), Some(_)) => return TokenStream::new(),
        (Some(_), None) => quote!(::core::unreachable!()),
    };
    quote!(#cfg #lints const #ident: #ty = #value;)
}

fn associated_type(cx: &Context, item: &TraitItemType) -> TokenStream {
    let TraitItemType {
        ident, generics, ..
    } = item;
    let Attrs { cfg, lints, .. } = Attrs::parse(&item.attrs);
    let (params, _, where_clause) = generics.split_for_impl();
    let (target, arguments) = (cx.target_as_trait(), Params::of(generics).arguments());
    quote!(#cfg #lints type #ident #params = #target::#ident<#arguments> #where_clause;)
}

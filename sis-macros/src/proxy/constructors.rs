//! `new` and `over`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use super::context::{Context, GuardType};
use super::dynamic::Object;

pub fn new(cx: &Context) -> TokenStream {
    let Context { proxy, t, .. } = cx;
    let GuardType {
        lifetime,
        param,
        ty,
    } = guard(cx);
    let header = quote!(impl<#lifetime #t, #param> #proxy<#t, #ty>);
    constructor(
        cx,
        &header,
        &quote!(#[doc = " A proxy that owns `target`."] pub const fn new),
        "target",
    )
}

pub fn over(cx: &Context, object: &Object) -> TokenStream {
    let Context {
        proxy, krate, t, k, ..
    } = cx;
    let GuardType {
        lifetime,
        param,
        ty,
    } = guard(cx);
    let pointer = quote!(#lifetime #t: ::core::ops::Deref, #param);
    let plain = quote!(impl<#pointer> #proxy<#t, #ty, #krate::security::Pointer>);
    let function = quote! {
        /// A proxy that reaches its target through `&`, `&mut`, `Box`, `Rc`, `Arc` or a lock
        /// guard: one object, a proxy for each caller.
        pub const fn over
    };
    let plain = constructor(cx, &plain, &function, "pointer");
    let Some(pick_kind) = object.pick_kind(cx) else {
        return plain;
    };
    let header = quote! {
        #pick_kind
        impl<#pointer #k> #proxy<#t, #ty, #k>
        where <#t as ::core::ops::Deref>::Target: __PickKind<Kind = #k>
    };
    let picking = constructor(cx, &header, &function, "pointer");
    quote!(const _: () = { #[cfg(doc)] #plain #[cfg(not(doc))] #picking };)
}

fn guard(cx: &Context) -> GuardType {
    match cx.guard_that_stands_alone() {
        Some(_) => cx.guard(),
        None => cx.any_guard(),
    }
}

fn constructor(
    cx: &Context,
    header: &TokenStream,
    function: &TokenStream,
    first: &str,
) -> TokenStream {
    let t = &cx.t;
    let guard_type = guard(cx).ty;
    let [target, guard] = [first, "guard"].map(|name| Ident::new(name, Span::mixed_site()));
    quote! {
        const _: () = {
            // Keeps a constant of the user's from turning a parameter into a pattern.
            use ::core::mem::{drop as #target, drop as #guard};

            #header {
                #[inline]
                #function(#target: #t, #guard: #guard_type) -> Self {
                    Self { target: #target, guard: #guard, __kind: ::core::marker::PhantomData }
                }
            }
        };
    }
}

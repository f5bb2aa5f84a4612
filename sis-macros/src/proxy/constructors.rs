//! `new` and `over`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use super::context::{Context, GuardType};
use super::dynamic::Object;

pub fn new(cx: &Context) -> TokenStream {
    let Context { proxy, t, .. } = cx;
    let ty = guard(cx).ty;
    let generics = guard(cx).generics(&quote!(#t,));
    let header = quote!(impl<#generics> #proxy<#t, #ty>);
    let function = quote!(#[doc = " A proxy that owns `target`."] pub const fn new);
    constructor(cx, &header, &function, "target")
}

pub fn over(cx: &Context, object: &Object) -> TokenStream {
    let Context { proxy, krate, .. } = cx;
    let Context { t, k, .. } = cx;
    let ty = guard(cx).ty;
    let pointer = guard(cx).generics(&quote!(#t: ::core::ops::Deref,));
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
    let target = Ident::new(first, Span::mixed_site());
    let guard = Ident::new("guard", Span::mixed_site());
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

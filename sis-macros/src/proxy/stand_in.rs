//! Bodies that type-check but that no compiled program can run.
//!
//! A method with an error still needs a body. Otherwise the compiler would add that the impl is
//! incomplete, and that every call on the proxy fails, and bury the one real error.

use proc_macro2::TokenStream;
use quote::quote;

use super::context::Context;
use crate::model::{Delivery, Method};
use crate::types;

/// Whether [`value`] can satisfy the return type, which `impl Trait` may prevent.
pub fn has_value(method: &Method) -> bool {
    !types::is_opaque(&method.output.ready) || method.output.is_impl_iterator()
}

pub fn value(cx: &Context, method: &Method) -> TokenStream {
    let private = &cx.private;
    let ready = if method.output.is_impl_iterator() {
        quote!(#private::rejected::<::core::iter::Empty<_>>())
    } else {
        quote!(#private::rejected())
    };
    match method.output.delivery {
        Delivery::ImplFuture => quote!(async { #ready }),
        _ => ready,
    }
}

/// Fails to compile when, and only when, a program calls the method.
pub fn missing(cx: &Context, method: &Method) -> TokenStream {
    let t = &cx.t;
    let message = format!(
        "`{}::{}` needs `Self: Sized`, so it cannot be called through a proxy over `dyn {0}`",
        cx.secured.item.ident, method.name
    );
    let value = value(cx, method);
    quote! {
        // Depending on the pointer's type keeps the check back until the method is used.
        const { ::core::assert!(::core::mem::align_of::<#t>() == 0, #message) };
        #value
    }
}

/// With methods hidden in a macro call no impl can be complete. This keeps calls on the proxy
/// resolving instead; it is only ever emitted beside a compile error.
pub fn whole_impl(cx: &Context) -> Option<TokenStream> {
    let Context { krate, private, .. } = cx;
    let Context { proxy, t, k, .. } = cx;
    let params = cx.proxy_params();
    let target = &cx.target;
    let subject = quote!(#proxy<#params> where #k: #krate::security::Access<#t>);
    (!cx.is_inherited).then(|| {
        quote! {
            impl<#params> ::core::ops::Deref for #subject {
                type Target = #target;
                fn deref(&self) -> &Self::Target { #private::rejected() }
            }
            impl<#params> ::core::ops::DerefMut for #subject {
                fn deref_mut(&mut self) -> &mut Self::Target { #private::rejected() }
            }
        }
    })
}

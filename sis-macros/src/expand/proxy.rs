//! The struct, its constructors, its table of methods and its documentation.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::Lifetime;
use syn::ext::IdentExt;

use super::context::{Context, GuardType, Reach, name_elided};
use super::{conditions, dynamic, implementation, inherited_types, lints};
use crate::model::{Method, Secured};
use crate::tokens;

pub fn expand(cx: &Context) -> TokenStream {
    let lints = lints(cx.secured);
    let declaration = declaration(cx, &lints);
    let rules_function = rules_function(cx, &lints);
    let dynamic = dynamic::expand(cx);
    let constructors = constructors(cx, dynamic.is_some());
    let std_traits = std_traits(cx);
    let interface = interface(cx);
    let inherited_types = inherited_types::helper(cx);
    let whole_kinds = dynamic.as_ref().map(|_| dynamic::whole_kinds(cx));
    let implementation = implementation::expand(cx, Reach::Whole, whole_kinds.as_ref());
    quote! {
        #declaration
        #rules_function
        #lints
        const _: () = {
            const _: () = { #constructors };
            #std_traits
            #interface
            #inherited_types
            #implementation
            #dynamic
        };
    }
}

fn declaration(cx: &Context, lints: &TokenStream) -> TokenStream {
    let Context {
        secured,
        krate,
        t,
        g,
        k,
        ..
    } = cx;
    let (visibility, proxy, hidden) =
        (&secured.item.vis, &secured.proxy, &secured.attrs.doc_hidden);
    let docs = docs(secured);
    let default_guard = if let Some(guard) = cx.fixed_guard.filter(|_| cx.guard_stands_alone()) {
        let forever = Lifetime::new("'static", Span::call_site());
        name_elided(guard, &forever).0.into_token_stream()
    } else {
        quote!(#krate::Permission)
    };
    quote! {
        #docs
        #hidden
        #lints
        #visibility struct #proxy<#t, #g = #default_guard, #k = #krate::security::Owned> {
            target: #t,
            guard: #g,
            __kind: ::core::marker::PhantomData<fn() -> #k>,
        }
    }
}

fn docs(secured: &Secured) -> TokenStream {
    let name = secured.item.ident.unraw();
    let summary =
        format!(" A [`{name}`](trait@{name}) that asks its guard before it calls the real one.");
    let rows = secured.methods.iter().map(|method| {
        let row = format!(" | `{}` | {} |", method.name, needs(method));
        method.cfg.attribute(quote!(doc = #row))
    });
    let inherited = secured.extended().map(|path| {
        let name = crate::types::last_name(&path);
        format!(" | those of `{name}` | as that trait lists them |")
    });
    quote! {
        #[doc = #summary]
        #[doc = ""]
        #[doc = " | Method | Permission |"]
        #[doc = " |---|---|"]
        #(#rows)*
        #(#[doc = #inherited])*
    }
}

fn needs(method: &Method) -> String {
    let Some(permission) = method.permission() else {
        return "open".to_owned();
    };
    let conditions = method
        .rules
        .conditions
        .iter()
        .map(|c| format!("`{}`", c.kind));
    let conditions = conditions.collect::<Vec<_>>().join(", ");
    if conditions.is_empty() {
        format!("`{permission}`")
    } else {
        format!("`{permission}`, with {conditions}")
    }
}

/// A function with the trait's name: importing the trait imports it, and so a subtrait's proxy in
/// any module reaches the same method table and conditions.
fn rules_function(cx: &Context, lints: &TokenStream) -> TokenStream {
    let (visibility, proxy) = (&cx.secured.item.vis, &cx.secured.proxy);
    let mut name: Ident = cx.secured.item.ident.clone();
    name.set_span(tokens::generated_at(name.span()));
    quote! {
        #[doc(hidden)]
        #[inline(always)]
        #lints
        #visibility const fn #name() -> #proxy<(), ()> {
            #proxy { target: (), guard: (), __kind: ::core::marker::PhantomData }
        }
    }
}

fn constructors(cx: &Context, picks_kind: bool) -> TokenStream {
    let Context { krate, t, g, k, .. } = cx;
    let proxy = &cx.secured.proxy;
    let GuardType {
        lifetime,
        param,
        ty: guard_type,
    } = if cx.guard_stands_alone() {
        cx.guard()
    } else {
        GuardType {
            lifetime: None,
            param: Some(quote!(#g: #krate::Guard,)),
            ty: quote!(#g),
        }
    };
    let header = if picks_kind {
        let pick = dynamic::pick();
        quote! {
            impl<#lifetime #t: ::core::ops::Deref, #param #k> #proxy<#t, #guard_type, #k>
            where <#t as ::core::ops::Deref>::Target: #pick<Kind = #k>
        }
    } else {
        quote!(impl<#lifetime #t: ::core::ops::Deref, #param> #proxy<#t, #guard_type, #krate::security::Pointer>)
    };
    let [target, pointer, guard] =
        ["target", "pointer", "guard"].map(|n| Ident::new(n, Span::mixed_site()));
    quote! {
        // Keeps a constant of the user's from turning a parameter into a pattern.
        use ::core::mem::{drop as #target, drop as #pointer, drop as #guard};

        impl<#lifetime #t, #param> #proxy<#t, #guard_type> {
            /// A proxy that owns `target`.
            #[inline]
            pub const fn new(#target: #t, #guard: #guard_type) -> Self {
                Self { target: #target, guard: #guard, __kind: ::core::marker::PhantomData }
            }
        }

        #header {
            /// A proxy that reaches its target through `&`, `&mut`, `Box`, `Rc`, `Arc` or a lock
            /// guard: one object, a proxy for each caller.
            #[inline]
            pub const fn over(#pointer: #t, #guard: #guard_type) -> Self {
                Self { target: #pointer, guard: #guard, __kind: ::core::marker::PhantomData }
            }
        }
    }
}

fn std_traits(cx: &Context) -> TokenStream {
    let Context { t, g, k, .. } = cx;
    let proxy = &cx.secured.proxy;
    let name = proxy.unraw().to_string();
    let formatter = tokens::local("formatter");
    quote! {
        impl<#t, #g, #k> ::core::fmt::Debug for #proxy<#t, #g, #k> {
            fn fmt(&self, #formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                #formatter.debug_struct(#name).finish_non_exhaustive()
            }
        }

        impl<#t: ::core::clone::Clone, #g: ::core::clone::Clone, #k> ::core::clone::Clone for #proxy<#t, #g, #k> {
            #[inline]
            fn clone(&self) -> Self {
                Self {
                    target: ::core::clone::Clone::clone(&self.target),
                    guard: ::core::clone::Clone::clone(&self.guard),
                    __kind: ::core::marker::PhantomData,
                }
            }
        }

        // A pinned proxy never pins its fields: a target is pinned by its own pointer, or is `Unpin`.
        impl<#t, #g, #k> ::core::marker::Unpin for #proxy<#t, #g, #k> {}
    }
}

fn interface(cx: &Context) -> TokenStream {
    let Context {
        secured,
        krate,
        private,
        ..
    } = cx;
    let (proxy, name, count) = (
        &secured.proxy,
        secured.interface_name(),
        secured.methods.len(),
    );
    let methods = secured.methods.iter().map(|method| {
        let method_name = &method.name;
        let permission = if let Some(permission) = method.permission() {
            quote!(::core::option::Option::Some(#permission))
        } else {
            quote!(::core::option::Option::None)
        };
        quote!(#private::method(#name, #method_name, #permission))
    });
    let compiled = secured
        .methods
        .iter()
        .map(|Method { cfg, index, .. }| quote!(#cfg &__METHODS[#index]));
    let hooks = secured
        .methods
        .iter()
        .map(|method| conditions::hooks(cx, method));
    quote! {
        static __METHODS: [#krate::Method; #count] = [#(#methods),*];
        static __COMPILED: &[&#krate::Method] = &[#(#compiled),*];
        static __INTERFACE: #krate::Interface = #private::interface(#name, __COMPILED);

        impl #proxy<(), ()> {
            /// The trait's methods and the permissions that they need.
            pub const INTERFACE: &'static #krate::Interface = &__INTERFACE;

            #[doc(hidden)]
            #[inline(always)]
            pub fn __methods(self) -> &'static [#krate::Method; #count] {
                &__METHODS
            }

            #(#hooks)*
        }
    }
}

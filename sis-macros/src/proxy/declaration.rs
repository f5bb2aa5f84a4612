//! The struct, its documentation and the standard traits that it has.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Attribute;
use syn::ext::IdentExt;
use syn::parse::Parser;

use super::context::Context;
use crate::cfg::Cfg;
use crate::gather::{Gather, Sink};
use crate::locals::local;
use crate::model::{Method, Secured};
use crate::types;

pub fn of_struct(cx: &Context) -> TokenStream {
    let Context { secured, krate, .. } = cx;
    let Context { t, g, k, .. } = cx;
    let visibility = &secured.item.vis;
    let proxy = &secured.proxy;
    let hidden = &secured.attrs.doc_hidden;
    let docs = docs(secured);
    let lints = secured.lints();
    let default_guard = if let Some(guard) = cx.guard_that_stands_alone() {
        types::name_elided(guard, "'static").into_token_stream()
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
            #[doc(hidden)]
            __kind: ::core::marker::PhantomData<fn() -> #k>,
        }
    }
}

fn docs(secured: &Secured) -> TokenStream {
    let name = secured.item.ident.unraw();
    let summary =
        format!(" A [`{name}`](trait@{name}) that asks its guard before it calls the real one.\n");
    let table = permissions(secured, &Cfg::default());
    quote!(#[doc = #summary] #table)
}

/// Only rustdoc sees these, so that they do not satisfy `missing_docs` for the user.
pub fn docs_of_trait(secured: &Secured) -> Vec<Attribute> {
    let for_rustdoc = Cfg::new(Some(quote!(doc)));
    let proxy = secured.proxy.unraw();
    let heading = format!(
        "\n # Permissions\n\n Through [`{proxy}`](struct@{proxy}), each method needs what is listed here. Every type is `Secured`.\n"
    );
    let heading = for_rustdoc.attribute(&quote!(doc = #heading));
    let table = permissions(secured, &for_rustdoc);
    Attribute::parse_outer
        .parse2(quote!(#heading #table))
        .unwrap_or_default()
}

fn permissions(secured: &Secured, when: &Cfg) -> TokenStream {
    let mut text = "\n | Method | Permission |\n |---|---|".to_owned();
    // Attributes are slow to compile, so only a row under `cfg` gets one of its own.
    let mut conditional = TokenStream::new();
    for method in &secured.methods {
        let row = format!(" | `{}` | {} |", method.name, needs(method));
        match method.cfg.predicate() {
            None => text = text + "\n" + &row,
            Some(_) => conditional.put(when.and(&method.cfg).attribute(&quote!(doc = #row))),
        }
    }
    for path in secured.extended() {
        text =
            text + "\n | those of `" + &types::last_name(&path) + "` | as that trait lists them |";
    }
    let table = when.attribute(&quote!(doc = #text));
    quote!(#table #conditional)
}

fn needs(method: &Method) -> String {
    let Some(permission) = method.permission() else {
        return "open".to_owned();
    };
    let keys = method.rules.keys().into_iter();
    let keys = keys.filter(|(_, key)| *key != "on_deny");
    let conditions: Vec<_> = keys.gather_map(|(_, key)| format!("`{key}`"));
    if conditions.is_empty() {
        format!("`{permission}`")
    } else {
        format!("`{permission}`, with {}", conditions.join(", "))
    }
}

pub fn std_traits(cx: &Context) -> TokenStream {
    let Context { private, t, g, .. } = cx;
    let k = &cx.k;
    let params = cx.proxy_params();
    let proxy = &cx.secured.proxy;
    let name = proxy.unraw().to_string();
    let formatter = local("arg0_f");
    quote! {
        #[cfg_attr(doc, #private::readable())]
        impl<#params> ::core::fmt::Debug for #proxy<#params> {
            fn fmt(&self, #formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                #formatter.debug_struct(#name).finish_non_exhaustive()
            }
        }

        impl<#t: ::core::clone::Clone, #g: ::core::clone::Clone, #k> ::core::clone::Clone for #proxy<#params> {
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
        impl<#params> ::core::marker::Unpin for #proxy<#params> {}
    }
}

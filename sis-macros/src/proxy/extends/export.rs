//! The `macro_rules!` that every secured trait exports under its own name, with its definition.

use proc_macro2::{Ident, Punct, Spacing, Span, TokenStream};
use quote::{format_ident, quote};
use syn::{FnArg, TraitItem, Visibility, parse_quote};

use crate::model::{Secured, attributes_of};
use crate::tokens;

/// The macro's own name, and its definition.
pub fn export(secured: &Secured) -> (Ident, TokenStream) {
    let Secured { item, source, .. } = secured;
    let mut definition = definition(secured);
    if source.contains("crate") {
        definition = tokens::rewrite(&definition, &|word| {
            let dollar = Punct::new('$', Spacing::Alone);
            (word.ident == "crate" && word.starts_path()).then(|| quote!(#dollar crate))
        });
    }
    let visibility = &item.vis;
    let content = tokens::fingerprint(
        &(source.clone() + &std::env::var("CARGO_CRATE_NAME").unwrap_or_default()),
    );
    // Two traits can be alike in all but their place, and meet at the crate root or in one
    // `extends`. On Rust 1.85 only `Debug` tells where a span is.
    let is_private = matches!(visibility, Visibility::Inherited);
    let position = (!is_private).then(|| tokens::fingerprint(&format!("{:?}", Span::call_site())));
    let id = format_ident!("__sis_{content}_{}", position.unwrap_or_default());
    let is_public = matches!(visibility, Visibility::Public(_));
    let export = is_public.then(|| quote!(#[macro_export] #[allow(non_local_definitions)]));
    let mut name = item.ident.clone();
    name.set_span(tokens::generated_at(name.span()));
    let lints = &secured.attrs.lints;
    let tokens = quote! {
        #[doc(hidden)]
        #export
        macro_rules! #id {
            ([$($step:tt)*] $($state:tt)*) => { $($step)*! { $($state)* #id #definition } };
        }

        #[doc(hidden)]
        #lints
        #visibility use #id as #name;
    };
    (id, tokens)
}

/// The trait without documentation or bodies, but for what makes it read the same.
pub fn definition(secured: &Secured) -> TokenStream {
    let mut item = secured.item.clone();
    for attributes in attributes_of(&mut item) {
        attributes.retain(|attribute| !attribute.path().is_ident("doc"));
    }
    for method in &secured.methods {
        let TraitItem::Fn(function) = &mut item.items[method.position] else {
            continue;
        };
        if let Some(body) = &mut function.default {
            body.stmts.clear();
        }
        if method.was_async {
            function.attrs.push(parse_quote!(#[__sis_was_async]));
        }
        let inputs = function.sig.inputs.iter_mut().rev();
        for (input, param) in inputs.zip(method.params.iter().rev()) {
            if let FnArg::Typed(typed) = input {
                *typed.pat = param.pattern.clone();
            }
        }
    }
    let args = &secured.written_args;
    quote!((#args) { #item })
}

//! A hidden supertrait, through which a subtrait's proxy finds this trait's rules.
//!
//! That proxy may be in any module or crate, where only the trait's name is sure to resolve. So the
//! trait gets a supertrait that every type implements, whose associated type is `Proxy<(), ()>`, the
//! owner of the compiled rules. Without it, `extends` would need the supertrait's proxy imported too.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::Visibility;

use crate::proxy::context::Context;
use crate::tokens;

/// The name of the associated type: that of the trait's exported macro, without its position.
pub fn name(id: &Ident) -> Ident {
    let id = id.to_string();
    format_ident!("__Sis{}", id.split('_').nth(3).unwrap_or_default())
}

/// The supertrait's path, and its definition.
pub fn define(cx: &Context, id: &Ident) -> (TokenStream, TokenStream) {
    let Context { secured, x, .. } = cx;
    let anchor = name(id);
    let rules = &cx.rules;
    let visibility = &secured.item.vis;
    // Rustdoc shows every supertrait by its last name, so a module makes the path unique.
    let module = format_ident!("__sis_{}", secured.item.ident, span = Span::call_site());
    let supertrait = quote!(#module::Secured);
    let lints = secured.lints();
    let inner_visibility = one_module_down(visibility);
    let definition = quote! {
        #[doc(hidden)]
        #visibility mod #module {
            #inner_visibility trait Secured {
                type #anchor where Self: ::core::marker::Sized;
            }
        }

        #lints
        impl<#x: ?::core::marker::Sized> #supertrait for #x {
            type #anchor = #rules where Self: ::core::marker::Sized;
        }
    };
    (supertrait, definition)
}

/// The same visibility, as written inside a child module.
fn one_module_down(visibility: &Visibility) -> TokenStream {
    match visibility {
        Visibility::Inherited => quote!(pub(super)),
        Visibility::Restricted(within) if !tokens::contains(&within.path, &["crate"]) => {
            let segments = within.path.segments.iter();
            let path = segments.filter(|segment| segment.ident != "self");
            quote!(pub(in super #(::#path)*))
        }
        other => other.to_token_stream(),
    }
}

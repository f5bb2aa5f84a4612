//! A hidden supertrait, through which a subtrait's proxy finds this trait's rules.
//!
//! That proxy may be in any module or crate, where only the trait's name is sure to resolve. So the
//! trait gets a supertrait that every type implements, whose associated type is `Proxy<(), ()>`, the
//! owner of the compiled rules. Without it, `extends` would need the supertrait's proxy imported too.
//!
//! It is attached by a last attribute, because `#[automock]` and the like must see the trait as written.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{ParseStream, Parser};
use syn::{ItemTrait, TraitItem, TraitItemFn, Visibility, bracketed, parse_quote};

use super::context::{Context, TargetKind};
use super::plan::Plan;
use super::{body_check, call, dynamic};
use crate::model::Attrs;
use crate::tokens;

/// The name of the associated type: that of the trait's exported macro, without its position.
pub fn name(id: &Ident) -> Ident {
    let id = id.to_string();
    format_ident!("__Sis{}", id.split('_').nth(3).unwrap_or_default())
}

/// Defines the supertrait, and puts last on `item` an attribute that calls [`attach`].
pub fn add(cx: &Context, id: &Ident, item: &mut ItemTrait) -> TokenStream {
    let Context {
        secured,
        private,
        x,
        ..
    } = cx;
    let (anchor, rules, name, visibility) = (name(id), cx.rules(), &item.ident, &item.vis);
    let target_kinds = [
        Some(TargetKind::Sized),
        dynamic::splits(secured).then_some(TargetKind::Dyn),
    ];
    let kept = secured.methods.iter().filter(|method| {
        (target_kinds.iter().flatten())
            .any(|target_kind| Plan::of(cx, method, *target_kind).keeps())
    });
    let kept = kept.map(|method| &method.signature.ident);
    // Rustdoc shows every supertrait by its last name, so a module makes the path unique.
    let module = format_ident!("__sis_{}", name, span = Span::call_site());
    let supertrait = quote!(#module::Secured);
    let markers = body_check::markers(cx);
    let attribute = quote!(#private::anchor::derive(#name #module [#(#kept)*] #markers));
    let (lints, inner_visibility) = (secured.lints(), one_module_down(visibility));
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
    item.attrs.push(parse_quote!(#[#attribute]));
    definition
}

/// The same visibility, as written inside a child module.
fn one_module_down(visibility: &Visibility) -> TokenStream {
    match visibility {
        Visibility::Inherited => quote!(pub(super)),
        Visibility::Restricted(within) if !tokens::contains(&within.path, &["crate"]) => {
            let path = within
                .path
                .segments
                .iter()
                .filter(|segment| segment.ident != "self");
            quote!(pub(in super #(::#path)*))
        }
        other => other.to_token_stream(),
    }
}

/// Runs once every other macro has seen the trait as written. Some copy it to other items.
pub fn attach(additions: TokenStream, item: TokenStream) -> TokenStream {
    let attach_to_trait = |input: ParseStream| {
        let (name, module): (Ident, Ident) = (input.parse()?, input.parse()?);
        let content;
        bracketed!(content in input);
        let mut kept = Vec::new();
        while !content.is_empty() {
            kept.push(content.parse::<Ident>()?);
        }
        let markers: TokenStream = input.parse()?;
        let mut header: Vec<_> = item.clone().into_iter().collect();
        let is_the_trait = |pair: &[TokenTree]| {
            tokens::is_word(pair.first(), "trait")
                && tokens::is_word(pair.get(1), &name.to_string())
        };
        let (Some(TokenTree::Group(body)), true) =
            (header.pop(), header.windows(2).any(is_the_trait))
        else {
            return Ok(item.clone());
        };
        // Parsing is slow, so the items are left as tokens unless one must be copied.
        let mut items = body.stream();
        if !kept.is_empty() {
            for item in syn::parse2::<ItemTrait>(item.clone())?.items {
                match item {
                    TraitItem::Fn(method) if kept.contains(&method.sig.ident) => {
                        items.extend(kept_copy(&method));
                    }
                    _ => {}
                }
            }
        }
        let mut header: ItemTrait = syn::parse2(quote!(#(#header)* {}))?;
        header.brace_token = syn::token::Brace(body.span());
        header.items = vec![TraitItem::Verbatim(quote!(#items #markers))];
        header.colon_token.get_or_insert_default();
        header.supertraits.push(parse_quote!(#module::Secured));
        Ok(header.into_token_stream())
    };
    attach_to_trait.parse2(additions).unwrap_or(item)
}

/// A provided body under another name, for a proxy to run once it has asked the guard.
fn kept_copy(method: &TraitItemFn) -> TokenStream {
    let Attrs { cfg, lints, .. } = Attrs::parse(&method.attrs);
    let (mut signature, body) = (method.sig.clone(), &method.default);
    signature.ident = call::kept_name(&signature.ident);
    let predicates = &mut signature.generics.make_where_clause().predicates;
    predicates.push(parse_quote!(Self: ::core::marker::Sized));
    quote!(#cfg #lints #[doc(hidden)] #[inline] #signature #body)
}

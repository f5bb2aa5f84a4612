//! What the trait itself gains: a hidden supertrait, and a copy of each body that a proxy keeps.
//!
//! They are attached by a last attribute, because `#[automock]` and the like must see the trait as written.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, ItemTrait, Path, TraitItem, TraitItemFn, parse_quote};

use super::context::{Context, TargetKind};
use super::plan::Plan;
use super::{call, dynamic};
use crate::gather::{Gather, Sink};
use crate::model::{Attrs, Method};
use crate::tokens;

/// The attribute that calls [`attach`].
pub fn attribute(cx: &Context, supertrait: &TokenStream) -> Attribute {
    let secured = cx.secured;
    let private = &cx.private;
    let name = &secured.item.ident;
    let last_kind = if dynamic::splits(secured) {
        TargetKind::Dyn
    } else {
        TargetKind::Sized
    };
    let is_kept = |method: &&Method| Plan::of(cx, method, last_kind) == Plan::Keep;
    let kept = secured.methods.iter().filter(is_kept);
    let kept: Vec<_> = kept.gather_map(|method| &method.signature.ident);
    parse_quote!(#[#private::last::derive(#name [#(#kept),*] #supertrait)])
}

/// Runs once every other macro has seen the trait as written. Some copy it to other items.
pub fn attach(additions: TokenStream, item: TokenStream) -> TokenStream {
    let attach_to_trait = |input: ParseStream| {
        let name = input.parse::<Ident>()?.to_string();
        let kept: Vec<Ident> = tokens::bracketed_list(input, "expected a name")?;
        let supertrait: Path = input.parse()?;
        let mut header = tokens::trees(item.clone());
        let is_the_trait = |pair: &[TokenTree]| {
            tokens::is_word(pair.first(), "trait") && tokens::is_word(pair.get(1), &name)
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
                        items.put(kept_copy(&method));
                    }
                    _ => {}
                }
            }
        }
        let header: TokenStream = header.iter().gather();
        let mut header: ItemTrait = syn::parse2(quote!(#header {}))?;
        header.brace_token = syn::token::Brace(body.span());
        header.items = vec![TraitItem::Verbatim(items)];
        header.colon_token.get_or_insert_default();
        header.supertraits.push(parse_quote!(#supertrait));
        Ok(header.into_token_stream())
    };
    attach_to_trait.parse2(additions).unwrap_or(item)
}

/// A provided body under another name, for a proxy to run once it has asked the guard.
fn kept_copy(method: &TraitItemFn) -> TokenStream {
    let Attrs { cfg, lints, .. } = Attrs::parse(&method.attrs);
    let body = &method.default;
    let mut signature = method.sig.clone();
    signature.ident = call::kept_name(&signature.ident);
    let predicates = &mut signature.generics.make_where_clause().predicates;
    predicates.push(parse_quote!(Self: ::core::marker::Sized));
    quote!(#cfg #lints #[doc(hidden)] #[inline] #signature #body)
}

//! `#[secured]`: picks the expansion that fits the item.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Item;

use crate::model::BlockItem;
use crate::{fragments, in_place, proxy};

pub fn expand(args: TokenStream, item: &TokenStream) -> TokenStream {
    let args = fragments::parenthesized(args);
    let item = fragments::parenthesized(item.clone());
    let error = match syn::parse2(item.clone()) {
        Ok(Item::Trait(item)) => return proxy::expand(args, item),
        Ok(Item::Impl(item)) => return in_place::expand(args, BlockItem::Impl(item.into())),
        Ok(Item::Mod(item)) => return in_place::expand(args, BlockItem::Module(item)),
        Ok(Item::Fn(item)) if item.sig.receiver().is_none() => {
            return in_place::expand(args, BlockItem::Function(item.into()));
        }
        Ok(other) => misplaced(&other),
        Err(error) => error,
    };
    // The item stays, so that the user and the editor see this error alone.
    let error = error.into_compile_error();
    quote!(#error #item)
}

fn misplaced(item: &Item) -> syn::Error {
    let is_mock = |item: &syn::ItemStruct| item.ident.to_string().starts_with("Mock");
    let span = match item {
        Item::Struct(item) if !is_mock(item) => item.struct_token.span,
        Item::Enum(item) => item.enum_token.span,
        _ => Span::call_site(),
    };
    let fix = match item {
        Item::Struct(item) if is_mock(item) => {
            "put it above `#[automock]`, which copies what is below it"
        }
        Item::Fn(_) | Item::Verbatim(_) => {
            "a method's own `#[secured(..)]` needs one on its trait or impl block, above any other attribute macro"
        }
        _ => "put it on the one that has the functions to guard",
    };
    let elsewhere = "`#[secured]` goes on a trait, an impl block, a module or a free function";
    syn::Error::new(span, format!("{elsewhere}; {fix}"))
}

//! What is emitted beside an error, so that the user and the editor see that error alone.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::Item;
use syn::spanned::Spanned;

use crate::errors::Errors;

/// Leaves an item that is not a trait as it is.
pub fn not_a_trait(item: &TokenStream, parse_error: syn::Error) -> TokenStream {
    let mut errors = Errors::default();
    let on_the_trait = "`#[secured]` goes on a trait";
    match syn::parse2::<Item>(item.clone()) {
        Ok(Item::Struct(mock)) if mock.ident.to_string().starts_with("Mock") => errors.at(
            Span::call_site(),
            format!("{on_the_trait}; put it above `#[automock]`, which copies what is below it"),
        ),
        Ok(Item::Impl(block)) => errors.at(
            block.impl_token.span,
            format!("{on_the_trait}, not on an `impl`; move it to the trait's definition"),
        ),
        Ok(Item::Fn(_) | Item::Verbatim(_)) => errors.at(
            Span::call_site(),
            format!(
                "{on_the_trait}; on a method it needs `#[secured(..)]` on the method's trait, \
                 above the trait's other attribute macros"
            ),
        ),
        Ok(other) => errors.at(
            keyword(&other),
            format!("{on_the_trait}; put the methods to guard in a trait and annotate that"),
        ),
        Err(_) => errors.push(parse_error),
    }
    quote!(#errors #item)
}

fn keyword(item: &Item) -> Span {
    match item {
        Item::Struct(item) => item.struct_token.span(),
        Item::Enum(item) => item.enum_token.span(),
        _ => Span::call_site(),
    }
}

//! `scope` and `each_scope`, as statements that extend a scope or a list of them.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

use super::conditions::inlined;
use super::exit::Exit;
use crate::args::{ScopeKind, ScopeRule};
use crate::exprs;
use crate::tokens::{self, local};

/// The type that is extended.
pub fn holder(kind: ScopeKind, private: &TokenStream) -> TokenStream {
    match kind {
        ScopeKind::One => quote!(#private::Scope),
        ScopeKind::Each => quote!(#private::Scopes),
    }
}

/// `holder` is a place of that type.
pub fn extend(
    rule: &ScopeRule,
    holder: &TokenStream,
    private: &TokenStream,
    exit: Exit,
) -> TokenStream {
    let scope = local("scope");
    let add = |value: &Expr| {
        let parts = exprs::tuple_parts(value);
        let add_part = |part: &Expr| {
            let span = tokens::generated_at(part.span());
            let (private, part) = (tokens::relocated(private, span), inlined(part, exit));
            quote_spanned!(span=> #private::ScopeValue(&(#part)).add_to(#scope);)
        };
        parts.into_iter().map(add_part).collect::<TokenStream>()
    };
    let statements = match (rule.kind, exprs::unwrapped(rule.value())) {
        (ScopeKind::One, value) => {
            let parts = add(value);
            quote!(let #scope = &mut #holder; #parts)
        }
        (ScopeKind::Each, Expr::Array(array)) => {
            let each = array.elems.iter().map(add);
            quote!(#(let #scope = #holder.another(); #each)*)
        }
        (ScopeKind::Each, value) => {
            // The function still needs a collection that is one of its arguments.
            let is_place = matches!(value, Expr::Path(_) | Expr::Field(_));
            let span = tokens::generated_at(value.span());
            let (private, value) = (tokens::relocated(private, span), inlined(value, exit));
            let items = if is_place {
                quote_spanned!(span=> (#value).__sis_items())
            } else {
                quote!(#value)
            };
            quote_spanned!(span=> #holder.add_each(#private::Items(#items).into_items());)
        }
    };
    quote!({
        use #private::{AnyItems as _, AnyScopeValue as _, Collection as _};
        #statements
    })
}

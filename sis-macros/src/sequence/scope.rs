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

pub fn empty(kind: ScopeKind, private: &TokenStream) -> TokenStream {
    let ty = holder(kind, private);
    quote!(<#ty as #private::ScopeSet>::EMPTY)
}

/// A block that gives the variable `pending` a scope which only its audit event needs.
pub fn audit(rule: &ScopeRule, private: &TokenStream, exit: Exit) -> TokenStream {
    let [pending, scopes] = ["pending", "scopes"].map(local);
    let empty = empty(rule.kind, private);
    let extend = extend(rule, &quote!(#scopes), private, exit);
    quote!({ let mut #scopes = #empty; #extend #pending.set_scopes(#scopes); })
}

/// `holder` is a place of the type that is extended.
pub fn extend(
    rule: &ScopeRule,
    holder: &TokenStream,
    private: &TokenStream,
    exit: Exit,
) -> TokenStream {
    let scope = local("scope");
    let add = |value: &Expr| {
        let add_part = |part: &Expr| {
            let span = tokens::generated_at(part.span());
            let private = tokens::relocated(private, span);
            let part = inlined(part, exit);
            quote_spanned!(span=> #private::scope_value(&(#part)).add_to(#scope);)
        };
        exprs::tuple_parts(value)
            .into_iter()
            .map(add_part)
            .collect::<TokenStream>()
    };
    match (rule.kind, exprs::unwrapped(rule.value())) {
        (ScopeKind::One, value) => {
            let parts = add(value);
            quote!({ let #scope = &mut #holder; #parts })
        }
        (ScopeKind::Each, Expr::Array(array)) => {
            let each = array.elems.iter().map(add);
            quote!({ #(let #scope = #holder.another(); #each)* })
        }
        (ScopeKind::Each, value) => {
            // The function still needs a collection that is one of its arguments.
            let is_place = matches!(value, Expr::Path(_) | Expr::Field(_));
            let span = tokens::generated_at(value.span());
            let private = tokens::relocated(private, span);
            let value = inlined(value, exit);
            let items = if is_place {
                quote_spanned!(span=> (#value).__sis_items())
            } else {
                quote!(#value)
            };
            quote_spanned!(span=> {
                use #private::{AnyItems as _, Collection as _};
                #holder.add_each(#private::Items(#items).into_items());
            })
        }
    }
}

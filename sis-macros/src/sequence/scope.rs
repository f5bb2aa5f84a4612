//! `scope` and `each_scope`, as statements that extend a scope or a list of them.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

use super::conditions::inlined;
use super::exit::Exit;
use crate::args::{ScopeKind, ScopeRule};
use crate::exprs;
use crate::gather::{Gather, Sink};
use crate::locals::{PENDING, SCOPE, local};
use crate::tokens;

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
pub fn audit(rule: &ScopeRule, exit: Exit) -> TokenStream {
    let private = exit.private;
    let scopes = local("scopes");
    let empty = empty(rule.kind, private);
    let parts = exprs::tuple_parts(rule.value());
    // Parts that are held together keep their temporaries, such as a lock that the next one takes.
    if rule.kind == ScopeKind::Each
        || parts.len() > 1 && !parts.iter().all(|part| has_no_temporary(part))
    {
        let extend = extend(rule, &quote!(#scopes), exit);
        return quote!({ let mut #scopes = #empty; #extend #PENDING.set_scopes(move || #scopes); });
    }
    // The parts are worked out whoever listens, and joined only for a listener.
    let mut values = TokenStream::new();
    let mut names = TokenStream::new();
    let mut add = TokenStream::new();
    for (index, part) in parts.iter().enumerate() {
        let value = inlined(part, exit);
        let name = local(&format!("part{index}"));
        let shown = tokens::shown_at(&name, part.span());
        values.put(quote!(&(#value),));
        names.put(quote!(#name,));
        add.put(add_part(part, &shown, &quote!(&mut #scopes), private));
    }
    quote!(match (#values) {
        (#names) => #PENDING.set_scopes(move || { let mut #scopes = #empty; #add #scopes }),
    };)
}

fn has_no_temporary(value: &Expr) -> bool {
    match exprs::unwrapped(value) {
        Expr::Field(field) => has_no_temporary(&field.base),
        other => matches!(other, Expr::Path(_) | Expr::Lit(_)),
    }
}

/// The statement that adds `value`, a reference to what `part` gives, to `scope`.
fn add_part(
    part: &Expr,
    value: &dyn ToTokens,
    scope: &dyn ToTokens,
    private: &TokenStream,
) -> TokenStream {
    let (span, private) = tokens::site(private, part.span());
    quote_spanned!(span=> #private::scope_value(#value).add_to(#scope);)
}

/// `holder` is a place of the type that is extended.
pub fn extend(rule: &ScopeRule, holder: &TokenStream, exit: Exit) -> TokenStream {
    let private = exit.private;
    let add = |value: &Expr| -> TokenStream {
        let add = |part: &Expr| {
            let value = inlined(part, exit);
            let value = quote_spanned!(tokens::generated_at(part.span())=> &(#value));
            add_part(part, &value, &SCOPE, private)
        };
        exprs::tuple_parts(value).into_iter().gather_map(add)
    };
    match (rule.kind, exprs::unwrapped(rule.value())) {
        (ScopeKind::One, value) => {
            let parts = add(value);
            quote!({ let #SCOPE = &mut #holder; #parts })
        }
        (ScopeKind::Each, Expr::Array(array)) => {
            let another = quote!(let #SCOPE = #holder.another(););
            let each = array.elems.iter().map(add);
            quote!({ #(#another #each)* })
        }
        (ScopeKind::Each, value) => {
            // The function still needs a collection that is one of its arguments.
            let is_place = matches!(value, Expr::Path(_) | Expr::Field(_));
            let (span, private) = tokens::site(private, value.span());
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

//! Keeps the precedence of `macro_rules!` fragments.
//!
//! Once `$either && unlocked` has been through a procedural macro, the compiler reads it as if
//! `$either` were written out, which for `a || b` would allow more than the condition says.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use syn::Expr;

use crate::gather::Gather;
use crate::tokens::{generated_at, is_punct, trees};

/// Puts parentheses around each fragment that its neighbours could split, at any depth.
pub fn parenthesized(tokens: TokenStream) -> TokenStream {
    mended(tokens.clone()).unwrap_or(tokens)
}

/// `None` if nothing needs mending, since a group that is rebuilt loses the spans of its ends.
fn mended(tokens: TokenStream) -> Option<TokenStream> {
    let mut tokens = trees(tokens);
    let mut is_mended = false;
    for index in 0..tokens.len() {
        let TokenTree::Group(group) = &tokens[index] else {
            continue;
        };
        let inside = mended(group.stream());
        let (delimiter, span) =
            if could_be_split(group, tokens[..index].last(), tokens.get(index + 1)) {
                (Delimiter::Parenthesis, generated_at(group.span()))
            } else if inside.is_some() {
                (group.delimiter(), group.span())
            } else {
                continue;
            };
        let mut rebuilt = Group::new(delimiter, inside.unwrap_or_else(|| group.stream()));
        rebuilt.set_span(span);
        tokens[index] = rebuilt.into();
        is_mended = true;
    }
    is_mended.then(|| tokens.into_iter().gather())
}

fn could_be_split(group: &Group, before: Option<&TokenTree>, after: Option<&TokenTree>) -> bool {
    let separates =
        |token: Option<_>| token.is_none() || is_punct(token, ',') || is_punct(token, ';');
    if group.delimiter() != Delimiter::None || separates(before) && separates(after) {
        return false;
    }
    match syn::parse2(group.stream()) {
        Ok(Expr::Binary(_) | Expr::Cast(_) | Expr::Range(_)) => true,
        // Only a suffix binds more tightly, and `&T` may be a type.
        Ok(Expr::Reference(_) | Expr::Unary(_)) => match after {
            Some(TokenTree::Group(suffix)) => {
                [Delimiter::Bracket, Delimiter::Parenthesis].contains(&suffix.delimiter())
            }
            _ => is_punct(after, '.') || is_punct(after, '?'),
        },
        _ => false,
    }
}

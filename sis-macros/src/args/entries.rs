//! Cuts an item's arguments into entries, so that a mistake in one leaves the rest readable.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::ParseStream;
use syn::parse::discouraged::Speculative;
use syn::{Expr, Result, Token};

use super::on_item::{DEFAULT_KEYS, FUNCTION_KEYS, Name};
use super::own_check::OwnChecks;
use crate::tokens::split_commas;

/// Splits at commas, but for those that belong to an expression, as in `|a, b|` or `a < b, ..`.
pub fn entries(input: ParseStream) -> Result<Vec<TokenStream>> {
    let mut entries = Vec::new();
    while !input.is_empty() {
        let ahead = input.fork();
        let entry = if let Ok(Some(entry)) = entry_with_expression(&ahead) {
            input.advance_to(&ahead);
            entry
        } else if input.peek(Token![,]) {
            input.parse::<Token![,]>()?;
            continue;
        } else {
            let entry = split_commas(input.fork().parse()?).swap_remove(0);
            for _ in entry.clone() {
                input.step(|cursor| Ok(((), cursor.token_tree().map_or(*cursor, |t| t.1))))?;
            }
            entry
        };
        entries.push(entry);
    }
    Ok(entries)
}

fn entry_with_expression(input: ParseStream) -> Result<Option<TokenStream>> {
    let start = input.cursor();
    let (key, _): (Name, Token![=]) = (input.parse()?, input.parse()?);
    let after_list = input.fork();
    let is_list = bracketed(&after_list.parse::<TokenTree>()?.into()).is_some();
    if is_list && OwnChecks::is_next(&after_list) {
        input.advance_to(&after_list);
        OwnChecks::default().parse_more(input)?;
    } else if DEFAULT_KEYS.contains(&&*key.text) || FUNCTION_KEYS.contains(&&*key.text) {
        input.parse::<Expr>()?;
    } else {
        return Ok(None);
    }
    let rest = input.cursor().token_stream().into_iter().count();
    let all: Vec<_> = start.token_stream().into_iter().collect();
    let entry = all[..all.len() - rest].iter().cloned().collect();
    Ok((input.is_empty() || input.peek(Token![,])).then_some(entry))
}

/// Also gives any `if` and `by` that follow a list.
pub fn key_and_value(input: ParseStream) -> Result<(Name, Option<TokenStream>, TokenStream)> {
    let key = input.parse()?;
    if input.is_empty() {
        return Ok((key, None, TokenStream::new()));
    }
    input.parse::<Token![=]>()?;
    let after_list = input.fork();
    let list = after_list.parse::<Option<TokenTree>>()?.into_token_stream();
    if bracketed(&list).is_some() && OwnChecks::is_next(&after_list) {
        input.advance_to(&after_list);
        return Ok((key, Some(list), input.parse()?));
    }
    Ok((key, Some(input.parse()?), TokenStream::new()))
}

pub fn bracketed(value: &TokenStream) -> Option<TokenStream> {
    let mut tokens = value.clone().into_iter();
    match (tokens.next()?, tokens.next()) {
        (TokenTree::Group(group), None) => match group.delimiter() {
            Delimiter::Bracket => Some(group.stream()),
            Delimiter::None => bracketed(&group.stream()),
            _ => None,
        },
        _ => None,
    }
}

//! A body that a `return` or a `?` must not leave the function from: its result is reviewed, or has
//! to share an `impl Trait` type with the refusal.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Group, Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Block, Expr, Stmt, parse_quote};

use crate::exprs::{self, FreeNames};
use crate::model::{Delivery, Function};
use crate::{sequence, tokens, types};

/// The body as an expression.
pub fn call(function: &Function, body: &Block, private: &TokenStream) -> TokenStream {
    let mut body = body.clone();
    if let (Some(Stmt::Expr(tail, None)), Some(_)) =
        (body.stmts.last_mut(), function.attribute(&["instrument"]))
    {
        keep_in_span(tail, private);
    }
    let (returned, body) = (types::inferred(&function.output.whole), block(&body));
    if function.output.form() == Delivery::Async {
        let (hint, moves) = (sequence::output_hint(&returned), moves(function, private));
        return quote!(async { #hint #moves #body }.await);
    }
    // A closure cannot track its caller. `?` may stay as it is, since an `Err` is not reviewed.
    if function.attribute(&["track_caller"]).is_some() && !function.may_hide_return() {
        let inline = exprs::with_local_returns(&parse_quote!(#body));
        return quote!(::core::convert::identity::<#returned>(#inline));
    }
    quote!(#private::call(|| -> #returned #body))
}

/// The statements in a block that lints take for generated.
pub fn block(body: &Block) -> TokenStream {
    let statements = &body.stmts;
    let mut block = Group::new(Delimiter::Brace, quote!(#(#statements)*));
    block.set_span(tokens::generated_at(body.brace_token.span.join()));
    block.into_token_stream()
}

/// `#[instrument]` covers a future that a body ends in, but will not find it in a wrapped one.
fn keep_in_span(tail: &mut Expr, private: &TokenStream) {
    match tail {
        Expr::Async(_) => *tail = parse_quote!(#private::Instrument::in_current_span(#tail)),
        Expr::Call(call) if tokens::contains(&call.func, &["pin"]) && call.args.len() == 1 => {
            keep_in_span(&mut call.args[0], private);
        }
        _ => {}
    }
}

/// A statement that never runs, and makes an `async` block own the arguments, since a borrowed one
/// would have to be `Sync`. `async move` would take the caller's too. They are named last first,
/// because a block drops what it takes in the order of mention.
fn moves(function: &Function, private: &TokenStream) -> TokenStream {
    let rules = &function.rules;
    let caller = rules.caller.iter().map(|(_, caller)| caller);
    let borrowers = caller.filter(|_| !rules.caller_is_copy());
    let lent =
        FreeNames::of(borrowers.chain(rules.own_checks.bindings().map(|part| part.value))).all;
    // The check may have consumed what it names, unless the body uses that too.
    let in_check: Vec<_> = rules
        .clone()
        .exprs_mut()
        .map(|expr| expr.to_token_stream())
        .collect();
    let in_check = &tokens::variables(quote!(#(#in_check)*))
        | &Function::names_in_conditions(rules.required());
    let stays = &lent | &(&in_check - &tokens::variables(&function.body));
    // What an `if` binds is not copied for the review.
    let reviewed = &Function::names_in_conditions(rules.on_result()) | &function.names_in_on_deny();
    let is_in = |names: &HashSet<String>, name: &Ident| names.contains(&name.unraw().to_string());

    let mut bound: Vec<_> = rules.own_checks.variables().collect();
    bound.reverse();
    let mut seen = HashSet::new();
    let movable = bound
        .iter()
        .filter(|name| seen.insert(*name) && !is_in(&stays, name) && !is_in(&reviewed, name));
    let mut moves = quote!(#(#private::consume(#movable);)*);
    for param in function.params.iter().rev() {
        let reborrow = param
            .variable()
            .filter(|name| param.is_mutable_reference() && is_in(&reviewed, name))
            .map(|_| quote!(&mut *));
        let (cfg, variables) = (&param.cfg, param.variables().into_iter().rev());
        let moved = variables.filter(|name| !is_in(&stays, name) && !bound.contains(name));
        moves.extend(moved.map(|name| quote!(#cfg #private::consume(#reborrow #name);)));
    }
    quote!(if false { #moves return #private::rejected(); })
}

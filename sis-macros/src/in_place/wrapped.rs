//! A body that a `return` or a `?` must not leave the function from: its result is reviewed, or has
//! to share an `impl Trait` type with the refusal.

use proc_macro2::{Delimiter, Group, TokenStream};
use quote::{ToTokens, quote};
use syn::{Block, Expr, Stmt, parse_quote};

use crate::exprs::FreeNames;
use crate::model::{Delivery, Function};
use crate::{sequence, tokens, types};

/// The body as an expression.
pub fn call(function: &Function, body: &Block, private: &TokenStream) -> TokenStream {
    let returned = types::inferred(&function.output.whole);
    let body = block(function, body, private);
    if function.output.form() == Delivery::Async {
        let hint = sequence::output_hint(&returned);
        let moves = moves(function, private);
        return quote!(async { #hint #moves #body }.await);
    }
    quote!(#private::call(|| -> #returned #body))
}

/// The statements in a block that lints take for generated.
pub fn block(function: &Function, body: &Block, private: &TokenStream) -> TokenStream {
    let mut statements = body.stmts.clone();
    if let (Some(Stmt::Expr(tail, None)), Some(_)) =
        (statements.last_mut(), function.attribute(&["instrument"]))
    {
        keep_in_span(tail, private);
    }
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
    // What the caller or a binding borrows from must stay where it is.
    let caller = rules
        .caller
        .iter()
        .map(|(_, caller)| caller)
        .filter(|_| !rules.caller_is_copy());
    let bindings = rules
        .own_checks
        .parts()
        .filter(|part| part.pattern.is_some());
    let lent = FreeNames::of(caller.chain(bindings.map(|part| part.value))).all;
    // So must what the check may have consumed: all that it names, unless the body uses that too.
    let in_parts = FreeNames::of(rules.own_checks.parts().map(|part| part.value)).all;
    let in_check = &in_parts | &rules.names_outside_parts();
    let stays = &lent | &(&in_check - &FreeNames::of_body(function.body.as_ref()));
    let reviewed = rules.names_after_call();

    let mut moves = TokenStream::new();
    let mut seen = Vec::new();
    for name in rules
        .own_checks
        .variables()
        .collect::<Vec<_>>()
        .into_iter()
        .rev()
    {
        if !seen.contains(&name)
            && !tokens::is_among(&name, &stays)
            && !tokens::is_among(&name, &reviewed)
        {
            moves.extend(quote!(#private::consume(#name);));
        }
        seen.push(name);
    }
    for param in function.params.iter().rev() {
        let cfg = &param.cfg;
        let is_needed_after =
            param.variable().is_some() && param.is_mutable_reference() && param.is_among(&reviewed);
        let reborrow = is_needed_after.then(|| quote!(&mut *));
        let moved = param
            .variables
            .iter()
            .rev()
            .filter(|name| !tokens::is_among(name, &stays) && !seen.contains(name));
        moves.extend(moved.map(|name| quote!(#cfg #private::consume(#reborrow #name);)));
    }
    quote!(if false { #moves return #private::rejected(); })
}

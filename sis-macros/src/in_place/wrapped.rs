//! A body that a `return` or a `?` must not leave the function from: its result is reviewed, or has
//! to share an `impl Trait` type with the refusal.

use proc_macro2::{Delimiter, Group, TokenStream};
use quote::{ToTokens, quote};
use syn::{Block, Expr, Stmt, parse_quote};

use crate::args::Part;
use crate::free_names::names_in;
use crate::gather::{Gather, Sink};
use crate::model::{Delivery, Function};
use crate::names;
use crate::{sequence, tokens, types};

/// The body as an expression.
pub fn call(function: &Function, body: &Block) -> TokenStream {
    let private = &function.private;
    let returned = types::inferred(&function.output.whole);
    let body = block(function, body);
    if function.output.form() == Delivery::Async {
        let hint = sequence::output_hint(&returned);
        let moves = moves(function);
        return quote!(async { #hint #moves #body }.await);
    }
    quote!(#private::call(|| -> #returned #body))
}

/// The statements in a block that lints take for generated.
pub fn block(function: &Function, body: &Block) -> TokenStream {
    let mut statements = body.stmts.clone();
    let is_instrumented = function.attribute(&["instrument"]).is_some();
    if let Some(Stmt::Expr(tail, None)) = statements.last_mut().filter(|_| is_instrumented) {
        keep_in_span(tail, &function.private);
    }
    let mut block = Group::new(Delimiter::Brace, statements.iter().gather());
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
fn moves(function: &Function) -> TokenStream {
    let Function { rules, private, .. } = function;
    let parts = rules.own_checks.parts();
    // What the caller or a binding borrows from must stay where it is.
    let caller = rules.caller.as_ref().filter(|_| !rules.caller_is_copy());
    let mut lent = names_in(caller.map(|(_, caller)| caller).as_slice());
    for part in parts.iter().filter(|part| part.pattern.is_some()) {
        lent = lent.with(&part.reads);
    }
    // So must what the check may have consumed: all that it names, unless the body uses that too.
    let in_check = Part::names_read(&parts).with(&rules.names_outside_parts());
    let mut stays = lent.with(&in_check.without(function.in_body()));
    let reviewed = rules.names_after_call();

    let mut moves = TokenStream::new();
    for name in rules.own_checks.variables().into_iter().rev() {
        // From here on, the name would mean an earlier binding or an argument that it shadows.
        if stays.insert(names::plain(name)) && !reviewed.has(name) {
            moves.put(quote!(#private::consume(#name);));
        }
    }
    for param in function.params.iter().rev() {
        let cfg = &param.cfg;
        let is_needed_after =
            param.variable().is_some() && param.is_mutable_reference() && param.is_among(&reviewed);
        let reborrow = is_needed_after.then(|| quote!(&mut *));
        for name in param.variables.iter().rev().filter(|name| !stays.has(name)) {
            moves.put(quote!(#cfg #private::consume(#reborrow #name);));
        }
    }
    quote!(if false { #moves return #private::rejected(); })
}

//! `require`, `ensure` and `retain`.
//!
//! Each method's conditions are compiled once, into hidden functions beside the trait. A subtrait's
//! proxy calls those, so a name in a condition never comes to mean something in another module.

use std::collections::HashSet;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Type, parse_quote};

use super::context::Context;
use super::{call, refusal};
use crate::args::{Condition, ConditionKind};
use crate::model::{Method, Param, Receiver};
use crate::tokens::{self, generated_at, local};
use crate::types::{self, Params};

/// The hidden functions for one method.
pub fn hooks(cx: &Context, method: &Method) -> TokenStream {
    if cx.rejected.contains(method) {
        return TokenStream::new();
    }
    let require = method
        .rules
        .of_kind(ConditionKind::Require)
        .next()
        .map(|_| require_hook(cx, method));
    let review = method
        .rules
        .reviews_result()
        .then(|| review_hook(cx, method));
    quote!(#require #review)
}

/// Statements that fold the `require` conditions into the variable `decision`.
pub fn require(cx: &Context, method: &Method, this: &TokenStream) -> Option<TokenStream> {
    method.rules.of_kind(ConditionKind::Require).next()?;
    let private = &cx.private;
    let [descriptor, decision] = ["method", "decision"].map(local);
    let lent = used_by(method, method.rules.of_kind(ConditionKind::Require));
    let (cfgs, names): (Vec<_>, Vec<_>) = lent.iter().map(|p| (&p.cfg, &p.local)).unzip();
    let hook = hook_call(cx, method, "require");
    let target = call::target_of(cx, this, Receiver::Ref);
    Some(quote! {
        #(#cfgs let mut #names = #private::Lent::new(#names);)*
        let #decision = #decision.require(#descriptor, || #hook(&#this.guard, #target, #(#cfgs &mut #names),*));
        #(#cfgs let #names = #names.into_inner();)*
    })
}

/// Statements that copy the arguments needed after the call, and an expression that reviews the
/// variable `output`.
pub fn review(cx: &Context, method: &Method) -> (TokenStream, TokenStream) {
    let private = &cx.private;
    let [review, output, find, guard, value, error] =
        ["review", "output", "find", "guard", "value", "error"].map(local);
    let mut copies = TokenStream::new();
    let mut copy = |param: &Param, purpose: &str| {
        let Param {
            cfg,
            local: original,
            pattern,
            ..
        } = param;
        let name = format_ident!("{}_{}", original, purpose);
        let span = generated_at(pattern.span());
        let private = tokens::relocated(private, span);
        let mut original = original.clone();
        original.set_span(original.span().located_at(span));
        copies.extend(quote_spanned!(span=> #cfg let #name = #private::Keep::copy(&#original);));
        name
    };
    let arguments: Vec<_> = used_by(method, method.rules.on_result())
        .into_iter()
        .map(|param| {
            let (cfg, name) = (&param.cfg, copy(param, "review"));
            quote!(#cfg #name)
        })
        .collect();
    let spare = refusal::arguments(method)
        .into_iter()
        .map(|param| (param, copy(param, "deny")));
    let refused = refusal::ready(cx, method, spare);
    let (hook, wrapped) = (hook_call(cx, method, "review"), is_wrapped(cx, method));
    let reviewed = quote! {
        #private::review::<#wrapped, _, _>(#output, move |mut #output, #find| {
            match #review.finish(|#guard| match #find(&mut #output) {
                ::core::option::Option::Some(#value) => #hook(#guard, #value, #(#arguments),*),
                ::core::option::Option::None => true,
            }) {
                ::core::result::Result::Ok(()) => #output,
                ::core::result::Result::Err(#error) => #refused,
            }
        })
    };
    (copies, reviewed)
}

fn used_by<'m>(
    method: &'m Method,
    conditions: impl Iterator<Item = &'m Condition>,
) -> Vec<&'m Param> {
    let mut names = HashSet::new();
    for Condition { closure, .. } in conditions {
        names.extend(&tokens::variables(&closure.body) - &tokens::variables(&closure.inputs));
    }
    method.params_named(&names)
}

fn hook_name(method: &Method, stage: &str) -> Ident {
    format_ident!("__{}_{}", stage, method.index)
}

fn hook_call(cx: &Context, method: &Method, stage: &str) -> TokenStream {
    let (rules, name, target) = (cx.rules(), hook_name(method, stage), cx.target());
    let (on_trait, on_method) = (
        &cx.params.names,
        Params::of(&method.signature.generics).names,
    );
    let guard = cx.secured.args.guard.is_none().then(|| quote!(_));
    quote!(#rules.#name::<#(#on_trait,)* #(#on_method,)* #target, #guard>)
}

/// A hidden function with the trait's and the method's generics, in which `Self` is a parameter.
fn hook(
    cx: &Context,
    method: &Method,
    stage: &str,
    inputs: &TokenStream,
    body: &TokenStream,
) -> TokenStream {
    let Context {
        krate,
        g,
        x,
        params: on_trait,
        ..
    } = cx;
    let Method {
        cfg,
        lints,
        signature,
        ..
    } = method;
    let (name, bound, caller) = (hook_name(method, stage), cx.bound(), local("caller"));
    let on_method = Params::of(&signature.generics);
    let lifetimes = on_trait.lifetimes.iter().chain(&on_method.lifetimes);
    let declared = on_trait.declared.iter().chain(&on_method.declared);
    let predicates = on_trait.predicates.iter().chain(&on_method.predicates);
    let (guard_param, guard) = match cx.fixed_guard {
        Some(guard) => (None, guard.to_token_stream()),
        None => (Some(quote!(#g: #krate::Guard)), g.to_token_stream()),
    };
    let by_value = method.carrier.proxies() > 0
        || method
            .proxy_params()
            .any(|(_, arg)| arg.form == Receiver::Value);
    let relaxed = (!by_value).then(|| quote!(+ ?::core::marker::Sized));
    let function = quote! {
        #cfg
        #lints
        #[doc(hidden)]
        #[inline]
        #[allow(unused_variables, unused_mut)]
        pub fn #name<#(#lifetimes,)* #(#declared,)* #x: #bound #relaxed, #guard_param>(
            self,
            #caller: &#guard,
            #inputs
        ) -> ::core::primitive::bool
        where #(#predicates,)*
        {
            #body
        }
    };
    tokens::self_as(function, x)
}

/// `holds(caller, subject, condition)`
fn evaluate(cx: &Context, condition: &Condition, subject: &TokenStream) -> TokenStream {
    let mut closure = condition.closure.clone();
    closure.capture = None;
    if closure.inputs.len() == 1 {
        closure.inputs.push(parse_quote!(_));
    }
    let span = generated_at(condition.span);
    let (private, caller) = (tokens::relocated(&cx.private, span), local("caller"));
    quote_spanned!(span=> #private::holds(#caller, #subject, #closure))
}

fn require_hook(cx: &Context, method: &Method) -> TokenStream {
    let Context { private, x, .. } = cx;
    let [target, verdict] = ["target", "verdict"].map(local);
    let conditions = || method.rules.of_kind(ConditionKind::Require);
    let mut inputs = quote!(#target: &#x,);
    let (mut take, mut give_back) = (TokenStream::new(), TokenStream::new());
    for param in used_by(method, conditions()) {
        let Param {
            cfg,
            local: slot,
            ty,
            pattern,
            ..
        } = param;
        inputs.extend(quote!(#cfg #slot: &mut #private::Lent<#ty>,));
        if let Some(name) = param.variable() {
            take.extend(quote!(#cfg let #name = #slot.take();));
            give_back.extend(quote!(#cfg #slot.put(#name);));
        } else {
            take.extend(quote!(#cfg let #pattern = #private::Keep::copy(#slot.peek());));
        }
    }
    let verdicts = conditions().map(|condition| evaluate(cx, condition, &quote!(#target)));
    let body = quote!(#take let #verdict = #(#verdicts)&&*; #give_back #verdict);
    hook(cx, method, "require", &inputs, &body)
}

fn review_hook(cx: &Context, method: &Method) -> TokenStream {
    let [value, item] = ["value", "item"].map(local);
    let value_type = value_type(cx, method);
    let mut inputs = quote!(#value: &mut #value_type,);
    let mut body = TokenStream::new();
    for Param {
        cfg,
        local,
        ty,
        pattern,
        ..
    } in used_by(method, method.rules.on_result())
    {
        inputs.extend(quote!(#cfg #local: #ty,));
        body.extend(quote!(#cfg let #pattern = #local;));
    }
    for condition in method.rules.of_kind(ConditionKind::Retain) {
        let span = generated_at(condition.span);
        let (private, keep) = (
            tokens::relocated(&cx.private, span),
            evaluate(cx, condition, &quote!(#item)),
        );
        let mut collection = value.clone();
        collection.set_span(value.span().located_at(span));
        body.extend(quote_spanned!(span=> #private::Retain::retain(#collection, |#item| #keep);));
    }
    let ensured = method.rules.of_kind(ConditionKind::Ensure);
    let verdicts = ensured.map(|condition| evaluate(cx, condition, &quote!(&*#value)));
    body.extend(quote!(#(#verdicts &&)* true));
    hook(cx, method, "review", &inputs, &body)
}

/// The type of what `ensure` and `retain` look at.
fn value_type(cx: &Context, method: &Method) -> TokenStream {
    let (private, ready) = (&cx.private, &method.output.ready);
    if !types::is_opaque(ready) {
        let wrapped = is_wrapped(cx, method);
        return quote!(<#ready as #private::Outcome<#wrapped>>::Value);
    }
    // `impl Trait` cannot stand in a projection.
    let mut value: &Type = types::inside(ready, "Poll").unwrap_or(ready);
    if !method.output.is_plain_data() {
        value = types::named(value).1.first().unwrap_or(&value);
    }
    quote!((#value))
}

/// A constant: whether the value is inside the return type (`Ok`, `Some`) or is the whole of it.
fn is_wrapped(cx: &Context, method: &Method) -> TokenStream {
    let (private, output) = (&cx.private, &method.output);
    let ready = &output.ready;
    if method.rules.on_deny.is_none() || output.is_well_known() {
        return (!output.is_plain_data()).to_token_stream();
    }
    let generic = tokens::contains(ready, &["Self", "impl"])
        || types::mentions_type_param(ready, &cx.secured.item.generics)
        || types::mentions_type_param(ready, &method.signature.generics);
    if generic {
        // A constant cannot ask about a generic type. `Name<_>` is taken for a wrapper.
        return (!types::named(ready).1.is_empty()).to_token_stream();
    }
    let ready = tokens::rewrite(ready, &|word| word.is_lifetime().then(|| quote!(static)));
    quote!({
        use #private::Unwrapped as _;
        <#private::Probe<#ready>>::WRAPPED
    })
}

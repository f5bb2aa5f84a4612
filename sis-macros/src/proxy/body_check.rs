//! Has the compiler reject a provided body that does more with `self` than its own check covers.
//!
//! Such a body runs on the target, where nothing is guarded, so an open `fn tidy(&self) { sweep(self) }`
//! could give any method to anyone. So the body is compiled a second time, for a `Self` that does not
//! implement the trait, but a stand-in whose uncovered methods have a bound that nothing meets. A
//! guarded call then fails wherever it hides, and so does handing `self` on as the trait.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{Block, FnArg, ReturnType, Signature, TraitItem, WherePredicate, parse_quote};

use super::context::Context;
use crate::model::Method;
use crate::tokens::{self, Word};
use crate::{exprs, types, validate};

// Input:  trait Disk { fn wipe(&self); fn tidy(&self) { sweep(self) } }
// Output: trait __StandIn<X: Disk> { fn wipe(&self) where Self: Covered; fn tidy(&self); }
//         trait __Copy<X: Disk> { fn __copy(&self); }
//         impl<X: Disk, S: __StandIn<X>> __Copy<X> for S { fn __copy(&self) { sweep(self) } }
pub fn check(cx: &Context) -> TokenStream {
    if !cx.secured.guards_any && cx.secured.supertraits.is_empty() {
        return TokenStream::new();
    }
    let mut by_cover = BTreeMap::<_, Vec<_>>::new();
    for method in cx.accepted().filter(|_| !cx.secured.args.incomplete) {
        by_cover
            .entry(method.cover())
            .or_default()
            .extend(method.body_to_check().map(|body| (method, body)));
    }
    let group = |bodies: &Vec<(&Method, &Block)>| {
        let stand_in = stand_in(cx, bodies.first()?.0);
        let copies = bodies.iter().map(|(method, body)| {
            let variant = &method.variant;
            let plain = validate::calls_only_what_it_covers(cx.secured, method, body);
            let error = plain.err().map(syn::Error::into_compile_error);
            error
                .map(|error| quote!(#variant #error))
                .or_else(|| copy(cx, method, body))
        });
        Some(quote!(const _: () = { #stand_in #(#copies)* };))
    };
    by_cover.values().filter_map(group).collect()
}

/// The real trait stays within reach through the type parameter `X`, for its associated types and
/// constants and those of its supertraits. No value of that type comes from `self`.
fn declare_trait(
    cx: &Context,
    name: &TokenStream,
    supertraits: &TokenStream,
    items: &TokenStream,
) -> TokenStream {
    let (parameters, predicates) = generics(cx);
    let async_trait = cx.secured.async_trait();
    tokens::as_generated(
        quote!(#async_trait trait #name<#parameters>: #supertraits where #predicates { #items }),
        None,
    )
}

fn generics(cx: &Context) -> (TokenStream, TokenStream) {
    let Context { x, params, .. } = cx;
    let declaration = params.declaration();
    let predicates = &params.predicates;
    let bound = cx.bound();
    (
        quote!(#declaration #x: #bound + 'static,),
        tokens::self_as(quote!(#(#predicates,)*), x),
    )
}

fn stand_in(cx: &Context, caller: &Method) -> TokenStream {
    let Context {
        secured,
        private,
        x,
        ..
    } = cx;
    let declare = |callee: &Method| {
        let mut signature = declaration(cx, &callee.signature);
        if callee.obstacle.is_some() {
            // Its types may ask more of `Self` than the stand-in has.
            let typed = signature
                .inputs
                .iter()
                .filter(|input| matches!(input, FnArg::Typed(_)));
            let typed = tokens::self_as(quote!(#(#typed),*), x);
            let receiver = signature.receiver().into_iter();
            let (generics, _, clause) = signature.generics.split_for_impl();
            let Signature {
                asyncness,
                safety,
                ident,
                output,
                ..
            } = &signature;
            let [generics, output, clause] = [quote!(#generics), quote!(#output), quote!(#clause)]
                .map(|part| tokens::self_as(part, x));
            signature = parse_quote!(#asyncness #safety fn #ident #generics(#(#receiver,)* #typed) #output #clause);
        }
        // On the target, the trait's own `dyn` has no guard either.
        if let (ReturnType::Type(_, ty), false) =
            (&mut signature.output, callee.carrier.objects().is_empty())
        {
            let own = secured.item.ident.to_string();
            let is_own = |part: &syn::Type| matches!(part, syn::Type::TraitObject(object) if types::has_bound(&object.bounds, &[&own]));
            **ty = types::replaced(ty, |part| is_own(part).then(|| quote!(Self)));
        }
        if !caller.covers(callee) && !cx.rejected.contains(callee) {
            signature
                .generics
                .make_where_clause()
                .predicates
                .push(parse_quote!(Self: #private::Covered));
        }
        let cfg = &callee.cfg;
        let lints = &callee.lints;
        let signature = project(cx, &signature, &quote!(Self));
        quote!(#cfg #lints #signature;)
    };
    // None of these gives a way to a guarded method, and the real body is held to those that it has.
    let lacks = |name: &str| secured.methods.iter().all(|method| method.name != name);
    let clone = (lacks("clone") && lacks("clone_from")).then(|| quote!(+ ::core::clone::Clone));
    let debug = lacks("fmt").then(|| quote!(+ ::core::fmt::Debug));
    let copy =
        types::has_bound(&secured.supertraits, &["Copy"]).then(|| quote!(+ ::core::marker::Copy));
    let supertraits = quote!(::core::marker::Sized + ::core::marker::Send + ::core::marker::Sync + 'static #clone #debug #copy);
    declare_trait(
        cx,
        &quote!(__StandIn),
        &supertraits,
        &secured.methods.iter().map(declare).collect(),
    )
}

fn copy(cx: &Context, method: &Method, body: &Block) -> Option<TokenStream> {
    let Context { secured, x, .. } = cx;
    let TraitItem::Fn(written) = &secured.item.items[method.position] else {
        return None;
    };
    let mut signature = bounding(x, &written.sig);
    signature.ident = Ident::new("__copy", tokens::generated_at(signature.ident.span()));
    // Lints on the function as a whole have been given for the original.
    signature.fn_token.span = tokens::generated_at(signature.fn_token.span);
    // The compiler's message says that this type lacks the trait or the method, and so gives the fix.
    let this = format_ident!(
        "{}_needs_runs_on_proxy_or_target",
        method.name,
        span = Span::call_site()
    );
    // The items in the body have a `Self` of their own. Nothing calls the copy, so they look unused.
    let own_self = Ident::new("__OwnSelf", Span::call_site());
    let hidden = exprs::with_items(body, |item| {
        tokens::as_generated(tokens::self_as(item, &own_self), None)
    });
    let mut function = project(cx, quote!(#signature #hidden), &quote!(#this));
    if let Some(place) = single_place(cx, method, body) {
        function = tokens::as_generated(function, Some(place));
    }
    let (parameters, predicates) = generics(cx);
    let arguments = cx.params.arguments();
    let stand_in = quote!(__StandIn<#arguments #x>);
    let cfg = &method.cfg;
    let lints = &method.lints;
    let declared = project(cx, declaration(cx, &signature), &quote!(Self));
    let copy_trait = declare_trait(cx, &quote!(__Copy), &stand_in, &quote!(#lints #declared;));
    let async_trait = secured.async_trait();
    Some(quote! {
        #cfg
        const _: () = {
            #copy_trait
            #async_trait
            impl<#parameters #this: #stand_in> __Copy<#arguments #x> for #this where #predicates { #lints #function }
        };
    })
}

/// The compiler reports one unmet bound once for each place. So if several tokens could be at
/// fault, the whole copy is shown at the first.
fn single_place(cx: &Context, caller: &Method, body: &Block) -> Option<Span> {
    let mut suspects = Vec::new();
    tokens::find(body, |word: Word| {
        let is_whole_self = word.ident == "self"
            && word.may_be_variable()
            && !tokens::is_punct(word.after.first(), '.');
        let is_uncovered = || {
            cx.secured
                .methods
                .iter()
                .any(|callee| callee.name == word.name() && !caller.covers(callee))
        };
        let is_suspect = is_whole_self && !tokens::is_word(word.back(2), "__self")
            || !word.may_be_variable() && is_uncovered();
        suspects.extend(is_suspect.then(|| word.ident.span()));
        false
    });
    suspects.first().copied().filter(|_| suspects.len() > 1)
}

/// The signature, with each `where Self: ..` on `x`.
fn bounding(x: &Ident, signature: &Signature) -> Signature {
    let mut signature = signature.clone();
    for predicate in signature
        .generics
        .where_clause
        .iter_mut()
        .flat_map(|clause| &mut clause.predicates)
    {
        if let WherePredicate::Type(predicate) = predicate {
            predicate.bounded_ty = syn::Type::Verbatim(tokens::self_as(&predicate.bounded_ty, x));
        }
    }
    signature
}

/// The signature as one without a body must be.
fn declaration(cx: &Context, signature: &Signature) -> Signature {
    let mut signature = bounding(&cx.x, signature);
    for input in &mut signature.inputs {
        match input {
            FnArg::Typed(typed) => *typed.pat = parse_quote!(_),
            FnArg::Receiver(receiver) => receiver.mutability = None,
        }
    }
    signature
}

/// Takes `Self::Item` and `Self::CONSTANT` from `X`, and `Trait::method(self)` from the stand-in.
/// `this` is what `use<..>` calls `Self` here.
fn project(cx: &Context, code: impl ToTokens, this: &TokenStream) -> TokenStream {
    let x = &cx.x;
    let arguments = cx.params.arguments();
    tokens::rewrite(code, &|word| {
        let is_qualified = tokens::is_word(word.after.first(), "as")
            || tokens::is_word(word.back(1), "as") && tokens::is_word(word.back(2), "Self");
        let end = word.after.windows(2).position(|pair| {
            tokens::is_punct(pair.first(), '>') && tokens::is_punct(pair.last(), ':')
        });
        let member = if word.starts_path() {
            Some(2)
        } else {
            end.filter(|_| is_qualified).map(|end| end + 3)
        };
        let is_capitalized = member
            .and_then(|index| word.after.get(index))
            .map(|name| name.to_string().starts_with(char::is_uppercase));
        let is_own = *word.ident == cx.secured.item.ident
            && !word.continues_path()
            && is_capitalized == Some(false);
        match word.name().as_str() {
            "__OwnSelf" => Some(Ident::new("Self", word.ident.span()).into_token_stream()),
            "Self" if word.is_captured() => Some(quote!(#this, #x)),
            "Self" if is_capitalized == Some(true) => Some(quote!(#x)),
            _ if is_own && end == Some(0) => Some(quote!(__StandIn<#arguments #x>)),
            _ if is_own && word.starts_path() && tokens::contains(word.after.get(3), &["self"]) => {
                Some(quote!(__StandIn))
            }
            _ => None,
        }
    })
}

//! Has the compiler reject a provided body that does more with `self` than its own check covers.
//!
//! Such a body runs on the target, where nothing is guarded, so an open `fn tidy(&self) { sweep(self) }`
//! could give any method to anyone. So the body is compiled a second time, for a `Self` that does not
//! implement the trait, but a stand-in whose uncovered methods have a bound that nothing meets. A
//! guarded call then fails wherever it hides, and so does handing `self` on as the trait.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{Block, FnArg, Signature, TraitItem, Type, WherePredicate, parse_quote};

use super::context::Context;
use crate::gather::{Gather, Sink};
use crate::model::{Attrs, Function, Method};
use crate::names::Groups;
use crate::tokens::{self, Word};
use crate::walk::{Next, Node, walk};
use crate::{exprs, types, validate};

// Input:  trait Disk { fn wipe(&self); fn tidy(&self) { sweep(self) } }
// Output: trait __StandIn<X: Disk> { fn wipe(&self) where Self: Covered; fn tidy(&self); }
//         trait __Copy<X: Disk> { fn __copy(&self); }
//         impl<X: Disk, S: __StandIn<X>> __Copy<X> for S { fn __copy(&self) { sweep(self) } }
pub fn check(cx: &Context) -> TokenStream {
    let secured = cx.secured;
    if secured.args.incomplete || !secured.guards_any && secured.supertraits.is_empty() {
        return TokenStream::new();
    }
    let mut by_cover = Groups::default();
    for method in cx.accepted() {
        if let Some(body) = method.body_to_check() {
            by_cover.add(format!("{:?}", method.cover()), (method, body));
        }
    }
    let group = |bodies: &Vec<(&Method, &Block)>| {
        let stand_in = stand_in(cx, bodies[0].0);
        let copies: TokenStream = bodies.iter().gather_map(|(method, body)| {
            let cfg = &method.cfg;
            let plain = validate::calls_only_what_it_covers(secured, method, body);
            match plain.map_err(syn::Error::into_compile_error) {
                Ok(()) => copy(cx, method, body),
                Err(error) => Some(quote!(#cfg #error)),
            }
        });
        // Clippy gets no copy: it has seen the original, and an `allow` fails under a `forbid`.
        quote!(const _: () = { #[cfg(not(clippy))] #stand_in #copies };)
    };
    by_cover.all.iter().gather_map(group)
}

/// The real trait stays within reach through the type parameter `X`, for its associated types and
/// constants and those of its supertraits. No value of that type comes from `self`.
fn declare_trait(
    cx: &Context,
    name: &str,
    bounds: &TokenStream,
    items: &TokenStream,
) -> TokenStream {
    let (parameters, predicates) = generics(cx);
    let async_trait = cx.secured.async_trait();
    let name = Ident::new(name, Span::call_site());
    let header = quote!(#async_trait trait #name<#parameters>: #bounds where #predicates);
    tokens::as_generated(&quote!(#header { #items }), None)
}

fn generics(cx: &Context) -> (TokenStream, TokenStream) {
    let Context { x, params, .. } = cx;
    let declaration = params.declaration();

    let bound = &cx.bound;
    let parameters = quote!(#declaration #x: #bound + 'static,);
    (parameters, tokens::self_as(&params.clause(&|_| true), x))
}

fn stand_in(cx: &Context, caller: &Method) -> TokenStream {
    let secured = &cx.secured;
    let Context { x, private, .. } = cx;
    let declare = |callee: &Method| {
        let mut signature = declaration(cx, &callee.signature);
        if callee.obstacle.is_some() {
            // Its types may ask more of `Self` than the stand-in has.
            let receiver = signature.receiver().cloned().map(FnArg::Receiver);
            let on_x = tokens::self_as(&signature, x);
            signature = parse_quote!(#on_x);
            if let Some(receiver) = receiver {
                signature.inputs[0] = receiver;
            }
        }
        // On the target, the trait's own `dyn` has no guard either.
        if !callee.carrier.objects().is_empty() {
            objects_as_self(cx, Node::ReturnType(&mut signature.output));
        }
        if !caller.covers(callee) && !cx.rejected.contains(callee) {
            let predicates = &mut signature.generics.make_where_clause().predicates;
            predicates.push(parse_quote!(Self: #private::Covered));
        }
        let attributes = callee.attributes();
        let signature = project(cx, &signature, &quote!(Self));
        quote!(#attributes #signature;)
    };
    // None of these gives a way to a guarded method, and the real body is held to those that it has.
    let lacks = |name: &str| secured.methods.iter().all(|method| method.name != name);
    let clone = (lacks("clone") && lacks("clone_from")).then(|| quote!(+ ::core::clone::Clone));
    let debug = lacks("fmt").then(|| quote!(+ ::core::fmt::Debug));
    let has = |name| types::has_bound(&secured.supertraits, &[name]);
    let copy = has("Copy").then(|| quote!(+ ::core::marker::Copy));
    // Beside guarded methods, a proxy's own `Display` may hold something back.
    let display = (has("Display") && !secured.guards_any).then(|| quote!(+ ::core::fmt::Display));
    let supertraits = quote!(::core::marker::Sized + ::core::marker::Send + ::core::marker::Sync + ::core::marker::Unpin #clone #debug #copy #display);
    let mut items: TokenStream = secured.methods.iter().gather_map(declare);
    for item in secured.associated_types() {
        items.put(child(cx, item));
    }
    declare_trait(cx, "__StandIn", &supertraits, &items)
}

/// `type Child: Disk` as `type Child: __StandIn`, since a child has no guard on the target either.
fn child(cx: &Context, item: &syn::TraitItemType) -> Option<TokenStream> {
    let Context { secured, x, .. } = cx;
    let name = Some(&item.ident).filter(|name| secured.leads_to_guarded(name))?;
    let cfg = Attrs::parse(&item.attrs).cfg;
    let generics = &item.generics;
    let arguments = cx.params.arguments();
    let is_kin = |bound: &_| secured.is_kin(&types::bound_name(bound));
    let is_own = secured.bounds_of(name).iter().any(is_kin);
    let own = is_own.then(|| quote!(__StandIn<#arguments #x>));
    let names_kin = |word: Word| secured.is_kin(&word.ident.to_string());
    let others = item.bounds.iter().filter(|b| !tokens::has(b, &names_kin));
    let clause = &generics.where_clause;
    let declared = quote!(#cfg type #name #generics: #(#others +)* #own #clause;);
    Some(project(cx, &declared, &quote!(Self)))
}

/// Replaces each `dyn` of this trait with `Self`.
fn objects_as_self(cx: &Context, node: Node) {
    let own = cx.secured.item.ident.to_string();
    walk(node, &mut |node| {
        if let Node::Type(ty) = node {
            if matches!(ty, Type::TraitObject(object) if types::has_bound(&object.bounds, &[&own]))
            {
                **ty = parse_quote!(Self);
            }
        }
        Next::Descend
    });
}

fn copy(cx: &Context, method: &Method, body: &Block) -> Option<TokenStream> {
    let secured = &cx.secured;
    let Context { x, private, .. } = cx;
    let TraitItem::Fn(written) = &secured.item.items[method.position] else {
        return None;
    };
    let mut signature = bounding(x, &written.sig);
    signature.ident = Ident::new("__copy", tokens::generated_at(signature.ident.span()));
    // The compiler's message says that this type lacks the trait or the method, and so gives the fix.
    let this = format_ident!("{}_needs_runs_on_proxy_or_target", method.name);
    // The items in the body have a `Self` of their own. Nothing calls the copy, so they look unused.
    let own_self = Ident::new("__OwnSelf", Span::call_site());
    let mut hidden = exprs::with_items(body, &|item| {
        tokens::as_generated(&tokens::self_as(item, &own_self), None)
    });
    // An object that comes from the stand-in may be passed on, since the proxy wraps it.
    let gives_objects = |method: &Method| !method.carrier.objects().is_empty();
    let called = tokens::words(body, &|word| !word.may_be_variable());
    if (secured.methods.iter()).any(|m| gives_objects(m) && called.contains(&m.name)) {
        objects_as_self(cx, Node::Block(&mut hidden));
        if gives_objects(method) {
            objects_as_self(cx, Node::ReturnType(&mut signature.output));
        }
    }
    let mut function = project(cx, &quote!(#signature #hidden), &quote!(#this));
    if let Some(place) = single_place(cx, method, body) {
        // An `await` would be a place of its own.
        let call = |word: Word| (word.ident == "await").then(|| quote!(__awaited()));
        function = tokens::as_generated(&tokens::rewrite(&function, &call), Some(place));
    }
    let (parameters, predicates) = generics(cx);
    let arguments = cx.params.arguments();
    let stand_in = quote!(__StandIn<#arguments #x>);
    let Function { cfg, lints, .. } = &method.function;
    let declared = project(cx, &declaration(cx, &signature), &quote!(Self));
    let copy_trait = declare_trait(cx, "__Copy", &stand_in, &quote!(#lints #declared;));
    let async_trait = secured.async_trait();
    // A `'static` target can become a `dyn Any`, and be downcast.
    let lifetime = (!tokens::contains(written, &["Any"])).then(|| quote!(+ 'static));
    Some(quote! {
        #cfg
        #[cfg(not(clippy))]
        const _: () = {
            use #private::Awaited as _;
            #copy_trait
            #async_trait
            impl<#parameters #this: #stand_in #lifetime> __Copy<#arguments #x> for #this where #predicates { #lints #function }
        };
    })
}

/// The compiler reports one unmet bound once for each place. So if several tokens could be at
/// fault, the whole copy is shown at the first.
fn single_place(cx: &Context, caller: &Method, body: &Block) -> Option<Span> {
    let mut suspects = Vec::new();
    tokens::for_each_word(body, &mut |word| {
        let is_whole_self = (word.ident == "self"
            || word.ident == "__self" && !tokens::is_punct(word.after.first(), '='))
            && word.may_be_variable()
            && !tokens::is_punct(word.after.first(), '.');
        let is_uncovered = |callee: &Method| callee.name == word.name() && !caller.covers(callee);
        let is_suspect = is_whole_self && !tokens::is_word(word.back(2), "__self")
            || !word.may_be_variable() && cx.secured.methods.iter().any(is_uncovered);
        suspects.put_all(is_suspect.then(|| word.ident.span()));
    });
    // An awaited call is reported at its argument, at its result and at the `await`.
    let is_several = suspects.len() > 1 || tokens::contains(body, &["await"]);
    suspects.first().copied().filter(|_| is_several)
}

/// The signature, with each `where Self: ..` on `x`.
fn bounding(x: &Ident, signature: &Signature) -> Signature {
    let mut signature = signature.clone();
    for predicate in &mut signature.generics.make_where_clause().predicates {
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
fn project(cx: &Context, code: &dyn ToTokens, this: &TokenStream) -> TokenStream {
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
        let member = member.and_then(|index| word.after.get(index));
        let is_real = member.map(|name| {
            name.to_string().starts_with(char::is_uppercase)
                && !matches!(name, TokenTree::Ident(name) if cx.secured.leads_to_guarded(name))
        });
        let is_own = *word.ident == cx.secured.item.ident
            && !word.continues_path()
            && is_real == Some(false);
        match word.name().as_str() {
            "__OwnSelf" => Some(Ident::new("Self", word.ident.span()).into_token_stream()),
            "Self" if word.is_captured() => Some(quote!(#this, #x)),
            "Self" if is_real == Some(true) => Some(quote!(#x)),
            _ if is_own && end == Some(0) => Some(quote!(__StandIn<#arguments #x>)),
            _ if is_own
                && word.starts_path()
                && tokens::contains(&word.after.get(3), &["self"]) =>
            {
                Some(quote!(__StandIn))
            }
            _ => None,
        }
    })
}

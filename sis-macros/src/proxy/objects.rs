//! The trait's own `dyn` in a result, which would let its holder past the guard.

use std::ptr;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Lifetime, Type, TypeParam};

use super::context::Context;
use super::{error_type, return_facts};
use crate::gather::{Gather, Sink};
use crate::locals::{NEW_GUARD, VALUE};
use crate::model::{Function, Method, Threads};
use crate::names::Names;
use crate::{tokens, types};

/// What `guard` and the types in an object need, for a proxy over that object to have the trait.
pub fn predicates(cx: &Context, method: &Method, guard: &TokenStream) -> Vec<TokenStream> {
    let secured = cx.secured;
    let private = &cx.private;
    let threads = quote!(::core::marker::Send + ::core::marker::Sync);
    let mut predicates = vec![quote!(#guard: ::core::clone::Clone + 'static)];
    let mut is_sent = secured.has_foreign_supertraits()
        || types::has_bound(&secured.supertraits, &["Send", "Sync"]);
    for other in cx.accepted() {
        let may_be_future = return_facts::may_hold_guard_in_alias(other);
        let is_always = other.cfg.is_always();
        let [_, sent] = return_facts::future_and_sent(cx, other);
        if may_be_future && is_always {
            predicates.push(quote!(<#sent as #private::When>::Then<#guard>: #threads));
        }
        is_sent |= may_be_future && !is_always
            || other.output.threads == Threads::Send
            || tokens::contains(&other.output.whole, &["Send", "Sync"]);
    }
    predicates.put_all((is_sent && cx.fixed_guard.is_none()).then(|| quote!(#guard: #threads)));
    let objects: TokenStream = method.carrier.objects().iter().gather();
    let held = tokens::words(&objects, &|_| true);
    for TypeParam { ident, .. } in secured.item.generics.type_params() {
        predicates.put_all(held.has(ident).then(|| quote!(#ident: 'static)));
    }
    predicates.put_all(held.contains("Self").then(|| quote!(Self: 'static)));
    predicates
}

fn hook_name(method: &Method, object: &Type) -> Ident {
    let objects = method.carrier.objects();
    let position = objects.iter().position(|other| ptr::eq(*other, object));
    format_ident!("__guard_{}_{}", method.index, position.unwrap_or_default())
}

/// The function that puts an `object` behind a guard.
pub fn wrapper(cx: &Context, method: &Method, object: &Type) -> TokenStream {
    let rules = &cx.rules;
    let name = hook_name(method, object);
    let names = &cx.params.names;
    let target = &cx.target;
    let inferred = cx.secured.args.guard.is_none().then(|| quote!(_));
    quote!(<#rules>::#name::<#names #target, #inferred>)
}

/// The functions that [`wrapper`] names. They are beside the trait, where its proxy can be named.
pub fn define(cx: &Context, method: &Method, hooks: &mut TokenStream) {
    let Context { proxy, private, .. } = cx;
    let Context { x, params, .. } = cx;
    for object in method.carrier.objects() {
        let name = hook_name(method, object);
        let pointer = format_ident!("{}", types::name(object));
        let ty = types::with_lifetimes(object, &mut |lifetime| {
            if lifetime.ident != "static" {
                *lifetime = Lifetime::new("'__object", lifetime.span());
            }
        });
        // The compiler shows this name if a proxy over that pointer does not implement the trait.
        let g = format_ident!("or_{}_needs_unguarded_result", method.name, span = x.span());
        let (guard_type, g) = cx.guard_or(&g);
        let body = quote_spanned!(tokens::generated_at(object.span())=> #private::#pointer::new(#proxy::over(#VALUE, #NEW_GUARD)));
        let declaration = params.declaration();
        let predicates = params.clause(&|_| true);
        let attributes = method.attributes();
        let bound = &cx.bound;
        let needed = self::predicates(cx, method, &guard_type);
        let errors = error_type::that_take_a_refusal(cx);
        let function = quote! {
            #attributes #[doc(hidden)]
            pub fn #name<'__object, #declaration #x: #bound + ?::core::marker::Sized, #g>(#VALUE: #ty, #NEW_GUARD: #guard_type) -> #ty
            where #predicates #(#needed,)* #errors
            { #body }
        };
        hooks.put(tokens::self_as(&function, x));
    }
}

/// Fails to compile if an alias in a result hides a `dyn` that has guarded methods.
pub fn reject_hidden(cx: &Context) -> TokenStream {
    let secured = cx.secured;
    let private = &cx.private;
    let Context { x, params, .. } = cx;
    let mut seen = Names::default();
    let mut probes = TokenStream::new();
    let must_keep = |method: &&Method| secured.guards_any && method.must_keep_the_guard();
    for method in cx.accepted().into_iter().filter(must_keep) {
        let Function { cfg, lints, .. } = &method.function;
        for ty in unknown_types(method) {
            if !seen.insert(quote!(#cfg #ty).to_string()) {
                continue;
            }
            let (span, private) = tokens::site(private, ty.span());
            let ty =
                types::with_lifetimes(ty, &mut |lifetime| *lifetime = Lifetime::new("'_", span));
            // With the method's own name, the compiler would show both markers by their whole paths.
            let name = format_ident!("result_of_{}", method.name, span = span);
            let innermost = quote_spanned!(span=> #private::Layers::<#ty>::OUTER.peel().peel().peel().peel().peel().object());
            let probe = quote_spanned!(span=> let found = #innermost; { enum #name {} found.reject::<#name>(); });
            probes.put(quote!(#cfg #lints { #probe }));
        }
    }
    if probes.is_empty() {
        return probes;
    }
    let is_extended = |bound: &&_| secured.extends(bound) && !tokens::contains(bound, &["Self"]);
    let extended = secured.supertraits.iter().filter(is_extended);
    let mut bounds: Vec<_> = extended.gather_map(ToTokens::to_token_stream);
    bounds.put_all(bounds.is_empty().then(|| cx.bound.clone()));
    let declaration = params.declaration();
    let arguments = params.arguments();
    let predicates = params.clause_without_self();
    quote!(#(const _: () = {
        trait __Guarded<#declaration> {
            fn reject<Method: #private::KeepsTheGuard>(&self) {}
        }
        impl<#declaration #x: #bounds + ?::core::marker::Sized> __Guarded<#arguments> for #private::Object<#x> where #predicates {}
        fn __probes<#declaration>() where #predicates { #probes }
    };)*)
}

/// The parts of the result whose names tell nothing, and that mean the same outside the method.
fn unknown_types(method: &Method) -> Vec<&Type> {
    let text = |ty: &Type| ty.to_token_stream().to_string();
    let objects = method.carrier.objects().into_iter();
    let wrapped = objects.concat_map(types::type_arguments);
    let ready = &method.output.ready;
    let is_surely_a_type = |ty| {
        let contained = types::parts(ready, &types::is_container);
        contained.iter().any(|one| ptr::eq(*one, ty))
    };
    let is_unknown = |ty: &&Type| {
        let name = types::name(ty);
        let is_known =
            types::is_built_in(&name) || types::is_container(&name) || name == "PermissionError";
        // Among a type's arguments, a constant such as `MAX` parses as a type.
        let may_be_constant = !name.is_empty()
            && !name.contains(char::is_lowercase)
            && types::type_arguments(ty).is_empty();
        let is_named = !name.is_empty()
            || matches!(types::unwrapped(ty), Type::TraitObject(_) | Type::Macro(_));
        is_named
            && !is_known
            && (!may_be_constant || is_surely_a_type(*ty))
            && stands_alone(ty, method)
            && wrapped.iter().all(|own| !text(ty).contains(&text(own)))
    };
    let parts = types::parts(ready, &|_| true);
    parts.into_iter().filter(is_unknown).gather()
}

/// Whether the type can be named without the method's generics and bounds.
fn stands_alone(ty: &Type, method: &Method) -> bool {
    let generics = &method.signature.generics;
    let may_need_a_bound =
        generics.where_clause.is_some() && types::mentions_type_param(ty, &method.outer_generics);
    !may_need_a_bound
        && !types::mentions_type_param(ty, generics)
        && (types::is_simple(ty) || !tokens::contains(ty, &["Self", "impl"]))
}

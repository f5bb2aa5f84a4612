//! Finds the provided methods that hand out `self` with the trait's methods on it.
//!
//! Forwarded, `fn boxed(self) -> Box<dyn Wallet> { Box::new(self) }` would hand out the bare target.
//! So such a body runs against the proxy. That skips a target's override, and so it is done in
//! silence only where the body plainly gives `self`.

use syn::{Block, Type, TypeParamBound, parse_quote};

use super::method::{Method, Route};
use super::self_flow::{self, Flow, Holds};
use super::self_use::Carrier;
use crate::args::RunsOn;
use crate::tokens::{self, Word, bare_self, is_word};
use crate::types;

/// Gives each such method its route. `family` has the names of the trait and its supertraits.
pub fn find(methods: &mut [Method], family: &[String], supertraits: &[TypeParamBound]) {
    // One method may pass on what another gives, so each new route can lead to more.
    while let Some((index, route)) = methods.iter().find_map(|method| {
        let is_open = match method.route {
            Route::Forwarded => method.body.is_some(),
            Route::IfContainer => method.rules.runs_on.is_some(),
            _ => false,
        };
        let route = is_open.then(|| route(method, methods, family, supertraits))??;
        Some((method.index, route))
    }) {
        methods[index].route = route;
    }
}

/// What stands for the body in the definition that a subtrait reads, and leads to the same route.
pub fn abridged_body(route: Route) -> Block {
    match route {
        Route::GivesSelf | Route::MayGiveSelf => parse_quote!({ __sis_gives_self }),
        Route::UnlessOwnObject => parse_quote!({ self }),
        _ => parse_quote!({}),
    }
}

fn route(
    method: &Method,
    all: &[Method],
    family: &[String],
    supertraits: &[TypeParamBound],
) -> Option<Route> {
    if let Some((_, runs_on)) = method.rules.runs_on {
        return (runs_on == RunsOn::Proxy).then_some(Route::GivesSelf);
    }
    if tokens::contains(&method.body, &["__sis_gives_self"]) {
        return Some(Route::GivesSelf);
    }
    let own_result = |name: &str| {
        let callee = all.iter().find(|other| other.signature.ident == name);
        callee.map(|callee| result_of(callee, family))
    };
    let flow = self_flow::of(method.body.as_ref()?, &own_result);
    if flow.is_passed && lends_object(method, family) {
        return Some(Route::GivesSelf);
    }
    let ready = &method.output.ready;
    let is_sized = types::has_bound(supertraits, &["Sized", "Clone", "Copy", "Default"])
        || may_be_sized(method);
    let can_hold = can_hold_self(method, &flow, family, supertraits);
    if names_object(ready, family) {
        let is_possible = match flow.result {
            Holds::Nothing => false,
            Holds::Unknown => is_sized || types::is_opaque(ready),
            Holds::PassedOn => can_hold,
            Holds::InStruct | Holds::InPointers => return Some(Route::GivesSelf),
        };
        return is_possible.then_some(Route::MayGiveSelf);
    }
    // An error type does not count.
    let (name, arguments) = types::named(ready);
    let value = arguments
        .first()
        .copied()
        .filter(|_| name.ends_with("Result"))
        .unwrap_or(ready);
    let may_be_alias = |word: Word| !word.is_lifetime() && !types::is_built_in(&word.name());
    if tokens::find(value, may_be_alias).is_none() || !matches!(method.carrier, Carrier::Plain) {
        return None;
    }
    let can_ask = method.outer_generics.params.is_empty() && !method.rules.reviews_result();
    match (flow.result, tokens::contains(value, &["dyn", "impl"])) {
        // It may be a supertrait's supertrait.
        (Holds::InPointers, true) if family.len() > 1 => {
            (!tokens::contains(value, &types::DYN_SUPERTRAITS)).then_some(Route::GivesSelf)
        }
        (Holds::InPointers, false) if can_ask => Some(Route::UnlessOwnObject),
        // A type without `Self` in it holds `self` as some `dyn`, but of which trait?
        (Holds::InPointers | Holds::InStruct, false) => Some(Route::MayGiveSelf),
        (Holds::PassedOn, false) => (is_sized && can_hold).then_some(Route::MayGiveSelf),
        _ => None,
    }
}

fn result_of(callee: &Method, family: &[String]) -> Holds {
    let ready = &callee.output.ready;
    match callee.route {
        Route::GivesSelf if names_object(ready, family) => Holds::InPointers,
        Route::GivesSelf | Route::MayGiveSelf => Holds::InStruct,
        Route::UnlessOwnObject => Holds::InPointers,
        _ if bare_self(ready).is_some() => Holds::InPointers,
        _ => Holds::Nothing,
    }
}

/// A type that does not name `Self` can hold one only for a lifetime of its own, or if `Self` is
/// owned and `'static`.
fn can_hold_self(
    method: &Method,
    flow: &Flow,
    family: &[String],
    supertraits: &[TypeParamBound],
) -> bool {
    let ready = &method.output.ready;
    let borrows = types::lifetimes_in(ready)
        .iter()
        .any(|l| l.ident != "static");
    let bounds = types::self_bounds(&method.signature.generics).chain(supertraits);
    let is_static = tokens::contains(quote::quote!(#(#bounds)*), &["static", "Any"]);
    let may_be_static = is_static || family.len() > 1 || method.foreign_bounds().next().is_some();
    borrows
        || types::is_opaque(ready)
        || may_be_static && (flow.makes_self || !method.receiver.is_borrowed())
}

/// Only a sized `Self` can become a `dyn`.
fn may_be_sized(method: &Method) -> bool {
    method.needs_sized()
        || method.foreign_bounds().next().is_some()
        || !method.receiver.is_borrowed()
}

/// Whether the caller gives a closure that takes the trait's `dyn`, or a place to put one.
fn lends_object(method: &Method, family: &[String]) -> bool {
    let is_object = |word: Word| is_word(word.back(1), "dyn") && family.contains(&word.name());
    let takes_object = |word: Word| {
        ["Fn", "FnMut", "FnOnce", "fn"].contains(&&*word.name())
            && tokens::find(word.after.first(), is_object).is_some()
    };
    let is_place = |ty: &Type| {
        matches!(types::unwrapped(ty), Type::Reference(place)
            if place.mutability.is_some()
                && types::named(&place.elem).1.iter().any(|ty| names_object(ty, family)))
    };
    tokens::find(&method.signature, takes_object).is_some()
        || method.params.iter().any(|param| is_place(&param.ty))
}

/// Whether the type has `dyn Trait` or `impl Trait` in it, for a trait of `family`.
fn names_object(ty: &Type, family: &[String]) -> bool {
    !types::objects_of(ty, family).is_empty()
}

//! Finds the provided methods that hand out `self` with the trait's methods on it.
//!
//! Forwarded, `fn boxed(self) -> Box<dyn Wallet> { Box::new(self) }` would hand out the bare target.
//! So such a body runs against the proxy. That skips a target's override, and so it is done in
//! silence only where the body plainly gives `self`.

use std::collections::HashSet;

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
    let mut flow = self_flow::of(method, &own_result);
    // With no supertrait, an unknown method that consumes `self` is an extension trait's.
    let is_extension = flow.result == Holds::Unknown && family.len() == 1;
    if (is_extension || flow.is_passed_to_error) && !method.receiver.is_borrowed() {
        flow.result = flow.result.max(Holds::PassedOn);
    }
    let can_store = may_store_self(method, &flow, family, supertraits);
    by_result(method, &flow, family, supertraits, can_store)
        .or_else(|| by_argument(method, &flow, family, can_store))
}

/// The route if `self` may leave through an argument: a closure, a `&mut` place or a channel.
fn by_argument(method: &Method, flow: &Flow, family: &[String], can_store: bool) -> Option<Route> {
    // A string or a number cannot take it.
    let can_take = |names: &HashSet<String>| {
        let params = method.params_named(names);
        params
            .iter()
            .any(|param| tokens::find(&param.ty, may_be_users_type).is_some())
    };
    let lends = lends_object(method, family);
    if lends && can_take(&flow.given_to) {
        return Some(Route::GivesSelf);
    }
    let is_possible = if lends {
        !flow.given_to.is_empty() || can_take(&flow.passed_with)
    } else {
        can_store && may_be_sized(method) && can_take(&flow.given_to)
    };
    is_possible.then_some(Route::MayGiveSelf)
}

fn may_be_users_type(word: Word) -> bool {
    !word.is_lifetime()
        && !word.starts_path()
        && !types::is_built_in(&word.name())
        && word.ident != "mut"
        && word.ident != "Cow"
}

/// The route if `self` may leave in the result.
fn by_result(
    method: &Method,
    flow: &Flow,
    family: &[String],
    supertraits: &[TypeParamBound],
    can_store: bool,
) -> Option<Route> {
    let ready = &method.output.ready;
    let is_sized = types::has_bound(supertraits, &["Sized", "Clone", "Copy", "Default"])
        || may_be_sized(method);
    // A type that does not name `Self` can otherwise hold one only for a lifetime of its own.
    let can_hold = can_store
        || types::is_opaque(ready)
        || types::lifetimes_in(ready)
            .iter()
            .any(|l| l.ident != "static");
    if names_object(ready, family) {
        let is_possible = match flow.result {
            Holds::Nothing => false,
            Holds::Unknown => is_sized || types::is_opaque(ready),
            Holds::PassedOn => can_hold,
            Holds::InStruct | Holds::InPointers if can_hold => return Some(Route::GivesSelf),
            Holds::InStruct | Holds::InPointers => true,
        };
        return is_possible.then_some(Route::MayGiveSelf);
    }
    // An error type counts only if `self` is plainly put into it.
    let (name, arguments) = types::named(ready);
    let value = arguments
        .first()
        .copied()
        .filter(|_| name.ends_with("Result") && flow.result != Holds::InStruct)
        .unwrap_or(ready);
    if tokens::find(value, may_be_users_type).is_none() || !matches!(method.carrier, Carrier::Plain)
    {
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

/// Whether the body may own a `Self` that is `'static`, which any type can hold as a `dyn`.
fn may_store_self(
    method: &Method,
    flow: &Flow,
    family: &[String],
    supertraits: &[TypeParamBound],
) -> bool {
    let bounds = types::self_bounds(&method.signature.generics).chain(supertraits);
    let is_static = tokens::contains(quote::quote!(#(#bounds)*), &["static", "Any"]);
    let may_be_static = is_static || family.len() > 1 || method.foreign_bounds().next().is_some();
    may_be_static && (flow.makes_self || !method.receiver.is_borrowed())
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

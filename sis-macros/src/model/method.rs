//! A trait's function, and the way that a proxy takes to its target.

use std::ops::Deref;

use proc_macro2::{Ident, Span};
use syn::spanned::Spanned;
use syn::{Block, TraitBound, Type};

use super::function::{Function, Param};
use super::receiver::Receiver;
use super::self_use::{self, Carrier, SelfArg};
use crate::args::RunsOn;
use crate::gather::{Gather, Sink};
use crate::tokens;
use crate::types::{self, bare_self};

/// Bounds on `Self` that a proxy meets when its target does.
pub const SHARED_WITH_TARGET: [&str; 6] = ["Sized", "Clone", "Send", "Sync", "Unpin", "Debug"];

pub struct Method {
    pub function: Function,
    pub carrier: Carrier,
    /// Why it cannot be handed on to the target. A provided body then runs against the proxy.
    pub obstacle: Option<(Span, &'static str)>,
}

impl Deref for Method {
    type Target = Function;

    fn deref(&self) -> &Function {
        &self.function
    }
}

impl Method {
    /// `guarded_trait` is the trait's name, if one of its objects has methods to guard.
    pub fn new(function: Function, guarded_trait: Option<&Ident>) -> Self {
        let ready = &function.output.ready;
        let objects = guarded_trait.filter(|_| function.rules.unguarded_result.is_none());
        let must_forward = function.body.is_none() || function.rules.runs_on(RunsOn::Target);
        let carrier = Carrier::of(ready, objects).or_else(|| Carrier::of(ready, None));
        let carrier = carrier.filter(|_| must_forward || unknown_in_output(&function).is_empty());
        let obstacle = match &carrier {
            Some(carrier) => obstacle(&function, carrier),
            None => bare_self(ready)
                .map(|span| (span, "a proxy cannot wrap the `Self` that it returns")),
        };
        let is_kept = obstacle.is_some() || function.rules.runs_on(RunsOn::Proxy);
        let carrier = carrier.filter(|_| !is_kept).unwrap_or(Carrier::Plain);
        Self {
            function,
            carrier,
            obstacle,
        }
    }

    /// Whether a proxy runs the provided body with itself as `self`, and so skips any override.
    pub fn keeps_body(&self) -> bool {
        self.body.is_some() && (self.obstacle.is_some() || self.rules.runs_on(RunsOn::Proxy))
    }

    /// Whether it is forwarded, and nobody has allowed its result to shed the guard.
    pub fn must_keep_the_guard(&self) -> bool {
        !self.keeps_body() && self.obstacle.is_none() && self.rules.unguarded_result.is_none()
    }

    /// Its provided body, if that runs on the target and nobody has vouched for it.
    pub fn body_to_check(&self) -> Option<&Block> {
        let is_unsettled = self.obstacle.is_none() && self.rules.runs_on.is_none();
        self.body.as_ref().filter(|_| is_unsettled)
    }

    /// The types around a `Self` in its signature that may be aliases of ones that can be forwarded.
    pub fn unknown_around_self(&self) -> Vec<&Type> {
        let types = self.params.iter().map(|param| &param.ty);
        let mut unknown: Vec<_> = types.concat_map(self_use::unknown_around_self).gather();
        unknown.put_all(unknown_in_output(self));
        unknown
    }

    /// Whether a caller that passed this method's check has passed `callee`'s too. A kept body is
    /// never covered, since on the target its own calls would go unchecked.
    pub fn covers(&self, callee: &Self) -> bool {
        let needs = callee.permission();
        !callee.keeps_body()
            && (needs.is_none() || needs == self.cover() && needs == callee.cover())
    }

    /// Its permission, if that is the whole of its check.
    pub fn cover(&self) -> Option<&str> {
        self.permission().filter(|_| !self.rules.is_conditional())
    }

    /// Whether `dyn Trait` lacks it.
    pub fn needs_sized(&self) -> bool {
        let bounds = types::self_bounds(&self.signature.generics);
        types::has_bound(bounds, &["Sized", "Clone"])
    }

    pub fn foreign_bounds(&self) -> impl Iterator<Item = &TraitBound> {
        foreign_bounds(self)
    }

    pub fn proxy_params(&self) -> impl Iterator<Item = (&Param, SelfArg)> {
        let params = self.params.iter();
        params.filter_map(|param| Some((param, SelfArg::of(&param.ty)?)))
    }

    /// The forms in which the receiver and the `Self` arguments are taken.
    pub fn forms(&self) -> impl Iterator<Item = Receiver> {
        let arguments = self.proxy_params().map(|(_, arg)| arg.form);
        let all = arguments.chain([self.receiver]);
        all.filter(|form| *form != Receiver::None)
    }

    /// Whether it can change or consume its target, or that of a `Self` argument.
    pub fn can_mutate(&self) -> bool {
        self.forms().any(Receiver::can_mutate)
    }
}

/// A type that has to carry a refusal is known to be a `Result` or a future of one.
fn unknown_in_output(function: &Function) -> Vec<&Type> {
    let ready = &function.output.ready;
    let refuses = function.permission().is_some() && function.rules.on_deny.is_none();
    let unknown = self_use::unknown_around_self(ready).into_iter();
    unknown
        .filter(|ty| !refuses || !std::ptr::eq(*ty, ready))
        .gather()
}

/// The traits in `where Self: ..` that a proxy need not share with its target.
fn foreign_bounds(function: &Function) -> impl Iterator<Item = &TraitBound> {
    let bounds = types::trait_bounds(types::self_bounds(&function.signature.generics));
    bounds.filter(|bound| !SHARED_WITH_TARGET.contains(&&*types::last_name(&bound.path)))
}

fn obstacle(function: &Function, carrier: &Carrier) -> Option<(Span, &'static str)> {
    let generics = &function.signature.generics;
    if function.receiver == Receiver::Other {
        let why = "a proxy cannot make that receiver from its target";
        return Some((function.signature.receiver().span(), why));
    }
    let is_proxy = |param: &Param| SelfArg::of(&param.ty).is_some();
    let mut plain = function.params.iter().filter(|param| !is_proxy(param));
    if let Some(span) = plain.find_map(|param| bare_self(&param.ty)) {
        return Some((span, "a proxy cannot unwrap the `Self` in that argument"));
    }
    let mut on_others =
        types::where_predicates(generics).filter(|p| types::bounds_on_self(p).is_none());
    let binds =
        |bound: &&TraitBound| function.body.is_some() || types::mentions_param(bound, generics);
    let bound = generics
        .params
        .iter()
        .find_map(tokens::bare_self)
        .or_else(|| on_others.find_map(tokens::bare_self))
        .or_else(|| foreign_bounds(function).find(binds).map(Spanned::span));
    if let Some(span) = bound {
        let why = "the bound would hold for the proxy, not for its target";
        return Some((span, why));
    }
    let form = carrier.borrowed()?;
    let is_receiver = function.receiver == Receiver::Mut || function.receiver == form;
    let is_other = !is_receiver
        || function.output.is_written_as_future()
        || function.params.iter().any(is_proxy);
    let why = "a proxy cannot guard the object that the returned reference is to";
    is_other.then_some((function.output.span, why))
}

//! A trait's function, and the way that a proxy takes to its target.

use std::ops::Deref;

use proc_macro2::Span;
use syn::TraitBound;
use syn::spanned::Spanned;

use super::function::{Function, Param};
use super::receiver::Receiver;
use super::self_use::{Carrier, SelfArg};
use crate::tokens;
use crate::types::{self, bare_self};

/// Bounds on `Self` that a proxy meets when its target does.
pub const SHARED_WITH_TARGET: [&str; 6] = ["Sized", "Clone", "Send", "Sync", "Unpin", "Debug"];

pub struct Method {
    pub function: Function,
    pub carrier: Carrier,
    /// The traits in `where Self: ..`.
    pub self_bounds: Vec<TraitBound>,
    pub route: Route,
    /// Whether `on_deny` uses something of `self` that may be the proxy struct's own.
    pub on_deny_needs_proxy: bool,
}

#[derive(Clone, Copy)]
pub enum Route {
    Forwarded,
    /// It cannot be handed on to the target, for this reason. A provided body runs against the
    /// proxy instead.
    Obstructed(Span, &'static str),
    /// The provided body gives `self` as one of its own traits, so it runs against the proxy.
    GivesSelf,
    /// Likewise, but only the compiler could know for sure, so the user is asked to settle it.
    MayGiveSelf,
    /// Forwarded if the compiler finds that the return type is a `Result` or the like.
    IfContainer,
    /// Forwarded unless the compiler finds that the return type points to the trait's own `dyn`.
    UnlessOwnObject,
}

impl Deref for Method {
    type Target = Function;

    fn deref(&self) -> &Function {
        &self.function
    }
}

impl Method {
    pub fn all(functions: &[Function]) -> Vec<Self> {
        let new = |function: &Function| {
            let self_bounds = types::trait_bounds(types::self_bounds(&function.signature.generics));
            let mut method = Self {
                function: function.clone(),
                carrier: Carrier::Plain,
                self_bounds: self_bounds.cloned().collect(),
                route: Route::Forwarded,
                on_deny_needs_proxy: false,
            };
            method.route = method.find_carrier().unwrap_or(Route::Forwarded);
            method
        };
        functions.iter().map(new).collect()
    }

    pub fn obstacle(&self) -> Option<(Span, &'static str)> {
        match self.route {
            Route::Obstructed(span, why) => Some((span, why)),
            _ => None,
        }
    }

    pub fn keeps_body(&self) -> bool {
        matches!(
            self.route,
            Route::Obstructed(..) | Route::GivesSelf | Route::MayGiveSelf
        ) && self.body.is_some()
    }

    /// Whether its body is safe, for running against the proxy, if it turns out to be an adaptor.
    pub fn may_keep_body(&self) -> bool {
        matches!(self.route, Route::IfContainer)
    }

    pub fn is_undecided(&self) -> bool {
        matches!(self.route, Route::IfContainer | Route::UnlessOwnObject)
    }

    /// Whether `dyn Trait` lacks it.
    pub fn needs_sized(&self) -> bool {
        let mut names = self.self_bounds.iter().map(|b| types::last_name(&b.path));
        names.any(|name| name == "Sized" || name == "Clone")
    }

    /// The traits in `where Self: ..` that a proxy need not share with its target.
    pub fn foreign_bounds(&self) -> impl Iterator<Item = &TraitBound> {
        let bounds = self.self_bounds.iter();
        bounds.filter(|bound| !SHARED_WITH_TARGET.contains(&&*types::last_name(&bound.path)))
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

    /// Works out how a returned `Self` is wrapped, and gives any route but the plain one.
    fn find_carrier(&mut self) -> Option<Route> {
        let ready = &self.function.output.ready;
        let spelled = Carrier::of(ready);
        let aliased = spelled
            .is_none()
            .then(|| Carrier::of_alias(ready))
            .flatten();
        let aliased = aliased.filter(|_| self.body.is_none() || self.offers_to_forward());
        let unreachable_self = bare_self(ready).filter(|_| spelled.is_none() && aliased.is_none());
        let undecided = matches!(aliased, Some(Carrier::Alias(_)))
            && self.body.is_some()
            && !self.rules.reviews_result();
        self.carrier = spelled.or(aliased).unwrap_or(Carrier::Plain);
        let why = "a proxy cannot wrap the `Self` that it returns";
        let obstacle = (self.find_obstacle()).or(unreachable_self.map(|span| (span, why)));
        let obstructed = obstacle.map(|(span, why)| Route::Obstructed(span, why));
        obstructed.or(undecided.then_some(Route::IfContainer))
    }

    /// Whether to ask the compiler about a provided method that returns `Other<Self>`. Asking puts
    /// bounds on the proxy that an adaptor such as `take(self) -> Take<Self>` must not gain, so it
    /// is done only where a `Result` or a future is likely.
    fn offers_to_forward(&self) -> bool {
        let (name, _) = types::named(&self.output.ready);
        let borrows = !types::lifetimes_in(&self.output.ready).is_empty();
        let carries_refusal = self.permission().is_some() && self.rules.on_deny.is_none();
        carries_refusal && (!borrows || Carrier::borrows(&self.output.ready))
            || name.ends_with("Result")
            || name.ends_with("BoxFuture")
    }

    fn find_obstacle(&self) -> Option<(Span, &'static str)> {
        let signature = &self.signature;
        if self.receiver == Receiver::Other {
            let why = "a proxy cannot make that receiver from its target";
            return Some((signature.receiver().span(), why));
        }
        let mut plain_params = self.params.iter().filter(|p| SelfArg::of(&p.ty).is_none());
        if let Some(span) = plain_params.find_map(|param| bare_self(&param.ty)) {
            return Some((span, "a proxy cannot unwrap the `Self` in that argument"));
        }
        let predicates = types::where_predicates(&signature.generics);
        let mut on_others = predicates.filter(|p| types::bounds_on_self(p).is_none());
        let binds = |bound: &&TraitBound| {
            self.body.is_some() || types::mentions_param(bound, &signature.generics)
        };
        let bound = tokens::bare_self(&signature.generics)
            .or_else(|| on_others.find_map(tokens::bare_self))
            .or_else(|| self.foreign_bounds().find(binds).map(Spanned::span));
        if let Some(span) = bound {
            let why = "the bound would hold for the proxy, not for its target";
            return Some((span, why));
        }
        let form = self.carrier.borrowed()?;
        let is_receiver = self.receiver == Receiver::Mut || self.receiver == form;
        let is_other = !is_receiver
            || self.output.is_written_as_future()
            || self.proxy_params().next().is_some();
        let why = "a proxy cannot guard the object that the returned reference is to";
        is_other.then_some((self.output.span, why))
    }
}

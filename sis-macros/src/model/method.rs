//! A trait's function, and the way that a proxy takes to its target.

use std::ops::Deref;
use std::ptr;

use proc_macro2::{Ident, Span};
use syn::spanned::Spanned;
use syn::{Block, TraitBound, Type};

use super::function::{Function, Param};
use super::receiver::Receiver;
use super::self_use::{self, Carrier};
use crate::args::RunsOn;
use crate::gather::{Gather, Sink};
use crate::tokens;
use crate::types::{self, bare_self};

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
        let params = self.params.iter();
        let mut unknown = params.concat_map(|param| self_use::unknown_around_self(&param.ty));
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
        types::has_bound(&self.self_bounds, &["Sized", "Clone"])
    }

    pub fn proxy_params(&self) -> Vec<&Param> {
        self.params.iter().filter(|param| param.is_proxy()).gather()
    }

    /// The forms in which the receiver and the `Self` arguments are taken.
    pub fn forms(&self) -> Vec<Receiver> {
        let mut forms: Vec<_> = self.proxy_params().iter().gather_map(|param| param.form);
        forms.put_all((self.receiver != Receiver::None).then_some(self.receiver));
        forms
    }

    /// Whether it can change or consume its target, or that of a `Self` argument.
    pub fn can_mutate(&self) -> bool {
        self.forms().iter().any(|form| form.can_mutate())
    }
}

/// A type that has to carry a refusal is known to be a `Result` or a future of one.
fn unknown_in_output(function: &Function) -> Vec<&Type> {
    let ready = &function.output.ready;
    let is_known = |ty: &Type| function.returns_refusal() && ptr::eq(ty, ready);
    let unknown = self_use::unknown_around_self(ready).into_iter();
    unknown.filter(|ty| !is_known(ty)).gather()
}

fn obstacle(function: &Function, carrier: &Carrier) -> Option<(Span, &'static str)> {
    let generics = &function.signature.generics;
    if function.receiver == Receiver::Other {
        let why = "a proxy cannot make that receiver from its target";
        return Some((function.signature.receiver().span(), why));
    }

    let mut plain = function.params.iter().filter(|param| !param.is_proxy());
    if let Some(span) = plain.find_map(|param| bare_self(&param.ty)) {
        return Some((span, "a proxy cannot unwrap the `Self` in that argument"));
    }
    let predicates = types::where_predicates(generics).into_iter();
    let mut on_others = predicates.filter(|p| types::bounds_on_self(p).is_none());
    let binds =
        |bound: &&TraitBound| function.body.is_some() || types::mentions_param(bound, generics);
    let bound = tokens::bare_self(&generics.params)
        .or_else(|| on_others.find_map(|predicate| tokens::bare_self(predicate)))
        .or_else(|| Some(function.foreign_bounds().into_iter().find(binds)?.span()));
    if let Some(span) = bound {
        let why = "the bound would hold for the proxy, not for its target";
        return Some((span, why));
    }
    let form = carrier.borrowed()?;
    let is_receiver = function.receiver == Receiver::Mut || function.receiver == form;
    let is_other = !is_receiver
        || function.output.is_written_as_future()
        || function.params.iter().any(Param::is_proxy);
    let why = "a proxy cannot guard the object that the returned reference is to";
    is_other.then_some((function.output.span, why))
}

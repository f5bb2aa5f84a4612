use std::collections::HashSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Block, FnArg, Meta, Pat, ReturnType, Signature, TraitBound, TraitItemFn, Type};

use super::{Attrs, Carrier, Cfg, Output, Receiver, SelfArg, Threads, bounds_on_self};
use crate::args::{Listing, Rules};
use crate::tokens::{self, bare_self};
use crate::types;

/// Each `#[cfg_attr(.., secured(..))]` doubles the variants of its method.
const MOST_CONDITIONAL_RULES: usize = 4;

/// Bounds on `Self` that a proxy meets when its target does.
pub const SHARED_WITH_TARGET: [&str; 6] = ["Sized", "Clone", "Send", "Sync", "Unpin", "Debug"];

pub struct Method {
    /// Its place among the trait's methods, compiled or not.
    pub index: usize,
    pub name: String,
    pub signature: Signature,
    pub body: Option<Block>,
    pub cfg: Cfg,
    /// The part of `cfg` that picks these rules over the method's others.
    pub variant: Cfg,
    pub lints: TokenStream,
    pub listing: Option<Listing>,
    pub rules: Rules,
    pub receiver: Receiver,
    pub params: Vec<Param>,
    pub output: Output,
    pub carrier: Carrier,
    /// The traits in `where Self: ..`.
    pub self_bounds: Vec<TraitBound>,
    /// Why the call cannot be handed on to the target.
    pub obstacle: Option<(Span, &'static str)>,
}

pub struct Param {
    /// What the proxy calls it.
    pub local: Ident,
    pub pattern: Pat,
    pub ty: Type,
    pub cfg: Cfg,
    pub proxy: Option<SelfArg>,
}

impl Param {
    /// The pattern's one variable, if that is all it is.
    pub fn variable(&self) -> Option<&Ident> {
        match &self.pattern {
            Pat::Ident(pat) if pat.by_ref.is_none() && pat.subpat.is_none() => Some(&pat.ident),
            _ => None,
        }
    }

    pub fn variables(&self) -> HashSet<String> {
        let keywords = ["_", "mut", "ref"];
        let binds = |word: tokens::Word| !keywords.iter().any(|keyword| word.ident == keyword);
        tokens::words(&self.pattern, binds)
    }
}

impl Method {
    /// Adds the method once for each combination of its conditional rules.
    pub fn add_variants(function: &TraitItemFn, on_trait: &Attrs, methods: &mut Vec<Self>) {
        let attrs = Attrs::parse(&function.attrs);
        let mut variants: Vec<(Cfg, Vec<&Meta>)> = vec![(Cfg::default(), Vec::new())];
        let mut excess = None;
        for (when, meta) in &attrs.secured {
            let mut without = Vec::new();
            if when.predicate().is_some() {
                if variants.len() == 1 << MOST_CONDITIONAL_RULES {
                    excess = Some(meta.span());
                    continue;
                }
                without.extend(
                    variants
                        .iter()
                        .map(|(c, m)| (c.and(&when.not()), m.clone())),
                );
            }
            for (cfg, metas) in &mut variants {
                *cfg = cfg.and(when);
                metas.push(meta);
            }
            variants.extend(without);
        }
        for (variant, metas) in variants {
            let mut method = Self::new(function, &attrs, on_trait, methods.len());
            method.rules = Rules::parse(metas, &method.name);
            if let Some(span) = excess {
                let message = format!(
                    "`{}` has more than {MOST_CONDITIONAL_RULES} `cfg_attr(.., secured(..))`; merge some",
                    method.name
                );
                method.rules.unreadable = Some(syn::Error::new(span, message));
            }
            method.cfg = method.cfg.and(&variant);
            method.variant = variant;
            methods.push(method);
        }
    }

    fn new(function: &TraitItemFn, attrs: &Attrs, on_trait: &Attrs, index: usize) -> Self {
        let mut signature = function.sig.clone();
        add_variant_bounds(&mut signature, on_trait);
        let async_threads = on_trait.async_trait.as_ref().map(|(_, threads)| *threads);
        let output = Output::of(&signature, async_threads.unwrap_or(Threads::Local));

        let predicates = signature
            .generics
            .where_clause
            .iter()
            .flat_map(|w| &w.predicates);
        let self_bounds = types::trait_bounds(predicates.filter_map(bounds_on_self).flatten());
        Self {
            index,
            name: signature.ident.unraw().to_string(),
            body: function.default.clone(),
            cfg: attrs.cfg.clone(),
            variant: Cfg::default(),
            lints: attrs.lints.clone(),
            listing: None,
            rules: Rules::default(),
            receiver: Receiver::of(&signature),
            params: params(&signature),
            output,
            carrier: Carrier::Plain,
            self_bounds: self_bounds.cloned().collect(),
            obstacle: None,
            signature,
        }
    }

    /// Lists the method, and works out how it is forwarded.
    pub fn list(&mut self, listing: Option<Listing>) {
        self.listing = listing;
        let ready = &self.output.ready;
        // What must carry a refusal, and is no future, is a `Result` by whatever name.
        let is_result = self.permission().is_some()
            && self.rules.on_deny.is_none()
            && !self.output.is_well_known()
            && !self.output.may_be_future();
        let carrier =
            Carrier::of(ready).or_else(|| Carrier::of_result(ready).filter(|_| is_result));
        let unreachable_self = bare_self(ready).filter(|_| carrier.is_none());
        self.carrier = carrier.unwrap_or(Carrier::Plain);
        let why = "a proxy cannot wrap the `Self` that it returns";
        self.obstacle = self
            .find_obstacle()
            .or(unreachable_self.map(|span| (span, why)));
    }

    pub fn permission(&self) -> Option<&str> {
        match &self.listing {
            Some(Listing::Needs(permission)) => Some(permission),
            _ => None,
        }
    }

    /// A provided method that cannot be forwarded runs against the proxy instead.
    pub fn keeps_body(&self) -> bool {
        self.obstacle.is_some() && self.body.is_some()
    }

    /// Whether `dyn Trait` lacks it.
    pub fn needs_sized(&self) -> bool {
        let mut names = self
            .self_bounds
            .iter()
            .map(|bound| types::last_name(&bound.path));
        names.any(|name| name == "Sized" || name == "Clone")
    }

    pub fn proxy_params(&self) -> impl Iterator<Item = (&Param, SelfArg)> {
        self.params
            .iter()
            .filter_map(|param| Some((param, param.proxy?)))
    }

    /// Whether it can change or consume its target, or that of a `Self` argument.
    pub fn can_mutate(&self) -> bool {
        self.receiver.can_mutate() || self.proxy_params().any(|(_, arg)| arg.form.can_mutate())
    }

    /// The parameters whose variables are among `names`.
    pub fn params_named(&self, names: &HashSet<String>) -> Vec<&Param> {
        let params = self.params.iter();
        params
            .filter(|param| !param.variables().is_disjoint(names))
            .collect()
    }

    fn find_obstacle(&self) -> Option<(Span, &'static str)> {
        let signature = &self.signature;
        if self.receiver == Receiver::Other {
            let receiver = signature.receiver().span();
            return Some((
                receiver,
                "a proxy cannot make that receiver from its target",
            ));
        }
        let mut plain_params = self.params.iter().filter(|param| param.proxy.is_none());
        if let Some(span) = plain_params.find_map(|param| bare_self(&param.ty)) {
            return Some((span, "a proxy cannot unwrap the `Self` in that argument"));
        }
        let predicates = signature
            .generics
            .where_clause
            .iter()
            .flat_map(|w| &w.predicates);
        let mut on_others = predicates.filter(|predicate| bounds_on_self(predicate).is_none());
        if let Some(span) = bare_self(&signature.generics).or_else(|| on_others.find_map(bare_self))
        {
            return Some((
                span,
                "the bound would hold for the proxy, not for its target",
            ));
        }
        let foreign = |bound: &&TraitBound| {
            !SHARED_WITH_TARGET.contains(&&*types::last_name(&bound.path))
                && (self.body.is_some() || types::mentions_param(bound, &signature.generics))
        };
        if let Some(bound) = self.self_bounds.iter().find(foreign) {
            return Some((
                bound.span(),
                "the bound would hold for the proxy, not for its target",
            ));
        }
        if let Some(form) = self.carrier.borrowed() {
            let is_receiver = self.receiver == Receiver::Mut || self.receiver == form;
            if !is_receiver || self.output.is_deferred() || self.proxy_params().next().is_some() {
                let reason = "a proxy cannot guard the object that the returned reference is to";
                return Some((self.output.span, reason));
            }
        }
        None
    }
}

fn params(signature: &Signature) -> Vec<Param> {
    let typed = signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(typed),
        FnArg::Receiver(_) => None,
    });
    let param = |(position, typed): (usize, &syn::PatType)| Param {
        local: tokens::local(&format!("arg{position}")),
        pattern: (*typed.pat).clone(),
        ty: (*typed.ty).clone(),
        cfg: Attrs::parse(&typed.attrs).cfg,
        proxy: SelfArg::of(&typed.ty),
    };
    typed.enumerate().map(param).collect()
}

/// Rewrites the signature as `#[trait_variant::make(Send)]` is about to.
fn add_variant_bounds(signature: &mut Signature, on_trait: &Attrs) {
    let bounds = &on_trait.variant_bounds;
    if bounds.is_empty() {
        return;
    }
    if signature.asyncness.take().is_some() {
        let ready = match &signature.output {
            ReturnType::Type(_, ty) => ty.to_token_stream(),
            ReturnType::Default => quote::quote!(()),
        };
        let span = tokens::generated_at(signature.ident.span());
        signature.output =
            syn::parse_quote_spanned!(span=> -> impl ::core::future::Future<Output = #ready>);
    }
    if let ReturnType::Type(_, ty) = &mut signature.output
        && let Type::ImplTrait(opaque) = &mut **ty
    {
        opaque.bounds.extend(bounds.iter().cloned());
    }
}

//! The `where` clause of the impl: what the trait's methods ask of target, guard and pointer.

use std::collections::{HashMap, HashSet};

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{TraitItem, Type, TypeParamBound};

use super::call::{self, Heir};
use super::context::{Context, Reach, name_elided};
use super::inherited_types::{self, Retarget};
use super::method::Plan;
use crate::model::{Attrs, Cfg, Delivery, Lifespan, Method, Receiver, Threads, bounds_on_self};
use crate::{tokens, types};

pub struct Bounds<'c, 'a> {
    cx: &'c Context<'a>,
    /// Where the predicates being added apply.
    cfg: Cfg,
    predicates: Vec<(Cfg, TokenStream)>,
    seen: HashSet<(String, String)>,
}

impl<'c, 'a> Bounds<'c, 'a> {
    pub fn of(cx: &'c Context<'a>, reach: Reach) -> Self {
        let mut bounds = Self {
            cx,
            cfg: Cfg::default(),
            predicates: Vec::new(),
            seen: HashSet::new(),
        };
        bounds.for_trait();
        for (cfg, predicate) in inherited_types::equalities(cx) {
            bounds.cfg = cfg;
            bounds.add(predicate);
        }
        for item in &cx.secured.item.items {
            if let TraitItem::Type(item) = item {
                bounds.cfg = Attrs::parse(&item.attrs).cfg;
                bounds.for_associated_type(item);
            }
        }
        for method in &cx.secured.methods {
            bounds.cfg = method.cfg.clone();
            bounds.for_method(method, Plan::of(cx, method, reach));
        }
        bounds
    }

    /// Returns the attributes that add the conditional predicates, and the unconditional ones.
    /// A predicate cannot carry `cfg`, so a helper attribute appends it where its method exists.
    pub fn split(self, private: &TokenStream) -> (TokenStream, TokenStream) {
        let mut always = TokenStream::new();
        let mut groups: Vec<(Cfg, TokenStream)> = Vec::new();
        let mut positions = HashMap::new();
        for (cfg, predicate) in self.predicates {
            let Some(key) = cfg.predicate().map(ToString::to_string) else {
                always.extend(quote!(#predicate,));
                continue;
            };
            if !self.seen.contains(&(String::new(), predicate.to_string())) {
                let position = *positions.entry(key).or_insert_with(|| {
                    groups.push((cfg, TokenStream::new()));
                    groups.len() - 1
                });
                groups[position].1.extend(quote!(#predicate,));
            }
        }
        let attributes = groups
            .iter()
            .map(|(cfg, added)| cfg.attribute(quote!(#private::also_where(#added))));
        (attributes.collect(), always)
    }

    fn add(&mut self, predicate: TokenStream) {
        let cfg = self
            .cfg
            .predicate()
            .map(ToString::to_string)
            .unwrap_or_default();
        if self.seen.insert((cfg, predicate.to_string())) {
            self.predicates.push((self.cfg.clone(), predicate));
        }
    }

    fn on_target(&mut self, bound: impl ToTokens) {
        let target = self.cx.target();
        self.add(quote!(#target: #bound));
    }

    fn on_guard(&mut self, bound: &TokenStream) {
        let guard = self.cx.guard().ty;
        self.add(quote!(#guard: #bound));
    }

    /// A fixed guard needs no bound: the compiler sees for itself whether it can cross threads.
    fn on_generic_guard(&mut self, bound: &TokenStream) {
        if self.cx.fixed_guard.is_none() {
            self.on_guard(bound);
        }
    }

    fn on_kind(&mut self, accessor: &TokenStream) {
        let Context { t, k, .. } = self.cx;
        self.add(quote!(#k: #accessor<#t>));
    }

    fn for_trait(&mut self) {
        let cx = self.cx;
        let krate = &cx.krate;
        self.on_kind(&quote!(#krate::security::Access));
        self.on_target(cx.bound());
        for predicate in cx
            .params
            .predicates
            .iter()
            .filter(|p| bounds_on_self(p).is_none())
        {
            self.add(Retarget::all(cx).predicate(predicate));
            self.add(Retarget::projections(cx).predicate(predicate));
        }
        for supertrait in &cx.secured.supertraits {
            if inherited_types::must_stay_transparent(cx, supertrait) {
                self.on_kind(&quote!(#krate::security::AccessMut));
            } else if !types::has_bound([supertrait], &["Debug", "Sized", "Unpin"]) {
                let supertrait = Retarget::projections(cx).bound(supertrait);
                self.add(quote!(Self: #supertrait));
            }
        }
    }

    fn for_associated_type(&mut self, item: &syn::TraitItemType) {
        let predicates = item
            .generics
            .where_clause
            .iter()
            .flat_map(|w| &w.predicates);
        for bound in types::trait_bounds(predicates.filter_map(bounds_on_self).flatten()) {
            self.on_target(bound);
        }
        // Already an error; this keeps the compiler from adding a second.
        if tokens::bare_self(&item.bounds).is_some() && item.generics.params.is_empty() {
            let (target, name, bounds) = (self.cx.target_as_trait(), &item.ident, &item.bounds);
            self.add(quote!(#target::#name: #bounds));
        }
    }

    fn for_method(&mut self, method: &Method, plan: Plan) {
        if method.output.delivery == Delivery::Async && method.output.threads == Threads::Send {
            self.for_async_trait(method, plan);
        }
        if plan.forwards() {
            self.for_forwarding(method);
        }
        if matches!(plan, Plan::Forward | Plan::Keep) && method.permission().is_some() {
            self.for_refusal(method, plan);
        }
    }

    /// The boxed future holds the proxy, so it is `Send` only if the proxy allows.
    fn for_async_trait(&mut self, method: &Method, plan: Plan) {
        let forms = method
            .proxy_params()
            .map(|(_, arg)| arg.form)
            .chain([method.receiver]);
        for form in forms.filter(|form| *form != Receiver::None) {
            let markers = match form {
                Receiver::Arc | Receiver::ArcRef => {
                    quote!(::core::marker::Send + ::core::marker::Sync)
                }
                shared if shared.is_shared() => quote!(::core::marker::Sync),
                _ => quote!(::core::marker::Send),
            };
            self.add(quote!(Self: #markers));
            // async_trait asks the same of whoever runs a provided method.
            if method.body.is_some() && plan.forwards() {
                self.on_target(markers);
            }
        }
    }

    fn for_forwarding(&mut self, method: &Method) {
        let cx = self.cx;
        let forms = method
            .proxy_params()
            .map(|(_, arg)| arg.form)
            .chain([method.receiver]);
        for accessor in forms.filter_map(|form| call::accessor(cx, form)) {
            self.on_kind(&accessor);
        }
        for bound in &method.self_bounds {
            self.on_target(Retarget::all(cx).bound(&TypeParamBound::Trait(bound.clone())));
        }
        let output = &method.output;
        if let Some(heir) = Heir::of(method) {
            let private = &cx.private;
            self.on_kind(&quote!(#private::Wrap));
            if heir == Heir::Default {
                self.on_guard(&quote!(::core::default::Default));
            }
            if matches!(heir, Heir::Clone | Heir::CloneOfArgument(_))
                || method.carrier.proxies() > 1
            {
                self.on_guard(&quote!(::core::clone::Clone));
            }
            if output.delivery != Delivery::Immediate {
                self.for_guard_in_future(method);
            }
        }
        if method.rules.reviews_result() {
            if output.lifespan == Lifespan::Static {
                self.on_guard(&quote!(::core::clone::Clone));
                self.for_guard_in_future(method);
            } else if output.threads == Threads::Send {
                self.on_generic_guard(&quote!(::core::marker::Sync));
            }
        }
    }

    fn for_guard_in_future(&mut self, method: &Method) {
        if method.output.threads == Threads::Send {
            self.on_generic_guard(&quote!(::core::marker::Send));
        }
        if method.output.lifespan == Lifespan::Static {
            self.on_guard(&quote!('static));
        }
    }

    /// An error type that depends on the implementor (`Self::Error`) or on the trait's parameters
    /// becomes a bound. Any other is checked where the refusal is built.
    fn for_refusal(&mut self, method: &Method, plan: Plan) {
        // Under `where Self: Other`, `Self::Error` may mean nothing outside the method.
        if method.rules.on_deny.is_some()
            || inherited_types::foreign_bounds(method).next().is_some()
        {
            return;
        }
        let Context {
            krate,
            private,
            secured,
            ..
        } = self.cx;
        let mut ty = &method.output.ready;
        while let Some(inner) = types::inside(ty, "Poll").or_else(|| types::inside(ty, "Option")) {
            ty = inner;
        }
        let (name, arguments) = types::named(ty);
        let (subject, bound) = match arguments.as_slice() {
            [_, error] if name == "Result" && is_std_path(ty) => (
                *error,
                quote!(::core::convert::From<#krate::PermissionError>),
            ),
            _ => (ty, quote!(#private::Refuse)),
        };
        let varies = tokens::contains(subject, &["Self"])
            || types::mentions_type_param(subject, &secured.item.generics);
        let nameable = !types::mentions_type_param(subject, &method.signature.generics)
            && !types::is_opaque(subject);
        if varies && nameable {
            let retarget = if plan.forwards() {
                Retarget::all
            } else {
                Retarget::projections
            };
            let any = syn::Lifetime::new("'__any", proc_macro2::Span::call_site());
            let subject = retarget(self.cx).ty(&name_elided(subject, &any).0);
            let lifetimes = method
                .signature
                .generics
                .lifetimes()
                .map(|param| &param.lifetime);
            self.add(quote!(for<#(#lifetimes,)* #any> #subject: #bound));
        }
    }
}

/// `Result` or `std::result::Result`, as opposed to an alias such as `nb::Result`.
fn is_std_path(ty: &Type) -> bool {
    matches!(types::unwrapped(ty), Type::Path(ty)
        if ty.path.segments.iter().nth_back(1).is_none_or(|module| module.ident == "result"))
}

/// The helper attribute: adds `predicates` to an impl whose `where` clause ends in a comma.
pub fn append(predicates: TokenStream, item: TokenStream) -> TokenStream {
    let mut header: Vec<_> = item.into_iter().collect();
    let body = header.pop();
    header.into_iter().chain(predicates).chain(body).collect()
}

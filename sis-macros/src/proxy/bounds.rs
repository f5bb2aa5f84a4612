//! The `where` clause of the impl: what the trait's methods ask of target, guard and pointer.
//!
//! A bound is added only for a method that needs it. Asking everything of every proxy would shut out a
//! `&` pointer for a trait that only reads, or a guard that is not `Clone`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Type, TypeParamBound};

use super::call::{self, GuardSource};
use super::context::{Context, TargetKind};
use super::error_type::{self, ErrorType};
use super::extends::type_table;
use super::hints::Hint;
use super::hooks::Stage;
use super::inherited_types::{self, Retarget};
use super::plan::Plan;
use super::{objects, return_facts};
use crate::cfg::Cfg;
use crate::gather::{Gather, Sink};
use crate::model::{Attrs, Delivery, Method, Receiver, Threads};
use crate::names::{Groups, Names};
use crate::tokens;
use crate::types::{self, bounds_on_self};
use crate::walk::Node;

pub struct Bounds<'c, 'a> {
    cx: &'c Context<'a>,
    /// Where the predicates being added apply.
    cfg: Cfg,
    /// By their `cfg`.
    predicates: Groups<(Cfg, TokenStream)>,
    seen: Names,
    /// The forms that the kind has to give in every build.
    known_forms: Vec<Receiver>,
}

impl<'c, 'a> Bounds<'c, 'a> {
    pub fn of(cx: &'c Context<'a>, target_kind: TargetKind) -> Self {
        let mut bounds = Self {
            cx,
            cfg: Cfg::default(),
            predicates: Groups::default(),
            seen: Names::default(),
            known_forms: Vec::new(),
        };
        bounds.for_trait();
        for (cfg, predicate) in inherited_types::equalities(cx) {
            bounds.cfg = cfg;
            bounds.add(predicate);
        }
        for item in cx.secured.associated_types() {
            bounds.cfg = Attrs::parse(&item.attrs).cfg;
            bounds.for_associated_type(item);
        }
        for method in &cx.secured.methods {
            bounds.cfg = method.cfg.clone();
            bounds.for_method(method, Plan::of(cx, method, target_kind));
        }
        bounds
    }

    /// Returns the attributes that add the conditional predicates, and the unconditional ones.
    /// A predicate cannot carry `cfg`, so a helper attribute appends it where its method exists.
    pub fn split(self, private: &TokenStream) -> (TokenStream, TokenStream) {
        let mut always = TokenStream::new();
        let mut attributes = TokenStream::new();
        for group in &self.predicates.all {
            let (cfg, _) = &group[0];
            let predicates = group.iter().map(|(_, predicate)| predicate);
            if cfg.is_always() {
                always = quote!(#(#predicates,)*);
            } else {
                let added = predicates.filter(|p| !self.seen.contains(&p.to_string()));
                attributes.put(cfg.attribute(&quote!(#private::also_where(#(#added,)*))));
            }
        }
        (attributes, always)
    }

    fn add(&mut self, predicate: TokenStream) {
        let cfg = self.cfg.to_token_stream().to_string();
        if self.seen.insert(format!("{cfg}{predicate}")) {
            self.predicates.add(cfg, (self.cfg.clone(), predicate));
        }
    }

    fn on_target(&mut self, bound: &dyn ToTokens) {
        let target = &self.cx.target;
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
        match Hint::for_target(cx) {
            Some(hint) => self.on_target(&hint.name),
            None => self.on_target(&cx.bound),
        }
        let predicates = cx.params.predicates.iter();
        for predicate in predicates.filter(|p| bounds_on_self(p).is_none()) {
            self.add(Retarget::all(cx).of(predicate, |p| Node::WherePredicate(p)));
            self.add(Retarget::projections(cx).of(predicate, |p| Node::WherePredicate(p)));
        }
        for supertrait in &cx.secured.supertraits {
            if inherited_types::must_stay_transparent(cx, supertrait) {
                self.on_kind(&quote!(#krate::security::AccessMut));
            } else if let Some(Hint { name, .. }) = Hint::for_supertrait(cx, supertrait) {
                self.add(quote!(Self: #name));
            } else if !types::is_bound(supertrait, &["Debug", "Sized", "Unpin"]) {
                let supertrait =
                    Retarget::projections(cx).of(supertrait, |b| Node::TypeParamBound(b));
                self.add(quote!(Self: #supertrait));
            }
        }
    }

    fn for_associated_type(&mut self, item: &syn::TraitItemType) {
        for bound in types::trait_bounds(&types::self_bounds(&item.generics)) {
            self.on_target(bound);
        }
        // Already an error; this keeps the compiler from adding a second.
        if tokens::bare_self(&item.bounds).is_some() && item.generics.params.is_empty() {
            let target = &self.cx.target_as_trait;
            let name = &item.ident;
            let bounds = &item.bounds;
            self.add(quote!(#target::#name: #bounds));
        }
    }

    fn for_method(&mut self, method: &Method, plan: Plan) {
        if method.output.is_async && method.output.threads == Threads::Send {
            self.for_sent_body(method, plan);
        }
        if plan.forwards() {
            self.for_forwarding(method);
        }
        if plan.has_real_body() && method.rules.reviews_result() {
            self.for_review(method);
        }
        if let Some(error) = ErrorType::needing_bound(method).filter(|_| plan.has_real_body()) {
            let Context { krate, private, .. } = self.cx;
            let bound = match error {
                ErrorType::Explicit(_) => quote!(::core::convert::From<#krate::PermissionError>),
                ErrorType::InsideAlias(_) => quote!(#private::Refuse),
            };
            self.on_type_in(method, plan, error.ty(), &bound);
        }
    }

    /// The future holds the proxy and the arguments, so it is `Send` only if they allow.
    fn for_sent_body(&mut self, method: &Method, plan: Plan) {
        let send = quote!(::core::marker::Send);
        let sync = quote!(::core::marker::Sync);
        for form in method.forms() {
            let markers = match form {
                Receiver::Arc | Receiver::ArcRef => quote!(#send + #sync),
                shared if shared.is_shared() => sync.clone(),
                _ => send.clone(),
            };
            self.add(quote!(Self: #markers));
            // async_trait asks the same of whoever runs a provided method.
            if method.body.is_some() && plan.forwards() && method.output.delivery == Delivery::Async
            {
                self.on_target(&markers);
            }
        }
        let is_nameable = plan.forwards() && method.foreign_bounds().is_empty();
        for param in &method.params {
            let is_plain = !param.is_proxy() && param.cfg.is_always();
            if is_nameable && is_plain && error_type::varies(&param.ty, method) {
                self.on_type_in(method, plan, &param.ty, &send);
            }
        }
        for stage in Stage::all_of(self.cx, method).filter(|stage| stage.waits(method)) {
            self.on_generic_guard(&sync);
            if stage.sees_a_target(method) {
                self.on_target(&sync);
            }
        }
    }

    fn for_forwarding(&mut self, method: &Method) {
        let Context { private, t, k, .. } = self.cx;
        for form in method.forms() {
            // Most methods ask the same, and writing it out to find that it is known is slow.
            if self.known_forms.contains(&form) {
                continue;
            }
            self.known_forms
                .put_all(self.cfg.is_always().then_some(form));
            if form == Receiver::Mut {
                let hints = quote!(#private::hints);
                self.add(quote!(#k: #hints::in_place_of_this_give_over_a<#t, &'static mut #hints::Reference>));
            } else if let Some(accessor) = call::accessor(self.cx, form) {
                self.on_kind(&accessor);
            }
        }
        for bound in types::trait_bounds(&method.self_bounds) {
            let bound = TypeParamBound::Trait(bound.clone());
            self.on_target(&Retarget::all(self.cx).of(&bound, |b| Node::TypeParamBound(b)));
        }
        let Some(new_guard) = GuardSource::of(method) else {
            return;
        };
        if types::bare_self(&method.output.ready).is_some() {
            self.on_kind(&quote!(#private::Wrap));
        }
        if !method.carrier.objects().is_empty() {
            let target = &self.cx.target;
            let is_whole_self = |word: tokens::Word| word.ident == "Self" && !word.starts_path();
            for predicate in objects::predicates(self.cx, method, &self.cx.guard().ty) {
                self.add(tokens::rewrite(&predicate, &|word| {
                    is_whole_self(word).then(|| target.clone())
                }));
            }
        }
        if new_guard == GuardSource::Default {
            self.on_guard(&quote!(::core::default::Default));
        }
        let is_cloned = !matches!(new_guard, GuardSource::Moved | GuardSource::Default);
        if is_cloned || method.carrier.proxies() > 1 {
            self.on_guard(&quote!(::core::clone::Clone));
        }
        self.for_guard_in_future(method, &quote!(::core::marker::Send), &quote!('static));
    }

    fn for_review(&mut self, method: &Method) {
        let marker = if method.output.borrows {
            quote!(::core::marker::Sync)
        } else {
            quote!(::core::marker::Send)
        };
        self.for_guard_in_future(method, &marker, &quote!(::core::clone::Clone + 'static));
    }

    /// What the guard needs if the method returns a future that is `Send`, or that cannot borrow.
    fn for_guard_in_future(
        &mut self,
        method: &Method,
        if_sent: &TokenStream,
        if_static: &TokenStream,
    ) {
        let cx = self.cx;
        let output = &method.output;

        if output.delivery != Delivery::Immediate {
            if output.threads == Threads::Send {
                self.on_generic_guard(if_sent);
            }
            if !output.borrows {
                self.on_guard(if_static);
            }
        } else if return_facts::may_hold_guard_in_alias(method) {
            let private = &cx.private;
            let guard = cx.guard().ty;
            let [future, sent] = return_facts::future_and_sent(cx, method);
            if cx.fixed_guard.is_none() {
                self.add(quote!(<#sent as #private::When>::Then<#guard>: #if_sent));
            }
            if !output.borrows {
                self.add(quote!(<#future as #private::When>::Then<#guard>: #if_static));
            }
        }
    }

    /// A bound on a type from the method's signature, for any of its lifetimes.
    fn on_type_in(&mut self, method: &Method, plan: Plan, ty: &Type, bound: &TokenStream) {
        let cx = self.cx;
        let ty = type_table::nameable(cx, &types::name_elided(ty, "'any_borrow"));
        let whole_self = plan.forwards().then(|| cx.target.clone());
        let ty = Retarget { cx, whole_self }.of(&ty, |ty| Node::Type(ty));
        let lifetimes = method.lifetimes();
        self.add(quote!(for<#(#lifetimes,)* 'any_borrow> #ty: #bound));
    }
}

/// The helper attribute: adds `predicates` to an impl whose `where` clause ends in a comma.
pub fn append(predicates: &TokenStream, item: TokenStream) -> TokenStream {
    let mut header = tokens::trees(item);
    let body = header.pop();
    let header: TokenStream = header.iter().gather();
    quote!(#header #predicates #body)
}

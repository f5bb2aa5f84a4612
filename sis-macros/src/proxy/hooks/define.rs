//! The hidden functions, in which a type parameter stands for `Self`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Pat, ReceiverKind, Type, TypeParamBound, parse_quote};

use super::stage::{self, Stage};
use crate::model::{Method, Param, SelfArg, Threads};
use crate::params::Params;
use crate::proxy::context::Context;
use crate::proxy::error_type::ErrorType;
use crate::proxy::shape;
use crate::sequence::conditions::Conditions;
use crate::sequence::exit::Exit;
use crate::sequence::{refusal, scope};
use crate::tokens::{self, local};
use crate::types;

pub fn define(cx: &Context, method: &Method) -> TokenStream {
    let define = |stage| {
        let hook = Hook { cx, method, stage };
        hook.function(&match stage {
            Stage::Scope | Stage::Require => hook.before_call(),
            Stage::Review => hook.review(),
            Stage::OnDeny => hook.on_deny(),
        })
    };
    Stage::all_of(method).map(define).collect()
}

struct Hook<'h, 'a> {
    cx: &'h Context<'a>,
    method: &'h Method,
    stage: Stage,
}

#[derive(Default)]
struct Parts {
    /// Type parameters after the one for `Self`.
    generics: TokenStream,
    inputs: TokenStream,
    output: TokenStream,
    predicates: TokenStream,
    body: TokenStream,
}

impl Hook<'_, '_> {
    fn function(&self, parts: &Parts) -> TokenStream {
        let Self { cx, method, stage } = *self;
        let Parts {
            generics,
            inputs,
            output,
            predicates,
            body,
        } = parts;
        let (on_trait, on_method) = (&cx.params, Params::of(&method.signature.generics));
        let undeclared = method.undeclared_lifetime();
        let lifetimes = on_trait
            .lifetimes
            .iter()
            .chain(&on_method.lifetimes)
            .chain(&undeclared);
        let declared = on_trait.declared.iter().chain(&on_method.declared);
        // A kept body's bounds hold for the proxy, and perhaps not for its target.
        let holds = |predicate: &&syn::WherePredicate| {
            stage == Stage::OnDeny || !method.keeps_body() || tokens::bare_self(predicate).is_none()
        };
        let inherited = on_trait
            .predicates
            .iter()
            .chain(on_method.predicates.iter().filter(holds));
        let (name, x, bound) = (stage.name(method), &cx.x, cx.bound());
        let is_sized =
            stage == Stage::OnDeny || method.carrier.proxies() > 0 && !method.keeps_body();
        let relaxed = (!is_sized).then(|| quote!(+ ?::core::marker::Sized));
        let is_sent = stage.waits(method) && method.output.threads == Threads::Send;
        let shared =
            (is_sent && stage.sees_a_target(method)).then(|| quote!(+ ::core::marker::Sync));
        let asyncness = stage.waits(method).then(|| quote!(async));
        let (cfg, lints) = (&method.cfg, &method.lints);
        // Only where needed, since `allow` is an error under the user's `forbid`.
        let is_plain = |param: &&Param| matches!(&param.pattern, Pat::Ident(name) if name.mutability.is_none());
        let unused = (!stage.params(method).iter().all(is_plain))
            .then(|| quote!(#[allow(unused_variables, unused_mut)]));
        let function = quote! {
            #cfg
            #lints
            #[doc(hidden)]
            #[inline]
            #unused
            pub #asyncness fn #name<'__self, #(#lifetimes,)* #(#declared,)* #x: #bound #shared #relaxed, #generics>(
                #inputs
            ) -> #output
            where #(#inherited,)* #predicates
            { #body }
        };
        tokens::self_as(function, x)
    }

    /// Starts a function that takes the caller and gives `answer`, perhaps in a `Result`.
    fn with_caller(&self, answer: &TokenStream) -> Parts {
        let Self { cx, method, stage } = *self;
        let (krate, private, caller) = (&cx.krate, &cx.private, local("caller"));
        let mut parts = Parts::default();
        if let (Some(guard), false) = (cx.fixed_guard, stage == Stage::Scope) {
            parts.inputs = quote!(#caller: &#guard,);
        } else if stage != Stage::Scope {
            // The compiler shows this name to whoever uses a field of the caller.
            let guard = Ident::new(
                "any_guard_until_the_trait_has_guard_eq_Type",
                Span::call_site(),
            );
            parts.generics = quote!(#guard: #krate::Guard);
            parts.inputs = quote!(#caller: &#guard,);
        }
        if stage != Stage::Scope {
            let own_refusal = local("own_refusal");
            parts.inputs.extend(
                quote!(#own_refusal: &mut ::core::option::Option<&'static ::core::primitive::str>,),
            );
        }
        let error = match ErrorType::of(method) {
            ErrorType::Explicit(error) => types::name_elided(error, "'static").into_token_stream(),
            ErrorType::InsideAlias(_) => {
                let opaque = |ty: &Type| matches!(ty, Type::ImplTrait(_)).then(|| quote!(()));
                let ready = types::replaced(&method.output.ready, opaque);
                quote!(#private::ErrorOf<fn(&()) -> #ready>)
            }
        };
        parts.output = if stage.fails(method) {
            quote!(::core::result::Result<#answer, #error>)
        } else {
            answer.clone()
        };
        parts
    }

    fn answer(&self, value: &TokenStream) -> TokenStream {
        if self.stage.fails(self.method) {
            quote!(::core::result::Result::Ok(#value))
        } else {
            value.clone()
        }
    }

    fn conditions(&self) -> Conditions<'_> {
        let private = &self.cx.private;
        Conditions {
            function: self.method,
            private,
            exit: Exit::from_own_function(private),
        }
    }

    /// A `Self` argument is shown as its target, by reference.
    fn peeked(&self, param: &Param) -> Option<TokenStream> {
        let (x, Param { cfg, pattern, .. }) = (&self.cx.x, param);
        Some(if SelfArg::of(&param.ty)?.optional {
            quote!(#cfg #pattern: ::core::option::Option<&#x>,)
        } else {
            quote!(#cfg #pattern: &#x,)
        })
    }

    fn before_call(&self) -> Parts {
        let Self { cx, method, stage } = *self;
        let Context { private, x, .. } = cx;
        let [target, holder, answer] = ["target", "holder", "answer"].map(local);
        let rule = method
            .rules
            .scope
            .as_ref()
            .filter(|_| stage == Stage::Scope);
        let mut parts =
            self.with_caller(&rule.map_or(quote!(::core::primitive::bool), |_| quote!(())));
        let subject = if stage.takes_receiver(method) {
            parts.inputs.extend(quote!(#target: &#x,));
            quote!(#target)
        } else {
            quote!(&())
        };
        let evaluation = rule.map(|rule| {
            let (ty, pattern) = (scope::holder(rule.kind, private), rule.target().into_iter());
            parts.inputs.extend(quote!(#holder: &mut #ty,));
            let extend = scope::extend(rule, &quote!((*#holder)), private, self.conditions().exit);
            quote!({ #(let #pattern = #target;)* #extend })
        });
        let evaluation = evaluation.or_else(|| self.conditions().require(&subject));
        let (mut take, mut give_back) = (TokenStream::new(), TokenStream::new());
        for param in stage.params(method) {
            let Param {
                cfg,
                local: slot,
                ty,
                pattern,
            } = param;
            if let Some(input) = self.peeked(param) {
                parts.inputs.extend(input);
                continue;
            }
            parts
                .inputs
                .extend(quote!(#cfg #slot: &mut #private::Lent<#ty>,));
            if let Some(name) = param.variable() {
                take.extend(quote!(#cfg let #name = #slot.take();));
                give_back.extend(quote!(#cfg #slot.put(#name);));
            } else {
                take.extend(quote!(#cfg let #pattern = #private::Keep::copy(#slot.peek());));
            }
        }
        let answered = self.answer(&quote!(#answer));
        parts.body = quote!(#take let #answer = #evaluation; #give_back #answered);
        parts
    }

    fn review(&self) -> Parts {
        let Self { cx, method, stage } = *self;
        let (private, output, ready) = (&cx.private, local("output"), &method.output.ready);
        let ready = if method.output.may_hide_future() {
            let future = shape::ask("FUTURE", method, private);
            quote!(<#ready as #private::Delivery<#future>>::Ready)
        } else if types::is_opaque(ready) {
            as_argument(ready).into_token_stream()
        } else {
            quote!(#ready)
        };
        let mut parts = self.with_caller(&quote!(::core::primitive::bool));
        parts.inputs.extend(quote!(#output: &mut (#ready),));
        for param in stage.params(method) {
            let Param {
                cfg, ty, pattern, ..
            } = param;
            let input = self.peeked(param);
            parts
                .inputs
                .extend(input.unwrap_or_else(|| quote!(#cfg #pattern: #ty,)));
        }
        parts.body = self.answer(&self.conditions().review(&quote!(#output)));
        parts
    }

    /// Here `Self` is the proxy. The function's own `&self` gives the return type its lifetime.
    fn on_deny(&self) -> Parts {
        let Self { cx, method, stage } = *self;
        let (krate, [error, this]) = (&cx.krate, ["error", "this"].map(local));
        let mut parts = Parts {
            inputs: quote!(&'__self self, #error: #krate::PermissionError,),
            predicates: quote!(Self: ::core::fmt::Debug,),
            ..Parts::default()
        };
        if let Some(receiver) = method
            .signature
            .receiver()
            .filter(|_| stage.takes_receiver(method))
        {
            let ty = match &receiver.kind {
                ReceiverKind::Reference(_, lifetime, mutability) => {
                    parse_quote!(&#lifetime #mutability Self)
                }
                ReceiverKind::Typed(_, ty) => (**ty).clone(),
                _ => parse_quote!(Self),
            };
            let ty = types::name_elided(&ty, "'__self");
            parts.inputs.extend(quote!(mut #this: #ty,));
        }
        for Param {
            cfg, pattern, ty, ..
        } in stage.params(method)
        {
            let lends = !method.receiver.is_borrowed();
            let ty = if lends {
                types::name_elided(ty, "'__self")
            } else {
                ty.clone()
            };
            parts.inputs.extend(quote!(#cfg #pattern: #ty,));
        }
        (parts.generics, parts.output) = self.refusal_type();
        if stage::takes_guard(method) {
            let (caller, g) = (local("caller"), &cx.g);
            let guard = cx
                .fixed_guard
                .map_or_else(|| quote!(#g), ToTokens::to_token_stream);
            parts.inputs.extend(quote!(#caller: &'__self #guard,));
            parts.generics.extend(cx.guard().param);
        }
        parts.predicates.extend(self.errors_that_take_a_refusal());
        let value = stage::with_lent_guard(refusal::value(method, &cx.private));
        parts.body = tokens::rewrite(value, &|word| {
            let is_receiver = word.ident == "self" && word.may_be_variable();
            is_receiver.then(|| tokens::shown_at(&this, word.ident.span()).into_token_stream())
        });
        parts
    }

    /// The lifetime that the return type means where it names none.
    fn lender(&self) -> String {
        let Method { function, .. } = self.method;
        let named = match function.signature.receiver().map(|receiver| &receiver.kind) {
            Some(ReceiverKind::Reference(_, lifetime, _)) => lifetime.clone(),
            _ if function.receiver.is_borrowed() => None,
            _ => (function.params.iter()).find_map(|param| types::lifetimes_in(&param.ty).pop()),
        };
        let named = named.filter(|lifetime| lifetime.ident != "_");
        named.map_or_else(|| "'__self".to_owned(), |lifetime| lifetime.to_string())
    }

    /// The type parameters that stand for the target's hidden types, and the type.
    fn refusal_type(&self) -> (TokenStream, TokenStream) {
        let ty = &types::name_elided(stage::refusal_type(self.method), &self.lender());
        if self.method.output.is_impl_iterator() {
            return (TokenStream::new(), as_argument(ty).into_token_stream());
        }
        let (mut generics, mut count) = (TokenStream::new(), 0_usize);
        let ty = types::replaced(ty, |part| {
            let Type::ImplTrait(opaque) =
                as_argument(matches!(part, Type::ImplTrait(_)).then_some(part)?)
            else {
                return None;
            };
            let (name, bounds) = (format_ident!("__Hidden{count}"), opaque.bounds);
            generics.extend(quote!(#name: #bounds,));
            count += 1;
            Some(quote!(#name))
        });
        (generics, ty.into_token_stream())
    }

    /// `|error| Err(error.into())` may rely on a bound that another method puts on the impl.
    fn errors_that_take_a_refusal(&self) -> TokenStream {
        let (krate, methods) = (&self.cx.krate, self.cx.secured.methods.iter());
        let always = methods.filter(|m| m.cfg.predicate().is_none() && !m.needs_sized());
        let errors = always.filter_map(|method| match ErrorType::needing_bound(method)? {
            ErrorType::Explicit(error) if !self.cx.rejected.contains(method) => Some(error),
            _ => None,
        });
        let plain =
            errors.filter(|e| tokens::bare_self(e).is_none() && types::lifetimes_in(e).is_empty());
        let mut seen = std::collections::HashSet::new();
        let errors = plain.filter(|error| seen.insert(error.to_token_stream().to_string()));
        quote!(#(#errors: ::core::convert::From<#krate::PermissionError>,)*)
    }
}

/// A return type with `impl Trait` in it, made fit to stand elsewhere: with no elided lifetime and
/// no `use<..>`, and capturing as this crate's edition does.
fn as_argument(ty: &Type) -> Type {
    struct Plain;

    impl VisitMut for Plain {
        fn visit_type_impl_trait_mut(&mut self, opaque: &mut syn::TypeImplTrait) {
            let bounds = std::mem::take(&mut opaque.bounds).into_iter();
            opaque.bounds = bounds
                .filter(|b| !matches!(b, TypeParamBound::PreciseCapture(_)))
                .collect();
            opaque.impl_token.span = tokens::generated_at(opaque.impl_token.span);
            visit_mut::visit_type_impl_trait_mut(self, opaque);
        }
    }

    let mut ty = types::name_elided(ty, "'__self");
    Plain.visit_type_mut(&mut ty);
    ty
}

//! The hidden functions, in which a type parameter stands for `Self`.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Pat, ReceiverKind, Type, TypeParamBound, parse_quote};

use super::stage::{self, Stage};
use crate::model::{Method, Param, SelfArg, Threads};
use crate::params::Params;
use crate::proxy::context::Context;
use crate::proxy::error_type::{self, ErrorType};
use crate::proxy::return_facts;
use crate::sequence::conditions::Conditions;
use crate::sequence::exit::Exit;
use crate::sequence::{refusal, scope};
use crate::tokens::{self, local};
use crate::types;

pub fn define(cx: &Context, method: &Method) -> TokenStream {
    let define = |stage| {
        let hook = Hook { cx, method, stage };
        hook.function(&match stage {
            Stage::Scope => hook.scope(),
            Stage::Require => hook.require(),
            Stage::Review => hook.review(),
            Stage::OnDeny => hook.on_deny(),
        })
    };
    Stage::all_of(cx, method).map(define).collect()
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
            body,
            ..
        } = parts;
        let predicates = &parts.predicates;
        let on_trait = &cx.params;
        let on_method = Params::of(&method.signature.generics);
        let undeclared = method.undeclared_lifetime().into_iter();
        let lifetimes = on_trait.lifetimes.iter().chain(&on_method.lifetimes);
        let declared = on_trait.declared.iter().chain(&on_method.declared);
        // A kept body's bounds hold for the proxy, and perhaps not for its target.
        let holds = |predicate: &&syn::WherePredicate| {
            stage == Stage::OnDeny || !method.keeps_body() || tokens::bare_self(predicate).is_none()
        };
        let own = on_method.predicates.iter().filter(holds);
        let inherited = on_trait.predicates.iter().chain(own);
        let name = stage.name(method);
        let x = &cx.x;
        let bound = cx.bound();
        let is_sized = stage == Stage::OnDeny
            || method.carrier.proxies() > 0 && types::bare_self(&method.output.ready).is_some();
        let relaxed = (!is_sized).then(|| quote!(+ ?::core::marker::Sized));
        let is_sent = stage.waits(method) && method.output.threads == Threads::Send;
        let shared =
            (is_sent && stage.sees_a_target(method)).then(|| quote!(+ ::core::marker::Sync));
        let asyncness = stage.waits(method).then(|| quote!(async));
        let cfg = &method.cfg;
        let lints = &method.lints;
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
            pub #asyncness fn #name<'__self, #(#lifetimes,)* #(#undeclared,)* #(#declared,)* #x: #bound #shared #relaxed, #generics>(
                #inputs
            ) -> #output
            where #(#inherited,)* #predicates
            { #body }
        };
        tokens::self_as(function, x)
    }

    /// The type of the caller, and any type parameter that it needs.
    fn guard(&self) -> (TokenStream, TokenStream) {
        let krate = &self.cx.krate;
        // The compiler shows this name to whoever uses a field of the caller.
        let any = format_ident!("any_guard_until_the_trait_has_guard_eq_Type");
        let fixed = self
            .cx
            .fixed_guard
            .map(|guard| (quote!(#guard), TokenStream::new()));
        fixed.unwrap_or_else(|| (quote!(#any), quote!(#any: #krate::Guard)))
    }

    /// Starts a function that takes the caller, and says whether its conditions hold. That is no
    /// `bool`, or an `else return Ok(true)` would let the call through.
    fn with_caller(&self) -> Parts {
        let private = &self.cx.private;
        let [caller, own_refusal] = ["caller", "own_refusal"].map(local);
        let (guard, generics) = self.guard();
        Parts {
            generics,
            inputs: quote!(#caller: &#guard, #own_refusal: &mut ::core::option::Option<&'static ::core::primitive::str>,),
            output: self.output(quote!(#private::Holds)),
            ..Parts::default()
        }
    }

    /// `answer`, in a `Result` with the method's own error if the rule can fail.
    fn output(&self, answer: TokenStream) -> TokenStream {
        let private = &self.cx.private;
        match ErrorType::of(self.method) {
            _ if !self.stage.fails(self.method) => answer,
            ErrorType::Explicit(error) => {
                let error = types::name_elided(error, "'static");
                quote!(::core::result::Result<#answer, #error>)
            }
            ErrorType::InsideAlias(_) => {
                let opaque = |ty: &Type| matches!(ty, Type::ImplTrait(_)).then(|| quote!(()));
                let ready = types::replaced(&self.method.output.ready, opaque);
                quote!(::core::result::Result<#answer, #private::ErrorOf<fn(&()) -> #ready>>)
            }
        }
    }

    fn answer(&self, value: TokenStream) -> TokenStream {
        if self.stage.fails(self.method) {
            quote!(::core::result::Result::Ok(#value))
        } else {
            value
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

    fn scope(&self) -> Parts {
        let private = &self.cx.private;
        let [target, holder] = ["target", "holder"].map(local);
        let mut parts = Parts {
            output: self.output(quote!(())),
            ..Parts::default()
        };
        let evaluation = self.method.rules.scope.as_ref().map(|rule| {
            let ty = scope::holder(rule.kind, private);
            let pattern = rule.target().into_iter();
            parts.inputs = quote!(#holder: &mut #ty,);
            let extend = scope::extend(rule, &quote!((*#holder)), private, self.conditions().exit);
            quote!({ #(let #pattern = #target;)* #extend })
        });
        self.before_call(parts, &quote!(#evaluation))
    }

    fn require(&self) -> Parts {
        let Context { private, x, .. } = self.cx;
        let [caller, target] = ["caller", "target"].map(local);
        let mut parts = self.with_caller();
        let subject = if self.stage.takes_receiver(self.method) {
            quote!(#target)
        } else {
            quote!(&())
        };
        let mut holds = self
            .conditions()
            .require(self.method.rules.required(), &subject)
            .into_token_stream();
        let (guard, _) = self.guard();
        for (Param { cfg, local, .. }, _, conditions) in stage::others_to_require(self.method) {
            let other = format_ident!("{}_proxy", local);
            let again = self
                .conditions()
                .require(conditions.into_iter(), &quote!(#target));
            parts
                .inputs
                .extend(quote!(#cfg #other: ::core::option::Option<(&#guard, &#x)>,));
            holds.extend(quote!(&& match () {
                #cfg () if #other.is_some() => { let (#caller, #target) = #other.unwrap(); #again }
                () => true,
            }));
        }
        self.before_call(parts, &quote!(#private::Holds(#holds)))
    }

    /// Adds the target and the arguments, which `evaluation` sees under their own names.
    fn before_call(&self, mut parts: Parts, evaluation: &TokenStream) -> Parts {
        let Self { cx, method, stage } = *self;
        let Context { private, x, .. } = cx;
        let [target, answer] = ["target", "answer"].map(local);
        parts
            .inputs
            .extend(stage.takes_receiver(method).then(|| quote!(#target: &#x,)));
        let mut take = TokenStream::new();
        let mut give_back = TokenStream::new();
        for param in stage.params(method) {
            let Param {
                cfg, ty, pattern, ..
            } = param;
            let slot = &param.local;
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
        let answered = self.answer(quote!(#answer));
        parts.body = quote!(#take let #answer = #evaluation; #give_back #answered);
        parts
    }

    fn review(&self) -> Parts {
        let Self { cx, method, stage } = *self;
        let private = &cx.private;
        let output = local("output");
        let ready = &method.output.ready;
        let ready = if method.output.may_hide_future() {
            let future = return_facts::ask("FUTURE", &[ready], method, private);
            quote!(<#ready as #private::Delivery<#future>>::Ready)
        } else if types::is_opaque(ready) {
            as_argument(ready).into_token_stream()
        } else {
            quote!(#ready)
        };
        let mut parts = self.with_caller();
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
        let holds = self.conditions().review(&quote!(#output));
        parts.body = self.answer(quote!(#private::Holds(#holds)));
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
        let receiver = method.signature.receiver();
        if let Some(receiver) = receiver.filter(|_| stage.takes_receiver(method)) {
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
            let caller = local("caller");
            let g = &cx.g;
            let guard = cx
                .fixed_guard
                .map_or_else(|| quote!(#g), ToTokens::to_token_stream);
            parts.inputs.extend(quote!(#caller: &'__self #guard,));
            parts.generics.extend(cx.guard().param);
        }
        // `|error| Err(error.into())` may rely on a bound that another method puts on the impl.
        parts.predicates.extend(error_type::that_take_a_refusal(cx));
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
        let mut generics = TokenStream::new();
        let mut count = 0_usize;
        let ty = types::replaced(ty, |part| {
            let Type::ImplTrait(opaque) =
                as_argument(matches!(part, Type::ImplTrait(_)).then_some(part)?)
            else {
                return None;
            };
            let name = format_ident!("__Hidden{count}");
            let bounds = opaque.bounds;
            generics.extend(quote!(#name: #bounds,));
            count += 1;
            Some(quote!(#name))
        });
        (generics, ty.into_token_stream())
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

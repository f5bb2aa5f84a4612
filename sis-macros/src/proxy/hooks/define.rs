//! The hidden functions, in which a type parameter stands for `Self`.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::{Pat, ReceiverKind, Type, TypeParamBound, parse_quote};

use super::stage::{self, Stage};
use crate::gather::{Gather, Sink};
use crate::locals::{ANSWER, CALLER, ERROR, OUTPUT, OWN_REFUSAL, TARGET, THIS, local};
use crate::model::{Method, Param, Threads};
use crate::params::Params;
use crate::proxy::context::Context;
use crate::proxy::error_type::{self, ErrorType};
use crate::proxy::return_facts;
use crate::sequence::exit::Exit;
use crate::sequence::{conditions, refusal, scope};
use crate::tokens;
use crate::types;
use crate::walk::{Next, Node, walk};

pub fn define(cx: &Context, method: &Method, hooks: &mut TokenStream) {
    for stage in Stage::all_of(cx, method) {
        let hook = Hook { cx, method, stage };
        hooks.put(hook.function(&match stage {
            Stage::Scope => hook.scope(),
            Stage::Require => hook.require(),
            Stage::Review => hook.review(),
            Stage::OnDeny => hook.on_deny(),
        }));
    }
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
        let on_trait = &cx.params;
        let on_method = Params::of(&method.signature.generics);
        let lifetimes = method.lifetimes();
        let of_trait = on_trait.declaration();
        let of_method = &on_method.declared;
        // A kept body's bounds hold for the proxy, and perhaps not for its target.
        let own = on_method.clause(&|predicate| {
            stage == Stage::OnDeny || !method.keeps_body() || tokens::bare_self(predicate).is_none()
        });
        let inherited = on_trait.clause(&|_| true);
        let name = stage.name(method);
        let Context { x, bound, .. } = cx;
        let is_sized = stage == Stage::OnDeny
            || method.carrier.proxies() > 0 && types::bare_self(&method.output.ready).is_some();
        let relaxed = (!is_sized).then(|| quote!(+ ?::core::marker::Sized));
        let is_sent = stage.waits(method) && method.output.threads == Threads::Send;
        let shared =
            (is_sent && stage.sees_a_target(method)).then(|| quote!(+ ::core::marker::Sync));
        let asyncness = stage.waits(method).then(|| quote!(async));
        let attributes = method.attributes();
        // Only where needed, since `allow` is an error under the user's `forbid`.
        let is_plain = |param: &&Param| matches!(&param.pattern, Pat::Ident(name) if name.mutability.is_none());
        let unused = (!stage.params(method).iter().all(is_plain))
            .then(|| quote!(#[allow(unused_variables, unused_mut)]));
        let function = quote! {
            #attributes
            #[doc(hidden)]
            #[inline]
            #unused
            pub #asyncness fn #name<'__self, #(#lifetimes,)* #of_trait #of_method #x: #bound #shared #relaxed, #generics>(
                #inputs
            ) -> #output
            where #inherited #own #predicates
            { #body }
        };
        tokens::self_as(&function, x)
    }

    /// The type of the caller, and any type parameter that it needs.
    fn guard(&self) -> (TokenStream, TokenStream) {
        // The compiler shows this name to whoever uses a field of the caller.
        let any = format_ident!("any_guard_until_the_trait_has_guard_eq_Type");
        self.cx.guard_or(&any)
    }

    /// Starts a function that takes the caller, and says whether its conditions hold. That is no
    /// `bool`, or an `else return Ok(true)` would let the call through.
    fn with_caller(&self) -> Parts {
        let private = &self.cx.private;
        let (guard, generics) = self.guard();
        Parts {
            generics,
            inputs: quote!(#CALLER: &#guard, #OWN_REFUSAL: &mut ::core::option::Option<&'static ::core::primitive::str>,),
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
                let mut opaque = |ty: &Type| matches!(ty, Type::ImplTrait(_)).then(|| quote!(()));
                let ready = types::replaced(&self.method.output.ready, &mut opaque);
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

    /// As an input. A `Self` argument is shown as its target, by reference.
    fn input(&self, param: &Param) -> TokenStream {
        let x = &self.cx.x;
        param.declared_as(&match (param.is_proxy(), param.is_optional) {
            (true, true) => quote!(::core::option::Option<&#x>),
            (true, false) => quote!(&#x),
            (false, _) => param.ty.to_token_stream(),
        })
    }

    fn scope(&self) -> Parts {
        let private = &self.cx.private;
        let holder = local("holder");
        let mut parts = Parts {
            output: self.output(quote!(())),
            ..Parts::default()
        };
        let evaluation = self.method.rules.scope.as_ref().map(|rule| {
            let ty = scope::holder(rule.kind, private);
            let target = rule.target().map(|pattern| quote!(let #pattern = #TARGET;));
            parts.inputs = quote!(#holder: &mut #ty,);
            let extend = scope::extend(rule, &quote!((*#holder)), Exit::from_hook(self.method));
            quote!({ #target #extend })
        });
        self.before_call(parts, &quote!(#evaluation))
    }

    fn require(&self) -> Parts {
        let Context { private, x, .. } = self.cx;
        let mut parts = self.with_caller();
        let exit = Exit::from_hook(self.method);
        let sees_target = self.stage.takes_receiver(self.method);
        let subject = if sees_target {
            quote!(#TARGET)
        } else {
            quote!(&())
        };
        let required = self.method.rules.required();
        let mut holds = conditions::require(&required, &subject, exit).into_token_stream();
        let (guard, _) = self.guard();
        for (Param { cfg, local, .. }, applying) in stage::others_to_require(self.method) {
            let other = format_ident!("{}_proxy", local);
            let again = conditions::require(&applying, &quote!(#TARGET), exit);
            let input = quote!(#cfg #other: ::core::option::Option<(&#guard, &#x)>,);
            parts.inputs.put(input);
            holds.put(quote!(&& match () {
                #cfg () if #other.is_some() => { let (#CALLER, #TARGET) = #other.unwrap(); #again }
                () => true,
            }));
        }
        self.before_call(parts, &quote!(#private::Holds(#holds)))
    }

    /// Adds the target and the arguments, which `evaluation` sees under their own names.
    fn before_call(&self, mut parts: Parts, evaluation: &TokenStream) -> Parts {
        let Self { cx, method, stage } = *self;
        let Context { private, x, .. } = cx;
        let inputs = &mut parts.inputs;
        inputs.put(stage.takes_receiver(method).then(|| quote!(#TARGET: &#x,)));
        let mut take = TokenStream::new();
        let mut give_back = TokenStream::new();
        for param in stage.params(method) {
            let Param { cfg, ty, .. } = param;
            let slot = &param.local;
            if param.is_proxy() {
                inputs.put(self.input(param));
                continue;
            }
            inputs.put(quote!(#cfg #slot: &mut #private::Lent<#ty>,));
            if let Some(name) = param.variable() {
                take.put(quote!(#cfg let #name = #slot.take();));
                give_back.put(quote!(#cfg #slot.put(#name);));
            } else {
                let pattern = &param.pattern;
                take.put(quote!(#cfg let #pattern = #private::Keep::copy(#slot.peek());));
            }
        }
        let answered = self.answer(quote!(#ANSWER));
        parts.body = quote!(#take let #ANSWER = #evaluation; #give_back #answered);
        parts
    }

    fn review(&self) -> Parts {
        let Self { cx, method, stage } = *self;
        let private = &cx.private;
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
        parts.inputs.put(quote!(#OUTPUT: &mut (#ready),));
        for param in stage.params(method) {
            parts.inputs.put(self.input(param));
        }
        let holds = conditions::review(&method.rules, &quote!(#OUTPUT), Exit::from_hook(method));
        parts.body = self.answer(quote!(#private::Holds(#holds)));
        parts
    }

    /// Here `Self` is the proxy. The function's own `&self` gives the return type its lifetime.
    fn on_deny(&self) -> Parts {
        let Self { cx, method, stage } = *self;
        let krate = &cx.krate;
        let mut parts = Parts {
            inputs: quote!(&'__self self, #ERROR: #krate::PermissionError,),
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
            parts.inputs.put(quote!(mut #THIS: #ty,));
        }
        for param in stage.params(method) {
            let lends = !method.receiver.is_borrowed();
            let lent = lends.then(|| types::name_elided(&param.ty, "'__self"));
            let ty = lent.as_ref().unwrap_or(&param.ty);
            parts.inputs.put(param.declared_as(ty));
        }
        (parts.generics, parts.output) = self.refusal_type();
        if stage::takes_guard(method) {
            let (guard, _) = cx.guard_or(&cx.g);
            parts.inputs.put(quote!(#CALLER: &'__self #guard,));
            parts.generics.put(cx.guard().param);
        }
        // `|error| Err(error.into())` may rely on a bound that another method puts on the impl.
        parts.predicates.put(error_type::that_take_a_refusal(cx));
        let value = stage::with_lent_guard(&refusal::value(method));
        parts.body = tokens::rewrite(&value, &|word| {
            let this = THIS.at(word.ident.span());
            word.is_receiver().then(|| quote!(#this))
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
        let ty = types::name_elided(stage::refusal_type(self.method), &self.lender());
        let ty = as_argument(&ty);
        if self.method.output.is_impl_iterator() {
            return (TokenStream::new(), quote!(#ty));
        }
        let mut generics = TokenStream::new();
        let mut count = 0_usize;
        let ty = types::replaced(&ty, &mut |part| {
            let Type::ImplTrait(opaque) = part else {
                return None;
            };
            let name = format_ident!("__Hidden{count}");
            let bounds = &opaque.bounds;
            generics.put(quote!(#name: #bounds,));
            count += 1;
            Some(quote!(#name))
        });
        (generics, ty.into_token_stream())
    }
}

/// A return type with `impl Trait` in it, made fit to stand elsewhere: with no elided lifetime and
/// no `use<..>`, and capturing as this crate's edition does.
fn as_argument(ty: &Type) -> Type {
    let mut ty = types::name_elided(ty, "'__self");
    walk(Node::Type(&mut ty), &mut |node| {
        if let Node::Type(Type::ImplTrait(opaque)) = node {
            opaque.impl_token.span = tokens::generated_at(opaque.impl_token.span);
            let is_kept = |bound: &&_| !matches!(bound, TypeParamBound::PreciseCapture(_));
            opaque.bounds = opaque.bounds.iter().filter(is_kept).cloned().gather();
        }
        Next::Descend
    });
    ty
}

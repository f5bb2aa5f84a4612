//! One method of the impl: its signature, and the steps that it gives to the sequence.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{ReceiverKind, ReturnType, Signature};

use super::call;
use super::context::{Context, GuardType, TargetKind};
use super::extends::type_table;
use super::hooks::Invoker;
use super::inherited_types;
use super::plan::Plan;
use super::{return_facts, stand_in};
use crate::gather::{Gather, Sink};
use crate::locals::{INNER, OUTPUT, THIS};
use crate::model::{Carrier, Delivery, Method, Param, Receiver};
use crate::sequence::{OtherProxy, Review, Sequence, Steps, refusal};
use crate::tokens;
use crate::types;

/// As many as the runtime has a function for.
const MAX_FAST_PATH_ARGUMENTS: usize = 5;

pub fn expand(cx: &Context, method: &Method, target_kind: TargetKind) -> TokenStream {
    let plan = Plan::of(cx, method, target_kind);
    let body = Body { cx, method, plan };
    let body = match plan {
        Plan::Omit => return TokenStream::new(),
        Plan::Forward | Plan::Keep => body.write(),
        Plan::Rejected => stand_in::value(cx, method),
        Plan::Missing => stand_in::missing(cx, method),
        Plan::RejectedOpaque => {
            let private = &cx.private;
            let call = body.in_future(body.call());
            quote!(#private::rejected::<()>(); #call)
        }
    };
    let attributes = method.attributes();
    let signature = signature(cx, method);
    let function = quote!(#attributes #[inline] #signature { #body });
    inherited_types::qualify_bounded(cx, method, function)
}

fn signature(cx: &Context, method: &Method) -> TokenStream {
    let signature = type_table::signature(cx, method);
    let Signature { abi, ident, .. } = &signature;
    let generics = &signature.generics;
    let mut inputs = signature.receiver().map(plain_receiver).unwrap_or_default();
    let typed = types::typed_inputs(&signature);
    for (typed, Param { cfg, local, .. }) in typed.iter().zip(&method.params) {
        let ty = &typed.ty;
        inputs.put(quote!(#cfg #local: #ty,));
    }
    let output = with_own_captures(cx, &signature.output);
    let safety = matches!(signature.safety, syn::Safety::Unsafe(_)).then(|| quote!(unsafe));
    let asyncness = signature.asyncness.map(|_| quote!(async));
    let where_clause = &generics.where_clause;
    quote!(#asyncness #safety #abi fn #ident #generics(#inputs) #output #where_clause)
}

/// An impl spells `use<Self>` as its own parameters.
fn with_own_captures(cx: &Context, output: &ReturnType) -> TokenStream {
    if !matches!(output, ReturnType::Type(_, ty) if types::is_opaque(ty)) {
        return output.to_token_stream();
    }
    tokens::rewrite(output, &|word| {
        (word.ident == "Self" && word.is_captured()).then(|| {
            let Context { t, g, k, .. } = cx;
            let GuardType { param, .. } = cx.guard();
            let g = param.map(|_| quote!(#g,));
            quote!(#t, #g #k)
        })
    })
}

fn plain_receiver(receiver: &syn::Receiver) -> TokenStream {
    let this = &receiver.self_token;
    match &receiver.kind {
        ReceiverKind::Reference(_, lifetime, mutability) => quote!(&#lifetime #mutability #this,),
        ReceiverKind::Typed(_, ty) => quote!(#this: #ty,),
        _ => quote!(#this,),
    }
}

struct Body<'b, 'a> {
    cx: &'b Context<'a>,
    method: &'b Method,
    plan: Plan,
}

impl Body<'_, '_> {
    fn write(&self) -> TokenStream {
        let Self { cx, method, .. } = *self;
        if method.permission().is_none() {
            return self.call();
        }
        let reviews = method.rules.reviews_result();
        // A review may borrow the guard for longer than a `Pin` would lend it.
        let unpin = self.unpin().filter(|_| reviews);
        let receiver = method.self_token().into_token_stream();
        let this = call::this(method);
        let proxy = if reviews { &this } else { &receiver };
        let hooks = Invoker { cx, method, proxy };
        let rules = &cx.rules;
        let index = method.index;
        let private = &cx.private;
        let entry = quote!(<#rules>::__method(#index));
        let sequence = Sequence {
            function: method,
            args: &cx.secured.args,
            method: quote!(#entry.0),
        };
        let other = |param: &Param| {
            let name = &param.local;
            OtherProxy {
                cfg: param.cfg.clone(),
                guard: call::if_present(param, &quote!(&#name.guard)),
                scope: hooks.scope_of(param),
            }
        };
        let others: Vec<_> = method.proxy_params().into_iter().gather_map(other);
        if !method.rules.is_conditional()
            && others.is_empty()
            && sequence.args.async_guard.is_none()
        {
            return self.fast_path(&entry).unwrap_or_else(|| {
                let verdict = quote!(#private::check(&#proxy.guard, #entry.0));
                self.in_future(sequence.call_or_refuse(&verdict, &self.call(), &hooks.refusal()))
            });
        }
        let steps = Steps {
            caller: Some((quote!(#proxy.guard), method.signature.ident.span())),
            asks: true,
            scope: hooks.scope(),
            others,
            require: hooks.require(),
            refusal: hooks.refusal(),
        };
        let checked = if reviews {
            sequence.reviewed(&steps, &self.unwrapped_call(), &self.review(&hooks))
        } else {
            let verdict = sequence.verdict(&steps, &quote!(finish()));
            sequence.call_or_refuse(&verdict, &self.call(), &steps.refusal)
        };
        let lendable = hooks.lendable();
        let start = sequence.start();
        self.in_future(quote!(#unpin #lendable #start #checked))
    }

    /// The usual method as one call into the runtime; see `fast_path.rs` there.
    fn fast_path(&self, entry: &TokenStream) -> Option<TokenStream> {
        let Self { cx, method, .. } = *self;
        let receiver = method.self_token();
        let signature = &method.signature;
        let is_plain = self.plan == Plan::Forward
            && matches!(method.carrier, Carrier::Plain)
            && matches!(signature.safety, syn::Safety::Default)
            && signature.abi.is_none()
            && signature.generics.params.is_empty()
            && method.params.len() <= MAX_FAST_PATH_ARGUMENTS
            && method.params.iter().all(|p| p.cfg.is_always())
            && method.rules.on_deny.is_none()
            && method.output.form() == Delivery::Immediate
            && method.attribute(&["track_caller"]).is_none()
            && !types::is_opaque(&method.output.whole);
        let (get, field) = match method.receiver {
            Receiver::Ref if is_plain => (quote!(get), quote!(&#receiver.target)),
            Receiver::Mut if is_plain => (quote!(get_mut), quote!(&mut #receiver.target)),
            _ => return None,
        };
        let Context { t, k, .. } = cx;
        let accessor = call::accessor(cx, method.receiver);
        let target = &cx.target_as_trait;
        let arguments: Vec<_> = method.params.iter().gather_map(|param| &param.local);
        let (span, private) = tokens::site(&cx.private, method.output.span);
        let call = format_ident!("call{}", arguments.len(), span = span);
        let ident = &signature.ident;
        let (marker, name) = refusal::marker(method);
        Some(quote_spanned! {span=>
            #marker
            #private::Forward::<#name>::#call(
                &#receiver.guard, #entry, <#k as #accessor<#t>>::#get, #target::#ident, #field, #(#arguments),*
            )
        })
    }

    /// Puts off a body that is written as in an `async fn`, which another macro has rewritten.
    fn in_future(&self, body: TokenStream) -> TokenStream {
        let private = &self.cx.private;
        let output = &self.method.output;
        match output.delivery {
            Delivery::BoxedFuture if output.is_async => {
                quote!(#private::Box::pin(async move { #body }))
            }
            Delivery::ImplFuture if output.is_async => quote!(async move { #body }),
            _ => body,
        }
    }

    fn unpin(&self) -> Option<TokenStream> {
        let receiver = self.method.self_token();
        let pinned = self.method.receiver.is_pinned();
        pinned.then(|| quote!(let #THIS = ::core::pin::Pin::into_inner(#receiver);))
    }

    /// The call, with any `Self` in its result wrapped.
    fn call(&self) -> TokenStream {
        let Self { cx, method, .. } = *self;
        if self.plan == Plan::Keep {
            return call::kept(cx, method);
        }
        let private = &cx.private;
        let unpin = self.unpin();
        let prepare = call::prepare(cx, method);
        let call = self.unwrapped_call();
        let wrapped = call::wrap(cx, method, &method.carrier, &OUTPUT);
        let mapped = quote!(#private::mapped(#call, move |#OUTPUT| #wrapped));
        let result = match method.output.form() {
            _ if matches!(method.carrier, Carrier::Plain) => call,
            Delivery::Immediate | Delivery::Async => quote!(let #OUTPUT = #call; #wrapped),
            Delivery::ImplFuture => mapped,
            Delivery::BoxedFuture => quote!(#private::Box::pin(#mapped)),
        };
        quote!({ #unpin #prepare #result })
    }

    fn unwrapped_call(&self) -> TokenStream {
        let Self { cx, method, .. } = *self;
        if self.plan == Plan::Keep {
            return call::kept(cx, method);
        }
        call::forward(cx, method)
    }

    fn review(&self, hooks: &Invoker) -> Review {
        let Self { cx, method, .. } = *self;
        let private = &cx.private;
        let output = &method.output;
        let future = if output.may_hide_future() {
            let [future, _] = return_facts::future_and_sent(cx, method);
            future
        } else {
            quote!(#private::Is<true>)
        };
        let outlives = output.is_written_as_future() || output.may_hide_future();
        let outlives = outlives && !output.borrows && !output.is_async;
        let passed = match &method.carrier {
            Carrier::Alias(content) if output.may_hide_future() => {
                let content = call::wrap(cx, method, content, &INNER);
                quote!(<#future as #private::ReadyContent<_>>::map(#OUTPUT, |#INNER| #content))
            }
            carrier => call::wrap(cx, method, carrier, &OUTPUT),
        };
        let whole = match type_table::signature(cx, method).output {
            ReturnType::Type(_, ty) if output.may_give_boxed_future() => Some(types::inferred(&ty)),
            _ => None,
        };
        let (copies, holds, refusal) = hooks.review();
        let prepare = call::prepare(cx, method);
        Review {
            hold: outlives.then(|| quote!(<#future>::ANSWER)),
            prepare: quote!(#copies #prepare),
            holds,
            refusal,
            passed,
            future: whole.map(|whole| (quote!(<#future>::ANSWER), whole)),
        }
    }
}

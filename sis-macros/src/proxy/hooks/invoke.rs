//! The calls of the hidden functions, from a proxy's method.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::spanned::Spanned;

use super::stage::{self, Stage};
use crate::gather::{Gather, Sink};
use crate::locals::{ANSWER, CALLER, CHECK, ERROR, OUTPUT, OWN_REFUSAL, local};
use crate::model::{Method, Param, Receiver};
use crate::params::Params;
use crate::proxy::call;
use crate::proxy::context::Context;
use crate::sequence::exit::Exit;
use crate::sequence::{self, refusal};

pub struct Invoker<'i, 'a> {
    pub cx: &'i Context<'a>,
    pub method: &'i Method,
    /// An expression that has the proxy's fields.
    pub proxy: &'i TokenStream,
}

impl Invoker<'_, '_> {
    /// Statements that let the arguments be lent out and put back.
    pub fn lendable(&self) -> TokenStream {
        let mut params = Stage::Scope.params(self.method);
        params.put_all(Stage::Require.params(self.method));
        let lent = params.iter().filter(|param| !param.is_proxy());
        lent.gather_map(|Param { cfg, local, .. }| quote!(#cfg let mut #local = #local;))
    }

    pub fn scope(&self) -> Option<TokenStream> {
        let extend = self.before_call(Stage::Scope, quote!(&mut #CHECK.scope,))?;
        Some(quote!(#extend;))
    }

    /// As [`Self::scope`], with the target of a `Self` argument, if the scope depends on that.
    pub fn scope_of(&self, param: &Param) -> Option<TokenStream> {
        let proxy = &local("proxy").into_token_stream();
        let extend = Invoker { proxy, ..*self }.scope();
        let extend = extend.filter(|_| Stage::Scope.takes_receiver(self.method))?;
        let name = &param.local;
        let borrow = (!param.is_optional).then(|| quote!(&));
        let given = call::if_present(param, &quote!(#borrow #name));
        Some(quote!(if let ::core::option::Option::Some(#proxy) = #given { #extend }))
    }

    pub fn require(&self) -> Option<TokenStream> {
        let mut arguments = quote!(#CALLER, #OWN_REFUSAL,);
        for (param, _) in stage::others_to_require(self.method) {
            let Param { cfg, local, .. } = param;
            let target = call::target_of(self.cx, &quote!(#local), Receiver::Ref);
            let other = call::if_present(param, &quote!((&#local.guard, #target)));
            arguments.put(quote!(#cfg #other,));
        }
        let holds = self.before_call(Stage::Require, arguments)?;
        Some(quote!((#holds).0))
    }

    fn before_call(&self, stage: Stage, mut arguments: TokenStream) -> Option<TokenStream> {
        let Self { cx, method, proxy } = *self;
        if !stage.exists(cx, method) {
            return None;
        }
        let private = &cx.private;
        let target = call::target_of(cx, proxy, Receiver::Ref);
        arguments.put_all(stage.takes_receiver(method).then(|| quote!(#target,)));
        let mut lend = TokenStream::new();
        let mut put_back = TokenStream::new();
        for param in stage.params(method) {
            let Param { cfg, local, .. } = param;
            if param.is_proxy() {
                let target = call::peek(cx, param);
                arguments.put(quote!(#cfg #target,));
            } else {
                let lent = format_ident!("{}_lent", local);
                lend.put(quote!(#cfg let mut #lent = #private::Lent::new(#local);));
                arguments.put(quote!(#cfg &mut #lent,));
                put_back.put(quote!(#cfg { #local = #lent.into_inner(); }));
            }
        }
        let call = self.call(stage, &arguments, Exit::before_call(method));
        Some(quote!({ #lend let #ANSWER = #call; #put_back #ANSWER }))
    }

    /// The statements that copy arguments before the call, the verdict on the variable `output`,
    /// and the refusal that may follow.
    pub fn review(&self) -> (TokenStream, TokenStream, TokenStream) {
        let Self { cx, method, .. } = *self;
        let mut copies = TokenStream::new();
        let mut copy = |param: &Param, stage: Stage| {
            let Param { cfg, local, .. } = param;
            if param.is_mutable_reference() && !param.is_proxy() {
                return local.clone();
            }
            let name = format_ident!("{}{}", local, stage.name(method));
            let statement = if param.is_proxy() && stage == Stage::Review {
                let target = call::peek(cx, param);
                quote!(let #name = #target;)
            } else {
                sequence::keep(&cx.private, &name, local, param.pattern.span())
            };
            copies.put(quote!(#cfg #statement));
            name
        };
        let mut arguments = quote!(#CALLER, #OWN_REFUSAL, &mut #OUTPUT,);
        for param in Stage::Review.params(method) {
            let cfg = &param.cfg;
            let name = copy(param, Stage::Review);
            arguments.put(quote!(#cfg #name,));
        }
        let exit = Exit::after_call(method);
        let holds = self.call(Stage::Review, &arguments, exit);
        let refusal = self.refusal_from(&mut |param| copy(param, Stage::OnDeny));
        (copies, quote!((#holds).0), refusal)
    }

    pub fn refusal(&self) -> TokenStream {
        self.refusal_from(&mut |param| param.local.clone())
    }

    fn refusal_from(&self, source: &mut dyn FnMut(&Param) -> Ident) -> TokenStream {
        let Self { cx, method, proxy } = *self;
        let stage = Stage::OnDeny;
        let mut bindings = TokenStream::new();
        let mut arguments = TokenStream::new();
        for param in stage.params(method) {
            let Param { cfg, pattern, .. } = param;
            let source = source(param);
            bindings
                .put(quote!(#cfg #[allow(unused_mut, unused_variables)] let #pattern = #source;));
            arguments.put(quote!(#cfg #source,));
        }
        if !stage.exists(cx, method) {
            let value = refusal::value(method);
            return quote!({ #bindings #value });
        }
        let rules = &cx.rules;
        let receiver = method.self_token();
        let receiver = stage.takes_receiver(method).then(|| quote!(#receiver,));
        let guard = stage::takes_guard(method).then(|| quote!(&#proxy.guard));
        let arguments = quote!(<#rules>::__RULES, #ERROR, #receiver #arguments #guard);
        self.call(stage, &arguments, Exit::before_call(method))
    }

    fn call(&self, stage: Stage, arguments: &TokenStream, exit: Exit) -> TokenStream {
        let Self { cx, method, .. } = *self;
        let on_trait = &cx.params.names;
        let on_method = Params::of(&method.signature.generics).names;
        let any_guard = usize::from(cx.secured.args.guard.is_none());
        let (subject, inferred) = match stage {
            Stage::OnDeny if stage::takes_guard(method) => {
                (quote!(Self), stage::hidden_types(method) + any_guard)
            }
            Stage::OnDeny => (quote!(Self), stage::hidden_types(method)),
            Stage::Scope => (cx.target.clone(), 0),
            Stage::Require | Stage::Review => (cx.target.clone(), any_guard),
        };
        let rules = &cx.rules;
        let name = stage.name(method);
        let inferred: TokenStream = (0..inferred).gather_map(|_| quote!(_,));
        let generics = quote!(#on_trait #on_method #subject, #inferred);
        let wait = stage.waits(method).then(|| quote!(.await));
        let call = quote!(<#rules>::#name::<#generics>(#arguments) #wait);
        if stage.fails(method) {
            exit.attempt(&call, method.output.span)
        } else {
            call
        }
    }
}

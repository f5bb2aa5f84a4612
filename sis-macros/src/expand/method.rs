//! One method of the impl: ask the guard, then call the target or refuse.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{FnArg, ReceiverKind};

use super::context::{Context, GuardType, Reach};
use super::{call, conditions, inherited_types, refusal, stand_in};
use crate::model::{Carrier, Delivery, Lifespan, Method, Param};
use crate::tokens::{self, local};

#[derive(Clone, Copy, PartialEq)]
pub enum Plan {
    Forward,
    /// Runs the provided body against the proxy, after the guard.
    Keep,
    /// Likewise for an open method, by leaving it out of the impl.
    Omit,
    /// Has a compile error.
    Rejected,
    /// Has a compile error, and only the target can supply its `impl Trait` type.
    RejectedOpaque,
    /// `dyn Trait` lacks it, so calling it is a compile error.
    Missing,
}

impl Plan {
    pub fn of(cx: &Context, method: &Method, reach: Reach) -> Self {
        let lacking = reach == Reach::Dyn && method.needs_sized();
        if cx.rejected.contains(method) {
            if method.body.is_some() {
                Self::Omit
            } else if stand_in::has_value(method) || method.obstacle.is_some() {
                Self::Rejected
            } else {
                Self::RejectedOpaque
            }
        } else if !lacking && !method.keeps_body() {
            Self::Forward
        } else if method.body.is_none() || !method.rules.conditions.is_empty() {
            Self::Missing
        } else if method.permission().is_some() {
            Self::Keep
        } else {
            Self::Omit
        }
    }

    pub fn forwards(self) -> bool {
        matches!(self, Self::Forward | Self::RejectedOpaque)
    }
}

pub fn expand(cx: &Context, method: &Method, reach: Reach) -> TokenStream {
    let plan = Plan::of(cx, method, reach);
    let body = match plan {
        Plan::Omit => return TokenStream::new(),
        Plan::Forward => Body::new(cx, method).forward(),
        Plan::Keep => Body::new(cx, method).keep(),
        Plan::Rejected => stand_in::value(cx, method),
        Plan::Missing => stand_in::missing(cx, method),
        Plan::RejectedOpaque => {
            let (private, body) = (&cx.private, Body::new(cx, method));
            let (unpin, open) = (body.unpin(), body.open());
            quote!(#private::rejected::<()>(); #unpin #open)
        }
    };
    let Method { cfg, lints, .. } = method;
    let signature = signature(cx, method, plan);
    let function = quote!(#cfg #lints #[inline] #signature { #body });
    inherited_types::qualify_bounded(cx, method, function)
}

fn signature(cx: &Context, method: &Method, plan: Plan) -> TokenStream {
    let syn::Signature {
        asyncness,
        safety,
        abi,
        ident,
        generics,
        inputs,
        output,
        ..
    } = &method.signature;
    let inputs = if plan == Plan::Keep {
        inputs.to_token_stream()
    } else {
        let receiver = inputs.iter().filter_map(|input| match input {
            FnArg::Receiver(receiver) => Some(plain_receiver(receiver)),
            FnArg::Typed(_) => None,
        });
        let params = method
            .params
            .iter()
            .map(|Param { cfg, local, ty, .. }| quote!(#cfg #local: #ty));
        let inputs = receiver.chain(params);
        quote!(#(#inputs),*)
    };
    let output = tokens::rewrite(output, &|word| {
        (word.ident == "Self" && word.is_captured()).then(|| {
            let Context { t, g, k, .. } = cx;
            let GuardType { param, .. } = cx.guard();
            let g = param.map(|_| quote!(#g,));
            quote!(#t, #g #k)
        })
    });
    let safety = matches!(safety, syn::Safety::Unsafe(_)).then(|| quote!(unsafe));
    let asyncness = asyncness.map(|_| quote!(async));
    let where_clause = &generics.where_clause;
    quote!(#asyncness #safety #abi fn #ident #generics(#inputs) #output #where_clause)
}

fn plain_receiver(receiver: &syn::Receiver) -> TokenStream {
    let this = &receiver.self_token;
    match &receiver.kind {
        ReceiverKind::Reference(_, lifetime, mutability) => quote!(&#lifetime #mutability #this),
        ReceiverKind::Typed(_, ty) => quote!(#this: #ty),
        _ => quote!(#this),
    }
}

struct Body<'b, 'a> {
    cx: &'b Context<'a>,
    method: &'b Method,
    /// The user's own `self` token, which alone has the right hygiene.
    receiver: TokenStream,
    /// The proxy, out of any `Pin`.
    this: TokenStream,
}

impl<'b, 'a> Body<'b, 'a> {
    fn new(cx: &'b Context<'a>, method: &'b Method) -> Self {
        let receiver = method
            .signature
            .receiver()
            .map(|r| r.self_token)
            .into_token_stream();
        let this = if method.receiver.is_pinned() {
            local("this").into_token_stream()
        } else {
            receiver.clone()
        };
        Self {
            cx,
            method,
            receiver,
            this,
        }
    }

    fn unpin(&self) -> Option<TokenStream> {
        let Self { receiver, this, .. } = self;
        let pinned = self.method.receiver.is_pinned();
        pinned.then(|| quote!(let #this = ::core::pin::Pin::into_inner(#receiver);))
    }

    fn forward(&self) -> TokenStream {
        let unpin = self.unpin();
        let body = match self.method.permission() {
            None => self.open(),
            Some(_) => self.guarded(),
        };
        quote!(#unpin #body)
    }

    fn open(&self) -> TokenStream {
        let prepare = call::prepare(self.cx, self.method, &self.this);
        let arguments = call::open_arguments(self.cx, self.method);
        let result = self.result(None);
        quote!(#prepare #arguments #result)
    }

    fn guarded(&self) -> TokenStream {
        let Self {
            cx, method, this, ..
        } = self;
        let private = &cx.private;
        let [descriptor, decision, review] = ["method", "decision", "review"].map(local);
        let ask = self.ask(this);
        let ask_arguments = self.ask_arguments();
        let arguments = call::open_arguments(cx, method);
        let require = conditions::require(cx, method, this);
        let prepare = call::prepare(cx, method, this);

        let outcome = if method.rules.reviews_result() {
            let guard = match method.output.lifespan {
                Lifespan::Borrowing => quote!(&#this.guard),
                Lifespan::Static => quote!(::core::clone::Clone::clone(&#this.guard)),
            };
            let (copies, reviewed) = conditions::review(cx, method);
            let result = self.result(Some(reviewed));
            let begin = quote!(#private::Review::begin(#guard, #descriptor, #decision));
            self.either(
                &begin,
                &quote!(#review),
                &quote!({ #copies #prepare #result }),
            )
        } else {
            let result = self.result(None);
            let settle = quote!(#private::settle(&#this.guard, #descriptor, #decision));
            self.either(&settle, &quote!(()), &quote!({ #prepare #result }))
        };
        quote!(#ask #ask_arguments #arguments #require #outcome)
    }

    fn keep(&self) -> TokenStream {
        let Self {
            cx,
            method,
            receiver,
            ..
        } = self;
        let private = &cx.private;
        let [descriptor, decision] = ["method", "decision"].map(local);
        let ask = self.ask(receiver);
        let settle = quote!(#private::settle(&#receiver.guard, #descriptor, #decision));
        let statements = method.body.iter().flat_map(|body| &body.stmts);
        let (allowed, refused) = (
            quote!({ #(#statements)* }),
            refusal::whole(cx, method, Plan::Keep),
        );
        let outcome = self.branches(&settle, &quote!(()), &allowed, &refused);
        quote!(#ask #outcome)
    }

    fn ask(&self, this: &TokenStream) -> TokenStream {
        let (krate, rules, index) = (&self.cx.krate, self.cx.rules(), self.method.index);
        let [descriptor, decision] = ["method", "decision"].map(local);
        quote! {
            let #descriptor = &#rules.__methods()[#index];
            let #decision = #krate::Guard::decide(&#this.guard, #descriptor);
        }
    }

    fn ask_arguments(&self) -> TokenStream {
        let [descriptor, decision] = ["method", "decision"].map(local);
        let ask = self
            .method
            .proxy_params()
            .map(|(Param { cfg, local, .. }, arg)| {
                let guard = if arg.optional {
                    quote!(::core::option::Option::as_ref(&#local).map(|#local| &#local.guard))
                } else {
                    quote!(::core::option::Option::Some(&#local.guard))
                };
                quote!(#cfg let #decision = #decision.and(#guard, #descriptor);)
            });
        ask.collect()
    }

    fn either(
        &self,
        verdict: &TokenStream,
        pattern: &TokenStream,
        allowed: &TokenStream,
    ) -> TokenStream {
        let refused = refusal::whole(self.cx, self.method, Plan::Forward);
        self.branches(verdict, pattern, allowed, &refused)
    }

    fn branches(
        &self,
        verdict: &TokenStream,
        pattern: &TokenStream,
        allowed: &TokenStream,
        refused: &TokenStream,
    ) -> TokenStream {
        let allowed = refusal::alongside(self.cx, self.method, allowed);
        let error = local("error");
        quote! {
            match #verdict {
                ::core::result::Result::Ok(#pattern) => #allowed,
                ::core::result::Result::Err(#error) => #refused,
            }
        }
    }

    /// Calls the target, and reviews and wraps its output once that is ready. `reviewed` is an
    /// expression in the variable `output`.
    fn result(&self, reviewed: Option<TokenStream>) -> TokenStream {
        let Self {
            cx, method, this, ..
        } = self;
        let (private, output) = (&cx.private, local("output"));
        let mut call = call::call(cx, method, this);
        if method.output.delivery == Delivery::Async {
            call.extend(quote!(.await));
        }
        if reviewed.is_none() && matches!(method.carrier, Carrier::Plain) {
            return call;
        }
        let reviewed = reviewed.map(|reviewed| quote!(let #output = #reviewed;));
        let wrapped = call::wrap(cx, method, this, &quote!(#output));
        let mapped = quote!(#private::mapped(#call, move |#output| { #reviewed #wrapped }));
        match method.output.delivery {
            Delivery::Immediate | Delivery::Async => {
                quote!(let #output = #call; #reviewed #wrapped)
            }
            Delivery::ImplFuture => mapped,
            Delivery::BoxedFuture => quote!(#private::Box::pin(#mapped)),
        }
    }
}

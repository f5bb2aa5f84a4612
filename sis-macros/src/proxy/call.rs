//! The call on the target: proxies in the arguments are opened and a returned `Self` is wrapped.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};

use super::context::Context;
use super::objects;
use crate::gather::{Gather, Sink};
use crate::locals::{ADDRESS, INNER, NEW_GUARD, THIS, numbered};
use crate::model::{Carrier, Method, Param, Receiver};
use crate::params::Params;
use crate::tokens;

/// Where the guard of a returned `Self` comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum GuardSource<'m> {
    Moved,
    Clone,
    CloneOfArgument(&'m Ident),
    Default,
}

impl<'m> GuardSource<'m> {
    pub fn of(method: &'m Method) -> Option<Self> {
        if method.carrier.proxies() == 0 {
            return None;
        }
        let argument = method.proxy_params().into_iter().find(|p| !p.is_optional);
        Some(match (method.receiver, argument) {
            (Receiver::None, Some(param)) => Self::CloneOfArgument(&param.local),
            (Receiver::None, None) => Self::Default,
            (receiver, _) if receiver.owns() => Self::Moved,
            _ => Self::Clone,
        })
    }
}

/// The trait through which the proxy's kind gives its target in this form.
pub fn accessor(cx: &Context, form: Receiver) -> Option<TokenStream> {
    let Context { krate, private, .. } = cx;
    Some(match form {
        Receiver::None | Receiver::Other => return None,
        Receiver::Ref => quote!(#krate::security::Access),
        Receiver::Mut => quote!(#krate::security::AccessMut),
        Receiver::Value => quote!(#private::Take),
        Receiver::Boxed => quote!(#private::TakeBox),
        Receiver::PinRef => quote!(#private::PinRef),
        Receiver::PinMut => quote!(#private::PinMut),
        Receiver::PinBox => quote!(#private::TakePinBox),
        Receiver::Arc | Receiver::ArcRef => quote!(#private::ShareArc),
        Receiver::Rc | Receiver::RcRef => quote!(#private::ShareRc),
    })
}

/// The target of `proxy`, in the given form.
pub fn target_of(cx: &Context, proxy: &TokenStream, form: Receiver) -> Option<TokenStream> {
    let Context { t, k, .. } = cx;
    let accessor = accessor(cx, form)?;
    let kind = quote!(<#k as #accessor<#t>>);
    Some(match form {
        Receiver::Mut => quote!(#kind::get_mut(&mut #proxy.target)),
        Receiver::Value | Receiver::Boxed | Receiver::PinBox => quote!(#kind::take(#proxy.target)),
        Receiver::PinRef => quote!(#kind::pin(&#proxy.target)),
        Receiver::PinMut => quote!(#kind::pin(&mut #proxy.target)),
        Receiver::ArcRef | Receiver::RcRef => quote!(#kind::share(&#proxy.target)),
        Receiver::Arc | Receiver::Rc => {
            quote!(::core::clone::Clone::clone(#kind::share(&#proxy.target)))
        }
        _ => quote!(#kind::get(&#proxy.target)),
    })
}

/// An `Option` of `then`, which borrows from a `Self` argument by its name.
pub fn if_present(param: &Param, then: &TokenStream) -> TokenStream {
    let name = &param.local;
    if param.is_optional {
        quote!(::core::option::Option::as_ref(&#name).map(|#name| #then))
    } else {
        quote!(::core::option::Option::Some(#then))
    }
}

/// A shared view of a `Self` argument's target, for a condition.
pub fn peek(cx: &Context, param: &Param) -> TokenStream {
    let name = &param.local;
    let target = target_of(cx, &quote!(#name), Receiver::Ref);
    if !param.is_optional {
        quote!(#target)
    } else if param.form.is_shared() {
        quote!(::core::option::Option::map(#name, |#name| #target))
    } else {
        quote!(::core::option::Option::as_ref(&#name).map(|#name| #target))
    }
}

/// Rebinds each `Self` argument to its target.
fn open_arguments(cx: &Context, method: &Method) -> TokenStream {
    let open = |param: &Param| {
        let cfg = &param.cfg;
        let name = &param.local;
        let target = target_of(cx, &quote!(#name), param.form);
        if param.is_optional {
            quote!(#cfg let #name = ::core::option::Option::map(#name, |#name| #target);)
        } else {
            quote!(#cfg let #name = #target;)
        }
    };
    method.proxy_params().into_iter().gather_map(open)
}

/// What [`wrap`] needs from before the call.
pub fn prepare(cx: &Context, method: &Method) -> TokenStream {
    let private = &cx.private;
    let this = &this(method);
    let guard = GuardSource::of(method).map(|source| match source {
        GuardSource::Moved => quote!(#this.guard),
        GuardSource::Clone => quote!(::core::clone::Clone::clone(&#this.guard)),
        GuardSource::CloneOfArgument(name) => quote!(::core::clone::Clone::clone(&#name.guard)),
        GuardSource::Default => quote!(::core::default::Default::default()),
    });
    let guard_type = cx.guard().ty;
    let guard = guard.map(|guard| quote!(let #NEW_GUARD: #guard_type = #guard;));
    let borrowed = method.carrier.borrowed();
    let target = borrowed.and_then(|_| target_of(cx, this, Receiver::Ref));
    let address = target.map(|target| quote!(let #ADDRESS = #private::Address::of(#target);));
    quote!(#guard #address)
}

pub fn forward(cx: &Context, method: &Method) -> TokenStream {
    let target = &cx.target_as_trait;
    let name = &method.signature.ident;
    let receiver = target_of(cx, &this(method), method.receiver);
    let mut statements = open_arguments(cx, method);
    statements.put(call(method, &quote!(#target::#name), receiver));
    quote!({ #statements })
}

/// The hidden copy of a provided method.
pub fn kept_name(method: &Ident) -> Ident {
    let span = tokens::generated_at(method.span());
    format_ident!("__sis_kept_{}", method, span = span)
}

/// Runs the provided body against the proxy.
pub fn kept(cx: &Context, method: &Method) -> TokenStream {
    let bound = &cx.bound;
    let name = kept_name(&method.signature.ident);
    let receiver = method.self_token().map(ToTokens::into_token_stream);
    call(method, &quote!(<Self as #bound>::#name), receiver)
}

fn call(method: &Method, function: &TokenStream, receiver: Option<TokenStream>) -> TokenStream {
    // Lifetimes are left to inference: late-bound ones cannot be named.
    let generics = Params::of(&method.signature.generics).names;
    // So is the rest if a parameter is under `cfg`, which an argument cannot be.
    let can_name = !tokens::contains(&method.signature.generics, &["cfg"]);
    let turbofish = (can_name && !generics.is_empty()).then(|| quote!(::<#generics>));
    let mut arguments = receiver.map_or_else(TokenStream::new, |receiver| quote!(#receiver,));
    for Param { cfg, local, .. } in &method.params {
        arguments.put(quote!(#cfg #local,));
    }
    let call = quote!(#function #turbofish(#arguments));
    let wait = method.output.is_async.then(|| quote!(.await));
    if let syn::Safety::Unsafe(_) = method.signature.safety {
        quote!((unsafe { #call }) #wait)
    } else {
        quote!(#call #wait)
    }
}

/// The proxy, out of any `Pin`. Only the user's own `self` token has the right hygiene.
pub fn this(method: &Method) -> TokenStream {
    let unpinned = method.receiver.is_pinned().then(|| quote!(#THIS));
    unpinned.unwrap_or_else(|| method.self_token().into_token_stream())
}

/// Puts each `Self` and each object in a value behind the guard.
pub fn wrap(cx: &Context, method: &Method, carrier: &Carrier, value: &dyn ToTokens) -> TokenStream {
    let Context { private, t, k, .. } = cx;
    let wrapped = |carrier| wrap(cx, method, carrier, &INNER);
    let guard = if method.carrier.proxies() == 1 {
        quote!(#NEW_GUARD)
    } else {
        quote!(::core::clone::Clone::clone(&#NEW_GUARD))
    };
    match carrier {
        Carrier::Plain => value.to_token_stream(),
        Carrier::Owned => quote!(Self {
            target: <#k as #private::Wrap<#t>>::wrap(#value),
            guard: #guard,
            __kind: ::core::marker::PhantomData,
        }),
        Carrier::Object(object) => {
            let hook = objects::wrapper(cx, method, object);
            quote!(#hook(#value, #guard))
        }
        Carrier::Borrowed(_) => {
            let this = this(method);
            let name = format!("{}::{}", cx.secured.interface_name(), method.name);
            quote!({
                #ADDRESS.expect_same(#private::Address::of(&*#value), #name);
                #this
            })
        }
        Carrier::Content(carrier) => {
            let content = wrapped(carrier);
            quote!(#private::map_content::<(), _, _, _>(#value, |#INNER| #content))
        }
        Carrier::Alias(carrier) => {
            let content = wrapped(carrier);
            let (span, private) = tokens::site(private, method.output.span);
            let value = tokens::relocated(&value.to_token_stream(), span);
            let marker = Ident::new_raw(&method.name, span);
            quote_spanned!(span=> {
                enum #marker {}
                #private::map_content::<#marker, _, _, _>(#value, move |#INNER| #content)
            })
        }
        Carrier::Vec(carrier) => {
            let content = wrapped(carrier);
            quote!(#private::map_vec(#value, |#INNER| #content))
        }
        Carrier::Result(ok, error) => {
            let ok = wrapped(ok);
            let error = wrapped(error);
            quote!(match #value {
                ::core::result::Result::Ok(#INNER) => ::core::result::Result::Ok(#ok),
                ::core::result::Result::Err(#INNER) => ::core::result::Result::Err(#error),
            })
        }
        Carrier::Tuple(carriers) => {
            let names = numbered("part", carriers.len());
            let parts = carriers.iter().zip(&names);
            let parts: Vec<_> = parts.gather_map(|(carrier, name)| wrap(cx, method, carrier, name));
            quote!({
                let (#(#names,)*) = #value;
                (#(#parts,)*)
            })
        }
    }
}

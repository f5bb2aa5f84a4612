//! The call on the target: proxies in the arguments are opened and a returned `Self` is wrapped.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::context::Context;
use crate::model::{Carrier, Method, Receiver, SelfArg};
use crate::tokens::local;
use crate::types::Params;

/// Where the guard of a returned `Self` comes from.
#[derive(Clone, Copy, PartialEq)]
pub enum Heir<'m> {
    Moved,
    Clone,
    CloneOfArgument(&'m Ident),
    Default,
}

impl<'m> Heir<'m> {
    pub fn of(method: &'m Method) -> Option<Self> {
        if method.carrier.proxies() == 0 {
            return None;
        }
        let argument = method.proxy_params().find(|(_, arg)| !arg.optional);
        Some(match (method.receiver, argument) {
            (Receiver::None, Some((param, _))) => Self::CloneOfArgument(&param.local),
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

/// Rebinds each `Self` argument to its target.
pub fn open_arguments(cx: &Context, method: &Method) -> TokenStream {
    let open = method
        .proxy_params()
        .map(|(param, SelfArg { form, optional })| {
            let (cfg, name) = (&param.cfg, &param.local);
            let target = target_of(cx, &quote!(#name), form);
            if optional {
                quote!(#cfg let #name = ::core::option::Option::map(#name, |#name| #target);)
            } else {
                quote!(#cfg let #name = #target;)
            }
        });
    open.collect()
}

/// What [`wrap`] needs from before the call.
pub fn prepare(cx: &Context, method: &Method, this: &TokenStream) -> TokenStream {
    let private = &cx.private;
    let (heir, home) = (local("heir"), local("home"));
    let guard = Heir::of(method).map(|source| match source {
        Heir::Moved => quote!(#this.guard),
        Heir::Clone => quote!(::core::clone::Clone::clone(&#this.guard)),
        Heir::CloneOfArgument(name) => quote!(::core::clone::Clone::clone(&#name.guard)),
        Heir::Default => quote!(::core::default::Default::default()),
    });
    let guard_type = cx.guard().ty;
    let guard = guard.map(|guard| quote!(let #heir: #guard_type = #guard;));
    let target = method
        .carrier
        .borrowed()
        .and_then(|_| target_of(cx, this, Receiver::Ref));
    let address = target.map(|target| quote!(let #home = #private::Address::of(#target);));
    quote!(#guard #address)
}

pub fn call(cx: &Context, method: &Method, this: &TokenStream) -> TokenStream {
    let (target, name) = (cx.target_as_trait(), &method.signature.ident);
    // Lifetimes are left to inference: late-bound ones cannot be named.
    let generics = Params::of(&method.signature.generics).names;
    let turbofish = (!generics.is_empty()).then(|| quote!(::<#(#generics),*>));
    let receiver = target_of(cx, this, method.receiver);
    let arguments = method.params.iter().map(|param| {
        let (cfg, name) = (&param.cfg, &param.local);
        quote!(#cfg #name)
    });
    let arguments = receiver.into_iter().chain(arguments);
    let call = quote!(#target::#name #turbofish(#(#arguments),*));
    match method.signature.safety {
        syn::Safety::Unsafe(_) => quote!((unsafe { #call })),
        _ => call,
    }
}

/// Puts each `Self` in `value` behind the guard.
pub fn wrap(cx: &Context, method: &Method, this: &TokenStream, value: &TokenStream) -> TokenStream {
    Wrapper { cx, method, this }.wrap(&method.carrier, value)
}

struct Wrapper<'w, 'a> {
    cx: &'w Context<'a>,
    method: &'w Method,
    this: &'w TokenStream,
}

impl Wrapper<'_, '_> {
    fn wrap(&self, carrier: &Carrier, value: &TokenStream) -> TokenStream {
        let Context { private, t, k, .. } = self.cx;
        let inner = local("inner");
        let wrapped = |carrier| self.wrap(carrier, &quote!(#inner));
        match carrier {
            Carrier::Plain => value.clone(),
            Carrier::Owned => {
                let heir = local("heir");
                let guard = if self.method.carrier.proxies() == 1 {
                    quote!(#heir)
                } else {
                    quote!(::core::clone::Clone::clone(&#heir))
                };
                quote!(Self {
                    target: <#k as #private::Wrap<#t>>::wrap(#value),
                    guard: #guard,
                    __kind: ::core::marker::PhantomData,
                })
            }
            Carrier::Borrowed(_) => {
                let (this, home) = (self.this, local("home"));
                let name = format!("{}::{}", self.cx.secured.interface_name(), self.method.name);
                quote!({
                    #home.expect_same(#private::Address::of(&*#value), #name);
                    #this
                })
            }
            Carrier::Boxed(carrier) => {
                let content = self.wrap(carrier, &quote!((*#value)));
                quote!(#private::Box::new(#content))
            }
            Carrier::Option(carrier) => {
                let content = wrapped(carrier);
                quote!(::core::option::Option::map(#value, |#inner| #content))
            }
            Carrier::Poll(carrier) => {
                let content = wrapped(carrier);
                quote!(::core::task::Poll::map(#value, |#inner| #content))
            }
            Carrier::Vec(carrier) => {
                let content = wrapped(carrier);
                quote!(#private::map_vec(#value, |#inner| #content))
            }
            Carrier::Result(ok, error) => {
                let (ok, error) = (wrapped(ok), wrapped(error));
                quote!(match #value {
                    ::core::result::Result::Ok(#inner) => ::core::result::Result::Ok(#ok),
                    ::core::result::Result::Err(#inner) => ::core::result::Result::Err(#error),
                })
            }
            Carrier::Tuple(carriers) => {
                let names: Vec<_> = (0..carriers.len())
                    .map(|i| local(&format!("part{i}")))
                    .collect();
                let parts = carriers
                    .iter()
                    .zip(&names)
                    .map(|(c, name)| self.wrap(c, &quote!(#name)));
                quote!({
                    let (#(#names,)*) = #value;
                    (#(#parts,)*)
                })
            }
        }
    }
}

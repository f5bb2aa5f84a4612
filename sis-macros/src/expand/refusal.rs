//! What a refused call returns. Every expression here reads the variable `error`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

use super::context::Context;
use super::method::Plan;
use crate::args::OnDeny;
use crate::model::{Delivery, Method, Param};
use crate::tokens::{self, generated_at, local};

/// The refusal as the method's whole return value.
pub fn whole(cx: &Context, method: &Method, plan: Plan) -> TokenStream {
    let private = &cx.private;
    // A kept body has its parameters under their own names already.
    let arguments = if plan == Plan::Keep {
        Vec::new()
    } else {
        arguments(method)
    };
    let value = ready(
        cx,
        method,
        arguments.iter().map(|param| (*param, param.local.clone())),
    );
    match method.output.delivery {
        Delivery::ImplFuture => quote!(#private::Guarded::refused(move || #value)),
        Delivery::BoxedFuture if !method.rules.on_deny_value().is_some_and(is_future) => {
            quote!(#private::Box::pin(async move { #value }))
        }
        _ if chooses_iterator(method) => quote!(#private::Items::Refused(#value)),
        _ => value,
    }
}

/// Gives the allowed branch the same type as [`whole`], where `impl Trait` makes them differ.
pub fn alongside(cx: &Context, method: &Method, allowed: &TokenStream) -> TokenStream {
    let private = &cx.private;
    if method.output.delivery == Delivery::ImplFuture {
        quote!(#private::Guarded::allowed(#allowed))
    } else if chooses_iterator(method) {
        quote!(#private::Items::Allowed(#allowed))
    } else {
        allowed.clone()
    }
}

fn chooses_iterator(method: &Method) -> bool {
    method.output.is_impl_iterator() && method.rules.on_deny_value().is_some()
}

/// The arguments that `on_deny` uses.
pub fn arguments(method: &Method) -> Vec<&Param> {
    let names = tokens::variables(method.rules.on_deny_value());
    method.params_named(&names)
}

/// The refusal as the method's output, with each argument that it uses taken from a variable.
pub fn ready<'m>(
    cx: &Context,
    method: &Method,
    arguments: impl Iterator<Item = (&'m Param, Ident)>,
) -> TokenStream {
    let (private, error) = (&cx.private, local("error"));
    let expr = match &method.rules.on_deny {
        None => return as_error(cx, method),
        Some((_, OnDeny::Panic)) => return quote!(#private::panic_denied(&#error)),
        Some((_, OnDeny::Value(expr))) => &**expr,
    };
    let span = generated_at(expr.span());
    let mut value = match expr {
        Expr::Closure(closure) if closure.inputs.len() == 1 => {
            quote_spanned!(span=> #private::with_error(#error, #closure))
        }
        _ => quote!(#expr),
    };
    // Going through `Fallback` costs the expression its coercions, so only types that need it do.
    if !method.output.is_well_known() && !is_future(expr) && !tokens::contains(expr, &["Box"]) {
        let private = tokens::relocated(private, span);
        value = quote_spanned!(span=> #private::Fallback::from_value(#value));
    }
    let bindings = arguments.map(|(param, source)| {
        let (cfg, pattern) = (&param.cfg, &param.pattern);
        quote!(#cfg #[allow(unused_mut, unused_variables)] let #pattern = #source;)
    });
    quote!({ #(#bindings)* #value })
}

fn as_error(cx: &Context, method: &Method) -> TokenStream {
    let span = generated_at(method.output.span);
    let (private, error) = (tokens::relocated(&cx.private, span), local("error"));
    // Raw, in case the name is a keyword in this crate's edition but not in the user's.
    let marker = Ident::new_raw(&method.name, Span::call_site());
    let refusal = quote_spanned!(span=> <_ as #private::RefuseIn<#marker>>::refuse(#error));
    quote!({
        enum #marker {}
        #refusal
    })
}

/// Whether `on_deny` gives a boxed future itself rather than its output.
fn is_future(expr: &Expr) -> bool {
    tokens::contains(expr, &["async", "pin", "boxed", "boxed_local"])
}

//! What a refused call returns. Every expression here reads the variable `error`.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Type};

use super::exit::{self, Exit};
use crate::args::OnDeny;
use crate::locals::ERROR;
use crate::model::{Delivery, Function};
use crate::tokens::{self, generated_at};
use crate::types;

/// The refusal as the whole return type if that is a boxed future, and otherwise as the output.
/// The arguments that `on_deny` uses are in scope under their own names.
pub fn value(function: &Function) -> TokenStream {
    let private = &function.private;
    let output = match &function.rules.on_deny {
        None => as_error(function),
        Some((_, OnDeny::Panic)) => quote!(#private::panic_denied(&#ERROR)),
        Some((_, OnDeny::Value(expr))) => given(function, expr),
    };
    if function.output.form() == Delivery::BoxedFuture {
        quote!(#private::Box::pin(async move { #output }))
    } else {
        output
    }
}

/// `on_deny` gives the output of a `Poll` or a boxed future, which an alias may hide.
fn given(function: &Function, expr: &Expr) -> TokenStream {
    let private = &function.private;
    let span = generated_at(expr.span());
    let value = match expr {
        Expr::Closure(closure) if closure.inputs.len() == 1 => {
            quote_spanned!(span=> #private::with_error(#ERROR, #closure))
        }
        _ => quote!(#expr),
    };
    let output = &function.output;
    let needs_its_type = output.may_be_postponed() || output.form() == Delivery::BoxedFuture;
    if !needs_its_type || types::is_opaque(&output.ready) {
        return value;
    }
    let ready = &output.ready;
    let value = exit::reachable(&value, private);
    quote_spanned!(span=> #private::Returned::<#ready>::TYPE.postponed().deliver::<#ready>(#value))
}

/// A statement that returns a [`value`] from a function that is checked in place.
pub fn leave(function: &Function) -> TokenStream {
    let private = &function.private;
    let mut refusal = value(function);
    if let Some(given) = function.rules.on_deny_value() {
        refusal = exit::reachable(&refusal, private);
        if chooses_iterator(function) {
            refusal = quote!(#private::Either::Right { inner: #refusal });
        } else if let Type::ImplTrait(_) = types::unwrapped(&function.output.ready) {
            let (span, private) = tokens::site(private, given.span());
            refusal = quote_spanned!(span=> #private::SameAsBody::same(#refusal));
        }
    }
    let leave = Exit::before_call(function).leave(&refusal);
    quote!(#leave;)
}

/// Makes a [`value`] that takes the place of the call fit an `impl Trait` return type.
pub fn early(function: &Function, value: &TokenStream) -> TokenStream {
    let private = &function.private;
    if function.output.form() == Delivery::ImplFuture {
        let can_fail =
            function.rules.can_fail_before_call() || !function.rules.own_checks.ifs.is_empty();
        let stopped = if can_fail {
            quote!(refused)
        } else {
            quote!(stopped)
        };
        quote!(#private::#stopped(move |()| #value))
    } else if chooses_iterator(function) {
        quote!(#private::Either::Right { inner: #value })
    } else {
        value.clone()
    }
}

/// Whether the result and the refusal differ in type behind one `impl Trait`.
pub fn has_two_types(function: &Function) -> bool {
    function.output.form() == Delivery::ImplFuture || chooses_iterator(function)
}

fn chooses_iterator(function: &Function) -> bool {
    function.output.is_impl_iterator() && function.rules.on_deny_value().is_some()
}

fn as_error(function: &Function) -> TokenStream {
    let (span, private) = tokens::site(&function.private, function.output.span);
    let (marker, name) = marker(function);
    let refusal = quote_spanned!(span=> <_ as #private::RefuseIn<#name>>::refuse(#ERROR));
    quote!({ #marker #refusal })
}

/// The function's marker and its declaration, but none where the error type is plainly right, since
/// items are slow to compile.
pub fn marker(function: &Function) -> (Option<TokenStream>, TokenStream) {
    match types::type_arguments(&function.output.ready)[..] {
        [_, error, ..] if types::name(error) == "PermissionError" => (None, quote!(())),
        _ => (
            function.declare_marker(),
            function.marker(Span::call_site()),
        ),
    }
}

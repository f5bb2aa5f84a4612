//! What a refused call returns. Every expression here reads the variable `error`.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Type};

use super::exit::{self, Exit};
use crate::args::OnDeny;
use crate::model::{Delivery, Function};
use crate::tokens::{self, generated_at, local};
use crate::types;

/// The refusal as the whole return type if that is a boxed future, and otherwise as the output.
/// The arguments that `on_deny` uses are in scope under their own names.
pub fn value(function: &Function, private: &TokenStream) -> TokenStream {
    let error = local("error");
    let output = match &function.rules.on_deny {
        None => as_error(function, private),
        Some((_, OnDeny::Panic)) => quote!(#private::panic_denied(&#error)),
        Some((_, OnDeny::Value(expr))) => given(function, private, expr),
    };
    if function.output.form() == Delivery::BoxedFuture {
        quote!(#private::Box::pin(async move { #output }))
    } else {
        output
    }
}

/// `on_deny` gives the output of a `Poll` or a boxed future, which an alias may hide.
fn given(function: &Function, private: &TokenStream, expr: &Expr) -> TokenStream {
    let span = generated_at(expr.span());
    let error = local("error");
    let value = match expr {
        Expr::Closure(closure) if closure.inputs.len() == 1 => {
            quote_spanned!(span=> #private::with_error(#error, #closure))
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
pub fn leave(function: &Function, private: &TokenStream) -> TokenStream {
    let refusal = value(function, private);
    let on_deny = function.rules.on_deny_value();
    let refusal = match on_deny.map(|value| {
        (
            generated_at(value.span()),
            exit::reachable(&refusal, private),
        )
    }) {
        None => refusal,
        Some(_) if chooses_iterator(function) => {
            quote!(#private::Either::Right { inner: #refusal })
        }
        Some((span, given))
            if matches!(types::unwrapped(&function.output.ready), Type::ImplTrait(_)) =>
        {
            let private = tokens::relocated(private, span);
            quote_spanned!(span=> #private::SameAsBody::same(#given))
        }
        Some((_, given)) => given,
    };
    let leave = Exit::before_call(function, private).leave(&refusal);
    quote!(#leave;)
}

/// Makes a [`value`] that takes the place of the call fit an `impl Trait` return type.
pub fn early(function: &Function, private: &TokenStream, value: &TokenStream) -> TokenStream {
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

/// Gives the call's result the same type as [`early`] gives.
pub fn alongside(function: &Function, private: &TokenStream, result: &TokenStream) -> TokenStream {
    if has_two_types(function) {
        quote!(#private::Either::Left { inner: #result })
    } else {
        result.clone()
    }
}

/// Whether the result and the refusal differ in type behind one `impl Trait`.
pub fn has_two_types(function: &Function) -> bool {
    function.output.form() == Delivery::ImplFuture || chooses_iterator(function)
}

fn chooses_iterator(function: &Function) -> bool {
    function.output.is_impl_iterator() && function.rules.on_deny_value().is_some()
}

fn as_error(function: &Function, private: &TokenStream) -> TokenStream {
    let span = generated_at(function.output.span);
    let private = tokens::relocated(private, span);
    let error = local("error");
    let (marker, name) = marker(function);
    let refusal = quote_spanned!(span=> <_ as #private::RefuseIn<#name>>::refuse(#error));
    quote!({ #marker #refusal })
}

/// As [`named_after`], but with no type where the error type is plainly right, since items are slow
/// to compile.
pub fn marker(function: &Function) -> (Option<TokenStream>, TokenStream) {
    let (_, arguments) = types::named(&function.output.ready);
    if arguments
        .get(1)
        .is_some_and(|ty| types::named(ty).0 == "PermissionError")
    {
        return (None, quote!(()));
    }
    named_after(function, Span::call_site())
}

/// A type that lets the compiler's message name the function: any declaration that it needs, and its
/// name as one that shows at `place`.
pub fn named_after(function: &Function, place: Span) -> (Option<TokenStream>, TokenStream) {
    let name = function.marker_name();
    let module = function.markers.iter();
    let declaration = function.markers.is_none().then(|| quote!(enum #name {}));
    (
        declaration,
        tokens::relocated(&quote!(#(#module::)* #name), place),
    )
}

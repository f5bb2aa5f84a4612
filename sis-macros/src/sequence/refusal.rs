//! What a refused call returns. Every expression here reads the variable `error`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

use super::ask_about_output;
use crate::args::OnDeny;
use crate::exprs::{self, Effects};
use crate::model::{Delivery, Function};
use crate::tokens::{self, Word, generated_at, local};
use crate::types;

/// The refusal as the whole return type if that is a boxed future, and otherwise as the output.
/// The arguments that `on_deny` uses are in scope under their own names.
pub fn value(function: &Function, private: &TokenStream) -> TokenStream {
    let error = local("error");
    let is_boxed = function.output.form() == Delivery::BoxedFuture;
    let later = |output: TokenStream| quote!(#private::Box::pin(async move { #output }));
    let output = match &function.rules.on_deny {
        None => as_error(function, private),
        Some((_, OnDeny::Panic)) => quote!(#private::panic_denied(&#error)),
        Some((_, OnDeny::Value(expr))) if is_awaited(function) => {
            let future = evaluate(private, expr);
            quote!((#future).await)
        }
        Some((_, OnDeny::Value(expr))) if is_boxed && !is_variant(expr) => {
            let read = read(function, private, &quote!(#private::Is::<true>), expr);
            let [output, future] = ["output", "future"].map(local);
            return if makes_future(expr) {
                quote!(#private::Is::<true>.whole(#read))
            } else {
                // Made when polled, so that the output need not be `Send`.
                later(quote! {
                    let #future = match #read {
                        ::core::result::Result::Ok(#output) => return #output,
                        ::core::result::Result::Err(#future) => #future,
                    };
                    #future.await
                })
            };
        }
        Some((_, OnDeny::Value(expr))) if !is_boxed && function.output.may_be_postponed() => {
            let postponed = ask_about_output(function, private, &quote!(postponed));
            let read = read(function, private, &postponed, expr);
            quote!(#postponed.whole(#read))
        }
        Some((_, OnDeny::Value(expr))) => evaluate(private, expr),
    };
    if is_boxed { later(output) } else { output }
}

/// Whether `on_deny` gives the boxed future that `#[async_trait]` has put in the signature.
pub fn is_awaited(function: &Function) -> bool {
    let gives_future = |expr: &Expr| {
        makes_future(expr) && !is_variant(expr) && Effects::of([expr]).waits.is_none()
    };
    function.follows_async_trait() && function.rules.on_deny_value().is_some_and(gives_future)
}

/// Makes a [`value`] that is returned before the call fit an `impl Trait` return type.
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

fn evaluate(private: &TokenStream, expr: &Expr) -> TokenStream {
    let (span, error) = (generated_at(expr.span()), local("error"));
    match expr {
        Expr::Closure(closure) if closure.inputs.len() == 1 => {
            quote_spanned!(span=> #private::with_error(#error, #closure))
        }
        _ => quote!(#expr),
    }
}

/// Has the compiler tell whether `expr` is the output (`Ok`) or the whole return type (`Err`).
fn read(
    function: &Function,
    private: &TokenStream,
    postponed: &TokenStream,
    expr: &Expr,
) -> TokenStream {
    let span = generated_at(expr.span());
    let fallback = tokens::relocated(&quote!(#private::fallback), span);
    let (given, value) = (
        tokens::shown_at(&local("given"), span),
        evaluate(private, expr),
    );
    let output = &function.output;
    let returned = if output.is_async() {
        &output.ready
    } else {
        &output.whole
    };
    let returned = types::inferred(returned);
    // The second arm keeps what follows reachable where `on_deny` panics or returns.
    let value = quote!(match true { true => #value, false => #private::rejected() });
    quote_spanned!(span=> {
        use #fallback::readings::*;
        let #given = #postponed.expecting::<#returned, _>(#value);
        (&&&#postponed.given::<#returned, _>(&#given)).reading().split(#given)
    })
}

fn as_error(function: &Function, private: &TokenStream) -> TokenStream {
    let span = generated_at(function.output.span);
    let (private, error) = (tokens::relocated(private, span), local("error"));
    let (marker, name) = marker(function);
    let refusal = quote_spanned!(span=> <_ as #private::RefuseIn<#name>>::refuse(#error));
    quote!({ #marker #refusal })
}

/// Declares a type that lets the compiler's message name the function, and gives its name. Items
/// are slow to compile, so there is none where the error type is plainly right.
pub fn marker(function: &Function) -> (TokenStream, TokenStream) {
    let (_, arguments) = types::named(&function.output.ready);
    if arguments
        .get(1)
        .is_some_and(|ty| types::named(ty).0 == "PermissionError")
    {
        return (TokenStream::new(), quote!(()));
    }
    named_after(function)
}

/// Declares a type with the function's name, and gives that name.
pub fn named_after(function: &Function) -> (TokenStream, TokenStream) {
    // Raw, in case the name is a keyword in this crate's edition but not in the user's.
    let name = Ident::new_raw(&function.name, Span::call_site());
    (quote!(enum #name {}), quote!(#name))
}

/// `Ok(..)`, `Err(..)` or `Some(..)`, which is surely an output, and may need its coercions.
fn is_variant(expr: &Expr) -> bool {
    match exprs::unwrapped(expr) {
        Expr::Closure(closure) => is_variant(&closure.body),
        Expr::Call(call) => exprs::root(&call.func)
            .is_some_and(|name| ["Ok", "Err", "Some"].iter().any(|v| name == v)),
        _ => false,
    }
}

/// Whether it plainly builds a future, which is then done at the call, while the arguments live.
fn makes_future(expr: &Expr) -> bool {
    let boxes = |word: Word| {
        !word.may_be_variable()
            && ["pin", "boxed", "boxed_local"]
                .iter()
                .any(|w| word.ident == w)
    };
    tokens::find(expr, |word| word.ident == "async" || boxes(word)).is_some()
}

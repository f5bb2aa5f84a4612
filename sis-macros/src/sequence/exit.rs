//! How the error of a check that fails leaves the function.
//!
//! A plain `?` works only where the function returns a `Result` at once. So each `?` in a rule is
//! rewritten, and its error also fits an `Option<Result>`, a `Poll` or a future.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

use crate::exprs;
use crate::model::{Delivery, Function};
use crate::tokens::{self, local};

#[derive(Clone, Copy)]
pub struct Exit<'p> {
    private: &'p TokenStream,
    style: ExitStyle,
}

#[derive(Clone, Copy, PartialEq)]
enum ExitStyle {
    /// The code is in a function of its own that returns a `Result`.
    QuestionMark,
    Return,
    /// As the third of the futures that an `impl Future` can be.
    ReadyFuture,
    /// From the closure that `when_ready` takes.
    WhenReady,
}

impl<'p> Exit<'p> {
    pub fn from_own_function(private: &'p TokenStream) -> Self {
        Self {
            private,
            style: ExitStyle::QuestionMark,
        }
    }

    pub fn before_call(function: &Function, private: &'p TokenStream) -> Self {
        let is_opaque = function.output.form() == Delivery::ImplFuture;
        let style = if is_opaque {
            ExitStyle::ReadyFuture
        } else {
            ExitStyle::Return
        };
        Self { private, style }
    }

    pub fn after_call(function: &Function, private: &'p TokenStream) -> Self {
        let is_boxed = function.output.may_give_boxed_future();
        let style = if is_boxed {
            ExitStyle::WhenReady
        } else {
            ExitStyle::Return
        };
        Self { private, style }
    }

    /// `fallible?`, with any error shown at `place`.
    pub fn attempt(self, fallible: &impl ToTokens, place: Span) -> TokenStream {
        let span = tokens::generated_at(place);
        let private = tokens::relocated(self.private, span);
        let [value, failure] =
            ["value", "failure"].map(|name| tokens::shown_at(&local(name), span));
        let leave = self.leave(&quote_spanned!(span=> #private::Fail::fail(#failure)));
        quote_spanned!(span=> (match #private::Attempt::attempt(#fallible) {
            ::core::result::Result::Ok(#value) => #value,
            ::core::result::Result::Err(#failure) => #leave,
        }))
    }

    /// Returns an `else` error, converted as `?` would, unless the `else` itself diverges.
    pub fn fail_with(self, error: &Expr) -> TokenStream {
        let span = tokens::generated_at(error.span());
        let private = tokens::relocated(self.private, span);
        let error = reachable(&self.through(error), &private);
        let failure = quote_spanned!(span=> { use #private::ElseError as _; #private::Else(#error).into_output() });
        self.leave(&failure)
    }

    /// Returns `output`, which for an `impl Future` is the future's.
    pub fn leave(self, output: &TokenStream) -> TokenStream {
        let private = self.private;
        match self.style {
            ExitStyle::ReadyFuture => quote!(return #private::failed(#output)),
            ExitStyle::WhenReady => quote!(return ::core::result::Result::Err(#output)),
            ExitStyle::QuestionMark | ExitStyle::Return => quote!(return #output),
        }
    }

    /// The expression, with each of its `?` leading to this exit.
    pub fn through(self, expr: &Expr) -> Expr {
        let mut expr = expr.clone();
        if self.style != ExitStyle::QuestionMark {
            exprs::for_each_own_part(&mut expr, |part| {
                if let Expr::Try(attempt) = part {
                    *part =
                        Expr::Verbatim(self.attempt(&attempt.expr, attempt.question_token.span));
                }
            });
        }
        expr
    }
}

/// The value, with no warning that what follows it is unreachable should it panic or return.
pub fn reachable(value: &impl ToTokens, private: &TokenStream) -> TokenStream {
    quote!(match true { true => #value, false => #private::rejected() })
}

//! How the error of a check that fails leaves the function.
//!
//! A plain `?` works only where the function returns a `Result` at once. So each `?` in a rule is
//! rewritten, and its error also fits an `Option<Result>`, a `Poll` or a future.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;

use crate::exprs;
use crate::locals::{FAILURE, VALUE};
use crate::model::{Delivery, Function};
use crate::tokens;

#[derive(Clone, Copy)]
pub struct Exit<'p> {
    pub private: &'p TokenStream,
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
    fn new(function: &'p Function, style: ExitStyle) -> Self {
        let private = &function.private;
        Self { private, style }
    }

    pub fn from_hook(function: &'p Function) -> Self {
        Self::new(function, ExitStyle::QuestionMark)
    }

    pub fn before_call(function: &'p Function) -> Self {
        match function.output.form() {
            Delivery::ImplFuture => Self::new(function, ExitStyle::ReadyFuture),
            _ => Self::new(function, ExitStyle::Return),
        }
    }

    pub fn after_call(function: &'p Function) -> Self {
        if function.output.may_give_boxed_future() {
            return Self::new(function, ExitStyle::WhenReady);
        }
        Self::new(function, ExitStyle::Return)
    }

    /// `fallible?`, with any error shown at `place`.
    pub fn attempt(self, fallible: &dyn ToTokens, place: Span) -> TokenStream {
        let (span, private) = tokens::site(self.private, place);
        let value = VALUE.at(span);
        let failure = FAILURE.at(span);
        let leave = self.leave(&quote_spanned!(span=> #private::Fail::fail(#failure)));
        quote_spanned!(span=> (match #private::Attempt::attempt(#fallible) {
            ::core::result::Result::Ok(#value) => #value,
            ::core::result::Result::Err(#failure) => #leave,
        }))
    }

    /// Returns an `else` error, converted as `?` would, unless the `else` itself diverges.
    pub fn fail_with(self, error: &Expr) -> TokenStream {
        let (span, private) = tokens::site(self.private, error.span());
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
    pub fn through(self, expr: &Expr) -> TokenStream {
        let mut expr = expr.clone();
        if self.style != ExitStyle::QuestionMark {
            exprs::for_each_own_part(&mut expr, &mut |part| {
                if let Expr::Try(attempt) = part {
                    *part =
                        Expr::Verbatim(self.attempt(&attempt.expr, attempt.question_token.span));
                }
            });
        }
        expr.into_token_stream()
    }
}

/// The value, with no warning that what follows it is unreachable should it panic or return.
pub fn reachable(value: &dyn ToTokens, private: &TokenStream) -> TokenStream {
    quote!(match true { true => #value, false => #private::rejected() })
}

//! A guarded call from first to last: `if`, caller, scope, guard, `require`, the call, `retain`, `ensure`
//! and the audit event. A proxy's method and a function that is checked in place differ only in the
//! [`Steps`] that they supply.

pub mod conditions;
pub mod exit;
mod own_check;
pub mod refusal;
pub mod scope;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

use syn::spanned::Spanned;

use self::exit::Exit;
use crate::args::{Args, Condition};
use crate::cfg::Cfg;
use crate::model::{Delivery, Function};
use crate::tokens::{self, local};
use crate::types;

pub struct Sequence<'a> {
    pub function: &'a Function,
    pub args: &'a Args,
    pub private: &'a TokenStream,
}

pub struct Steps {
    /// A `&'static Method`.
    pub method: TokenStream,
    /// The guard, which is borrowed as the variable `caller`.
    pub caller: Option<TokenStream>,
    /// Where to show that it is no guard.
    pub caller_span: Span,
    /// Statements that extend `check.scope`.
    pub scope: Option<TokenStream>,
    /// Each an `Option<&G>` to ask as well.
    pub other_guards: Vec<(Cfg, TokenStream)>,
    /// A `bool`.
    pub require: Option<TokenStream>,
    /// As [`refusal::value`], from the variable `error`.
    pub refusal: TokenStream,
}

pub struct Review {
    /// Keeps the guard until the result is ready.
    pub hold: TokenStream,
    /// Statements before the call.
    pub prepare: TokenStream,
    /// A `bool`, from the variables `caller` and `output`.
    pub holds: TokenStream,
    pub refusal: TokenStream,
    /// What to return in place of `output`.
    pub passed: TokenStream,
    /// If the call may give a boxed future, an `Is<_>` value that says whether it does, and the
    /// function's return type.
    pub future: Option<(TokenStream, syn::Type)>,
}

impl Sequence<'_> {
    /// The statements that come first, and leave the variable `pending`.
    pub fn start(&self, steps: &Steps) -> TokenStream {
        let (private, method, pending) = (self.private, &steps.method, local("pending"));
        let own_checks = self.own_checks(method);
        quote!(let mut #pending = #private::PendingCheck::new(#method); #own_checks)
    }

    /// An expression that finishes and audits the check, and gives a `Result<(), PermissionError>`.
    pub fn verdict(&self, steps: &Steps) -> TokenStream {
        let [caller, check] = ["caller", "check"].map(local);
        let (guard, ask) = (self.guard(steps), self.ask(steps));
        if self.function.rules.caller_is_copy() {
            // `let` drops the temporaries, such as a lock that `require` may take again.
            quote!({ let #caller = &(#guard); #ask #check.finish() })
        } else {
            // `match` keeps them, since the guard may borrow from one.
            quote!({ match &(#guard) { #caller => { #ask #check.finish() } } })
        }
    }

    /// A statement that returns unless `verdict` allows the call.
    pub fn return_if_refused(&self, verdict: &TokenStream, refusal: &TokenStream) -> TokenStream {
        let ([check, error], leave) = (["check", "error"].map(local), self.refuse(refusal));
        quote!({
            let #check = #verdict;
            if let ::core::result::Result::Err(#error) = #check { #leave }
        })
    }

    /// A statement that returns a [`refusal::value`].
    fn refuse(&self, refusal: &TokenStream) -> TokenStream {
        let Self {
            function, private, ..
        } = *self;
        let refusal = refusal::early(function, private, refusal);
        let Some(value) = function
            .rules
            .on_deny_value()
            .filter(|_| !refusal::has_two_types(function))
        else {
            return quote!(return #refusal;);
        };
        // An `on_deny` that panics would otherwise make the `return` unreachable, with a warning.
        let given = quote!(match true { true => #refusal, false => #private::rejected() });
        let span = tokens::generated_at(value.span());
        let private = tokens::relocated(private, span);
        if let syn::Type::ImplTrait(_) = types::unwrapped(&function.output.ready) {
            return quote_spanned!(span=> return #private::SameAsBody::same(#given););
        }
        quote!(return #given;)
    }

    /// Statements that end in `call` if `verdict` allows it, and otherwise the refusal.
    pub fn call_or_refuse(
        &self,
        verdict: &TokenStream,
        call: &TokenStream,
        refusal: &TokenStream,
    ) -> TokenStream {
        let Self {
            function, private, ..
        } = self;
        let [check, error, review] = ["check", "error", "review"].map(local);
        let allowed = refusal::alongside(function, private, call);
        let refused = refusal::early(function, private, refusal);
        let passed = if function.rules.reviews_result() {
            quote!(mut #review)
        } else {
            quote!(())
        };
        quote! {
            let #check = #verdict;
            match #check {
                ::core::result::Result::Ok(#passed) => #allowed,
                ::core::result::Result::Err(#error) => #refused,
            }
        }
    }

    /// The statements of a function whose result is reviewed. `call` is awaited if it is async.
    pub fn reviewed(&self, steps: &Steps, call: &TokenStream, review: &Review) -> TokenStream {
        let [caller, check] = ["caller", "check"].map(local);
        let (guard, ask) = (self.guard(steps), self.ask(steps));
        let Review { hold, prepare, .. } = review;
        let call = self.review(call, review);
        let verdict = quote!({ #ask #check.start_review(#hold) });
        let outcome = self.call_or_refuse(&verdict, &quote!({ #prepare #call }), &steps.refusal);
        quote!(let #caller = &(#guard); #outcome)
    }

    fn guard(&self, steps: &Steps) -> TokenStream {
        let private = self.private;
        steps
            .caller
            .clone()
            .unwrap_or_else(|| quote!(#private::NoCaller))
    }

    /// Statements that leave everything said before the call in the variable `check`.
    fn ask(&self, steps: &Steps) -> TokenStream {
        let Self {
            function, private, ..
        } = self;
        let [pending, caller, check, other, holds] =
            ["pending", "caller", "check", "other", "holds"].map(local);
        let own_refusal = local("own_refusal");
        let has_guard = steps.caller.is_some();
        let is_awaited = has_guard && self.args.async_guard.is_some();
        let scope = match function
            .rules
            .scope
            .as_ref()
            .filter(|_| has_guard)
            .map(|scope| scope.kind)
        {
            None => quote!(#private::Unscoped),
            Some(kind) => {
                let ty = scope::holder(kind, private);
                quote!(<#ty as #private::ScopeSet>::EMPTY)
            }
        };
        let [by, lend] = if is_awaited {
            ["with_async_guard", "async_guard"]
        } else {
            ["with_guard", "guard"]
        };
        let span = tokens::generated_at(steps.caller_span);
        let (by, shown) = (Ident::new(by, span), tokens::shown_at(&caller, span));
        let lend = Ident::new(lend, span);
        let lent = quote!({ use #private::NotAGuard as _; #private::Caller(#shown).#lend() });
        let begin = quote_spanned!(span=> #pending.#by(#shown, #scope));
        let ask_caller = has_guard.then(|| self.ask_guard(&caller));
        let ask_others = steps.other_guards.iter().map(|(cfg, guard)| {
            let ask = self.ask_guard(&other);
            quote!(#cfg if let ::core::option::Option::Some(#other) = #guard { #ask })
        });
        let require = steps.require.as_ref().map(|condition| {
            quote!(if #check.is_allowed_so_far() {
                let #own_refusal = &mut #check.own_refusal;
                let #holds = #condition;
                #check.require(#holds);
            })
        });
        let scope = steps.scope.as_ref().filter(|_| has_guard);
        quote!(let #caller = #lent; let mut #check = #begin; #scope #ask_caller #(#ask_others)* #require)
    }

    fn ask_guard(&self, guard: &Ident) -> TokenStream {
        let check = local("check");
        if self.args.async_guard.is_none() {
            return quote!(#check.ask(#guard););
        }
        let exit = Exit::before_call(self.function, self.private);
        let answered = exit.attempt(
            &quote!(#check.ask_async(#guard).await),
            self.function.output.span,
        );
        quote!(#answered;)
    }

    fn review(&self, call: &TokenStream, steps: &Review) -> TokenStream {
        let Self {
            function, private, ..
        } = self;
        let [caller, review, output, verdict, error] =
            ["caller", "review", "output", "holds", "error"].map(local);
        let Review {
            holds,
            refusal,
            passed,
            future,
            ..
        } = steps;
        let own_refusal = local("own_refusal");
        let stage = if Condition::effects(function.rules.on_result()).any() {
            quote!(start_fallible_conditions)
        } else {
            quote!(start_conditions)
        };
        let finish = |passed: &TokenStream, refusal: &TokenStream| {
            quote!({
                let (#caller, #own_refusal) = #review.#stage();
                let #verdict = #holds;
                match #review.finish(#verdict) {
                    ::core::result::Result::Ok(()) => #passed,
                    ::core::result::Result::Err(#error) => #refusal,
                }
            })
        };
        if let Some((future, whole)) = future {
            let finish = finish(
                &quote!(::core::result::Result::Ok(#passed)),
                &quote!(::core::result::Result::Err(#refusal)),
            );
            return quote!(#future.when_ready::<_, _, #whole>(#call, move |mut #output| #finish));
        }
        let finish = finish(passed, refusal);
        if function.output.form() == Delivery::ImplFuture {
            quote!(#private::mapped(#call, move |mut #output| #finish))
        } else {
            quote!({ let mut #output = #call; #finish })
        }
    }
}

/// An `Is<_>` value: whether the output is a `future`, or is `postponed`, whatever alias hides it.
pub fn ask_about_output(
    function: &Function,
    private: &TokenStream,
    question: &TokenStream,
) -> TokenStream {
    let ready = &function.output.ready;
    quote!(({ use #private::ReturnedAtOnce as _; #private::Returned::<#ready>::TYPE.#question() }))
}

/// Makes the variable `copy` from `original`, for use once the call has taken that.
pub fn keep(
    private: &TokenStream,
    copy: &Ident,
    original: &TokenStream,
    place: Span,
) -> TokenStream {
    let span = tokens::generated_at(place);
    let (private, original) = (
        tokens::relocated(private, span),
        tokens::relocated(original, span),
    );
    quote_spanned!(span=> let #copy = #private::Keep::copy(&#original);)
}

/// An `async` block has no return type to coerce to, so a `return` that never runs names one.
pub fn output_hint(output: &syn::Type) -> TokenStream {
    let value = local("value");
    quote! {
        if let ::core::option::Option::Some(#value) = ::core::option::Option::None::<#output> {
            return #value;
        }
    }
}

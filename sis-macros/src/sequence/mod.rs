//! A guarded call from first to last: caller, scope, guard, `if`, `require`, the call, `retain`,
//! `ensure` and the audit event. A proxy's method and a function that is checked in place differ only
//! in the [`Steps`] that they supply.

mod blame;
pub mod conditions;
pub mod exit;
mod own_check;
pub mod refusal;
pub mod scope;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

pub use self::blame::Blame;
use self::exit::Exit;
use crate::args::{Args, Condition};
use crate::cfg::Cfg;
use crate::gather::Gather;
use crate::locals::{
    CALLER, CHECK, ERROR, HOLDS, OUTPUT, OWN_REFUSAL, PENDING, REVIEW, VALUE, local,
};
use crate::model::{Delivery, Function};
use crate::tokens;

pub struct Sequence<'a> {
    pub function: &'a Function,
    pub args: &'a Args,
    /// A `&'static Method`.
    pub method: TokenStream,
}

#[derive(Default)]
pub struct Steps {
    /// The guard, which is borrowed as the variable `caller`, and where to show that it is no guard.
    pub caller: Option<(TokenStream, Span)>,
    /// Whether the guard has yet to be asked.
    pub asks: bool,
    /// Statements that extend `check.scope`.
    pub scope: Option<TokenStream>,
    pub others: Vec<OtherProxy>,
    /// A `bool`.
    pub require: Option<TokenStream>,
    /// As [`refusal::value`], from the variable `error`.
    pub refusal: TokenStream,
}

/// A `Self` argument, whose guard is asked as well.
pub struct OtherProxy {
    pub cfg: Cfg,
    /// An `Option<&G>`.
    pub guard: TokenStream,
    /// As [`Steps::scope`], if the scope comes from the target and so may be another for this one.
    pub scope: Option<TokenStream>,
}

pub struct Review {
    /// If the review may outlive the call, and so need a clone of the guard, an `Is<_>` value that
    /// says whether it does.
    pub hold: Option<TokenStream>,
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
    /// The statement that comes first, and leaves the variable `pending`.
    pub fn start(&self) -> TokenStream {
        let private = &self.function.private;
        let method = &self.method;
        quote!(let mut #PENDING = #private::PendingCheck::new(#method);)
    }

    /// An expression that takes `steps` and then calls `end` on the check, as in `finish()`.
    pub fn verdict(&self, steps: &Steps, end: &TokenStream) -> TokenStream {
        let guard = self.guard(steps);
        let ask = self.ask(steps);
        if self.function.rules.caller_is_copy() {
            // `let` drops the temporaries, such as a lock that `require` may take again.
            quote!({ let #CALLER = &(#guard); #ask #CHECK.#end })
        } else {
            // `match` keeps them, since the guard may borrow from one.
            quote!({ match &(#guard) { #CALLER => { #ask #CHECK.#end } } })
        }
    }

    /// Statements that end in `call` if `verdict` allows it, and otherwise in the refusal.
    pub fn call_or_refuse(
        &self,
        verdict: &TokenStream,
        call: &TokenStream,
        refusal: &TokenStream,
    ) -> TokenStream {
        let private = &self.function.private;
        let has_two_types = refusal::has_two_types(self.function);
        let either = has_two_types.then(|| quote!(#private::Either::Left { inner: #call }));
        let allowed = either.as_ref().unwrap_or(call);
        let refused = refusal::early(self.function, refusal);
        let passed = if self.function.rules.reviews_result() {
            quote!(mut #REVIEW)
        } else {
            quote!(())
        };
        quote! {
            let #CHECK = #verdict;
            match #CHECK {
                ::core::result::Result::Ok(#passed) => #allowed,
                ::core::result::Result::Err(#ERROR) => #refused,
            }
        }
    }

    /// The statements of a function whose result is reviewed. `call` is awaited if it is async.
    pub fn reviewed(&self, steps: &Steps, call: &TokenStream, review: &Review) -> TokenStream {
        let Review { hold, prepare, .. } = review;
        let held = |outlives| quote!(#outlives.hold(#CALLER));
        let hold = hold.as_ref().map_or(quote!(#CALLER), held);
        let guard = self.guard(steps);
        let ask = self.ask(steps);
        let call = self.review(call, review);
        let verdict = quote!({ #ask #CHECK.start_review(#hold) });
        let outcome = self.call_or_refuse(&verdict, &quote!({ #prepare #call }), &steps.refusal);
        quote!(let #CALLER = &(#guard); #outcome)
    }

    fn guard(&self, steps: &Steps) -> TokenStream {
        let private = &self.function.private;
        let given = steps.caller.as_ref().map(|(guard, _)| guard.clone());
        given.unwrap_or_else(|| quote!(#private::Nobody))
    }

    fn exit(&self) -> Exit<'_> {
        Exit::before_call(self.function)
    }

    /// Statements that leave everything said before the call in the variable `check`.
    fn ask(&self, steps: &Steps) -> TokenStream {
        let private = &self.function.private;
        let other = local("other");
        let require = steps.require.as_ref().map(|condition| {
            quote!(if #CHECK.is_allowed_so_far() {
                let #OWN_REFUSAL = &mut #CHECK.own_refusal;
                let #HOLDS = #condition;
                #CHECK.require(#HOLDS);
            })
        });
        let Some((_, place)) = steps.caller else {
            return quote!(let mut #CHECK = #PENDING.without_guard(); #require);
        };
        let scope = &steps.scope;
        let scopes = match &self.function.rules.scope {
            Some(rule) if scope.is_some() => scope::empty(rule.kind, private),
            _ => quote!(#private::Unscoped),
        };
        let span = tokens::generated_at(place);
        let kind = self.args.async_guard.map_or("guard", |_| "async_guard");
        let lend = Ident::new(kind, span);
        let begin = Ident::new(&format!("with_{kind}"), span);
        let shown = CALLER.at(span);
        let begin = quote_spanned!(span=> #PENDING.#begin(#shown, #scopes));
        let ask_caller = steps.asks.then(|| self.ask_guard(&CALLER));
        let ask_others: TokenStream = steps.others.iter().gather_map(|OtherProxy { cfg, guard, scope }| {
            let ask = self.ask_guard(&other);
            let first = local("first");
            let ask_there = scope.as_ref().map(|scope| {
                quote!(if #CHECK.is_allowed_so_far() {
                    let #first = #private::ScopeSet::take(&mut #CHECK.scope);
                    #scope #ask
                    if #CHECK.is_allowed_so_far() { #CHECK.scope = #first; }
                })
            });
            quote!(#cfg if let ::core::option::Option::Some(#other) = #guard { #ask #ask_there })
        });
        quote! {
            let #CALLER = #private::Caller(#shown).#lend();
            let mut #CHECK = #begin;
            #scope #ask_caller #ask_others #require
        }
    }

    fn ask_guard(&self, guard: &dyn ToTokens) -> TokenStream {
        if self.args.async_guard.is_none() {
            return quote!(#CHECK.ask(#guard););
        }
        let answer = quote!(#CHECK.ask_async(#guard).await);
        let answered = self.exit().attempt(&answer, self.function.output.span);
        quote!(#answered;)
    }

    fn review(&self, call: &TokenStream, steps: &Review) -> TokenStream {
        let Review { holds, refusal, .. } = steps;
        let passed = &steps.passed;
        let can_stop = Condition::effects(&self.function.rules.on_result()).any();
        let stage = if can_stop {
            quote!(start_fallible_conditions)
        } else {
            quote!(start_conditions)
        };
        let finish = |passed: &TokenStream, refusal: &TokenStream| {
            quote!({
                let (#CALLER, #OWN_REFUSAL) = #REVIEW.#stage();
                let #HOLDS = #holds;
                match #REVIEW.finish(#HOLDS) {
                    ::core::result::Result::Ok(()) => #passed,
                    ::core::result::Result::Err(#ERROR) => #refusal,
                }
            })
        };
        if let Some((future, whole)) = &steps.future {
            let passed = quote!(::core::result::Result::Ok(#passed));
            let finish = finish(&passed, &quote!(::core::result::Result::Err(#refusal)));
            return quote!(#future.when_ready::<_, _, #whole>(#call, move |mut #OUTPUT| #finish));
        }
        let finish = finish(passed, refusal);
        let private = &self.function.private;
        if self.function.output.form() == Delivery::ImplFuture {
            quote!(#private::mapped(#call, move |mut #OUTPUT| #finish))
        } else {
            quote!({ let mut #OUTPUT = #call; #finish })
        }
    }
}

/// Makes the variable `copy` from `original`, for use once the call has taken that.
pub fn keep(private: &TokenStream, copy: &Ident, original: &Ident, place: Span) -> TokenStream {
    let (span, private) = tokens::site(private, place);
    let original = tokens::shown_at(original, span);
    quote_spanned!(span=> let #copy = #private::Keep::copy(&#original);)
}

/// An `async` block has no return type to coerce to, so a `return` that never runs names one.
pub fn output_hint(output: &syn::Type) -> TokenStream {
    quote! {
        if let ::core::option::Option::Some(#VALUE) = ::core::option::Option::None::<#output> {
            return #VALUE;
        }
    }
}

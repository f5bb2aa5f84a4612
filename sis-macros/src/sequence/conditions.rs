//! `require`, `retain` and `ensure`, as expressions that read the variable `caller`. One with an `else`
//! also sets `*own_refusal`, so that its early return is audited as a refusal and not as an error.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Expr, Pat, PatType, parse_quote};

use super::exit::Exit;
use crate::args::{Condition, ConditionKind};
use crate::exprs::{self, Effects};
use crate::model::Function;
use crate::tokens::{self, generated_at, local};

pub struct Conditions<'a> {
    pub function: &'a Function,
    pub private: &'a TokenStream,
    pub exit: Exit<'a>,
}

impl Conditions<'_> {
    /// `target` is a reference, for the conditions that have a second parameter.
    pub fn require<'c>(
        &self,
        conditions: impl Iterator<Item = &'c Condition>,
        target: &TokenStream,
    ) -> Option<TokenStream> {
        let verdicts = conditions.map(|condition| self.or_else(condition, target));
        verdicts.reduce(|first, second| quote!(#first && #second))
    }

    /// `ready` is a `&mut` to the function's output.
    pub fn review(&self, ready: &TokenStream) -> TokenStream {
        let private = self.private;
        let rules = &self.function.rules;
        let value = local("value");
        let inside = quote!((&&&#private::inside::layers(#value)).__sis_value(#value));
        // The collection may be in one more layer than the value, as in `Result<Option<Vec<T>>>`.
        let retains = rules.of_kind(ConditionKind::Retain).map(|c| self.retain(c));
        let retains = retains.map(
            |retain| quote!(if let ::core::option::Option::Some(#value) = #inside { #retain }),
        );
        let ensured = rules.of_kind(ConditionKind::Ensure);
        let verdicts = ensured.map(|condition| self.or_else(condition, &quote!(&*#value)));
        quote!({
            use #private::inside::depths::*;
            let #value = #ready;
            match #inside {
                ::core::option::Option::Some(#value) => { #(#retains)* #(#verdicts &&)* true }
                ::core::option::Option::None => true,
            }
        })
    }

    fn retain(&self, condition: &Condition) -> TokenStream {
        let span = generated_at(condition.span);
        let private = tokens::relocated(self.private, span);
        let [collection, item, kept] =
            ["value", "item", "kept"].map(|name| tokens::shown_at(&local(name), span));
        if is_plain(condition) {
            let keep = self.evaluate(condition, &quote!(#item));
            return quote_spanned!(span=> #private::Retain::retain(#collection, |#item| #keep););
        }
        let keep = self.evaluate(condition, &quote!(&#item));
        quote_spanned! {span=>
            let mut #kept = #private::Vec::new();
            for #item in #private::Retain::drain(#collection) {
                if #keep {
                    #kept.push(#item);
                }
            }
            *#collection = ::core::iter::FromIterator::from_iter(#kept);
        }
    }

    fn or_else(&self, condition: &Condition, subject: &TokenStream) -> TokenStream {
        let holds = self.evaluate(condition, subject);
        let Some(error) = &condition.otherwise else {
            return holds;
        };
        let private = self.private;
        let own_refusal = local("own_refusal");
        let leave = self.exit.fail_with(error);
        let reason = if condition.kind == ConditionKind::Require {
            quote!(REQUIRE_FAILED)
        } else {
            quote!(ENSURE_FAILED)
        };
        quote!((#holds || { *#own_refusal = ::core::option::Option::Some(#private::#reason); #leave }))
    }

    fn evaluate(&self, condition: &Condition, subject: &TokenStream) -> TokenStream {
        let span = generated_at(condition.span);
        let private = tokens::relocated(self.private, span);
        let caller = local("caller");
        let mut closure = condition.closure.clone();
        if is_plain(condition) {
            closure.capture = None;
            if closure.inputs.len() == 1 {
                closure.inputs.push(parse_quote!(_));
            }
            // A guard that is itself a reference is coerced to the type that the closure states.
            let caller = if let Some(Pat::Type(PatType { ty, .. })) = closure.inputs.first() {
                quote!(::core::convert::identity::<#ty>(#caller))
            } else {
                quote!(#caller)
            };
            return quote_spanned!(span=> #private::holds(#caller, #subject, #closure));
        }
        // An async closure's future would not be `Send`, so the body is written out.
        let patterns = closure.inputs.iter();
        let values = [quote!(#caller), subject.clone()];
        let body = inlined(&closure.body, self.exit);
        let holds = local("holds");
        quote_spanned!(span=> ({
            #(let #patterns = #values;)*
            let #holds: ::core::primitive::bool = #body;
            #holds
        }))
    }
}

fn is_plain(condition: &Condition) -> bool {
    !Effects::of_closures([&condition.closure]).any()
}

/// A closure's body as an expression in which `return` still ends only that.
pub fn inlined(body: &Expr, exit: Exit) -> Expr {
    exit.through(&exprs::with_local_returns(body))
}

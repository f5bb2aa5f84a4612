//! `require`, `retain` and `ensure`, as expressions that read the variable `caller`. One with an `else`
//! also sets `*own_refusal`, so that its early return is audited as a refusal and not as an error.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Expr, Pat, PatType, parse_quote};

use super::exit::Exit;
use crate::args::{Condition, ConditionKind, Rules};
use crate::exprs::{self, Effects};
use crate::gather::{Gather, Sink};
use crate::locals::{CALLER, HOLDS, OWN_REFUSAL, VALUE, local};
use crate::tokens::{self};

/// `target` is a reference, for the conditions that have a second parameter.
pub fn require(conditions: &[&Condition], target: &TokenStream, exit: Exit) -> Option<TokenStream> {
    let verdict = |condition: &&Condition| or_else(condition, target, exit);
    let verdicts: Vec<_> = conditions.iter().gather_map(verdict);
    (!conditions.is_empty()).then(|| quote!(#(#verdicts)&&*))
}

/// `ready` is a `&mut` to the function's output.
pub fn review(rules: &Rules, ready: &TokenStream, exit: Exit) -> TokenStream {
    let private = exit.private;
    let inside = quote!((&&&#private::inside::layers(#VALUE)).__sis_value(#VALUE));
    let mut steps = TokenStream::new();
    for condition in rules.on_result() {
        if condition.kind == ConditionKind::Retain {
            let retain = retain(condition, exit);
            // The collection may be in one more layer than the value, as in `Result<Option<Vec<T>>>`.
            steps.put(quote!(if let ::core::option::Option::Some(#VALUE) = #inside { #retain }));
        } else {
            let verdict = or_else(condition, &quote!(&*#VALUE), exit);
            steps.put(quote!(#verdict &&));
        }
    }
    quote!({
        use #private::inside::depths::*;
        let #VALUE = #ready;
        match #inside {
            ::core::option::Option::Some(#VALUE) => { #steps true }
            ::core::option::Option::None => true,
        }
    })
}

fn retain(condition: &Condition, exit: Exit) -> TokenStream {
    let (span, private) = tokens::site(exit.private, condition.span);
    let collection = VALUE.at(span);
    let item = tokens::shown_at(&local("item"), span);
    if is_plain(condition) {
        let keep = evaluate(condition, &quote!(#item), exit);
        return quote_spanned!(span=> #private::Retain::retain(#collection, |#item| #keep););
    }
    let kept = tokens::shown_at(&local("kept"), span);
    let keep = evaluate(condition, &quote!(&#item), exit);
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

fn or_else(condition: &Condition, subject: &TokenStream, exit: Exit) -> TokenStream {
    let holds = evaluate(condition, subject, exit);
    let Some(error) = &condition.otherwise else {
        return holds;
    };
    let private = exit.private;
    let leave = exit.fail_with(error);
    let reason = if condition.kind == ConditionKind::Require {
        quote!(REQUIRE_FAILED)
    } else {
        quote!(ENSURE_FAILED)
    };
    quote!((#holds || { *#OWN_REFUSAL = ::core::option::Option::Some(#private::#reason); #leave }))
}

fn evaluate(condition: &Condition, subject: &TokenStream, exit: Exit) -> TokenStream {
    let (span, private) = tokens::site(exit.private, condition.span);
    let mut closure = condition.closure.clone();
    if is_plain(condition) {
        closure.capture = None;
        if closure.inputs.len() == 1 {
            closure.inputs.push(parse_quote!(_));
        }
        // A guard that is itself a reference is coerced to the type that the closure states.
        let caller = if let Some(Pat::Type(PatType { ty, .. })) = closure.inputs.first() {
            quote!(::core::convert::identity::<#ty>(#CALLER))
        } else {
            quote!(#CALLER)
        };
        return quote_spanned!(span=> #private::holds(#caller, #subject, #closure));
    }
    // An async closure's future would not be `Send`, so the body is written out.
    let patterns = closure.inputs.iter();
    let values = [quote!(#CALLER), subject.clone()];
    let body = inlined(&closure.body, exit);
    quote_spanned!(span=> ({
        #(let #patterns = #values;)*
        let #HOLDS: ::core::primitive::bool = #body;
        #HOLDS
    }))
}

fn is_plain(condition: &Condition) -> bool {
    !Effects::of_closure(&condition.closure).any()
}

/// A closure's body as an expression in which `return` still ends only that.
pub fn inlined(body: &Expr, exit: Exit) -> TokenStream {
    exit.through(&exprs::with_local_returns(body))
}

//! Puts the check in front of a function's body, from the steps that its rules give.

use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::Stmt;
use syn::spanned::Spanned;

use super::changed::ChangedByIf;
use super::wrapped;
use crate::args::Condition;
use crate::exprs::{self, FreeNames};
use crate::model::{Delivery, Function};
use crate::sequence::conditions::Conditions;
use crate::sequence::exit::Exit;
use crate::sequence::{self, Blame, Review, Sequence, Steps, refusal, scope};
use crate::tokens::{self, local};
use crate::types;

// Input:  #[secured(update if is_open(id), caller = session)] fn close(..) { body }
// Output: let mut pending = PendingCheck::new(&METHODS[0]);
//         let mut pending = match ask(&session).pause() { Ok(pending) => pending, Err(error) => return refusal };
//         if !is_open(id) { pending.deny("is_open(id)"); return refusal }
//         pending.allow();
//         body
/// `None` if the function is open, or has nothing to check it, which is an error of its own.
pub fn checked(sequence: &Sequence, blame: Blame) -> Option<TokenStream> {
    let Sequence {
        function, private, ..
    } = *sequence;
    let rules = &function.rules;
    function
        .permission()
        .filter(|_| rules.caller.is_some() || rules.permission_has_check)?;
    let body = function.body.as_ref()?;
    let [pending, check, error] = ["pending", "check", "error"].map(local);
    let exit = Exit::before_call(function, private);
    let mut steps = Steps {
        caller: rules
            .caller
            .as_ref()
            .map(|(_, caller)| (exit.through(caller).into_token_stream(), caller.span())),
        asks: true,
        scope: rules
            .scope
            .as_ref()
            .map(|rule| scope::extend(rule, &quote!(#check.scope), private, exit)),
        ..Steps::default()
    };
    let (early_guard, release) = ask_early(sequence, &mut steps);
    steps.require = Conditions {
        function,
        private,
        exit,
    }
    .require(rules.required(), &quote!(&()));
    let start = sequence.start();
    let own_checks = sequence.own_checks(blame, &early_guard);
    let verdict = || sequence.verdict(&steps, &quote!(finish()));
    let rest = if rules.reviews_result() {
        steps.refusal = last_refusal(function, private);
        sequence.reviewed(
            &steps,
            &wrapped::call(function, body, private),
            &review(function, private),
        )
    } else if refusal::has_two_types(function) {
        sequence.call_or_refuse(
            &verdict(),
            &wrapped::call(function, body, private),
            &last_refusal(function, private),
        )
    } else {
        let finish = if steps.caller.is_none() && steps.require.is_none() {
            quote!(#pending.allow();)
        } else {
            let verdict = verdict();
            let can_refuse = rules.gives_permission_error();
            let leave = if can_refuse {
                refusal::leave(function, private)
            } else {
                quote!(return #private::rejected();)
            };
            quote!(let #check = #verdict; if let ::core::result::Result::Err(#error) = #check { #leave })
        };
        let body = after_check(function, body, private);
        quote!(#finish #release #body)
    };
    Some(quote!(#start #own_checks #rest))
}

/// If parts of the `if` come after the guard, takes the asking out of `steps`. The caller is not
/// borrowed while those parts run, since they may change what holds it. Gives the statements that
/// ask, and those that end the check.
fn ask_early(sequence: &Sequence, steps: &mut Steps) -> (TokenStream, TokenStream) {
    let rules = &sequence.function.rules;
    let Some(changed) = ChangedByIf::of(sequence.function) else {
        return Default::default();
    };
    let [pending, check, error, held] = ["pending", "check", "error", "held"].map(local);
    let asks_again = changed.caller || changed.scope;
    let is_needed_later = asks_again
        || rules
            .conditions
            .iter()
            .any(|condition| condition.reads_parameter(0));
    // A place can be borrowed again, but anything else is worked out once.
    let is_held = is_needed_later
        && !changed.caller
        && rules
            .caller
            .iter()
            .any(|(_, caller)| !exprs::is_place(caller));
    let hold = steps
        .caller
        .as_mut()
        .filter(|_| is_held)
        .map(|(caller, _)| {
            let caller = std::mem::replace(caller, quote!(#held));
            quote!(let #held = #caller;)
        });
    let verdict = sequence.verdict(steps, &quote!(pause()));
    if !asks_again {
        *steps = Steps {
            caller: steps.caller.take().filter(|_| is_needed_later),
            ..Steps::default()
        };
    }
    let private = sequence.private;
    let leave = refusal::leave(sequence.function, private);
    let ask = quote! {
        #hold
        let #check = #verdict;
        let mut #pending = match #check {
            ::core::result::Result::Ok(#pending) => #pending,
            ::core::result::Result::Err(#error) => { #leave }
        };
    };
    (
        ask,
        is_held
            .then(|| quote!(#private::consume(#held);))
            .into_token_stream(),
    )
}

/// Where no `PermissionError` can result, the return type need not take one.
fn last_refusal(function: &Function, private: &TokenStream) -> TokenStream {
    if function.rules.gives_permission_error() || function.rules.on_deny.is_some() {
        refusal::value(function, private)
    } else {
        quote!(#private::rejected())
    }
}

fn review(function: &Function, private: &TokenStream) -> Review {
    let [caller, output] = ["caller", "output"].map(local);
    let returns = &function.output;
    let for_conditions = Copies::of(
        function,
        &Condition::names(function.rules.on_result()),
        "review",
        private,
    );
    let for_refusal = Copies::of(
        function,
        &FreeNames::of(function.rules.on_deny_value()).all,
        "deny",
        private,
    );
    // The body alone may not settle the type, as when it ends in `.into()`.
    let ready = types::inferred(&returns.ready);
    let (future, ready) = if returns.may_hide_future() {
        (
            quote!(#private::Returned::<#ready>::TYPE.future()),
            quote!(&mut #output),
        )
    } else {
        (
            quote!(#private::Is::<true>),
            quote!(::core::convert::identity::<&mut #ready>(&mut #output)),
        )
    };
    let exit = Exit::after_call(function, private);
    // A returned future cannot borrow the guard, which may be an argument or a temporary.
    let outlives = returns.may_give_boxed_future() || returns.form() == Delivery::ImplFuture;
    Review {
        hold: if outlives {
            quote!(#future.hold(#caller))
        } else {
            quote!(#caller)
        },
        prepare: [&for_conditions.make, &for_refusal.make]
            .into_iter()
            .cloned()
            .collect(),
        holds: for_conditions.around(
            &Conditions {
                function,
                private,
                exit,
            }
            .review(&ready),
        ),
        refusal: for_refusal.around(&last_refusal(function, private)),
        passed: quote!(#output),
        future: returns
            .may_give_boxed_future()
            .then(|| (future, types::inferred(&returns.whole))),
    }
}

/// Copies of the variables that a rule needs once the body may have taken or changed them.
#[derive(Default)]
struct Copies {
    make: TokenStream,
    rebind: TokenStream,
}

impl Copies {
    fn of(
        function: &Function,
        names: &HashSet<String>,
        purpose: &str,
        private: &TokenStream,
    ) -> Self {
        let mut copies = Self::default();
        let copy_of = |name| format_ident!("{}_{}", local(purpose), name);
        let mut bound = Vec::new();
        let in_body = FreeNames::of_body(function.body.as_ref());
        for part in function.rules.own_checks.parts() {
            bound.retain(|(name, _)| !part.variables().contains(name));
            let is_mutable = tokens::contains(part.pattern, &["mut"]);
            bound.extend(part.variables().into_iter().map(|name| (name, is_mutable)));
        }
        let params = function
            .params
            .iter()
            .filter(|param| !param.is_mutable_reference());
        let arguments =
            params.flat_map(|param| param.variables.iter().map(move |name| (&param.cfg, name)));
        for (cfg, name) in arguments.filter(|(_, name)| {
            tokens::is_among(name, names) && bound.iter().all(|(own, _)| own != *name)
        }) {
            let copy = copy_of(name);
            let keep = sequence::keep(private, &copy, name, name.span());
            copies.make.extend(quote!(#cfg #keep));
            copies
                .rebind
                .extend(quote!(#cfg let #name = #copy; #cfg let _ = #name;));
        }
        for (name, is_mutable) in bound
            .iter()
            .filter(|(name, _)| tokens::is_among(name, names) && tokens::is_among(name, &in_body))
        {
            let copy = copy_of(name);
            // A binding such as a lock guard has no copy, and the body may well only borrow it.
            let lend = || quote!(let #copy = #private::copy_or_lend(&#name).get(););
            copies.make.extend(if *is_mutable {
                sequence::keep(private, &copy, name, name.span())
            } else {
                lend()
            });
            copies
                .rebind
                .extend(quote!(let #name = #copy; let _ = #name;));
        }
        copies
    }

    fn around(&self, code: &TokenStream) -> TokenStream {
        let rebind = &self.rebind;
        quote!({ #rebind #code })
    }
}

/// The body's own statements follow the check, where other attribute macros expect them. If one
/// could declare an item, which could take over a name in the check, they go in a block of their own.
fn after_check(function: &Function, body: &syn::Block, private: &TokenStream) -> TokenStream {
    let statements = &body.stmts;
    if statements
        .iter()
        .any(|statement| matches!(statement, Stmt::Item(_) | Stmt::Macro(_)))
    {
        wrapped::block(function, body, private)
    } else {
        quote!(#(#statements)*)
    }
}

//! Puts the check in front of a function's body, from the steps that its rules give.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::Stmt;
use syn::spanned::Spanned;

use super::changed::ChangedByIf;
use super::wrapped;
use crate::args::{Condition, Part};
use crate::cfg::Cfg;
use crate::free_names::names_in;
use crate::gather::{Gather, Sink};
use crate::locals::{CHECK, ERROR, OUTPUT, PENDING, local};
use crate::model::{Delivery, Function};
use crate::names::Names;
use crate::sequence::exit::Exit;
use crate::sequence::{self, Blame, Review, Sequence, Steps, conditions, refusal, scope};
use crate::{exprs, tokens, types};

// Input:  #[secured(update if is_open(id), caller = session)] fn close(..) { body }
// Output: let mut pending = PendingCheck::new(&METHODS[0]);
//         let mut pending = match ask(&session).pause() { Ok(pending) => pending, Err(error) => return refusal };
//         if !is_open(id) { pending.deny("is_open(id)"); return refusal }
//         pending.allow();
//         body
/// `None` if the function is open, or has nothing to check it, which is an error of its own.
pub fn checked(sequence: &Sequence, blame: Blame) -> Option<TokenStream> {
    let function = sequence.function;
    let Function { rules, private, .. } = function;
    let has_check = rules.caller.is_some() || rules.permission_has_check;
    function.permission().filter(|_| has_check)?;
    let body = function.body.as_ref()?;
    let exit = Exit::before_call(function);
    let caller = rules.caller.as_ref();
    let scope = rules.scope.as_ref();
    let mut steps = Steps {
        caller: caller.map(|(_, caller)| (exit.through(caller), caller.span())),
        asks: true,
        scope: scope.map(|rule| scope::extend(rule, &quote!(#CHECK.scope), exit)),
        ..Steps::default()
    };
    let (early_guard, release) = ask_early(sequence, &mut steps);
    steps.require = conditions::require(&rules.required(), &quote!(&()), exit);
    let mut statements = sequence.start();
    statements.put(sequence.own_checks(blame, &early_guard));
    let verdict = || sequence.verdict(&steps, &quote!(finish()));
    let wrapped = || wrapped::call(function, body);
    if rules.reviews_result() {
        steps.refusal = last_refusal(function);
        statements.put(sequence.reviewed(&steps, &wrapped(), &review(function)));
    } else if refusal::has_two_types(function) {
        statements.put(sequence.call_or_refuse(&verdict(), &wrapped(), &last_refusal(function)));
    } else {
        statements.put(if steps.caller.is_none() && steps.require.is_none() {
            quote!(#PENDING.allow();)
        } else {
            let verdict = verdict();
            let leave = if rules.gives_permission_error() {
                refusal::leave(function)
            } else {
                quote!(return #private::rejected();)
            };
            quote!(let #CHECK = #verdict; if let ::core::result::Result::Err(#ERROR) = #CHECK { #leave })
        });
        statements.put(release);
        statements.put(after_check(function, body));
    }
    Some(statements)
}

/// If parts of the `if` come after the guard, takes the asking out of `steps`. The caller is not
/// borrowed while those parts run, since they may change what holds it. Gives the statements that
/// ask, and those that end the check.
fn ask_early(sequence: &Sequence, steps: &mut Steps) -> (TokenStream, Option<TokenStream>) {
    let Function { rules, private, .. } = sequence.function;
    let Some(changed) = ChangedByIf::of(sequence.function) else {
        return Default::default();
    };
    let held = local("held");
    let asks_again = changed.caller || changed.scope;
    let is_needed_later = asks_again || rules.conditions.iter().any(|c| c.reads_parameter(0));
    // A place can be borrowed again, but anything else is worked out once.
    let is_computed = matches!(&rules.caller, Some((_, caller)) if !exprs::is_place(caller));
    let is_held = is_needed_later && !changed.caller && is_computed;
    let caller = steps.caller.as_mut().filter(|_| is_held);
    let hold = caller.map(|(caller, _)| {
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
    let leave = refusal::leave(sequence.function);
    let ask = quote! {
        #hold
        let #CHECK = #verdict;
        let mut #PENDING = match #CHECK {
            ::core::result::Result::Ok(#PENDING) => #PENDING,
            ::core::result::Result::Err(#ERROR) => { #leave }
        };
    };
    (ask, is_held.then(|| quote!(#private::consume(#held);)))
}

/// Where no `PermissionError` can result, the return type need not take one.
fn last_refusal(function: &Function) -> TokenStream {
    let Function { rules, private, .. } = function;
    if rules.gives_permission_error() || rules.on_deny.is_some() {
        refusal::value(function)
    } else {
        quote!(#private::rejected())
    }
}

fn review(function: &Function) -> Review {
    let Function { rules, private, .. } = function;
    let returns = &function.output;
    let for_conditions = Copies::of(function, &Condition::names(&rules.on_result()), "review");
    let for_refusal = Copies::of(
        function,
        &names_in(rules.on_deny_value().as_slice()),
        "deny",
    );
    // The body alone may not settle the type, as when it ends in `.into()`.
    let ready_type = types::inferred(&returns.ready);
    let mut future = quote!(#private::Is::<true>);
    let mut ready = quote!(::core::convert::identity::<&mut #ready_type>(&mut #OUTPUT));
    if returns.may_hide_future() {
        future = quote!(#private::Returned::<#ready_type>::TYPE.future());
        ready = quote!(&mut #OUTPUT);
    }
    let is_boxed = returns.may_give_boxed_future();
    // A returned future cannot borrow the guard, which may be an argument or a temporary.
    let outlives = is_boxed || returns.form() == Delivery::ImplFuture;
    let holds = conditions::review(rules, &ready, Exit::after_call(function));
    Review {
        hold: outlives.then(|| future.clone()),
        prepare: [&for_conditions.make, &for_refusal.make].iter().gather(),
        holds: for_conditions.around(&holds),
        refusal: for_refusal.around(&last_refusal(function)),
        passed: quote!(#OUTPUT),
        future: is_boxed.then(|| (future, types::inferred(&returns.whole))),
    }
}

/// Copies of the variables that a rule needs once the body may have taken or changed them.
#[derive(Default)]
struct Copies {
    make: TokenStream,
    rebind: TokenStream,
}

impl Copies {
    fn of(function: &Function, names: &Names, purpose: &str) -> Self {
        let private = &function.private;
        let mut copies = Self::default();
        let copy_of = |name: &Ident| format_ident!("{}_{}", local(purpose), name);
        let keep = |name: &Ident| sequence::keep(private, &copy_of(name), name, name.span());
        let bound = function.rules.own_checks.variables();
        for param in function.params.iter().filter(|p| !p.is_mutable_reference()) {
            let is_needed = |name: &&Ident| names.has(name) && !bound.contains(name);
            for name in param.variables.iter().filter(is_needed) {
                copies.add(&param.cfg, name, &copy_of(name), &keep(name));
            }
        }
        let parts = function.rules.own_checks.parts();
        for (index, Part { pattern, binds, .. }) in parts.iter().enumerate() {
            for name in binds {
                let shadows = |later: &&Part| later.binds.contains(name);
                let is_shadowed = parts[index + 1..].iter().any(shadows);
                if is_shadowed || !names.has(name) || !function.in_body().has(name) {
                    continue;
                }
                let copy = copy_of(name);
                // A binding such as a lock guard has no copy, and the body may well only borrow it.
                let make = if tokens::contains(pattern, &["mut"]) {
                    keep(name)
                } else {
                    quote!(let #copy = #private::copy_or_lend(&#name).get();)
                };
                copies.add(&Cfg::default(), name, &copy, &make);
            }
        }
        copies
    }

    fn add(&mut self, cfg: &Cfg, name: &Ident, copy: &Ident, make: &TokenStream) {
        self.make.put(quote!(#cfg #make));
        let rebind = quote!(#cfg let #name = #copy; #cfg let _ = #name;);
        self.rebind.put(rebind);
    }

    fn around(&self, code: &TokenStream) -> TokenStream {
        let rebind = &self.rebind;
        quote!({ #rebind #code })
    }
}

/// The body's own statements follow the check, where other attribute macros expect them. If one
/// could declare an item, which could take over a name in the check, they go in a block of their own.
fn after_check(function: &Function, body: &syn::Block) -> TokenStream {
    let may_declare = |statement: &Stmt| matches!(statement, Stmt::Item(_) | Stmt::Macro(_));
    if body.stmts.iter().any(may_declare) {
        wrapped::block(function, body)
    } else {
        body.stmts.iter().gather()
    }
}

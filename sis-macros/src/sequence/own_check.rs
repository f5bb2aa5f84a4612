//! The first step of a check in place: `by`, the parts of each `if`, and the `principal` and `scope`
//! of the audit event. They are statements of the function itself, so the body sees what they bind.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Expr, Lifetime, Pat, Type};

use super::exit::Exit;
use super::{Sequence, refusal, scope};
use crate::args::{self, IfRule, Part, ScopeKind, ScopeRule};
use crate::exprs::{self, Effects, FreeNames};
use crate::tokens::{self, generated_at, local};
use crate::{source_text, types};

/// The scope, if it is worked out for the audit event. One that a guard needs has its own step, and
/// is also worked out here only if an `if` could refuse first and doing so twice is harmless.
fn audited_scope(rules: &args::Rules) -> Option<&ScopeRule> {
    let has_no_guard = rules.caller.is_none() && rules.permission_has_check;
    let is_early =
        |scope: &ScopeRule| !rules.own_checks.ifs.is_empty() && only_reads(scope.value());
    rules
        .scope
        .as_ref()
        .filter(|scope| has_no_guard || is_early(scope))
}

fn only_reads(expr: &Expr) -> bool {
    match exprs::unwrapped(expr) {
        Expr::Array(syn::ExprArray { elems, .. }) | Expr::Tuple(syn::ExprTuple { elems, .. }) => {
            elems.iter().all(only_reads)
        }
        Expr::MethodCall(call) => {
            let name = call.method.to_string();
            call.args.is_empty()
                && !name.starts_with("into")
                && !name.starts_with("unwrap")
                && only_reads(&call.receiver)
        }
        other => matches!(other, Expr::Lit(_) | Expr::Path(_)) || exprs::root(other).is_some(),
    }
}

impl Sequence<'_> {
    /// `method` is a `&'static Method`.
    pub(super) fn own_checks(&self, method: &TokenStream) -> TokenStream {
        let rules = &self.function.rules;
        let mut steps = vec![(
            Vec::new(),
            rules
                .own_checks
                .by
                .iter()
                .map(|(_, ty)| self.by(ty))
                .collect(),
        )];
        for rule in &rules.own_checks.ifs {
            let parts = rule.parts();
            steps.extend((0..parts.len()).map(|index| {
                (
                    parts[index].variables(),
                    self.part(rule, &parts[index..], method),
                )
            }));
        }
        let principal = rules
            .principal
            .iter()
            .map(|(_, expr)| (expr, self.note_principal(expr)));
        let scope = audited_scope(rules).map(|scope| (scope.value(), self.note_scope(scope)));
        let mut if_logged = BTreeMap::<usize, TokenStream>::new();
        for (expr, note) in principal.chain(scope) {
            // It follows the last part that binds a name in it.
            let names = FreeNames::of([expr]).all;
            let binds = |(bound, _): &(Vec<Ident>, TokenStream)| {
                bound
                    .iter()
                    .any(|name| names.contains(&name.unraw().to_string()))
            };
            let position = steps.iter().rposition(binds).unwrap_or_default();
            // Whether a call fails must not depend on who listens.
            if Effects::of([expr]).fails.is_some() {
                steps[position].1.extend(quote!({ #note }));
            } else {
                if_logged.entry(position).or_default().extend(note);
            }
        }
        let private = self.private;
        for (position, notes) in if_logged {
            steps[position]
                .1
                .extend(quote!(if #private::PendingCheck::is_logged() { #notes }));
        }
        steps
            .into_iter()
            .map(|(_, statements)| statements)
            .collect()
    }

    fn exit(&self) -> Exit<'_> {
        Exit::before_call(self.function, self.private)
    }

    fn note_principal(&self, principal: &Expr) -> TokenStream {
        let (span, pending) = (generated_at(principal.span()), local("pending"));
        let principal = self.exit().through(principal);
        quote_spanned!(span=> #pending.set_principal(&(#principal));)
    }

    fn note_scope(&self, rule: &ScopeRule) -> TokenStream {
        let (private, [pending, scopes]) = (self.private, ["pending", "scopes"].map(local));
        let holder = match rule.kind {
            ScopeKind::One => quote!(*#scopes.another()),
            ScopeKind::Each => quote!(#scopes),
        };
        let extend = scope::extend(rule, &holder, private, self.exit());
        quote! {
            let mut #scopes = <#private::Scopes as #private::ScopeSet>::EMPTY;
            #extend
            #pending.set_scopes(#scopes);
        }
    }

    /// Has the compiler look for the type among the arguments', under whatever alias or path.
    fn by(&self, by: &Type) -> TokenStream {
        let span = generated_at(self.function.signature.ident.span());
        let (private, found) = (
            tokens::relocated(self.private, span),
            tokens::shown_at(&local("found"), span),
        );
        let params = self
            .function
            .params
            .iter()
            .filter(|param| !types::is_opaque(&param.ty));
        let search = params.map(|param| {
            let (cfg, ty) = (&param.cfg, &param.ty);
            quote!(#cfg let #found = #private::Argument::<#by, #ty>::TYPE.or(#found);)
        });
        // The marker comes last, in a block of its own, so that it hides no module in those types.
        let (marker, name) = refusal::named_after(self.function);
        quote_spanned!(span=> {
            use #private::OtherArgument as _;
            let #found = #private::NotFound;
            #(#search)*
            let #found = (#found, ::core::marker::PhantomData::<#by>);
            { #marker #private::takes::<#name, _, _>(#found); }
        })
    }

    /// The first of `parts`, which are the rest of `rule`.
    fn part(&self, rule: &IfRule, parts: &[Part], method: &TokenStream) -> TokenStream {
        let (part, exit) = (parts[0], self.exit());
        let span = generated_at(part.value.span());
        let private = tokens::relocated(self.private, span);
        let [pending, value, failure] =
            ["pending", "value", "failure"].map(|name| tokens::shown_at(&local(name), span));
        let (definition, given) =
            self.in_named_macro(rule, exit.through(part.value).into_token_stream());
        let (text, (marker, name)) = (
            source_text::of(part.source),
            refusal::named_after(self.function),
        );
        let name = tokens::relocated(&name, span);
        let deny = quote!(#pending.deny(#text););
        let own_error = exit.leave(&quote_spanned!(span=> #private::IntoOutput::<_, #name>::into_output(#failure, #method)));
        let mismatch = self.mismatch(rule, method);
        let Some(pattern) = part.pattern else {
            let (own_error, mismatch) = if rule.otherwise.is_none()
                && self.function.rules.on_deny.is_none()
            {
                (quote!(#marker #own_error;), None)
            } else {
                let if_own = quote!(if let ::core::option::Option::Some(#failure) = #private::Refusal::own_error(#failure));
                (quote!(#if_own { #marker #own_error; }), Some(mismatch))
            };
            // The outcome is gone before the `else`, which may wait.
            let passed = Lifetime::new("'__passed", Span::mixed_site());
            return quote_spanned!(span=> #passed: {
                {
                    #definition
                    let #value = #given;
                    let #value = { use #private::NoTest as _; #marker #private::Tested(#value).test(::core::option::Option::None::<#name>) };
                    match #value {
                        ::core::result::Result::Ok(()) => break #passed,
                        ::core::result::Result::Err(#failure) => { #deny #own_error }
                    }
                }
                #mismatch
            });
        };
        let is_tested_later = part.is_used_by(&parts[1..]);
        let (pattern, given) = match part.inside_ok() {
            None => (pattern, given),
            Some(inner) => {
                let probe = untested(inner, &value)
                    .filter(|_| !is_tested_later)
                    .map(|finds| {
                        quote_spanned! {span=>
                            if let (#finds, true) = (&#value, false) {
                                use #private::AnyBound as _;
                                #marker
                                #private::Bound(#value).reject_if_untested::<#name>();
                            }
                        }
                    });
                let unwrapped = quote_spanned!(span=> match #given {
                    ::core::result::Result::Ok(#value) => { #probe #value }
                    ::core::result::Result::Err(#failure) => { #deny let #failure = #private::Failed(#failure); #marker #own_error; }
                });
                (inner, unwrapped)
            }
        };
        let otherwise = (!args::is_irrefutable(pattern)).then(|| quote!(else { #deny #mismatch }));
        // Only the compiler knows that `let User { id, .. }` tests nothing, and tells it only of the user's tokens.
        let is_the_test = otherwise.is_some()
            && !is_tested_later
            && (part.inside_ok().is_none() || matches!(pattern, Pat::Ident(_)));
        let may_be_unused = !rule.listed.is_empty() && tokens::contains(pattern, &["mut"]);
        let unused_mut = may_be_unused.then(|| quote!(#[allow(unused_mut)]));
        let (lint, place) = if is_the_test {
            (quote!(#[deny(irrefutable_let_patterns)]), pattern.span())
        } else {
            (TokenStream::new(), span)
        };
        // A list's binding need not be used by each of its functions.
        let shared = part
            .variables()
            .into_iter()
            .filter(|_| !rule.listed.is_empty());
        let given = quote_spanned!(span=> (#given));
        let binding = quote_spanned!(place=> let #pattern = #given #otherwise;);
        quote!(#definition #lint #unused_mut #binding #(let _ = #shared;)*)
    }

    /// The statement that returns for a false part or a pattern that does not match.
    fn mismatch(&self, rule: &IfRule, method: &TokenStream) -> TokenStream {
        let Self {
            function, private, ..
        } = self;
        if let Some(error) = &rule.otherwise {
            let leave = self.exit().fail_with(error);
            return quote!(#leave;);
        }
        let (krate, error, leave) = (
            self.args.krate(),
            local("error"),
            self.refuse(&refusal::value(function, private)),
        );
        quote!(let #error = #krate::PermissionError::new(#method); #leave)
    }

    /// A list's `if` is compiled once for each function, at the same tokens. Inside a macro that is
    /// named after the function and called at its name, an error also shows which function it is.
    fn in_named_macro(&self, rule: &IfRule, value: TokenStream) -> (TokenStream, TokenStream) {
        if rule.listed.is_empty() {
            return (TokenStream::new(), value);
        }
        let span = self.function.signature.ident.span();
        let name = format_ident!("if_of_{}", self.function.name, span = span);
        (
            quote_spanned!(span=> macro_rules! #name { () => { #value } }),
            quote_spanned!(span=> #name!()),
        )
    }
}

/// If the pattern ends in a plain variable, inside any `Ok` and `Some`: the same with `name` for that.
fn untested(pattern: &Pat, name: &Ident) -> Option<TokenStream> {
    match pattern {
        Pat::TupleStruct(variant)
            if variant.path.is_ident("Ok") || variant.path.is_ident("Some") =>
        {
            let (path, inner) = (&variant.path, untested(variant.elems.first()?, name)?);
            Some(quote!(#path(#inner)))
        }
        _ => (matches!(pattern, Pat::Ident(_)) && args::is_irrefutable(pattern))
            .then(|| quote!(#name)),
    }
}

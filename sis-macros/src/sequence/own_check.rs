//! What only a check in place has: `by`, the parts of each `if`, and the `principal` and `scope` of
//! the audit event. They are statements of the function itself, so the body sees what they bind.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Lifetime, Pat, Type};

use super::{Sequence, refusal, scope};
use crate::args::{IfRule, Part};
use crate::model::{Function, Param};
use crate::patterns::{self, Leaf};
use crate::tokens::{self, generated_at, local};
use crate::{exprs, source_text, types};

/// A list's `if` is compiled once for each function, at the same tokens, and the compiler shows
/// errors that read alike once. So of the functions whose arguments have the same types, all name
/// the first in their messages.
#[derive(Clone, Copy)]
pub struct Blame<'f> {
    pub named: &'f Function,
    /// Whether an error in the compiler's own words also marks this function's name.
    pub marks: bool,
}

impl Sequence<'_> {
    /// `guard` has the statements that ask the guard, if any part comes after those.
    pub fn own_checks(&self, blame: Blame, guard: &TokenStream) -> TokenStream {
        let rules = &self.function.rules;
        let checks = &rules.own_checks;
        // What follows that many parts.
        let mut after = vec![
            checks
                .by
                .iter()
                .map(|(_, ty)| self.by(ty))
                .collect::<TokenStream>(),
        ];
        for rule in &checks.ifs {
            let blame = if rule.is_shared {
                blame
            } else {
                Blame {
                    named: self.function,
                    marks: false,
                }
            };
            after.extend(self.parts(rule, blame));
        }
        // These are worked out whoever listens, since a `return` or a panic in one changes the result.
        let pending = local("pending");
        if let Some((_, principal)) = &rules.principal {
            let span = generated_at(principal.span());
            let value = self.exit().through(principal);
            after[checks.parts_needed_by([principal])]
                .extend(quote_spanned!(span=> #pending.set_principal(&(#value));));
        }
        if let Some(rule) = rules.scope.as_ref().filter(|_| rules.caller.is_none()) {
            after[checks.parts_needed_by([rule.value()])].extend(scope::audit(
                rule,
                self.private,
                self.exit(),
            ));
        }
        if let Some(position) = rules.parts_before_guard() {
            guard.to_tokens(&mut after[position]);
        }
        after.into_iter().collect()
    }

    /// Has the compiler look for the type among the arguments', under whatever alias or path.
    fn by(&self, by: &Type) -> TokenStream {
        let span = generated_at(self.function.signature.ident.span());
        let private = tokens::relocated(self.private, span);
        let found = tokens::shown_at(&local("found"), span);
        let params = self
            .function
            .params
            .iter()
            .filter(|param| !types::is_opaque(&param.ty));
        let search = params.map(|Param { cfg, ty, .. }| {
            quote!(#cfg let #found = #private::Argument::<#by, #ty>::TYPE.or(#found);)
        });
        let (_, name) = refusal::named_after(self.function, span);
        quote_spanned!(span=> {
            let #found = #private::NotFound;
            #(#search)*
            #private::takes::<#name, #by, _>(#found);
        })
    }

    fn parts(&self, rule: &IfRule, blame: Blame) -> Vec<TokenStream> {
        let parts = rule.parts();
        let step = |(index, part): (usize, &Part)| match part.pattern {
            None => self.test(rule, *part, blame, index),
            Some(pattern) => self.binding(
                rule,
                *part,
                pattern,
                blame,
                part.is_used_by(&parts[index + 1..]),
            ),
        };
        let mut steps: Vec<_> = parts.iter().enumerate().map(step).collect();
        // Only the compiler knows whether any of the tests is a `bool`, which an `else` could follow.
        let is_doubtful = parts.iter().all(|part| part.refutable_pattern().is_none());
        if let (Some(error), Some(last)) = (
            rule.otherwise.as_ref().filter(|_| is_doubtful),
            steps.last_mut(),
        ) {
            let span = generated_at(error.span());
            let private = tokens::relocated(self.private, span);
            let tests = parts
                .iter()
                .enumerate()
                .filter(|(_, part)| part.pattern.is_none());
            let kinds = tests.map(|(index, _)| local(&format!("kind{index}")));
            let (_, name) = refusal::named_after(blame.named, span);
            last.extend(
                quote_spanned!(span=> #private::FromResult #(.or(#kinds))*.check_else::<#name>();),
            );
        }
        steps
    }

    // Input:  `user.is_admin`, or `may_edit(&user)`
    // Output: let value = user.is_admin;
    //         if let Err(failure) = Tested(value).test() { return pending.refuse("user.is_admin", failure); }
    fn test(&self, rule: &IfRule, part: Part, blame: Blame, index: usize) -> TokenStream {
        let span = generated_at(part.value.span());
        let private = tokens::relocated(self.private, span);
        let [value, failure] =
            ["value", "failure"].map(|name| tokens::shown_at(&local(name), span));
        let (_, name) = refusal::named_after(blame.named, span);
        let (definition, given) = self.given(part, blame);
        let outcome = quote_spanned!(span=> #private::Tested(#value).test(::core::option::Option::None::<#name>));
        if rule.otherwise.is_none() && self.function.rules.on_deny.is_none() {
            let refuse = self.refuse(part, &failure, &name, span);
            return quote_spanned!(span=> {
                #definition let #value = #given;
                if let ::core::result::Result::Err(#failure) = #outcome { #refuse }
            });
        }
        // The outcome is gone before the `else`, which may wait.
        let passed = Lifetime::new("'__passed", Span::mixed_site());
        let kind = local(&format!("kind{index}"));
        let mismatch = self.mismatch(rule);
        let deny = deny(part);
        let method = &self.method;
        let own_error = self.exit().leave(&quote_spanned!(span=> #private::IntoOutput::<_, #name>::into_output(#failure, #method)));
        quote_spanned!(span=> let #kind = #passed: {
            {
                #definition let #value = #given;
                match #outcome {
                    ::core::result::Result::Ok(#value) => break #passed #value,
                    ::core::result::Result::Err(#failure) => {
                        #deny
                        if let ::core::option::Option::Some(#failure) = #private::Refusal::own_error(#failure) { #own_error; }
                    }
                }
            }
            #mismatch
        };)
    }

    // Input:  `let Ok(Some(page)) = find(id)`
    // Output: let Some(page) = (match find(id) { Ok(value) => value, Err(failure) => { deny; return failure } })
    //         else { deny; return error };
    fn binding(
        &self,
        rule: &IfRule,
        part: Part,
        whole: &Pat,
        blame: Blame,
        is_tested: bool,
    ) -> TokenStream {
        let span = generated_at(part.value.span());
        let private = tokens::relocated(self.private, span);
        let [value, failure] =
            ["value", "failure"].map(|name| tokens::shown_at(&local(name), span));
        let (_, name) = refusal::named_after(blame.named, span);
        let pattern = part.inside_ok().unwrap_or(whole);
        let deny = deny(part);
        let (definition, mut given) = self.given(part, blame);
        let probes = patterns::leaves(pattern, &value).into_iter().filter_map(|Leaf { variable, path }| {
            let is_unnamed = variable.is_none_or(|name| name.to_string().starts_with('_') && !is_tested);
            let probe = match variable.filter(|_| part.inside_ok().is_some() && !is_tested) {
                Some(_) => quote_spanned!(span=> reject_if_untested),
                None => is_unnamed.then(|| quote_spanned!(span=> reject_if_bool))?,
            };
            if matches!(pattern, Pat::Ident(whole) if whole.subpat.is_none()) {
                return Some(quote_spanned!(span=> #private::Bound(&#value).#probe::<#name>();));
            }
            Some(quote_spanned!(span=> if let (#path, true) = (&#value, false) { #private::Bound(#value).#probe::<#name>(); }))
        });
        let probes: TokenStream = probes.collect();
        // A place is matched where it is, as `if let` would, so that a `ref` borrows from it.
        let stays = exprs::is_place(part.value)
            && (part.variables().is_empty() || tokens::contains(pattern, &["ref"]));
        let mutability = tokens::contains(pattern, &["mut"]).then(|| quote!(mut));
        let mode = stays.then(|| quote!(ref #mutability));
        let place = stays.then(|| quote!(*));
        if part.inside_ok().is_some() {
            let refuse = self.refuse(
                part,
                &quote_spanned!(span=> #private::Failed(#failure)),
                &name,
                span,
            );
            given = quote_spanned!(span=> #place match #given {
                ::core::result::Result::Ok(#mode #value) => { #probes #value }
                ::core::result::Result::Err(#failure) => { #refuse }
            });
        } else if !probes.is_empty() {
            given =
                quote_spanned!(span=> #place match #given { #mode #value => { #probes #value } });
        }
        let mismatch = part.refutable_pattern().map(|_| self.mismatch(rule));
        // Only the compiler knows that `let User { id, .. }` tests nothing, and tells it only of the user's tokens.
        let alone_reaches_else = rule.otherwise.is_some() && rule.parts().len() == 1;
        let is_the_test = mismatch.is_some()
            && !is_tested
            && (part.inside_ok().is_none()
                || matches!(pattern, Pat::Ident(_))
                || alone_reaches_else);
        let lint = is_the_test.then(|| quote!(#[deny(irrefutable_let_patterns)]));
        let shown = if is_the_test { pattern.span() } else { span };
        let otherwise = mismatch.map(|mismatch| quote!(else { #deny #mismatch }));
        let pattern = if let Pat::Or(cases) = pattern {
            quote!((#cases))
        } else {
            quote!(#pattern)
        };
        let given = quote_spanned!(span=> (#given));
        let binding = quote_spanned!(shown=> let #pattern = #given #otherwise;);
        // A list's binding need not be used, or changed, by each of its functions.
        let unused_mut = mutability
            .filter(|_| rule.is_shared)
            .map(|_| quote!(#[allow(unused_mut)]));
        let shared = part.variables().into_iter().filter(|_| rule.is_shared);
        quote!(#definition #lint #unused_mut #binding #(let _ = #shared;)*)
    }

    /// The statement that audits `part`'s refusal and returns `failure`. `name` is the function's marker.
    fn refuse(
        &self,
        part: Part,
        failure: &dyn ToTokens,
        name: &TokenStream,
        span: Span,
    ) -> TokenStream {
        let pending = tokens::shown_at(&local("pending"), span);
        let text = source_text::of(part.source);
        let leave = self
            .exit()
            .leave(&quote_spanned!(span=> #pending.refuse::<_, #name, _>(#text, #failure)));
        quote!(#leave;)
    }

    /// The statement that returns for a false part or a pattern that does not match.
    fn mismatch(&self, rule: &IfRule) -> TokenStream {
        if let Some(error) = &rule.otherwise {
            let leave = self.exit().fail_with(error);
            return quote!(#leave;);
        }
        let krate = self.args.krate();
        let method = &self.method;
        let error = local("error");
        let leave = refusal::leave(self.function, self.private);
        quote!(let #error = #krate::PermissionError::new(#method); #leave)
    }

    /// Inside a macro that is named after the function and called at its name, an error in the
    /// value also shows which function it is. This gives any such macro, and the value.
    fn given(&self, part: Part, blame: Blame) -> (Option<TokenStream>, TokenStream) {
        let value = self.exit().through(part.value);
        if !blame.marks {
            return (None, quote!(#value));
        }
        let span = self.function.signature.ident.span();
        let name = format_ident!("if_of_{}", self.function.name, span = span);
        (
            Some(quote_spanned!(span=> macro_rules! #name { () => { #value } })),
            quote_spanned!(span=> #name!()),
        )
    }
}

fn deny(part: Part) -> TokenStream {
    let pending = local("pending");
    let text = source_text::of(part.source);
    quote!(#pending.deny(#text);)
}

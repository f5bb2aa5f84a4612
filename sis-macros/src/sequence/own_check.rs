//! What only a check in place has: `by`, the parts of each `if`, and the `principal` and `scope` of
//! the audit event. They are statements of the function itself, so the body sees what they bind.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Lifetime, Pat, Type};

use super::{Blame, Sequence, refusal, scope};
use crate::args::{IfRule, Part};
use crate::free_names::names_in;
use crate::gather::{Gather, Sink};
use crate::locals::{ERROR, FAILURE, PENDING, VALUE, local};
use crate::model::Param;
use crate::patterns::{self, Leaf};
use crate::tokens::{self, generated_at};
use crate::{exprs, types};

impl Sequence<'_> {
    /// `guard` has the statements that ask the guard, if any part comes after those.
    pub fn own_checks(&self, of_list: Blame, guard: &TokenStream) -> TokenStream {
        let rules = &self.function.rules;
        let checks = &rules.own_checks;
        // What follows that many parts.
        let mut after: Vec<TokenStream> = vec![checks.by.iter().gather_map(|(_, ty)| self.by(ty))];
        for rule in &checks.ifs {
            let own = Blame::on(self.function);
            let blame = if rule.is_shared { of_list } else { own };
            for (index, part) in rule.parts.iter().enumerate() {
                let step = Step::new(self, rule, index, blame);
                after.push(match &part.pattern {
                    Some(whole) => step.binding(whole),
                    None => step.test(),
                });
            }
            let last = after.len() - 1;
            after[last].put(self.else_can_apply(rule, blame));
        }
        // These are worked out whoever listens, since a `return` or a panic in one changes the result.
        if let Some((_, principal)) = &rules.principal {
            let value = self.exit().through(principal);
            let note =
                quote_spanned!(generated_at(principal.span())=> #PENDING.set_principal(&(#value)););
            after[checks.parts_needed_by(&names_in(&[principal]))].put(note);
        }
        if let Some(rule) = rules.scope.as_ref().filter(|_| rules.caller.is_none()) {
            after[checks.parts_needed_by(&names_in(&[rule.value()]))]
                .put(scope::audit(rule, self.exit()));
        }
        if let Some(position) = rules.parts_before_guard() {
            after[position].put(guard);
        }
        after.iter().gather()
    }

    /// Has the compiler look for the type among the arguments', under whatever alias or path.
    fn by(&self, by: &Type) -> TokenStream {
        let (span, private) =
            tokens::site(&self.function.private, self.function.signature.ident.span());
        let found = tokens::shown_at(&local("found"), span);
        let mut search = TokenStream::new();
        for Param { cfg, ty, .. } in &self.function.params {
            if !types::is_opaque(ty) {
                search.put(
                    quote!(#cfg let #found = #private::Argument::<#by, #ty>::TYPE.or(#found);),
                );
            }
        }
        let name = self.function.marker(span);
        quote_spanned!(span=> {
            let #found = #private::NotFound;
            #search
            #private::takes::<#name, #by, _>(#found);
        })
    }

    /// Only the compiler knows whether any of the tests is a `bool`, which an `else` could follow.
    fn else_can_apply(&self, rule: &IfRule, blame: Blame) -> Option<TokenStream> {
        let error = rule.otherwise.as_ref();
        let error = error.filter(|_| !rule.parts.iter().any(Part::is_refutable))?;
        let (span, private) = tokens::site(&self.function.private, error.span());
        let tests = (0..rule.parts.len()).filter(|index| rule.parts[*index].pattern.is_none());
        let kinds = tests.map(|index| local(&format!("kind{index}")));
        let name = blame.named.marker(span);
        Some(quote_spanned!(span=> #private::FromResult #(.or(#kinds))*.check_else::<#name>();))
    }
}

/// Writes one part of an `if`, with everything placed at its value.
struct Step<'s> {
    sequence: &'s Sequence<'s>,
    rule: &'s IfRule,
    index: usize,
    part: &'s Part,
    span: Span,
    private: TokenStream,
    /// The type that names the function in the compiler's messages.
    name: TokenStream,
    /// A macro that has to come first, if `given` calls one.
    definition: Option<TokenStream>,
    given: TokenStream,
}

impl<'s> Step<'s> {
    fn new(sequence: &'s Sequence, rule: &'s IfRule, index: usize, blame: Blame) -> Self {
        let function = sequence.function;
        let part = &rule.parts[index];
        let mut given = sequence.exit().through(&part.value);
        let span = generated_at(part.span);
        // Inside a macro that is named after the function and called at its name, an error in the
        // value also shows which function it is.
        let definition = blame.marks.then(|| {
            let span = function.signature.ident.span();
            let name = format_ident!("if_of_{}", function.name, span = span);
            let value = std::mem::replace(&mut given, quote_spanned!(span=> #name!()));
            quote_spanned!(span=> macro_rules! #name { () => { #value } })
        });
        Self {
            private: tokens::relocated(&function.private, span),
            name: blame.named.marker(span),
            sequence,
            rule,
            index,
            part,
            span,
            definition,
            given,
        }
    }

    // Input:  `user.is_admin`, or `may_edit(&user)`
    // Output: let value = user.is_admin;
    //         if let Err(failure) = Tested(value).test() { return pending.refuse("user.is_admin", failure); }
    fn test(&self) -> TokenStream {
        let Self { private, name, .. } = self;
        let definition = &self.definition;
        let given = &self.given;
        let span = self.span;
        let value = VALUE.at(span);
        let failure = FAILURE.at(span);
        let outcome = quote_spanned!(span=> #private::Tested(#value).test::<#name>());
        if self.rule.otherwise.is_none() && self.sequence.function.rules.on_deny.is_none() {
            let refuse = self.refuse(&failure);
            return quote_spanned!(span=> {
                #definition let #value = #given;
                if let ::core::result::Result::Err(#failure) = #outcome { #refuse; }
            });
        }
        // The outcome is gone before the `else`, which may wait.
        let passed = Lifetime::new("'__passed", Span::mixed_site());
        let kind = local(&format!("kind{}", self.index));
        let mismatch = self.mismatch();
        let deny = self.deny();
        let method = &self.sequence.method;
        let own_error = self.sequence.exit().leave(&quote_spanned!(span=> #private::IntoOutput::<_, #name>::into_output(#failure, #method)));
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
    fn binding(&self, whole: &Pat) -> TokenStream {
        let Self { rule, part, .. } = *self;
        let span = self.span;
        let Self { private, given, .. } = self;
        let value = VALUE.at(span);
        let failure = FAILURE.at(span);
        let unwraps = part.inside_ok().is_some();
        let pattern = part.inside_ok().unwrap_or(whole);
        let is_tested = part.is_used_by(&rule.parts[self.index + 1..]);
        let probes = self.probes(pattern, is_tested);
        let written = pattern.to_token_stream();
        // A place is matched where it is, as `if let` would, so that a `ref` borrows from it.
        let stays = exprs::is_place(&part.value)
            && (part.binds.is_empty() || tokens::contains(&written, &["ref"]));
        let mutability = tokens::contains(&written, &["mut"]).then(|| quote!(mut));
        let mode = stays.then(|| quote!(ref #mutability));
        let place = stays.then(|| quote!(*));
        let given = if unwraps {
            let refuse = self.refuse(&quote_spanned!(span=> #private::Failed(#failure)));
            quote_spanned!(span=> (#place match #given {
                ::core::result::Result::Ok(#mode #value) => { #probes #value }
                ::core::result::Result::Err(#failure) => #refuse,
            }))
        } else if probes.is_empty() {
            quote_spanned!(span=> (#given))
        } else {
            quote_spanned!(span=> (#place match #given { #mode #value => { #probes #value } }))
        };
        // Only the compiler knows that `let User { id, .. }` tests nothing, and tells it only of the user's tokens.
        let alone_reaches_else = rule.otherwise.is_some() && rule.parts.len() == 1;
        let is_the_test = part.is_refutable()
            && !is_tested
            && (!unwraps || matches!(pattern, Pat::Ident(_)) || alone_reaches_else);
        let lint = is_the_test.then(|| quote!(#[deny(irrefutable_let_patterns)]));
        let shown = if is_the_test { written.span() } else { span };
        let otherwise = part.is_refutable().then(|| {
            let deny = self.deny();
            let mismatch = self.mismatch();
            quote!(else { #deny #mismatch })
        });
        let pattern = if let Pat::Or(_) = pattern {
            quote!((#written))
        } else {
            written
        };
        let binding = quote_spanned!(shown=> let #pattern = #given #otherwise;);
        // A list's binding need not be used, or changed, by each of its functions.
        let unused_mut =
            (rule.is_shared && mutability.is_some()).then(|| quote!(#[allow(unused_mut)]));
        let shared = part.binds.iter().filter(|_| rule.is_shared);
        let definition = &self.definition;
        quote!(#definition #lint #unused_mut #binding #(let _ = #shared;)*)
    }

    /// Statements that fail to compile if the pattern lets pass a value that can itself say no.
    fn probes(&self, pattern: &Pat, is_tested: bool) -> TokenStream {
        let Self { private, name, .. } = self;
        let span = self.span;
        let value = VALUE.at(span);
        let mut probes = TokenStream::new();
        for Leaf { variable, path } in patterns::leaves(pattern, &value) {
            let probe = match variable {
                Some(_) if is_tested => continue,
                Some(_) if self.part.inside_ok().is_some() => {
                    quote_spanned!(span=> reject_if_untested)
                }
                Some(variable) if !variable.to_string().starts_with('_') => continue,
                _ => quote_spanned!(span=> reject_if_bool),
            };
            probes.put(if matches!(pattern, Pat::Ident(whole) if whole.subpat.is_none()) {
                quote_spanned!(span=> #private::bound(&#value).#probe::<#name>();)
            } else {
                quote_spanned!(span=> if let (#path, true) = (&#value, false) { #private::bound(#value).#probe::<#name>(); })
            });
        }
        probes
    }

    /// Audits the part's refusal and returns `failure`.
    fn refuse(&self, failure: &dyn ToTokens) -> TokenStream {
        let Self { name, span, .. } = self;
        let pending = PENDING.at(*span);
        let text = &self.part.text;
        let refusal = quote_spanned!(*span=> #pending.refuse::<_, #name>(#text, #failure));
        self.sequence.exit().leave(&refusal)
    }

    fn deny(&self) -> TokenStream {
        let text = &self.part.text;
        quote!(#PENDING.deny(#text);)
    }

    /// The statement that returns for a false part or a pattern that does not match.
    fn mismatch(&self) -> TokenStream {
        let sequence = self.sequence;
        if let Some(error) = &self.rule.otherwise {
            let leave = sequence.exit().fail_with(error);
            return quote!(#leave;);
        }
        let krate = sequence.args.krate();
        let method = &sequence.method;
        let leave = refusal::leave(sequence.function);
        quote!(let #ERROR = #krate::PermissionError::new(#method); #leave)
    }
}

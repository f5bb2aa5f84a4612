//! Rejects a provided body that calls more than its own caller has been checked for.
//!
//! Such a body runs on the target, where nothing is guarded, so an open `fn tidy(&self) { self.wipe() }`
//! would give `wipe` to anyone. A macro cannot tell whether the `x` of `x.wipe()` is a `Self`, so the
//! compiler does: a hidden copy of the body has a probe at each call that may be of a forbidden method,
//! which fails to compile if the receiver is one. A supertrait's guarded methods are found through the
//! hidden marker functions that every secured trait has.

mod callees;
mod probes;
mod walk;

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{ReceiverKind, Signature};

use self::callees::Callees;
pub use self::callees::markers;
use self::probes::Probes;
use self::walk::Walk;
use super::context::Context;
use crate::errors::Errors;
use crate::model::Method;
use crate::{tokens, types};

pub fn check(cx: &Context, errors: &mut Errors) -> TokenStream {
    let callees = Callees::of(cx.secured);
    let is_checked = |caller: &&Method| {
        let excused = caller.rules.trusted_body.is_some() || caller.rules.unreadable.is_some();
        // An unlisted mutator has its own error, and listing it may well settle this one.
        let unsettled =
            caller.listing.is_none() && (caller.can_mutate() || cx.secured.args.incomplete);
        !excused && !unsettled && !caller.keeps_body()
    };
    let callers = cx.secured.methods.iter().filter(is_checked);
    callers
        .filter_map(|caller| copy(cx, &callees, caller, errors))
        .collect()
}

fn copy(
    cx: &Context,
    callees: &Callees,
    caller: &Method,
    errors: &mut Errors,
) -> Option<TokenStream> {
    let mut body = caller.body.clone()?;
    let mut walk = Walk::new(Probes::new(cx, callees, caller));
    walk.visit_block_mut(&mut body);
    let (probes, has_unknown_macro) = walk.finish();
    if !probes.errors.is_empty() {
        errors.extend_under(&caller.variant, probes.errors);
        return None;
    }
    let forbidden = || {
        callees
            .forbidden_to(caller)
            .filter(|_| has_unknown_macro && !caller.may_keep_body())
    };
    if probes.is_empty() && forbidden().next().is_none() {
        return None;
    }
    let ambiguous_twins = forbidden().map(|callee| ambiguous_twin(&callee.signature));
    let (helpers, direct) = (probes.helpers(), &probes.direct);
    let (declaration, bound, predicates) =
        (cx.params.declaration(), cx.bound(), &cx.params.predicates);
    let async_trait = cx
        .secured
        .attrs
        .async_trait
        .as_ref()
        .map(|(attribute, _)| attribute);
    let (cfg, lints, statements) = (&caller.cfg, &caller.lints, &body.stmts);
    let mut signature = caller.signature.clone();
    signature.ident = Ident::new("__sis_copy", tokens::generated_at(signature.ident.span()));
    Some(quote! {
        #cfg
        const _: () = {
            #helpers

            trait list_the_caller_under_this_permission_or_mark_it_trusted_body {
                #(#ambiguous_twins)*
            }

            #async_trait
            trait __Copy<#declaration>:
                #bound + ::core::marker::Sized + list_the_caller_under_this_permission_or_mark_it_trusted_body
            where #(#predicates,)*
            {
                #lints
                #signature { #direct { #(#statements)* } }
            }
        };
    })
}

/// A second method of the same name, which makes a call that a macro hides from the probes ambiguous.
fn ambiguous_twin(signature: &Signature) -> TokenStream {
    let mut name = signature.ident.clone();
    name.set_span(tokens::generated_at(name.span()));
    let receiver = signature.receiver().map(|receiver| match &receiver.kind {
        ReceiverKind::Reference(_, _, mutability) => quote!(&#mutability self),
        ReceiverKind::Typed(_, ty) => {
            let ty = types::with_lifetimes(ty, |lifetime| *lifetime = syn::parse_quote!('_));
            quote!(self: #ty)
        }
        _ => quote!(self),
    });
    quote!(fn #name(#receiver);)
}

//! What a call of a given name can lead to.

use std::collections::{HashMap, HashSet};

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use crate::model::{Method, Secured};
use crate::proxy::context::Context;
use crate::tokens::{self, Word, is_word};

pub struct Callees<'m> {
    by_name: HashMap<&'m str, Vec<&'m Method>>,
    secured: &'m Secured,
    has_supertraits: bool,
}

#[derive(Clone)]
pub enum Callee<'m> {
    Own(&'m Method),
    /// Perhaps a supertrait's.
    Other(String),
}

/// What `Needs` says of a method that no other's check covers.
pub const NEVER_COVERED: u64 = 0;

impl<'m> Callees<'m> {
    pub fn of(secured: &'m Secured) -> Self {
        let mut by_name = HashMap::<_, Vec<_>>::new();
        for method in &secured.methods {
            by_name.entry(&*method.name).or_default().push(method);
        }
        Self {
            by_name,
            secured,
            has_supertraits: secured.family().len() > 1,
        }
    }

    pub fn is_own(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// The guarded methods that a call of `name` on a `Self` runs: that one, and any that its body
    /// calls if that is kept. Such a body is safe on the proxy and so goes unchecked.
    pub fn reached_by(&self, name: &str) -> Vec<Callee<'m>> {
        let (mut pending, mut seen, mut reached) =
            (vec![name.to_owned()], HashSet::new(), Vec::new());
        while let Some(name) = pending.pop() {
            if !seen.insert(name.clone()) {
                continue;
            }
            let Some(variants) = self.by_name.get(&*name) else {
                reached.extend(self.has_supertraits.then_some(Callee::Other(name)));
                continue;
            };
            for method in variants {
                reached.extend(method.permission().map(|_| Callee::Own(method)));
                if method.keeps_body() || method.may_keep_body() {
                    let mut called =
                        Vec::from_iter(tokens::words(&method.body, |word| self.may_call(word)));
                    called.sort();
                    pending.extend(called);
                }
            }
        }
        reached
    }

    fn may_call(&self, word: Word) -> bool {
        let is_on_self = is_word(word.back(2), "self") || is_word(word.back(3), "Self");
        (word.follows_dot() || word.continues_path()) && (is_on_self || self.is_own(&word.name()))
    }

    /// Each of the trait's methods that `caller` may not call, once.
    pub fn forbidden_to(&self, caller: &Method) -> impl Iterator<Item = &'m Method> {
        let is_forbidden =
            |callee: &Callee| matches!(callee, Callee::Own(own) if !may_call(caller, own));
        let methods = self.secured.methods.iter();
        let first = methods.filter(|method| self.by_name[&*method.name][0].index == method.index);
        first.filter(move |method| self.reached_by(&method.name).iter().any(is_forbidden))
    }
}

pub fn permission_covers(caller: &Method, callee: &Method) -> bool {
    caller.permission().is_some()
        && [caller.permission(), Some("read")].contains(&callee.permission())
}

pub fn may_call(caller: &Method, callee: &Method) -> bool {
    // A scoped caller was not checked at the root, where the callee is.
    permission_covers(caller, callee)
        && !callee.rules.is_conditional()
        && caller.rules.scope.is_none()
}

/// FNV-1a, since two crates must agree on it.
pub fn number_of(permission: &str) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    permission.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}

pub fn marker_name(method: &str) -> Ident {
    Ident::new(&format!("__sis_needs_{method}"), Span::call_site())
}

/// A hidden function for each method that leads to a check, whose type says what it needs.
pub fn markers(cx: &Context) -> TokenStream {
    let (callees, private, read) = (Callees::of(cx.secured), &cx.private, number_of("read"));
    let marker = |method: &Method| {
        let needs =
            callees
                .reached_by(&method.name)
                .into_iter()
                .filter_map(|callee| match callee {
                    Callee::Own(own) if own.rules.is_conditional() => Some(NEVER_COVERED),
                    Callee::Own(own) => own.permission().map(number_of),
                    Callee::Other(_) => None,
                });
        let needed = needs.reduce(|one, other| match (one, other) {
            _ if one == other || other == read => one,
            _ if one == read => other,
            _ => NEVER_COVERED,
        })?;
        let (cfg, name) = (&method.cfg, marker_name(&method.name));
        Some(quote! {
            #cfg
            #[doc(hidden)]
            fn #name(&self) -> #private::body_check::Needs<#needed> where Self: ::core::marker::Sized {
                #private::body_check::Needs
            }
        })
    };
    cx.secured.methods.iter().filter_map(marker).collect()
}

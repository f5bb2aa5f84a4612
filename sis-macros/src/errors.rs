//! Collects errors, so that the user sees them all at once.

use std::collections::HashMap;
use std::fmt::Display;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};

use crate::cfg::Cfg;

/// How many functions report one mistake in a rule that they share.
const MAX_REPEATS: usize = 3;

#[derive(Default)]
pub struct Errors(Vec<Entry>);

struct Entry {
    cfg: Cfg,
    error: syn::Error,
    cause: Option<String>,
}

impl Errors {
    pub fn at(&mut self, span: Span, message: impl Display) {
        self.push(syn::Error::new(span, message));
    }

    pub fn push(&mut self, error: syn::Error) {
        self.0.push(Entry {
            cfg: Cfg::default(),
            error,
            cause: None,
        });
    }

    /// For a mistake that every function may repeat. Only the first few of each `cause` are shown.
    pub fn repeated(&mut self, cause: impl Display, span: Span, message: impl Display) {
        let error = syn::Error::new(span, message);
        self.0.push(Entry {
            cfg: Cfg::default(),
            error,
            cause: Some(cause.to_string()),
        });
    }

    /// Takes over errors that hold only in builds where `cfg` does.
    pub fn extend_under(&mut self, cfg: &Cfg, other: Self) {
        let under = |entry: Entry| Entry {
            cfg: entry.cfg.and(cfg),
            ..entry
        };
        self.0.extend(other.0.into_iter().map(under));
    }

    /// The first error that holds in every build.
    pub fn first(&self) -> Option<&syn::Error> {
        let mut always = self
            .0
            .iter()
            .filter(|entry| entry.cfg.predicate().is_none());
        always.next().map(|entry| &entry.error)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let mut shown = HashMap::<_, usize>::new();
        for Entry { cfg, error, cause } in &self.0 {
            // An error that `cfg` may remove must not stand for those that are left out.
            if let (Some(cause), None) = (cause, cfg.predicate()) {
                let count = shown.entry(cause).or_default();
                *count += 1;
                if *count > MAX_REPEATS {
                    continue;
                }
            }
            let error = error.to_compile_error();
            tokens.extend(quote!(#cfg #error));
        }
    }
}

//! Collects errors, so that the user sees them all at once.

use std::fmt::Display;

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;

use crate::cfg::Cfg;
use crate::gather::Sink;
use crate::names::Groups;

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

    /// For a message that does not itself name the function.
    pub fn on(&mut self, function: &str, span: Span, fix: &str) {
        self.at(span, format!("on `{function}`: {fix}"));
    }

    pub fn push(&mut self, error: syn::Error) {
        self.add(error, None);
    }

    /// For a mistake that every function may repeat. Only the first few of each `cause` are shown.
    pub fn repeated(&mut self, cause: &str, span: Span, message: &str) {
        self.add(syn::Error::new(span, message), Some(cause.to_owned()));
    }

    fn add(&mut self, error: syn::Error, cause: Option<String>) {
        let cfg = Cfg::default();
        self.0.push(Entry { cfg, error, cause });
    }

    /// Takes over errors that hold only in builds where `cfg` does, and says whether there were any.
    pub fn take_over(&mut self, cfg: &Cfg, other: Self) -> bool {
        let has_any = !other.0.is_empty();
        for mut entry in other.0 {
            entry.cfg = entry.cfg.and(cfg);
            self.0.push(entry);
        }
        has_any
    }

    /// The first error that holds in every build.
    pub fn first(&self) -> Option<&syn::Error> {
        let always = self.0.iter().find(|entry| entry.cfg.is_always());
        always.map(|entry| &entry.error)
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let mut by_cause = Groups::default();
        for Entry { cfg, error, cause } in &self.0 {
            // An error that `cfg` may remove must not stand for those that are left out.
            let cause = cause.clone().filter(|_| cfg.is_always());
            if cause.is_none_or(|cause| by_cause.add(cause, ()).len() <= MAX_REPEATS) {
                tokens.put(cfg);
                tokens.put(error.to_compile_error());
            }
        }
    }
}

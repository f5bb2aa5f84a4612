//! Collects errors and warnings.

use std::fmt::Display;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};

use crate::cfg::Cfg;

/// Every error and warning found so far, so that the user sees them all at once.
#[derive(Default)]
pub struct Errors {
    errors: Vec<(Cfg, syn::Error)>,
    warnings: TokenStream,
}

impl Errors {
    pub fn at(&mut self, span: Span, message: impl Display) {
        self.push(syn::Error::new(span, message));
    }

    pub fn push(&mut self, error: syn::Error) {
        self.errors.push((Cfg::default(), error));
    }

    /// On stable Rust a macro can warn only by using something that is deprecated.
    pub fn warn(&mut self, attributes: &TokenStream, span: Span, message: &str) {
        let used = Ident::new("SECURED_WARNING", span);
        self.warnings.extend(quote! {
            #attributes const _: () = { #[deprecated = #message] const SECURED_WARNING: () = (); #used };
        });
    }

    /// Takes over errors that hold only in builds where `cfg` does.
    pub fn extend_under(&mut self, cfg: &Cfg, other: Self) {
        let errors = other.errors.into_iter();
        (self.errors).extend(errors.map(|(own, error)| (own.and(cfg), error)));
        self.warnings.extend(other.warnings);
    }

    /// Takes out the last error that holds in every build, for the caller to report.
    pub fn take_last(&mut self) -> Option<syn::Error> {
        let position = self
            .errors
            .iter()
            .rposition(|(cfg, _)| cfg.predicate().is_none())?;
        Some(self.errors.remove(position).1)
    }

    /// Whether there is no error; a warning is none.
    pub fn is_empty(&self) -> bool {
        self.errors.is_empty()
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        for (cfg, error) in &self.errors {
            for error in error {
                let error = error.into_compile_error();
                tokens.extend(quote!(#cfg #error));
            }
        }
        self.warnings.to_tokens(tokens);
    }
}

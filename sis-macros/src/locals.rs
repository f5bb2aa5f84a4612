//! The expansion's own variables, by which its separately written parts find each other's values.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, TokenStreamExt};

use crate::gather::Gather;

/// A variable that the user's code can neither see nor shadow.
#[derive(Clone, Copy)]
pub struct Local(&'static str);

/// The `PendingCheck`, while no guard is borrowed.
pub const PENDING: Local = Local("__pending");
/// The `Check`, and then its verdict.
pub const CHECK: Local = Local("__check");
/// A reference to the guard.
pub const CALLER: Local = Local("__caller");
/// The `PermissionError` of a refused call.
pub const ERROR: Local = Local("__error");
/// Where a condition notes that it returns its `else`.
pub const OWN_REFUSAL: Local = Local("__own_refusal");
/// What the call gave.
pub const OUTPUT: Local = Local("__output");
/// The guard for a returned `Self`.
pub const NEW_GUARD: Local = Local("__new_guard");
/// Where the target was before the call.
pub const ADDRESS: Local = Local("__address");
pub const ANSWER: Local = Local("__answer");
pub const FAILURE: Local = Local("__failure");
pub const HOLDS: Local = Local("__holds");
pub const INNER: Local = Local("__inner");
pub const REVIEW: Local = Local("__review");
pub const SCOPE: Local = Local("__scope");
pub const TARGET: Local = Local("__target");
pub const THIS: Local = Local("__this");
pub const VALUE: Local = Local("__value");

impl Local {
    /// The same variable, whose errors show at `place`.
    pub fn at(self, place: Span) -> Ident {
        Ident::new(self.0, Span::mixed_site().located_at(place))
    }
}

impl ToTokens for Local {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.append(Ident::new(self.0, Span::mixed_site()));
    }
}

/// `name0`, `name1` and so on.
pub fn numbered(name: &str, count: usize) -> Vec<Ident> {
    (0..count).gather_map(|index| local(&format!("{name}{index}")))
}

/// As a [`Local`], for a name that only one place uses, or that is made up.
pub fn local(name: &str) -> Ident {
    Ident::new(&format!("__{name}"), Span::mixed_site())
}

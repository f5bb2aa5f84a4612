//! `cfg` predicates. The macro runs before they are evaluated, so what it writes for an item must carry them.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::gather::{Gather, Sink};

/// A configuration predicate. As tokens, the `#[cfg(..)]` attribute; nothing if it always holds.
#[derive(Clone, Default)]
pub struct Cfg(Option<TokenStream>);

impl Cfg {
    pub fn new(predicate: Option<TokenStream>) -> Self {
        Self(predicate)
    }

    pub fn predicate(&self) -> Option<&TokenStream> {
        self.0.as_ref()
    }

    pub fn is_always(&self) -> bool {
        self.0.is_none()
    }

    pub fn and(&self, other: &Self) -> Self {
        Self(match (&self.0, &other.0) {
            (Some(left), Some(right)) => Some(quote!(all(#left, #right))),
            (left, right) => left.as_ref().or(right.as_ref()).cloned(),
        })
    }

    pub fn any(cfgs: &[&Self]) -> Self {
        let listed = |Self(predicate): &&Self| quote!(#predicate,);
        let predicates: TokenStream = cfgs.iter().gather_map(listed);
        let is_always = cfgs.iter().any(|cfg| cfg.is_always());
        Self((!is_always).then(|| quote!(any(#predicates))))
    }

    pub fn not(&self) -> Self {
        let predicate = self.0.clone().unwrap_or_else(|| quote!(all()));
        Self(Some(quote!(not(#predicate))))
    }

    /// The attribute `meta`, applied where this holds.
    pub fn attribute(&self, meta: &dyn ToTokens) -> TokenStream {
        if let Some(predicate) = &self.0 {
            quote!(#[cfg_attr(#predicate, #meta)])
        } else {
            quote!(#[#meta])
        }
    }
}

impl ToTokens for Cfg {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        if let Some(predicate) = &self.0 {
            tokens.put(quote!(#[cfg(#predicate)]));
        }
    }
}

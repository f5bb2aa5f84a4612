//! A function that a router names.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::Path;

use crate::cfg::Cfg;
use crate::gather::Gather;
use crate::{patterns, types};

pub struct Handler {
    pub path: Path,
    pub cfg: Cfg,
    /// The `use` items of each block around it, outermost first.
    pub imports: Vec<TokenStream>,
    /// A closure ends by calling it, so it is a handler only if it returns a future.
    pub is_called: bool,
}

impl Handler {
    pub fn name(&self) -> &Ident {
        &self.path.segments[self.path.segments.len() - 1].ident
    }

    /// The path of its module or type.
    pub fn owner(&self) -> Path {
        types::parent(&self.path)
    }

    pub fn is_associated(&self) -> bool {
        self.owner().segments.last().is_some_and(|last| {
            !patterns::is_variable(&last.ident) || types::is_built_in(&last.ident.to_string())
        })
    }

    /// Handlers for which this is equal can be looked up together.
    pub fn surroundings(&self) -> String {
        let Self { cfg, imports, .. } = self;

        let owner = self.owner();
        quote!(#cfg #({ #imports })* #owner).to_string()
    }
}

/// The path without its generic arguments.
pub fn written(path: &Path) -> String {
    let names: Vec<_> = path.segments.iter().gather_map(|s| s.ident.to_string());
    names.join("::")
}

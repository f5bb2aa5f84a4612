//! What the trait says, in the terms that the later stages need. Nothing here reports an error.

mod attrs;
mod method;
mod output;
mod receiver;
mod self_use;

use std::collections::HashMap;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{ItemTrait, Path, PathArguments, TraitItem, TypeParamBound, WherePredicate};

pub use attrs::{Attrs, Cfg, without_secured};
pub use method::{Method, Param, SHARED_WITH_TARGET};
pub use output::{Delivery, Lifespan, Output, Threads};
pub use receiver::Receiver;
pub use self_use::{Carrier, SelfArg};

use crate::args::{Args, Listing};
use crate::nearest::nearest;
use crate::{tokens, types};

pub struct Secured {
    /// As written, with any `#[secured]` on its items.
    pub item: ItemTrait,
    pub written_args: TokenStream,
    pub args: Args,
    pub attrs: Attrs,
    pub proxy: Ident,
    /// With those in the `where` clause and those that `trait_variant` adds.
    pub supertraits: Vec<TypeParamBound>,
    pub methods: Vec<Method>,
}

impl Secured {
    pub fn new(item: ItemTrait, written_args: TokenStream, args: Args) -> Self {
        let attrs = Attrs::parse(&item.attrs);
        let default_proxy = || format_ident!("{}Proxy", item.ident, span = item.ident.span());
        let mut proxy = args.proxy.clone().unwrap_or_else(default_proxy);
        proxy.set_span(tokens::generated_at(proxy.span()));

        let functions = item.items.iter().filter_map(|item| match item {
            TraitItem::Fn(function) => Some(function),
            _ => None,
        });
        let mut methods = Vec::new();
        for function in functions {
            Method::add_variants(function, &attrs, &mut methods);
        }
        assign_listings(&mut methods, &args);

        Self {
            supertraits: supertraits(&item, &attrs),
            item,
            written_args,
            args,
            attrs,
            proxy,
            methods,
        }
    }

    /// The name in errors, audit events and policies.
    pub fn interface_name(&self) -> String {
        match &self.args.name {
            Some(name) => name.value(),
            None => self.item.ident.unraw().to_string(),
        }
    }

    pub fn krate(&self) -> TokenStream {
        let given = self.args.krate.as_ref();
        given.map_or_else(|| quote!(::sis), ToTokens::to_token_stream)
    }

    /// The `extends` list without generic arguments, each entry by its fullest known path.
    pub fn extended(&self) -> impl Iterator<Item = Path> {
        self.args.extends.iter().map(|listed| {
            let same = |path: &&Path| {
                listed.segments.len() == 1 && types::last_name(path) == types::last_name(listed)
            };
            let mut bounds = types::trait_bounds(&self.supertraits).map(|bound| &bound.path);
            let mut path = bounds.find(same).unwrap_or(listed).clone();
            for segment in &mut path.segments {
                segment.arguments = PathArguments::None;
            }
            path
        })
    }

    pub fn has_unreadable_items(&self) -> bool {
        let readable = |item: &TraitItem| {
            matches!(
                item,
                TraitItem::Fn(_) | TraitItem::Const(_) | TraitItem::Type(_)
            )
        };
        !self.item.items.iter().all(readable)
    }

    pub fn declares_type(&self, name: &Ident) -> bool {
        let mut items = self.item.items.iter();
        items.any(|item| matches!(item, TraitItem::Type(ty) if ty.ident == *name))
    }
}

fn supertraits(item: &ItemTrait, attrs: &Attrs) -> Vec<TypeParamBound> {
    let predicates = item
        .generics
        .where_clause
        .iter()
        .flat_map(|w| &w.predicates);
    let in_where = predicates.filter_map(bounds_on_self).flatten();
    let all = item.supertraits.iter().chain(in_where);
    all.chain(&attrs.variant_bounds).cloned().collect()
}

/// The `A + B` of `where Self: A + B`.
pub fn bounds_on_self(
    predicate: &WherePredicate,
) -> Option<impl Iterator<Item = &TypeParamBound> + Clone> {
    match predicate {
        WherePredicate::Type(p) if types::is_self(&p.bounded_ty) && p.lifetimes.is_none() => {
            Some(p.bounds.iter())
        }
        _ => None,
    }
}

/// A misspelt name is an error of its own. It lists the method it resembles, so that the same
/// slip is not reported again as an unlisted method.
fn assign_listings(methods: &mut [Method], args: &Args) {
    let mut listings: HashMap<String, Option<&Listing>> =
        methods.iter().map(|m| (m.name.clone(), None)).collect();
    let mut misspelt = Vec::new();
    for listed in &args.listed {
        match listings.get_mut(&listed.method) {
            Some(listing) => *listing = listing.or(Some(&listed.listing)),
            None => misspelt.push(listed),
        }
    }
    for listed in misspelt {
        let names = methods.iter().map(|method| method.name.as_str());
        if let Some((meant, slips)) = nearest(&listed.method, names)
            && slips <= meant.len().div_ceil(3)
            && let Some(listing) = listings.get_mut(meant)
        {
            *listing = listing.or(Some(&listed.listing));
        }
    }
    for method in methods {
        method.list(listings[&method.name].cloned());
    }
}

//! A trait, with its supertraits and its methods.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::{
    ItemTrait, Path, PathArguments, TraitItem, TraitItemType, TypeParamBound, WherePredicate,
};

use super::attrs::Attrs;
use super::function::{Function, Source};
use super::method::Method;
use crate::args::Args;
use crate::gather::{Gather, Sink};
use crate::names;
use crate::tokens;
use crate::types::{self, Bounds};

/// A trait with `#[secured]` on it.
pub struct Secured {
    /// As written, with any `#[secured]` on its items.
    pub item: ItemTrait,
    pub written_args: TokenStream,
    /// The text of both.
    pub source: String,
    pub args: Args,
    pub attrs: Attrs,
    pub proxy: Ident,
    /// With those in the `where` clause and those that `trait_variant` adds.
    pub supertraits: Bounds,
    pub methods: Vec<Method>,
    /// Whether its proxy may have a guarded method, its own or an extended trait's.
    pub guards_any: bool,
}

impl Secured {
    pub fn new(item: ItemTrait, written_args: TokenStream, args: Args) -> Self {
        let attrs = Attrs::parse(&item.attrs);
        let default_proxy = || format_ident!("{}Proxy", item.ident, span = item.ident.span());
        let mut proxy = args.proxy.clone().unwrap_or_else(default_proxy);
        proxy.set_span(tokens::generated_at(proxy.span()));

        let mut supertraits = item.supertraits.clone();
        supertraits.put_all(types::self_bounds(&item.generics));
        supertraits.put_all(attrs.variant_bounds.clone());

        let mut sources = Vec::new();
        for (position, item) in item.items.iter().enumerate() {
            if let TraitItem::Fn(function) = item {
                sources.push(Source {
                    position,
                    attributes: &function.attrs,
                    signature: &function.sig,
                    body: function.default.as_ref(),
                });
            }
        }
        let functions = Function::all(&sources, &attrs, &item.generics, &args, None);
        let guards_any =
            !args.extends.is_empty() || functions.iter().any(|f| f.permission().is_some());
        let method = |function| Method::new(function, guards_any.then_some(&item.ident));
        let methods = functions.into_iter().gather_map(method);
        Self {
            source: quote!(#written_args #item).to_string(),
            item,
            written_args,
            args,
            attrs,
            proxy,
            supertraits,
            methods,
            guards_any,
        }
    }

    /// The name in errors, audit events and policies.
    pub fn interface_name(&self) -> String {
        match &self.args.name {
            Some(name) => name.value(),
            None => names::plain(&self.item.ident),
        }
    }

    pub fn functions(&self) -> Vec<&Function> {
        self.methods.iter().gather_map(|method| &method.function)
    }

    /// Whether it has a supertrait that is not a well-known standard one.
    pub fn has_foreign_supertraits(&self) -> bool {
        !types::bounds_beyond(&self.supertraits, &types::STANDARD_SUPERTRAITS).is_empty()
    }

    /// The `extends` list without generic arguments, each entry by its fullest known path.
    pub fn extended(&self) -> Vec<Path> {
        self.args.extends.iter().gather_map(|listed| {
            let same = |bound: &&TypeParamBound| {
                listed.segments.len() == 1 && types::is_bound(bound, &[&types::last_name(listed)])
            };
            let bound = self.supertraits.iter().find(same).and_then(types::as_trait);
            let mut path = bound.map_or(listed, |bound| &bound.path).clone();
            for segment in &mut path.segments {
                segment.arguments = PathArguments::None;
            }
            path
        })
    }

    /// Whether `name` is that of a trait in its `extends` list.
    pub fn lists(&self, name: &str) -> bool {
        let mut listed = self.args.extends.iter();
        listed.any(|path| types::last_name(path) == name)
    }

    /// Whether `name` is its own, or that of a trait which it extends.
    pub fn is_kin(&self, name: &str) -> bool {
        self.item.ident == name || self.lists(name)
    }

    /// The bounds of the associated type `name`, with those in any `where` clause.
    pub fn bounds_of(&self, name: &Ident) -> Bounds {
        let mut bounds = Bounds::new();
        for ty in self.associated_types().filter(|ty| ty.ident == *name) {
            bounds.put_all(ty.bounds.clone());
        }
        let mut predicates = types::where_predicates(&self.item.generics);
        for method in &self.methods {
            predicates.put_all(types::where_predicates(&method.signature.generics));
        }
        for predicate in predicates {
            match predicate {
                WherePredicate::Type(p) if *name == types::name(&p.bounded_ty) => {
                    bounds.put_all(p.bounds.clone());
                }
                _ => {}
            }
        }
        bounds
    }

    /// Whether `name` is an associated type such as `type Child: Disk`, or is bound to hold one.
    pub fn leads_to_guarded(&self, name: &Ident) -> bool {
        let names = |ty: &Ident, test: &dyn Fn(&Ident) -> bool| {
            self.declares_type(ty) && tokens::has(&self.bounds_of(ty), &|word| test(word.ident))
        };
        let is_kin = |word: &Ident| self.is_kin(&word.to_string());
        self.guards_any && names(name, &|word| is_kin(word) || names(word, &is_kin))
    }

    /// The associated types that a supertrait's bound gives, as in `Iterator<Item = u8>`.
    pub fn fixed_types(&self) -> Vec<Ident> {
        let mut fixed = Vec::new();
        tokens::for_each_word(&self.supertraits, &mut |word| {
            let is_given = tokens::is_punct(word.after.first(), '=');
            fixed.put_all(is_given.then(|| word.ident.clone()));
        });
        fixed
    }

    pub fn associated_types(&self) -> impl Iterator<Item = &TraitItemType> {
        self.item.items.iter().filter_map(|item| match item {
            TraitItem::Type(ty) => Some(ty),
            _ => None,
        })
    }

    pub fn extends(&self, supertrait: &TypeParamBound) -> bool {
        self.lists(&types::bound_name(supertrait))
    }

    pub fn has_unreadable_items(&self) -> bool {
        self.item.items.iter().any(|item| attrs_of(item).is_none())
    }

    /// The lint levels for everything that repeats the user's tokens.
    pub fn lints(&self) -> TokenStream {
        let deprecated = |item: &TraitItem| attrs_of(item).is_some_and(|attrs| attrs.deprecated);
        // Only where needed, since `allow` is an error under the user's `forbid`.
        let any_deprecated = self.attrs.deprecated || self.item.items.iter().any(deprecated);
        let deprecated = any_deprecated.then(|| quote!(#[allow(deprecated)]));
        let lints = &self.attrs.lints;
        quote!(#lints #deprecated)
    }

    /// The `#[async_trait]` that each impl of the trait needs.
    pub fn async_trait(&self) -> Option<&TokenStream> {
        let (attribute, _) = self.attrs.async_trait.as_ref()?;
        Some(attribute)
    }

    pub fn declares(&self, name: &Ident) -> bool {
        let is_constant =
            |item: &TraitItem| matches!(item, TraitItem::Const(item) if item.ident == *name);
        self.methods.iter().any(|f| f.signature.ident == *name)
            || self.declares_type(name)
            || self.item.items.iter().any(is_constant)
    }

    pub fn declares_type(&self, name: &Ident) -> bool {
        self.associated_types().any(|ty| ty.ident == *name)
    }
}

/// `None` for a macro call, or anything else that may hide a method.
pub fn attrs_of(item: &TraitItem) -> Option<Attrs> {
    match item {
        TraitItem::Const(item) => Some(Attrs::parse(&item.attrs)),
        TraitItem::Fn(item) => Some(Attrs::parse(&item.attrs)),
        TraitItem::Type(item) => Some(Attrs::parse(&item.attrs)),
        _ => None,
    }
}

/// Those on the trait, and those on each of its items.
pub fn attributes_of(item: &mut ItemTrait) -> Vec<&mut Vec<syn::Attribute>> {
    let mut all = vec![&mut item.attrs];
    for item in &mut item.items {
        match item {
            TraitItem::Const(item) => all.push(&mut item.attrs),
            TraitItem::Fn(item) => all.push(&mut item.attrs),
            TraitItem::Type(item) => all.push(&mut item.attrs),
            _ => {}
        }
    }
    all
}

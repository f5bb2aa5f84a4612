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
use crate::{tokens, types};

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
    pub supertraits: Vec<TypeParamBound>,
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

        let declared = (item.supertraits.iter()).chain(types::self_bounds(&item.generics));
        let supertraits: Vec<_> = declared.chain(&attrs.variant_bounds).cloned().gather();

        let sources = item.items.iter().enumerate();
        let sources = sources.filter_map(|(position, item)| match item {
            TraitItem::Fn(function) => Some(Source {
                position,
                attributes: &function.attrs,
                signature: &function.sig,
                body: function.default.as_ref(),
            }),
            _ => None,
        });
        let sources: Vec<_> = sources.gather();
        let functions = Function::all(&sources, &attrs, &item.generics, &args, None);
        let guards_any =
            !args.extends.is_empty() || functions.iter().any(|f| f.permission().is_some());
        let method = |function| Method::new(function, guards_any.then_some(&item.ident));
        let methods = functions.into_iter().map(method).gather();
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
        self.methods.iter().map(|method| &method.function).gather()
    }

    /// Whether it has a supertrait that is not a well-known standard one.
    pub fn has_foreign_supertraits(&self) -> bool {
        let mut paths = types::trait_bounds(&self.supertraits).map(|bound| &bound.path);
        paths.any(|path| !types::STANDARD_SUPERTRAITS.contains(&&*types::last_name(path)))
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

    /// Its own name, and those of the traits that it extends.
    pub fn family(&self) -> Vec<String> {
        let extended = self.args.extends.iter().map(types::last_name);
        extended.chain([self.item.ident.to_string()]).gather()
    }

    /// The bounds of the associated type `name`, with those in any `where` clause.
    pub fn bounds_of(&self, name: &Ident) -> Vec<&TypeParamBound> {
        let declared = self.associated_types().filter(|ty| ty.ident == *name);
        let mut bounds: Vec<_> = declared.concat_map(|ty| &ty.bounds).gather();
        let generics = self.methods.iter().map(|m| &m.signature.generics);
        for predicate in generics
            .chain([&self.item.generics])
            .concat_map(types::where_predicates)
        {
            match predicate {
                WherePredicate::Type(p) if *name == types::named(&p.bounded_ty).0 => {
                    bounds.put_all(&p.bounds);
                }
                _ => {}
            }
        }
        bounds
    }

    /// Whether `name` is an associated type such as `type Child: Disk`, or is bound to hold one.
    pub fn leads_to_guarded(&self, name: &Ident) -> bool {
        let names = |ty: &Ident, test: &dyn Fn(&Ident) -> bool| {
            let passes =
                |bound: &&TypeParamBound| tokens::find(bound, |word| test(word.ident)).is_some();
            self.declares_type(ty) && self.bounds_of(ty).iter().any(passes)
        };
        let is_kin = |word: &Ident| self.family().contains(&word.to_string());
        self.guards_any && names(name, &|word| is_kin(word) || names(word, &is_kin))
    }

    /// The associated types that a supertrait's bound gives, as in `Iterator<Item = u8>`.
    pub fn fixed_types(&self) -> Vec<Ident> {
        let mut fixed = Vec::new();
        for supertrait in &self.supertraits {
            tokens::for_each_word(supertrait, &mut |word| {
                fixed
                    .put_all(tokens::is_punct(word.after.first(), '=').then(|| word.ident.clone()));
            });
        }
        fixed
    }

    pub fn associated_types(&self) -> impl Iterator<Item = &TraitItemType> {
        self.item.items.iter().filter_map(|item| match item {
            TraitItem::Type(ty) => Some(ty),
            _ => None,
        })
    }

    pub fn extends(&self, supertrait: &TypeParamBound) -> bool {
        let mut listed = self.args.extends.iter();
        listed.any(|path| types::has_bound([supertrait], &[&types::last_name(path)]))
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

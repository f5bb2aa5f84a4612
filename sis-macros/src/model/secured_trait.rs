//! A trait, with its supertraits and its methods.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{ItemTrait, Path, PathArguments, TraitItem, TypeParamBound, WherePredicate};

use super::attrs::Attrs;
use super::function::{Function, Source};
use super::method::Method;
use crate::args::Args;
use crate::{tokens, types};

/// A trait with `#[secured]` on it.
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
        let supertraits: Vec<_> = declared.chain(&attrs.variant_bounds).cloned().collect();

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
        let functions = Function::all(
            &sources.collect::<Vec<_>>(),
            &attrs,
            &item.generics,
            &args,
            None,
        );
        let guards_any =
            !args.extends.is_empty() || functions.iter().any(|f| f.permission().is_some());
        let method = |function| Method::new(function, guards_any.then_some(&item.ident));
        let methods = functions.into_iter().map(method).collect();
        Self {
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
            None => self.item.ident.unraw().to_string(),
        }
    }

    pub fn functions(&self) -> impl Iterator<Item = &Function> + Clone {
        self.methods.iter().map(|method| &method.function)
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
        extended.chain([self.item.ident.to_string()]).collect()
    }

    /// The bounds of the associated type `name`, with those in any `where` clause.
    pub fn bounds_of(&self, name: &Ident) -> Vec<&TypeParamBound> {
        let declared = self.item.items.iter().filter_map(|item| match item {
            TraitItem::Type(ty) if ty.ident == *name => Some(&ty.bounds),
            _ => None,
        });
        let generics = self.functions().map(|f| &f.signature.generics);
        let predicates = generics
            .chain([&self.item.generics])
            .flat_map(types::where_predicates);
        let added = predicates.filter_map(|predicate| match predicate {
            WherePredicate::Type(p) if *name == types::named(&p.bounded_ty).0 => Some(&p.bounds),
            _ => None,
        });
        declared.chain(added).flatten().collect()
    }

    /// Whether `name` is an associated type such as `type Child: Disk`, or is bound to hold one.
    pub fn leads_to_guarded(&self, name: &Ident) -> bool {
        let names = |ty: &Ident, test: &dyn Fn(&Ident) -> bool| {
            let bounds = self.declares_type(ty).then(|| self.bounds_of(ty));
            let mut bounds = bounds.into_iter().flatten();
            bounds.any(|bound| tokens::find(bound, |word| test(word.ident)).is_some())
        };
        let is_kin = |word: &Ident| self.family().contains(&word.to_string());
        self.guards_any && names(name, &|word| is_kin(word) || names(word, &is_kin))
    }

    pub fn extends(&self, supertrait: &TypeParamBound) -> bool {
        let mut listed = self.args.extends.iter();
        listed.any(|path| types::has_bound([supertrait], &[&types::last_name(path)]))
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

    /// The lint levels for everything that repeats the user's tokens.
    pub fn lints(&self) -> TokenStream {
        let deprecated = |item: &TraitItem| match item {
            TraitItem::Const(item) => Attrs::parse(&item.attrs).deprecated,
            TraitItem::Fn(item) => Attrs::parse(&item.attrs).deprecated,
            TraitItem::Type(item) => Attrs::parse(&item.attrs).deprecated,
            _ => false,
        };
        // Only where needed, since `allow` is an error under the user's `forbid`.
        let any_deprecated = self.attrs.deprecated || self.item.items.iter().any(deprecated);
        let deprecated = any_deprecated.then(|| quote!(#[allow(deprecated)]));
        let lints = &self.attrs.lints;
        quote!(#lints #deprecated)
    }

    /// The `#[async_trait]` that each impl of the trait needs.
    pub fn async_trait(&self) -> Option<&TokenStream> {
        self.attrs
            .async_trait
            .as_ref()
            .map(|(attribute, _)| attribute)
    }

    pub fn declares(&self, name: &Ident) -> bool {
        let is_constant =
            |item: &TraitItem| matches!(item, TraitItem::Const(item) if item.ident == *name);
        self.functions().any(|f| f.signature.ident == *name)
            || self.declares_type(name)
            || self.item.items.iter().any(is_constant)
    }

    pub fn declares_type(&self, name: &Ident) -> bool {
        let mut items = self.item.items.iter();
        items.any(|item| matches!(item, TraitItem::Type(ty) if ty.ident == *name))
    }
}

pub fn attributes_of(item: &mut TraitItem) -> Option<&mut Vec<syn::Attribute>> {
    match item {
        TraitItem::Const(item) => Some(&mut item.attrs),
        TraitItem::Fn(item) => Some(&mut item.attrs),
        TraitItem::Type(item) => Some(&mut item.attrs),
        _ => None,
    }
}

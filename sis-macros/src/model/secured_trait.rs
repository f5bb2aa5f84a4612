//! A trait, with its supertraits and its methods.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{ItemTrait, Path, PathArguments, TraitItem, TypeParamBound};

use super::attrs::Attrs;
use super::function::{Function, Source};
use super::method::Method;
use super::self_escape;
use crate::args::Args;
use crate::tokens::{self, Word};
use crate::types;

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
        let functions = Function::all(sources, &attrs, &item.generics, &args);
        let mut methods = Method::all(&functions);
        let family = family(&item.ident, &supertraits, &args);
        self_escape::find(&mut methods, &family, &supertraits);
        for method in &mut methods {
            method.on_deny_needs_proxy = on_deny_needs_proxy(method, &item, family.len() > 1);
        }
        Self {
            item,
            written_args,
            args,
            attrs,
            proxy,
            supertraits,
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

    pub fn functions(&self) -> impl Iterator<Item = &Function> + Clone {
        self.methods.iter().map(|method| &method.function)
    }

    /// The names of the trait and of those supertraits that can have guarded methods.
    pub fn family(&self) -> Vec<String> {
        family(&self.item.ident, &self.supertraits, &self.args)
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

    pub fn declares_type(&self, name: &Ident) -> bool {
        let mut items = self.item.items.iter();
        items.any(|item| matches!(item, TraitItem::Type(ty) if ty.ident == *name))
    }
}

/// A member of `self` that the trait does not declare is the proxy's own, or else a supertrait's.
/// Either compiles in the proxy's impl, where only the other names could change their meaning.
fn on_deny_needs_proxy(method: &Function, item: &ItemTrait, has_supertraits: bool) -> bool {
    let Some(on_deny) = method.rules.on_deny_value() else {
        return false;
    };
    let is_undeclared = |word: Word| {
        let is_member = word.follows_dot() && tokens::is_word(word.back(2), "self")
            || word.continues_path() && tokens::is_word(word.back(3), "Self");
        let declares = |other: Word| {
            other.ident == word.ident
                && ["fn", "const", "type"]
                    .iter()
                    .any(|k| tokens::is_word(other.back(1), k))
        };
        is_member
            && !["guard", "clone", "to_string"].contains(&&*word.name())
            && tokens::find(item, declares).is_none()
    };
    let is_outside_name = |word: Word| {
        let name = word.name();
        let is_known = ["self", "Self", "Ok", "Err", "Some", "None"].contains(&&*name);
        let is_item = word.starts_path()
            || name.starts_with(char::is_uppercase)
            || matches!(word.after.first(), Some(TokenTree::Group(_)));
        is_item && !is_known && !word.follows_dot() && !word.continues_path()
    };
    tokens::find(on_deny, is_undeclared).is_some()
        && !(has_supertraits && tokens::find(on_deny, is_outside_name).is_some())
}

fn family(name: &Ident, supertraits: &[TypeParamBound], args: &Args) -> Vec<String> {
    let paths = types::trait_bounds(supertraits).map(|bound| &bound.path);
    let names = paths.chain(&args.extends).map(types::last_name);
    let others = names.filter(|name| !types::STANDARD_SUPERTRAITS.contains(&&**name));
    [name.to_string()].into_iter().chain(others).collect()
}

pub fn attributes_of(item: &mut TraitItem) -> Option<&mut Vec<syn::Attribute>> {
    match item {
        TraitItem::Const(item) => Some(&mut item.attrs),
        TraitItem::Fn(item) => Some(&mut item.attrs),
        TraitItem::Type(item) => Some(&mut item.attrs),
        _ => None,
    }
}

//! A function of a trait, an impl block or a module, with its permission and rules.

use std::collections::{HashMap, HashSet};

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Attribute, Block, Expr, FnArg, Generics, Pat, Signature, Type};

use super::attrs::Attrs;
use super::output::{Output, Start, Threads};
use super::receiver::Receiver;
use super::rewritten;
use crate::args::{Args, Listing, Rules};
use crate::cfg::Cfg;
use crate::nearest::nearest;
use crate::{patterns, tokens, types};

pub struct Function {
    /// Its place among the item's functions and their variants, compiled or not.
    pub index: usize,
    /// Its place among the item's items.
    pub position: usize,
    pub name: String,
    pub signature: Signature,
    pub body: Option<Block>,
    /// Those of the trait or the impl block.
    pub outer_generics: Generics,
    pub cfg: Cfg,
    /// The part of `cfg` that picks these rules over the function's others.
    pub variant: Cfg,
    pub lints: TokenStream,
    /// Which of the item's lists it is in.
    pub list: Option<usize>,
    pub listing: Option<Listing>,
    /// With its list's checks and the item's defaults, if it is guarded.
    pub rules: Rules,
    /// The keys on the function itself.
    pub own_keys: Vec<&'static str>,
    pub receiver: Receiver,
    pub params: Vec<Param>,
    pub output: Output,
    /// The module that has a type named after it, if it is checked in place.
    pub markers: Option<Ident>,
    /// Written as an `async fn`, which another macro may have rewritten.
    pub was_async: bool,
    other_attributes: Vec<Ident>,
}

pub struct Param {
    /// What a proxy calls it. It ends in the name that rustdoc is to show.
    pub local: Ident,
    pub pattern: Pat,
    pub ty: Type,
    pub cfg: Cfg,
    pub variables: Vec<Ident>,
}

/// A function as it is written.
pub struct Source<'s> {
    pub position: usize,
    pub attributes: &'s [Attribute],
    pub signature: &'s Signature,
    pub body: Option<&'s Block>,
}

impl Param {
    /// The pattern's one variable, if that is all it is.
    pub fn variable(&self) -> Option<&Ident> {
        match &self.pattern {
            Pat::Ident(pat) if pat.by_ref.is_none() && pat.subpat.is_none() => Some(&pat.ident),
            _ => None,
        }
    }

    /// A call only borrows such an argument, so `ensure` and `retain` need no copy of it.
    pub fn is_mutable_reference(&self) -> bool {
        matches!(types::unwrapped(&self.ty), Type::Reference(ty) if ty.mutability.is_some())
    }

    pub fn is_among(&self, names: &HashSet<String>) -> bool {
        self.variables
            .iter()
            .any(|name| tokens::is_among(name, names))
    }
}

impl Function {
    /// Every function, once for each combination of its conditional rules.
    pub fn all(
        sources: &[Source],
        outer_attrs: &Attrs,
        outer_generics: &Generics,
        args: &Args,
        markers: Option<&Ident>,
    ) -> Vec<Self> {
        let names: Vec<_> = sources
            .iter()
            .map(|source| source.signature.ident.unraw().to_string())
            .collect();
        let lists = lists(&names, args);
        let async_threads = outer_attrs
            .async_trait
            .as_ref()
            .map_or(Threads::Local, |(_, threads)| *threads);
        let mut functions = Vec::new();
        for (source, name) in sources.iter().zip(&names) {
            let attrs = Attrs::parse(source.attributes);
            let was_async = attrs.was_async || rewritten::was_async(source.signature);
            let list = lists[name.as_str()];
            for (variant, mut rules) in attrs.variants(name, &args.own) {
                let signature = rewritten::with_variant_bounds(source.signature, outer_attrs);
                let params = params(&signature, source.body);
                let own_keys = rules.keys().map(|(_, key)| key).collect();
                let own_listing = rules.permission.as_ref().map(|(_, listing)| listing);
                let listing = list
                    .map(|list| &args.lists[list].listing)
                    .or(own_listing)
                    .cloned();
                let mut output = Output::of(&signature, async_threads);
                if matches!(listing, Some(Listing::Needs(_))) {
                    rules.inherit(list.map(|list| &args.lists[list].checks), &args.defaults);
                    resolve_names(&mut rules, &signature, &params);
                    output.start = if was_async {
                        Start::AtFirstPoll
                    } else {
                        Start::AtCall
                    };
                }
                functions.push(Self {
                    index: functions.len(),
                    position: source.position,
                    name: name.clone(),
                    body: source.body.cloned(),
                    outer_generics: outer_generics.clone(),
                    cfg: attrs.cfg.and(&variant),
                    lints: attrs.lints.clone(),
                    receiver: Receiver::of(&signature),
                    markers: markers.cloned(),
                    other_attributes: attrs.others.clone(),
                    variant,
                    list,
                    listing,
                    rules,
                    own_keys,
                    params,
                    output,
                    was_async,
                    signature,
                });
            }
        }
        functions
    }

    pub fn permission(&self) -> Option<&str> {
        match &self.listing {
            Some(Listing::Needs(permission)) => Some(permission),
            _ => None,
        }
    }

    /// A guarded function does unless a check of its own takes the place of a `caller`.
    pub fn asks_guard(&self) -> bool {
        self.permission().is_some()
            && (self.rules.caller.is_some() || !self.rules.permission_has_check)
    }

    /// Raw, in case the name is a keyword in this crate's edition but not in the user's.
    pub fn marker_name(&self) -> Ident {
        Ident::new_raw(&self.name, Span::call_site())
    }

    /// The first of its attributes that has one of these names.
    pub fn attribute(&self, names: &[&str]) -> Option<&Ident> {
        let mut attributes = self.other_attributes.iter();
        attributes.find(|attribute| names.iter().any(|name| attribute == name))
    }

    pub fn variables(&self) -> impl Iterator<Item = &Ident> {
        self.params.iter().flat_map(|param| &param.variables)
    }

    /// `self` counts as one.
    pub fn has_argument(&self, name: &str) -> bool {
        self.variables().any(|own| own.unraw() == name)
            || name == "self" && self.receiver != Receiver::None
    }

    /// The parameters that have a variable among `names`.
    pub fn params_named(&self, names: &HashSet<String>) -> Vec<&Param> {
        self.params
            .iter()
            .filter(|param| param.is_among(names))
            .collect()
    }

    /// Whether `#[async_trait]` has already rewritten it.
    pub fn follows_async_trait(&self) -> bool {
        rewritten::declares_async_trait(&self.signature)
    }

    /// `'async_trait`, for a copy of a signature that uses it before that macro has declared it.
    pub fn undeclared_lifetime(&self) -> Option<TokenStream> {
        let is_it = |word: tokens::Word| word.is_lifetime() && word.ident == "async_trait";
        let used = tokens::find(&self.signature, is_it).filter(|_| !self.follows_async_trait());
        used.map(|_| quote!('async_trait))
    }
}

/// Under `macro_rules!`, a rule's `self` or `id` may come from another expansion than the parameter
/// does, and would not find it.
fn resolve_names(rules: &mut Rules, signature: &Signature, params: &[Param]) {
    let receiver = signature.receiver().map(|r| Ident::from(r.self_token));
    let resolve = |code: &dyn ToTokens| {
        tokens::rewrite(code, &|word| {
            let mut variables = params
                .iter()
                .flat_map(|param| &param.variables)
                .chain(&receiver);
            let variable = variables.find(|variable| *variable == word.ident)?;
            word.may_be_variable()
                .then(|| tokens::shown_at(variable, word.ident.span()).into_token_stream())
        })
    };
    for expr in rules.exprs_mut() {
        *expr =
            syn::parse2(resolve(expr)).unwrap_or_else(|_| Expr::Verbatim(expr.to_token_stream()));
    }
    for condition in &mut rules.conditions {
        if let Ok(resolved) = syn::parse2(resolve(&condition.closure)) {
            condition.closure = resolved;
        }
    }
}

/// The list that each name is in. A misspelt name is an error of its own. It lists the function
/// that it resembles, so that the same mistake is not reported again as an unlisted function.
fn lists<'n>(names: &'n [String], args: &Args) -> HashMap<&'n str, Option<usize>> {
    let mut lists: HashMap<_, _> = names.iter().map(|name| (name.as_str(), None)).collect();
    let listed = args.lists.iter().enumerate();
    let listed = listed.flat_map(|(index, list)| {
        list.names
            .iter()
            .map(move |(name, _)| (name.as_str(), index))
    });
    let (known, misspelt): (Vec<_>, Vec<_>) =
        listed.partition(|(name, _)| lists.contains_key(name));
    let guessed = misspelt.into_iter().filter_map(|(name, index)| {
        let (meant, edits) = nearest(name, names.iter().map(String::as_str))?;
        (edits <= meant.len().div_ceil(3)).then_some((meant, index))
    });
    for (name, index) in known.into_iter().chain(guessed) {
        lists.get_mut(name).map(|list| list.get_or_insert(index));
    }
    lists
}

fn params(signature: &Signature, body: Option<&Block>) -> Vec<Param> {
    let typed = signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(typed),
        FnArg::Receiver(_) => None,
    });
    let rewritten = body.filter(|_| rewritten::declares_async_trait(signature));
    let param = |(position, typed): (usize, &syn::PatType)| {
        let moved = rewritten.and_then(|body| rewritten::moved_pattern(&typed.pat, body));
        let pattern = moved.unwrap_or(&typed.pat).clone();
        let shown = match &pattern {
            Pat::Ident(name) => name.ident.unraw().to_string(),
            _ => format!("argument{position}"),
        };
        Param {
            local: tokens::local(&format!("arg{position}_{shown}")),
            variables: patterns::variables(&pattern),
            pattern,
            ty: (*typed.ty).clone(),
            cfg: Attrs::parse(&typed.attrs).cfg,
        }
    };
    typed.enumerate().map(param).collect()
}

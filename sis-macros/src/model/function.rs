//! A function of a trait, an impl block or a module, with its permission and rules.

use std::collections::{HashMap, HashSet};

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Attribute, Block, Expr, FnArg, Generics, Meta, Pat, ReturnType, Signature, Stmt, Type};

use super::attrs::Attrs;
use super::output::{Output, Start, Threads};
use super::receiver::Receiver;
use crate::args::{Args, Condition, Listed, Listing, Rules};
use crate::cfg::Cfg;
use crate::exprs::{self, FreeNames};
use crate::nearest::nearest;
use crate::{tokens, types};

/// Each `#[cfg_attr(.., secured(..))]` doubles the variants of its function.
const MAX_CONDITIONAL_RULES: usize = 4;

#[derive(Clone)]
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
    pub listing: Option<Listing>,
    /// With the item's defaults, if it is guarded.
    pub rules: Rules,
    /// The function's own `#[secured(..)]` attributes, as tokens.
    pub written_rules: TokenStream,
    /// The keys on the function itself.
    pub own_keys: Vec<&'static str>,
    pub receiver: Receiver,
    pub params: Vec<Param>,
    pub output: Output,
    /// Written as an `async fn`, which another macro may have rewritten.
    pub was_async: bool,
    other_attributes: Vec<Ident>,
}

#[derive(Clone)]
pub struct Param {
    /// What a proxy calls it. It ends in the name that rustdoc is to show.
    pub local: Ident,
    pub pattern: Pat,
    pub ty: Type,
    pub cfg: Cfg,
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

    pub fn variables(&self) -> Vec<Ident> {
        exprs::pattern_variables(&self.pattern)
    }
}

impl Function {
    /// Every function, once for each combination of its conditional rules.
    pub fn all<'s>(
        sources: impl Iterator<Item = Source<'s>>,
        outer_attrs: &Attrs,
        outer_generics: &Generics,
        args: &Args,
    ) -> Vec<Self> {
        let mut functions = Vec::new();
        for source in sources {
            let attrs = Attrs::parse(source.attributes);
            let plain = Self::new(&source, &attrs, outer_attrs, outer_generics);
            for (variant, rules) in variants(&attrs.secured, &plain.name) {
                functions.push(Self {
                    index: functions.len(),
                    cfg: plain.cfg.and(&variant),
                    variant,
                    own_keys: rules.keys().map(|(_, key)| key).collect(),
                    rules,
                    ..plain.clone()
                });
            }
        }
        let listings = listings(&functions, args);
        for function in &mut functions {
            function.list(listings[&function.name], &args.defaults);
        }
        functions
    }

    fn new(source: &Source, attrs: &Attrs, outer_attrs: &Attrs, outer_generics: &Generics) -> Self {
        let mut signature = source.signature.clone();
        let was_async = attrs.was_async || was_async(&signature);
        add_variant_bounds(&mut signature, outer_attrs);
        let async_threads = outer_attrs
            .async_trait
            .as_ref()
            .map(|(_, threads)| *threads);
        Self {
            index: 0,
            position: source.position,
            name: signature.ident.unraw().to_string(),
            body: source.body.cloned(),
            outer_generics: outer_generics.clone(),
            cfg: attrs.cfg.clone(),
            variant: Cfg::default(),
            lints: attrs.lints.clone(),
            listing: None,
            rules: Rules::default(),
            written_rules: attrs
                .secured
                .iter()
                .map(|(_, meta)| meta.to_token_stream())
                .collect(),
            own_keys: Vec::new(),
            receiver: Receiver::of(&signature),
            params: params(&signature, source.body),
            output: Output::of(&signature, async_threads.unwrap_or(Threads::Local)),
            was_async,
            other_attributes: attrs.others.clone(),
            signature,
        }
    }

    fn list(&mut self, listed: Option<&Listed>, defaults: &Rules) {
        let own = self
            .rules
            .permission
            .clone()
            .map(|(_, name)| Listing::Needs(name));
        self.listing = listed.map(|listed| listed.listing.clone()).or(own);
        if let Some(Listed { checks, .. }) = listed {
            let own = std::mem::replace(&mut self.rules.own_checks, checks.clone());
            self.rules.own_checks.ifs.extend(own.ifs);
            self.rules.own_checks.by.extend(own.by);
            self.rules.permission_has_check = !checks.is_empty();
        }
        if self.permission().is_none() {
            return;
        }
        if self.was_async {
            self.output.start = Start::AtFirstPoll;
        }
        self.rules.fall_back_on(defaults);
        self.resolve_names_in_rules();
    }

    /// Under `macro_rules!`, a rule's `self` or `id` may come from another expansion than the
    /// parameter does, and would not find it.
    fn resolve_names_in_rules(&mut self) {
        let receiver = self.signature.receiver().map(|r| r.self_token.into());
        let variables: Vec<Ident> = self.variables().chain(receiver).collect();
        let resolve = |tokens: TokenStream| {
            tokens::rewrite(tokens, &|word| {
                let variable = variables.iter().find(|v| *v == word.ident)?;
                let span = word.ident.span().resolved_at(variable.span());
                let mut name = word.ident.clone();
                name.set_span(span);
                word.may_be_variable().then(|| quote!(#name))
            })
        };
        for expr in self.rules.exprs_mut() {
            if let Ok(resolved) = syn::parse2(resolve(expr.to_token_stream())) {
                *expr = resolved;
            }
        }
        for Condition { closure, .. } in &mut self.rules.conditions {
            if let Ok(resolved) = syn::parse2(resolve(closure.to_token_stream())) {
                *closure = resolved;
            }
        }
    }

    pub fn permission(&self) -> Option<&str> {
        match &self.listing {
            Some(Listing::Needs(permission)) => Some(permission),
            _ => None,
        }
    }

    /// The first of its attributes that has one of these names.
    pub fn attribute(&self, names: &[&str]) -> Option<&Ident> {
        let mut attributes = self.other_attributes.iter();
        attributes.find(|attribute| names.iter().any(|name| attribute == name))
    }

    /// Whether the body calls a macro that may `return` a value.
    pub fn may_hide_return(&self) -> bool {
        let (body, mut hides) = (&self.body, false);
        exprs::for_each_own_part(&mut syn::parse_quote!({ #body }), |part| {
            hides |= matches!(part, Expr::Macro(call)
                if !exprs::is_known_macro(&call.mac) || tokens::contains(&call.mac.tokens, &["return"]));
        });
        hides
    }

    pub fn variables(&self) -> impl Iterator<Item = Ident> {
        self.params.iter().flat_map(Param::variables)
    }

    pub fn has_variable(&self, name: &str) -> bool {
        self.variables().any(|own| own.unraw() == name)
    }

    /// The parameters that have a variable among `names`.
    pub fn params_named(&self, names: &HashSet<String>) -> Vec<&Param> {
        let is_named = |name: &Ident| names.contains(&name.unraw().to_string());
        let params = self.params.iter();
        params
            .filter(|param| param.variables().iter().any(is_named))
            .collect()
    }

    pub fn names_in_conditions<'c>(
        conditions: impl Iterator<Item = &'c Condition>,
    ) -> HashSet<String> {
        let closures: Vec<_> = conditions
            .flat_map(|c| {
                c.otherwise
                    .clone()
                    .into_iter()
                    .chain([Expr::Closure(c.closure.clone())])
            })
            .collect();
        FreeNames::of(&closures).all
    }

    pub fn names_in_on_deny(&self) -> HashSet<String> {
        FreeNames::of(self.rules.on_deny_value()).all
    }

    /// Whether `#[async_trait]` has already rewritten it.
    pub fn follows_async_trait(&self) -> bool {
        declares_async_trait(&self.signature)
    }

    /// `'async_trait`, for a copy of a signature that uses it before that macro has declared it.
    pub fn undeclared_lifetime(&self) -> Option<TokenStream> {
        let is_it = |word: tokens::Word| word.is_lifetime() && word.ident == "async_trait";
        let used = tokens::find(&self.signature, is_it).filter(|_| !self.follows_async_trait());
        used.map(|_| quote!('async_trait))
    }
}

fn variants(attributes: &[(Cfg, Meta)], name: &str) -> Vec<(Cfg, Rules)> {
    let mut variants: Vec<(Cfg, Vec<&Meta>)> = vec![(Cfg::default(), Vec::new())];
    let mut excess = None;
    for (when, meta) in attributes {
        let mut without = Vec::new();
        if when.predicate().is_some() {
            if variants.len() == 1 << MAX_CONDITIONAL_RULES {
                let message = format!(
                    "`{name}` has more than {MAX_CONDITIONAL_RULES} `cfg_attr(.., secured(..))`; merge some"
                );
                excess = Some(syn::Error::new(meta.span(), message));
                continue;
            }
            let others = variants.iter();
            without.extend(others.map(|(cfg, metas)| (cfg.and(&when.not()), metas.clone())));
        }
        for (cfg, metas) in &mut variants {
            *cfg = cfg.and(when);
            metas.push(meta);
        }
        variants.extend(without);
    }
    let parse = |(cfg, metas)| {
        let mut rules = Rules::parse(metas, name);
        rules.unreadable = excess.clone().or(rules.unreadable);
        (cfg, rules)
    };
    variants.into_iter().map(parse).collect()
}

/// A misspelt name is an error of its own. It lists the function that it resembles, so that the
/// same mistake is not reported again as an unlisted function.
fn listings<'a>(functions: &[Function], args: &'a Args) -> HashMap<String, Option<&'a Listed>> {
    let mut listings: HashMap<_, _> = functions.iter().map(|f| (f.name.clone(), None)).collect();
    let (known, misspelt): (Vec<_>, Vec<_>) =
        (args.listed.iter()).partition(|listed| listings.contains_key(&listed.method));
    let known = known.into_iter().map(|listed| (&*listed.method, listed));
    let guessed = misspelt.into_iter().filter_map(|listed| {
        let (meant, edits) = nearest(&listed.method, functions.iter().map(|f| &*f.name))?;
        (edits <= meant.len().div_ceil(3)).then_some((meant, listed))
    });
    for (name, listed) in known.chain(guessed) {
        if let Some(listing) = listings.get_mut(name) {
            *listing = listing.or(Some(listed));
        }
    }
    listings
}

fn params(signature: &Signature, body: Option<&Block>) -> Vec<Param> {
    let typed = signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(typed),
        FnArg::Receiver(_) => None,
    });
    let rewritten = body.filter(|_| declares_async_trait(signature));
    let param = |(position, typed): (usize, &syn::PatType)| {
        let moved = rewritten.and_then(|body| moved_pattern(&typed.pat, body));
        let pattern = moved.unwrap_or_else(|| (*typed.pat).clone());
        let shown = match &pattern {
            Pat::Ident(name) => name.ident.unraw().to_string(),
            _ => format!("argument{position}"),
        };
        Param {
            local: tokens::local(&format!("arg{position}_{shown}")),
            pattern,
            ty: (*typed.ty).clone(),
            cfg: Attrs::parse(&typed.attrs).cfg,
        }
    };
    typed.enumerate().map(param).collect()
}

/// `#[async_trait]` renames a pattern `__arg1`, and binds it in `Box::pin(async move { .. })`.
fn moved_pattern(renamed: &Pat, body: &Block) -> Option<Pat> {
    let name = renamed.to_token_stream().to_string();
    let Some(Stmt::Expr(Expr::Call(pin), _)) = body.stmts.last() else {
        return None;
    };
    let Some(Expr::Async(future)) = pin.args.first().filter(|_| name.starts_with("__arg")) else {
        return None;
    };
    future
        .block
        .stmts
        .iter()
        .find_map(|statement| match statement {
            Stmt::Local(local) if tokens::contains(&local.init.as_ref()?.expr, &[&name]) => {
                Some(local.pat.clone())
            }
            _ => None,
        })
}

fn declares_async_trait(signature: &Signature) -> bool {
    let mut lifetimes = signature.generics.lifetimes();
    lifetimes.any(|param| param.lifetime.ident == "async_trait")
}

fn was_async(signature: &Signature) -> bool {
    // The tokens that `#[trait_variant::make(..)]` writes have that attribute as their source.
    let from_variant = |span: Span| {
        span.source_text()
            .is_some_and(|text| text.contains("make("))
    };
    let desugared = match &signature.output {
        ReturnType::Type(_, ty) => {
            matches!(types::unwrapped(ty), Type::ImplTrait(ty) if from_variant(ty.impl_token.span))
        }
        ReturnType::Default => false,
    };
    signature.asyncness.is_some() || declares_async_trait(signature) || desugared
}

/// Rewrites the signature as `#[trait_variant::make(Send)]` is about to.
fn add_variant_bounds(signature: &mut Signature, on_trait: &Attrs) {
    let bounds = &on_trait.variant_bounds;
    if bounds.is_empty() {
        return;
    }
    if signature.asyncness.take().is_some() {
        let ready = match &signature.output {
            ReturnType::Type(_, ty) => ty.to_token_stream(),
            ReturnType::Default => quote!(()),
        };
        let span = tokens::generated_at(signature.ident.span());
        signature.output =
            syn::parse_quote_spanned!(span=> -> impl ::core::future::Future<Output = #ready>);
    }
    if let ReturnType::Type(_, ty) = &mut signature.output {
        if let Type::ImplTrait(opaque) = &mut **ty {
            opaque.bounds.extend(bounds.iter().cloned());
        }
    }
}

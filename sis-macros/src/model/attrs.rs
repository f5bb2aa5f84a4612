//! The attributes that matter to the expansion, read through any nesting of `cfg_attr`.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{AttrStyle, Attribute, Meta, Token, parse_quote};

use super::output::Threads;
use crate::args::Rules;
use crate::cfg::Cfg;
use crate::gather::{Gather, Sink};
use crate::tokens;
use crate::types::{self, Bounds};

/// Each `#[cfg_attr(.., secured(..))]` doubles the variants of its function.
const MAX_CONDITIONAL_RULES: usize = 4;

#[derive(Default)]
pub struct Attrs {
    pub cfg: Cfg,
    /// The user's `allow`s and `expect`s, as `allow`s for the copies of their tokens.
    pub lints: TokenStream,
    pub secured: Vec<(Cfg, Meta)>,
    pub deprecated: bool,
    /// The last names of the attributes that have no field here.
    pub others: Vec<Ident>,
    pub doc_hidden: Option<TokenStream>,
    /// An `#[async_trait]` that has yet to run, and so must go on the impl too.
    pub async_trait: Option<(TokenStream, Threads)>,
    /// What a `#[trait_variant::make(Send)]` that has yet to run will add.
    pub variant_bounds: Bounds,
    /// Tells a subtrait's expansion of a method that `trait_variant` made from an `async fn`.
    pub was_async: bool,
}

impl Attrs {
    pub fn parse(attributes: &[Attribute]) -> Self {
        let mut attrs = Self::default();
        for attribute in attributes {
            for (when, meta) in flatten(&attribute.meta, &Cfg::default()) {
                attrs.add(when, meta);
            }
        }
        attrs
    }

    /// The rules of the function `name`, for each combination of its conditional attributes.
    /// Those add to `first`.
    pub fn variants(&self, name: &str, first: &Rules) -> Vec<(Cfg, Rules)> {
        let is_conditional = |(when, _): &&(Cfg, Meta)| !when.is_always();
        let mut conditional = self.secured.iter().filter(is_conditional);
        if let Some((_, excess)) = conditional.nth(MAX_CONDITIONAL_RULES) {
            let message = format!(
                "`{name}` has more than {MAX_CONDITIONAL_RULES} `cfg_attr(.., secured(..))`; merge some"
            );
            let rules = Rules {
                unreadable: Some(syn::Error::new(excess.span(), message)),
                ..Rules::default()
            };
            return vec![(Cfg::default(), rules)];
        }
        let mut variants = vec![(Cfg::default(), first.clone())];
        for (when, meta) in &self.secured {
            let mut without = Vec::new();
            for (cfg, rules) in &mut variants {
                if !when.is_always() {
                    without.push((cfg.and(&when.not()), rules.clone()));
                }
                *cfg = cfg.and(when);
                rules.add(meta, name);
            }
            variants.append(&mut without);
        }
        variants
    }

    fn add(&mut self, when: Cfg, meta: Meta) {
        let arguments = meta.require_list().map(|list| list.tokens.clone());
        let arguments = arguments.unwrap_or_default();
        match types::last_name(meta.path()).as_str() {
            "cfg" => {
                let predicate = Cfg::new(tokens::split_commas(arguments).into_iter().next());
                self.cfg = self.cfg.and(&match when.predicate() {
                    None => predicate,
                    Some(_) => Cfg::any(&[&when.not(), &predicate]),
                });
            }
            "allow" | "expect" => {
                let allow = tokens::as_generated(&quote!(allow(#arguments)), None);
                self.lints.put(when.attribute(&allow));
            }
            "secured" => self.secured.push((when, meta)),
            "__sis_was_async" => self.was_async = true,
            "deprecated" => self.deprecated = true,
            "doc" if tokens::contains(&arguments, &["hidden"]) => {
                self.doc_hidden = Some(when.attribute(&quote!(doc(hidden))));
            }
            "async_trait" => {
                let threads = Threads::send_if(arguments.is_empty());
                self.async_trait = Some((when.attribute(&meta), threads));
            }
            // `make(Name: Send)` adds a second trait and leaves this one alone; it does not parse.
            "make" => {
                let bounds = Bounds::parse_terminated.parse2(arguments);
                self.variant_bounds.put_all(bounds.unwrap_or_default());
            }
            "doc" => {}
            _ => (self.others).put_all(meta.path().segments.last().map(|last| last.ident.clone())),
        }
    }
}

fn flatten(meta: &Meta, when: &Cfg) -> Vec<(Cfg, Meta)> {
    let split = |input: syn::parse::ParseStream| {
        let mut predicate = TokenStream::new();
        while !input.peek(Token![,]) {
            predicate.put(input.parse::<proc_macro2::TokenTree>()?);
        }
        input.parse::<Token![,]>()?;
        let inner = Punctuated::<Meta, Token![,]>::parse_terminated(input)?;
        Ok((predicate, inner))
    };
    let list = meta.require_list().ok();
    let conditional = list.filter(|list| list.path.is_ident("cfg_attr"));
    if let Some(Ok((predicate, inner))) = conditional.map(|list| list.parse_args_with(split)) {
        let when = when.and(&Cfg::new(Some(predicate)));
        return inner.iter().concat_map(|meta| flatten(meta, &when));
    }
    vec![(when.clone(), meta.clone())]
}

/// Takes every `#[secured]` out of `attributes` and leaves the rest.
pub fn without_secured(attributes: &mut Vec<Attribute>) {
    let is_secured = |meta: &Meta| types::last_name(meta.path()) == "secured";
    for attribute in std::mem::take(attributes) {
        let parts = flatten(&attribute.meta, &Cfg::default());
        if !parts.iter().any(|(_, meta)| is_secured(meta)) {
            attributes.push(attribute);
            continue;
        }
        for (when, meta) in parts.iter().filter(|(_, meta)| !is_secured(meta)) {
            let predicate = when.predicate();
            attributes.push(Attribute {
                style: AttrStyle::Outer,
                meta: parse_quote!(cfg_attr(#predicate, #meta)),
                ..attribute.clone()
            });
        }
    }
}

//! A function of a trait, an impl block or a module, with its permission and rules.

use std::cell::OnceCell;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Attribute, Block, Expr, Generics, Lifetime, Pat, Signature, Token, Type};

use super::attrs::Attrs;
use super::output::{Output, Threads};
use super::receiver::Receiver;
use super::rewritten;
use crate::args::{Args, Listing, Name, Rules};
use crate::cfg::Cfg;
use crate::free_names::names_in_block;
use crate::gather::{Gather, Sink};
use crate::locals::local;
use crate::names::{self, Groups, Names};
use crate::nearest::closest;
use crate::walk::{Next, Node, walk};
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
    /// Every bound in its `where Self: ..`.
    pub self_bounds: types::Bounds,
    pub params: Vec<Param>,
    pub output: Output,
    /// The module that has a type named after it, if it is checked in place.
    pub markers: Option<Ident>,
    /// The path of `sis::__private`.
    pub private: TokenStream,
    /// Written as an `async fn`, which another macro may have rewritten.
    pub was_async: bool,
    other_attributes: Vec<Ident>,
    in_body: OnceCell<Names>,
}

pub struct Param {
    /// What a proxy calls it. It ends in the name that rustdoc is to show.
    pub local: Ident,
    pub pattern: Pat,
    pub ty: Type,
    pub cfg: Cfg,
    pub variables: Vec<Ident>,
    /// The form in which it takes a `Self`, which for a trait's method is another proxy.
    pub form: Receiver,
    /// Whether that is in an `Option`.
    pub is_optional: bool,
}

/// A function as it is written.
pub struct Source<'s> {
    pub position: usize,
    pub attributes: &'s [Attribute],
    pub signature: &'s Signature,
    pub body: Option<&'s Block>,
}

impl Param {
    pub fn is_proxy(&self) -> bool {
        self.form != Receiver::None
    }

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

    /// As a parameter of another function, with its comma.
    pub fn declared_as(&self, ty: &dyn ToTokens) -> TokenStream {
        let Self { cfg, pattern, .. } = self;
        quote!(#cfg #pattern: #ty,)
    }

    pub fn is_among(&self, names: &Names) -> bool {
        self.variables.iter().any(|name| names.has(name))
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
        let name = |source: &Source| names::plain(&source.signature.ident);
        let names: Vec<_> = sources.iter().gather_map(name);
        let lists = lists(&names, args);
        let async_trait = outer_attrs.async_trait.as_ref();
        let async_threads = async_trait.map_or(Threads::Local, |(_, threads)| *threads);
        let krate = args.krate();
        let private = quote!(#krate::__private);
        let mut functions = Vec::new();
        for (source, name) in sources.iter().zip(&names) {
            let attrs = Attrs::parse(source.attributes);
            let was_async = attrs.was_async || rewritten::was_async(source.signature);
            let list = lists.get(name).first().copied();
            for (variant, mut rules) in attrs.variants(name, &args.own) {
                let signature = rewritten::with_variant_bounds(source.signature, outer_attrs);
                let params = params(&signature, source.body);
                let own_keys = rules.keys().into_iter().gather_map(|(_, key)| key);
                let own_listing = rules.permission.as_ref().map(|(_, listing)| listing);
                let of_list = list.map(|list| &args.lists[list]);
                let listing = of_list.map(|list| &list.listing).or(own_listing).cloned();
                let mut output = Output::of(&signature, async_threads);
                if matches!(listing, Some(Listing::Needs(_))) {
                    rules.inherit(of_list.map(|list| &list.checks), &args.defaults);
                    resolve_names(&mut rules, &signature, &params);
                    output.is_async = was_async;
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
                    self_bounds: types::self_bounds(&signature.generics),
                    markers: markers.cloned(),
                    private: private.clone(),
                    in_body: OnceCell::new(),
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

    /// Whether its return type has to carry a `PermissionError`.
    pub fn returns_refusal(&self) -> bool {
        self.permission().is_some() && self.rules.on_deny.is_none()
    }

    /// The traits in `where Self: ..` that a proxy need not share with its target.
    pub fn foreign_bounds(&self) -> Vec<&syn::TraitBound> {
        types::bounds_beyond(&self.self_bounds, &types::SHARED_WITH_TARGET)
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

    /// A type that lets the compiler's message name the function, and that shows at `place`. For a
    /// trait's method, [`Self::declare_marker`] must be in scope.
    pub fn marker(&self, place: Span) -> TokenStream {
        let span = tokens::generated_at(place);
        let name = Ident::new_raw(&self.name, span);
        let module = self.markers.iter().map(|m| tokens::shown_at(m, span));
        quote_spanned!(span=> #(#module::)* #name)
    }

    pub fn declare_marker(&self) -> Option<TokenStream> {
        let name = self.marker_name();
        self.markers.is_none().then(|| quote!(enum #name {}))
    }

    /// The first of its attributes that has one of these names.
    pub fn attribute(&self, names: &[&str]) -> Option<&Ident> {
        let mut attributes = self.other_attributes.iter();
        attributes.find(|attribute| names.iter().any(|name| attribute == name))
    }

    pub fn variables(&self) -> Vec<&Ident> {
        self.params.iter().concat_map(|param| &param.variables)
    }

    /// The names that its body takes from around it.
    pub fn in_body(&self) -> &Names {
        let find = || self.body.as_ref().map(names_in_block).unwrap_or_default();
        self.in_body.get_or_init(find)
    }

    /// `self` counts as one.
    pub fn has_argument(&self, name: &str) -> bool {
        self.variables().iter().any(|own| names::plain(own) == name)
            || name == "self" && self.receiver != Receiver::None
    }

    /// The parameters that have a variable among `names`.
    pub fn params_named(&self, names: &Names) -> Vec<&Param> {
        self.params.iter().filter(|p| p.is_among(names)).gather()
    }

    /// What each item that is written for it needs: its `cfg` and its lint levels.
    pub fn attributes(&self) -> TokenStream {
        let Self { cfg, lints, .. } = self;
        quote!(#cfg #lints)
    }

    /// Its `self`, which alone has the right hygiene.
    pub fn self_token(&self) -> Option<Token![self]> {
        Some(self.signature.receiver()?.self_token)
    }

    /// Whether `#[async_trait]` has already rewritten it.
    pub fn follows_async_trait(&self) -> bool {
        rewritten::declares_async_trait(&self.signature)
    }

    /// Its lifetime parameters, with `'async_trait` if it uses that before the macro has declared it.
    pub fn lifetimes(&self) -> Vec<Lifetime> {
        let declared = self.signature.generics.lifetimes();
        let mut all: Vec<_> = declared.gather_map(|param| param.lifetime.clone());
        let is_it = |word: tokens::Word| word.is_lifetime() && word.ident == "async_trait";
        if !self.follows_async_trait() && tokens::has(&self.signature, &is_it) {
            all.push(Lifetime::new("'async_trait", Span::call_site()));
        }
        all
    }
}

/// Under `macro_rules!`, a rule's `self` or `id` may come from another expansion than the parameter
/// does, and would not find it.
fn resolve_names(rules: &mut Rules, signature: &Signature, params: &[Param]) {
    let receiver = signature.receiver().map(|r| Ident::from(r.self_token));
    let mut variables = params.iter().concat_map(|param| &param.variables);
    variables.put_all(&receiver);
    let texts: Vec<_> = variables.iter().gather_map(ToString::to_string);
    let resolved = |name: &Ident| {
        let text = name.to_string();
        let position = texts.iter().position(|own| *own == text)?;
        Some(tokens::shown_at(variables[position], name.span()))
    };
    let mut resolve = |node: &mut Node| {
        match node {
            Node::Ident(name) => **name = resolved(name).unwrap_or_else(|| name.clone()),
            Node::Macro(syn::Macro { tokens, .. }) | Node::Expr(Expr::Verbatim(tokens)) => {
                *tokens = tokens::rewrite(tokens, &|word| {
                    Some(resolved(word.ident)?.into_token_stream())
                });
            }
            _ => {}
        }
        Next::Descend
    };
    rules.for_each_node(&mut |node| walk(node, &mut resolve));
}

/// The list that each name is in. A misspelt name is an error of its own. It lists the function
/// that it resembles, so that the same mistake is not reported again as an unlisted function.
fn lists(names: &[String], args: &Args) -> Groups<usize> {
    let known: Names = names.iter().cloned().gather();
    let mut lists = Groups::default();
    let mut misspelt = Vec::new();
    for (index, list) in args.lists.iter().enumerate() {
        for Name { text: name, .. } in &list.names {
            lists.add(name.clone(), index);
            misspelt.put_all((!known.contains(name)).then_some((name, index)));
        }
    }
    for (name, index) in misspelt {
        let candidates: Vec<_> = names.iter().gather_map(String::as_str);
        if let Some(meant) = closest(name, &candidates, &|letters| letters.div_ceil(3)) {
            lists.add(meant.to_owned(), index);
        }
    }
    lists
}

fn params(signature: &Signature, body: Option<&Block>) -> Vec<Param> {
    let typed = types::typed_inputs(signature).into_iter();
    let rewritten = body.filter(|_| rewritten::declares_async_trait(signature));
    let param = |(position, typed): (usize, &syn::PatType)| {
        let moved = rewritten.and_then(|body| rewritten::moved_pattern(&typed.pat, body));
        let pattern = moved.unwrap_or(&typed.pat).clone();
        let shown = match &pattern {
            Pat::Ident(name) => names::plain(&name.ident),
            _ => format!("argument{position}"),
        };
        let option = types::inside(&typed.ty, "Option");
        let form = match Receiver::of_type(option.unwrap_or(&typed.ty)) {
            form if form == Receiver::Other || form.is_pinned() => Receiver::None,
            form => form,
        };
        Param {
            form,
            is_optional: option.is_some(),
            local: local(&format!("arg{position}_{shown}")),
            variables: patterns::variables(&pattern),
            pattern,
            ty: (*typed.ty).clone(),
            cfg: Attrs::parse(&typed.attrs).cfg,
        }
    };
    typed.enumerate().gather_map(param)
}

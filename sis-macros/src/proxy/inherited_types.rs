//! Associated types in the impl's `where` clause, where `Self::Item` must mean the target's.
//!
//! The impl assumes `Self: Supertrait`, which hides what the supertrait's types are. So for each
//! one that the trait uses, it also assumes that the proxy's is the target's.

use std::collections::BTreeMap;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Expr, GenericArgument, Path, PathArguments, TraitItem, Type, TypeParamBound, TypePath,
    WherePredicate,
};

use super::context::Context;
use crate::cfg::Cfg;
use crate::model::{Attrs, Method, SHARED_WITH_TARGET};
use crate::{tokens, types};

/// Rewrites `Self::Item`, and optionally `Self` itself, in terms of the target.
pub struct Retarget<'c, 'a> {
    cx: &'c Context<'a>,
    whole_self: Option<TokenStream>,
}

impl<'c, 'a> Retarget<'c, 'a> {
    pub fn all(cx: &'c Context<'a>) -> Self {
        Self {
            cx,
            whole_self: Some(cx.target()),
        }
    }

    pub fn projections(cx: &'c Context<'a>) -> Self {
        Self {
            cx,
            whole_self: None,
        }
    }

    pub fn ty(mut self, ty: &Type) -> TokenStream {
        let mut ty = ty.clone();
        self.visit_type_mut(&mut ty);
        ty.into_token_stream()
    }

    pub fn bound(mut self, bound: &TypeParamBound) -> TokenStream {
        let mut bound = bound.clone();
        self.visit_type_param_bound_mut(&mut bound);
        bound.into_token_stream()
    }

    pub fn predicate(mut self, predicate: &WherePredicate) -> TokenStream {
        let mut predicate = predicate.clone();
        self.visit_where_predicate_mut(&mut predicate);
        predicate.into_token_stream()
    }
}

impl VisitMut for Retarget<'_, '_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        let cx = self.cx;
        if types::is_self(ty) {
            if let Some(target) = &self.whole_self {
                *ty = Type::Verbatim(target.clone());
            }
            return;
        }
        let Type::Path(TypePath { qself, .. }) = ty else {
            return visit_mut::visit_type_mut(self, ty);
        };
        if let Some(qself) = qself.as_mut().filter(|qself| types::is_self(&qself.ty)) {
            *qself.ty = Type::Verbatim(cx.target());
        }
        visit_mut::visit_type_mut(self, ty);
        let Type::Path(TypePath {
            qself: None, path, ..
        }) = ty
        else {
            return;
        };
        if let Some(segment) = after_self(path) {
            let target = cx.target();
            let arguments = cx.params.arguments();
            *ty = Type::Verbatim(if cx.secured.declares_type(&segment.ident) {
                let target = cx.target_as_trait();
                quote!(#target::#segment)
            } else if segment.arguments.is_none() {
                let alias = alias(&segment.ident);
                quote!(<#target as __Supertraits<#arguments>>::#alias)
            } else {
                quote!(#path)
            });
        }
    }

    fn visit_expr_mut(&mut self, _: &mut Expr) {}
}

fn after_self(path: &Path) -> Option<&syn::PathSegment> {
    (path.segments.len() == 2 && path.segments[0].ident == "Self").then(|| &path.segments[1])
}

fn alias(name: &Ident) -> Ident {
    format_ident!("Inherited{}", name, span = proc_macro2::Span::call_site())
}

/// The supertraits' types that the trait uses, each with the `cfg` of every item that uses it.
#[derive(Default)]
struct Uses {
    /// `Self::Error`
    shorthand: BTreeMap<String, (Ident, Vec<Cfg>)>,
    /// `<Self as Super>::Error`, as `Super::Error`
    qualified: Vec<(Cfg, Path)>,
    any_generic: bool,
}

struct Collector<'c, 'a> {
    cx: &'c Context<'a>,
    cfg: Cfg,
    uses: Uses,
}

impl VisitMut for Collector<'_, '_> {
    fn visit_type_path_mut(&mut self, ty: &mut TypePath) {
        visit_mut::visit_type_path_mut(self, ty);
        let on_self = ty
            .qself
            .as_ref()
            .is_some_and(|q| types::is_self(&q.ty) && q.position > 0);
        let segment = if on_self {
            ty.path.segments.last()
        } else {
            after_self(&ty.path)
        };
        let secured = self.cx.secured;
        let Some(segment) = segment.filter(|s| !secured.declares_type(&s.ident)) else {
            return;
        };
        if !segment.arguments.is_none() {
            self.uses.any_generic = true;
        } else if on_self {
            self.uses
                .qualified
                .push((self.cfg.clone(), ty.path.clone()));
        } else {
            let entry = self.uses.shorthand.entry(segment.ident.to_string());
            let (_, cfgs) = entry.or_insert_with(|| (segment.ident.clone(), Vec::new()));
            cfgs.push(self.cfg.clone());
        }
    }

    fn visit_expr_mut(&mut self, _: &mut Expr) {}
}

fn uses(cx: &Context) -> Uses {
    let secured = cx.secured;
    let mut collector = Collector {
        cx,
        cfg: Cfg::default(),
        uses: Uses::default(),
    };
    if secured.supertraits.is_empty() {
        return collector.uses;
    }
    collector.visit_generics_mut(&mut secured.item.generics.clone());
    for supertrait in &secured.supertraits {
        collector.visit_type_param_bound_mut(&mut supertrait.clone());
    }
    for item in &secured.item.items {
        collector.cfg = match item {
            TraitItem::Const(item) => Attrs::parse(&item.attrs).cfg,
            TraitItem::Type(item) => Attrs::parse(&item.attrs).cfg,
            _ => continue,
        };
        collector.visit_trait_item_mut(&mut item.clone());
    }
    // Under `where Self: Other`, `Self::Item` may be `Other`'s.
    for method in secured
        .methods
        .iter()
        .filter(|m| m.foreign_bounds().next().is_none())
    {
        collector.cfg = method.cfg.clone();
        collector.visit_signature_mut(&mut method.signature.clone());
    }
    collector.uses
}

fn is_foreign(bound: &TypeParamBound) -> bool {
    matches!(bound, TypeParamBound::Trait(_)) && !types::has_bound([bound], &SHARED_WITH_TARGET)
}

/// In a trait, `Self::Item` can come from a method's `where Self: Other`. In an impl it must be
/// written `<Self as Other>::Item`.
pub fn qualify_bounded(cx: &Context, method: &Method, function: TokenStream) -> TokenStream {
    let mut bounds = method.foreign_bounds();
    let (Some(bound), None) = (bounds.next(), bounds.next()) else {
        return function;
    };
    let mut other = bound.path.clone();
    if let Some(PathArguments::AngleBracketed(angled)) =
        other.segments.last_mut().map(|s| &mut s.arguments)
    {
        let arguments = std::mem::take(&mut angled.args).into_iter();
        angled.args = arguments
            .filter(|a| {
                !matches!(
                    a,
                    GenericArgument::AssocType(_) | GenericArgument::Constraint(_)
                )
            })
            .collect();
    }
    let of_supertraits = uses(cx).shorthand;
    let names = tokens::words(&method.signature, |word| {
        word.continues_path()
            && tokens::is_word(word.back(3), "Self")
            && !cx.secured.declares_type(word.ident)
            && !of_supertraits.contains_key(&word.name())
    });
    tokens::rewrite(function, &|word| {
        let projects = word.ident == "Self" && word.starts_path();
        let name = word.after.get(2).filter(|_| projects)?.to_string();
        names.contains(&name).then(|| quote!(<Self as #other>))
    })
}

/// A trait over all the supertraits, since the macro cannot tell which one declares `Self::Error`.
pub fn helper(cx: &Context) -> Option<TokenStream> {
    let shorthand = uses(cx).shorthand;
    if shorthand.is_empty() {
        return None;
    }
    let Context {
        secured, x, params, ..
    } = cx;
    let uses_own_type = |bound: &TypeParamBound| {
        tokens::find(bound, |word| {
            word.continues_path() && secured.declares_type(word.ident)
        })
        .is_some()
    };
    let supertraits = secured
        .supertraits
        .iter()
        .filter(|b| is_foreign(b) && !uses_own_type(b));
    let supertraits = quote!(#(#supertraits +)*);
    let on_x = tokens::self_as(&supertraits, x);
    let sized = tokens::bare_self(&supertraits).map(|_| quote!(::core::marker::Sized));
    let relaxed = sized.is_none().then(|| quote!(?::core::marker::Sized));
    let declaration = params.declaration();
    let arguments = params.arguments();
    let predicates = params.predicates_without_self();
    let predicates = quote!(#(#predicates,)*);
    let mut declared = TokenStream::new();
    let mut defined = TokenStream::new();
    for (name, cfgs) in shorthand.values() {
        let cfg = Cfg::any(cfgs);
        let alias = alias(name);
        declared.extend(quote!(#cfg type #alias: ?::core::marker::Sized;));
        defined.extend(quote!(#cfg type #alias = #x::#name;));
    }
    let visibility = &cx.host.item.vis;
    Some(quote! {
        #[doc(hidden)]
        #visibility trait __Supertraits<#declaration>: #supertraits #sized where #predicates {
            #declared
        }

        impl<#declaration #x: #on_x #relaxed> __Supertraits<#arguments> for #x where #predicates {
            #defined
        }
    })
}

pub fn equalities(cx: &Context) -> Vec<(Cfg, TokenStream)> {
    let Uses {
        shorthand,
        qualified,
        any_generic,
    } = uses(cx);
    if any_generic && cx.secured.extended().next().is_some() {
        return Vec::new();
    }
    let target = cx.target();
    let arguments = cx.params.arguments();
    let supertraits = &cx.secured.supertraits;
    let is_fixed = |name: &Ident| {
        let binds =
            |word: tokens::Word| word.ident == name && tokens::is_punct(word.after.first(), '=');
        tokens::find(quote!(#(#supertraits)+*), binds).is_some()
    };
    let shorthand = shorthand
        .values()
        .filter(|(name, _)| !is_fixed(name))
        .map(|(name, cfgs)| {
            let alias = alias(name);
            let same = quote!(#name = <#target as __Supertraits<#arguments>>::#alias);
            (
                Cfg::any(cfgs),
                quote!(Self: __Supertraits<#arguments #same>),
            )
        });
    let qualified = qualified.into_iter().filter_map(|(cfg, mut supertrait)| {
        let name = supertrait.segments.pop()?.ident;
        supertrait.segments.pop_punct();
        let theirs = quote!(<#target as #supertrait>::#name);
        let given = match std::mem::take(&mut supertrait.segments.last_mut()?.arguments) {
            PathArguments::AngleBracketed(angled) => angled.args.into_iter().collect(),
            _ => Vec::new(),
        };
        (!is_fixed(&name)).then(|| (cfg, quote!(Self: #supertrait<#(#given,)* #name = #theirs>)))
    });
    shorthand.chain(qualified).collect()
}

/// A generic associated type cannot be equated in a bound. If the trait uses one of a supertrait's,
/// the impl leaves the compiler to find the proxy's impls of the `extends` list instead.
pub fn must_stay_transparent(cx: &Context, supertrait: &TypeParamBound) -> bool {
    cx.secured.extends(supertrait) && uses(cx).any_generic
}

//! Associated types in the impl's `where` clause, where `Self::Item` must mean the target's.
//!
//! The impl assumes `Self: Supertrait`, which hides what the supertrait's types are. So for each
//! one that the trait uses, it also assumes that the proxy's is the target's.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::GenericArgument::{AssocType, Constraint};
use syn::{Path, PathArguments, TraitItem, Type, TypeParamBound, TypePath};

use super::context::Context;
use crate::cfg::Cfg;
use crate::gather::{Gather, Sink};
use crate::model::{Method, Secured, attrs_of};
use crate::names::Groups;
use crate::walk::{Next, Node, Visitor, walk};
use crate::{tokens, types};

/// Rewrites `Self::Item`, and optionally `Self` itself, in terms of the target.
pub struct Retarget<'c, 'a> {
    pub cx: &'c Context<'a>,
    pub whole_self: Option<TokenStream>,
}

impl<'c, 'a> Retarget<'c, 'a> {
    pub fn all(cx: &'c Context<'a>) -> Self {
        let whole_self = Some(cx.target.clone());
        Self { cx, whole_self }
    }

    pub fn projections(cx: &'c Context<'a>) -> Self {
        let whole_self = None;
        Self { cx, whole_self }
    }

    pub fn of<T: Clone + ToTokens>(mut self, code: &T, node: fn(&mut T) -> Node) -> TokenStream {
        let mut code = code.clone();
        self.visit(node(&mut code));
        code.into_token_stream()
    }

    fn retarget(&mut self, ty: &mut Type) {
        let cx = self.cx;
        if types::is_self(ty) {
            if let Some(target) = &self.whole_self {
                *ty = Type::Verbatim(target.clone());
            }
            return;
        }
        if let Type::Path(path) = ty {
            if let Some(qself) = path.qself.as_mut().filter(|q| types::is_self(&q.ty)) {
                *qself.ty = Type::Verbatim(cx.target.clone());
            }
        }
        Node::Type(ty).descend(self);
        let Type::Path(path) = ty else { return };
        if let Some(segment) = after_self(&path.path).filter(|_| path.qself.is_none()) {
            let target = &cx.target;
            let arguments = cx.params.arguments();
            *ty = Type::Verbatim(if cx.secured.declares_type(&segment.ident) {
                let target = &cx.target_as_trait;
                quote!(#target::#segment)
            } else if segment.arguments.is_none() {
                let alias = alias(&segment.ident);
                quote!(<#target as __Supertraits<#arguments>>::#alias)
            } else {
                quote!(#path)
            });
        }
    }
}

impl Visitor for Retarget<'_, '_> {
    fn visit(&mut self, node: Node) {
        match node {
            Node::Type(ty) => self.retarget(ty),
            Node::Expr(_) => {}
            _ => node.descend(self),
        }
    }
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
    shorthand: Groups<(Ident, Cfg)>,
    /// `<Self as Super>::Error`, as `Super::Error`
    qualified: Vec<(Cfg, Path)>,
    any_generic: bool,
}

impl Uses {
    fn of(secured: &Secured) -> Self {
        let mut uses = Self::default();
        if secured.supertraits.is_empty() {
            return uses;
        }
        let mut add = |cfg: &Cfg, node: Node| {
            walk(node, &mut |node| {
                match node {
                    Node::Type(Type::Path(ty)) => uses.add(ty, cfg, secured),
                    Node::Expr(_) => return Next::Skip,
                    _ => {}
                }
                Next::Descend
            });
        };
        let always = Cfg::default();
        add(&always, Node::Generics(&mut secured.item.generics.clone()));
        for supertrait in &secured.supertraits {
            add(&always, Node::TypeParamBound(&mut supertrait.clone()));
        }
        for item in &secured.item.items {
            if let (TraitItem::Const(_) | TraitItem::Type(_), Some(attrs)) = (item, attrs_of(item))
            {
                add(&attrs.cfg, Node::TraitItem(&mut item.clone()));
            }
        }
        for method in &secured.methods {
            // Under `where Self: Other`, `Self::Item` may be `Other`'s.
            if method.foreign_bounds().is_empty() {
                add(&method.cfg, Node::Signature(&mut method.signature.clone()));
            }
        }
        uses
    }

    fn add(&mut self, ty: &TypePath, cfg: &Cfg, secured: &Secured) {
        let on_self = matches!(&ty.qself, Some(q) if types::is_self(&q.ty) && q.position > 0);
        let segment = ty.path.segments.last().filter(|_| on_self);
        let segment = segment.or_else(|| after_self(&ty.path));
        let Some(segment) = segment.filter(|s| !secured.declares_type(&s.ident)) else {
            return;
        };
        let name = &segment.ident;
        if !segment.arguments.is_none() {
            self.any_generic = true;
        } else if on_self {
            self.qualified.push((cfg.clone(), ty.path.clone()));
        } else {
            let used = (name.clone(), cfg.clone());
            self.shorthand.add(name.to_string(), used);
        }
    }

    /// Each shorthand's name, and where any item has it.
    fn shorthands(&self) -> Vec<(Ident, Cfg)> {
        self.shorthand.all.iter().gather_map(|uses| {
            let cfgs: Vec<_> = uses.iter().gather_map(|(_, cfg)| cfg);
            (uses[0].0.clone(), Cfg::any(&cfgs))
        })
    }
}

/// In a trait, `Self::Item` can come from a method's `where Self: Other`. In an impl it must be
/// written `<Self as Other>::Item`.
pub fn qualify_bounded(cx: &Context, method: &Method, function: TokenStream) -> TokenStream {
    let [bound] = method.foreign_bounds()[..] else {
        return function;
    };
    let mut other = bound.path.clone();
    types::retain_arguments(&mut other, &|argument| {
        !matches!(argument, AssocType(_) | Constraint(_))
    });
    let of_supertraits = Uses::of(cx.secured).shorthand;
    let names = tokens::words(&method.signature, &|word| {
        word.continues_path()
            && tokens::is_word(word.back(3), "Self")
            && !cx.secured.declares_type(word.ident)
            && of_supertraits.get(&word.name()).is_empty()
    });
    tokens::rewrite(&function, &|word| {
        let projects = word.ident == "Self" && word.starts_path();
        let name = word.after.get(2).filter(|_| projects)?.to_string();
        names.contains(&name).then(|| quote!(<Self as #other>))
    })
}

/// A trait over all the supertraits, since the macro cannot tell which one declares `Self::Error`.
pub fn helper(cx: &Context) -> Option<TokenStream> {
    let uses = Uses::of(cx.secured);
    uses.shorthand.all.first()?;
    let Context { x, params, .. } = cx;
    let secured = cx.secured;
    let is_own_type =
        |word: tokens::Word| word.continues_path() && secured.declares_type(word.ident);
    let mut supertraits = TokenStream::new();
    for bound in types::bounds_beyond(&secured.supertraits, &types::SHARED_WITH_TARGET) {
        if !tokens::has(bound, &is_own_type) {
            supertraits.put(quote!(#bound +));
        }
    }
    let on_x = tokens::self_as(&supertraits, x);
    let sized = tokens::bare_self(&supertraits).map(|_| quote!(::core::marker::Sized));
    let relaxed = sized.is_none().then(|| quote!(?::core::marker::Sized));
    let declaration = params.declaration();
    let arguments = params.arguments();
    let predicates = params.clause_without_self();
    let mut declared = TokenStream::new();
    let mut defined = TokenStream::new();
    for (name, cfg) in uses.shorthands() {
        let alias = alias(&name);
        declared.put(quote!(#cfg type #alias: ?::core::marker::Sized;));
        defined.put(quote!(#cfg type #alias = #x::#name;));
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
    let uses = Uses::of(cx.secured);
    if uses.any_generic && !cx.secured.args.extends.is_empty() {
        return Vec::new();
    }
    let target = &cx.target;
    let arguments = cx.params.arguments();
    let fixed = cx.secured.fixed_types();
    let mut equalities = Vec::new();
    for (name, cfg) in uses.shorthands() {
        let alias = alias(&name);
        let same = quote!(#name = <#target as __Supertraits<#arguments>>::#alias);
        let equality = quote!(Self: __Supertraits<#arguments #same>);
        equalities.put_all((!fixed.contains(&name)).then_some((cfg, equality)));
    }
    for (cfg, path) in uses.qualified {
        let name = &path.segments[path.segments.len() - 1].ident;
        let supertrait = types::parent(&path);
        let given = types::arguments(&supertrait);
        let mut bare = supertrait.clone();
        if let Some(last) = bare.segments.last_mut().filter(|_| !fixed.contains(name)) {
            last.arguments = PathArguments::None;
            let same = quote!(#name = <#target as #supertrait>::#name);
            equalities.push((cfg, quote!(Self: #bare<#(#given,)* #same>)));
        }
    }
    equalities
}

/// A generic associated type cannot be equated in a bound. If the trait uses one of a supertrait's,
/// the impl leaves the compiler to find the proxy's impls of the `extends` list instead.
pub fn must_stay_transparent(cx: &Context, supertrait: &TypeParamBound) -> bool {
    cx.secured.extends(supertrait) && Uses::of(cx.secured).any_generic
}

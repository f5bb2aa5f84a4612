//! Questions about types, bounds and generics as they are written.

use std::collections::HashSet;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Expr, GenericArgument, Generics, Lifetime, Path, PathArguments, PathSegment, TraitBound, Type,
    TypeParamBound, TypeReference, WherePredicate,
};

use crate::tokens;

/// The type inside any parentheses or `macro_rules!` fragment.
pub fn unwrapped(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => unwrapped(&group.elem),
        Type::Paren(paren) => unwrapped(&paren.elem),
        _ => ty,
    }
}

pub fn is_self(ty: &Type) -> bool {
    matches!(unwrapped(ty), Type::Path(ty) if ty.qself.is_none() && ty.path.is_ident("Self"))
}

pub fn last_name(path: &Path) -> String {
    let last = path.segments.last();
    last.map_or_else(String::new, |segment| segment.ident.to_string())
}

fn arguments(segment: &PathSegment) -> impl Iterator<Item = &GenericArgument> {
    let arguments = match &segment.arguments {
        PathArguments::AngleBracketed(angled) => Some(&angled.args),
        _ => None,
    };
    arguments.into_iter().flatten()
}

/// `a::Name<'x, A, B>` as `("Name", [A, B])`; an empty name for a type that is not a path.
pub fn named(ty: &Type) -> (String, Vec<&Type>) {
    let Type::Path(ty) = unwrapped(ty) else {
        return (String::new(), Vec::new());
    };
    let arguments = ty.path.segments.last().into_iter().flat_map(arguments);
    let types = arguments.filter_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    });
    (last_name(&ty.path), types.collect())
}

/// The `T` of `wrapper<T>`.
pub fn inside<'t>(ty: &'t Type, wrapper: &str) -> Option<&'t Type> {
    let (name, arguments) = named(ty);
    (name == wrapper && arguments.len() == 1).then(|| arguments[0])
}

/// The type, and those in it: in tuples, behind references, and in the types that `opens` names.
pub fn parts<'t>(ty: &'t Type, opens: &dyn Fn(&str) -> bool) -> Vec<&'t Type> {
    let (name, arguments) = named(ty);
    let inner = match unwrapped(ty) {
        Type::Tuple(tuple) => tuple.elems.iter().collect(),
        Type::Reference(syn::TypeReference { elem, .. })
        | Type::Slice(syn::TypeSlice { elem, .. })
        | Type::Array(syn::TypeArray { elem, .. }) => vec![&**elem],
        Type::ImplTrait(syn::TypeImplTrait { bounds, .. })
        | Type::TraitObject(syn::TypeTraitObject { bounds, .. }) => {
            trait_bounds(bounds).flat_map(bound_types).collect()
        }
        _ if opens(&name) => arguments,
        _ => Vec::new(),
    };
    [ty].into_iter()
        .chain(inner.into_iter().flat_map(|ty| parts(ty, opens)))
        .collect()
}

pub fn trait_bounds<'b>(
    bounds: impl IntoIterator<Item = &'b TypeParamBound>,
) -> impl Iterator<Item = &'b TraitBound> {
    bounds.into_iter().filter_map(|bound| match bound {
        TypeParamBound::Trait(bound) if bound.maybe.is_none() => Some(bound),
        _ => None,
    })
}

pub fn has_bound<'b>(bounds: impl IntoIterator<Item = &'b TypeParamBound>, names: &[&str]) -> bool {
    trait_bounds(bounds).any(|bound| names.contains(&&*last_name(&bound.path)))
}

/// The `T` of a `Future<Output = T>` among `bounds`.
pub fn future_output<'b>(bounds: impl IntoIterator<Item = &'b TypeParamBound>) -> Option<&'b Type> {
    let future = trait_bounds(bounds).find(|bound| last_name(&bound.path) == "Future")?;
    bound_types(future).next()
}

/// The `T` of each `Name = T` in a bound.
fn bound_types(bound: &TraitBound) -> impl Iterator<Item = &Type> {
    let arguments = bound.path.segments.iter().flat_map(arguments);
    arguments.filter_map(|argument| match argument {
        GenericArgument::AssocType(binding) => Some(&binding.ty),
        _ => None,
    })
}

pub fn is_opaque(ty: &Type) -> bool {
    !is_simple(ty) && tokens::contains(ty, &["impl"])
}

/// Whether it is made of nothing but names, as `io::Result<Vec<u8>>` is, and none of them is `Self`.
/// Most types are, and this is much quicker to find out than anything about their tokens.
pub fn is_simple(ty: &Type) -> bool {
    let is_simple_segment = |segment: &PathSegment| {
        segment.ident != "Self"
            && arguments(segment).all(|a| matches!(a, GenericArgument::Type(ty) if is_simple(ty)))
    };
    match ty {
        Type::Path(ty) => ty.qself.is_none() && ty.path.segments.iter().all(is_simple_segment),
        Type::Tuple(tuple) => tuple.elems.iter().all(is_simple),
        _ => false,
    }
}

/// Where `Self` stands in it as a type of its own.
pub fn bare_self(ty: &Type) -> Option<Span> {
    (!is_simple(ty)).then(|| tokens::bare_self(ty))?
}

/// Replaces, outermost first, each type within `ty` for which `replacement` has one.
pub fn replaced(ty: &Type, mut replacement: impl FnMut(&Type) -> Option<TokenStream>) -> Type {
    struct Replacer<'f>(&'f mut dyn FnMut(&Type) -> Option<TokenStream>);

    impl VisitMut for Replacer<'_> {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            match (self.0)(ty) {
                Some(new) => *ty = Type::Verbatim(new),
                None => visit_mut::visit_type_mut(self, ty),
            }
        }

        fn visit_expr_mut(&mut self, _: &mut Expr) {}
    }

    let mut ty = ty.clone();
    Replacer(&mut replacement).visit_type_mut(&mut ty);
    ty
}

/// The type as an expression can name it, with `_` for each `impl Trait`.
pub fn inferred(ty: &Type) -> Type {
    replaced(ty, |part| {
        matches!(part, Type::ImplTrait(_)).then(|| quote!(_))
    })
}

/// Shows `change` each lifetime that comes from outside `ty`, with `'_` for a bare `&`.
pub fn with_lifetimes(ty: &Type, mut change: impl FnMut(&mut Lifetime)) -> Type {
    struct Changer<'f>(&'f mut dyn FnMut(&mut Lifetime));

    impl VisitMut for Changer<'_> {
        fn visit_type_reference_mut(&mut self, reference: &mut TypeReference) {
            let elided = || Lifetime::new("'_", Span::call_site());
            reference.lifetime.get_or_insert_with(elided);
            visit_mut::visit_type_reference_mut(self, reference);
        }

        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            (self.0)(lifetime);
        }

        // In `fn(&T)` and `Fn(&T)` an elided lifetime is the function's own.
        fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}

        fn visit_parenthesized_generic_arguments_mut(
            &mut self,
            _: &mut syn::ParenthesizedGenericArguments,
        ) {
        }

        fn visit_trait_bound_mut(&mut self, bound: &mut TraitBound) {
            if bound.lifetimes.is_none() {
                visit_mut::visit_trait_bound_mut(self, bound);
            }
        }

        fn visit_expr_mut(&mut self, _: &mut Expr) {}
    }

    let mut ty = ty.clone();
    Changer(&mut change).visit_type_mut(&mut ty);
    ty
}

pub fn lifetimes_in(ty: &Type) -> Vec<Lifetime> {
    let mut found = Vec::new();
    if !is_simple(ty) {
        with_lifetimes(ty, |lifetime| found.push(lifetime.clone()));
    }
    found
}

pub fn has_elided_lifetime(ty: &Type) -> bool {
    lifetimes_in(ty).iter().any(|l| l.ident == "_")
}

/// Gives each `&` and `'_` a name, such as `'static`.
pub fn name_elided(ty: &Type, name: &str) -> Type {
    with_lifetimes(ty, |lifetime| {
        if lifetime.ident == "_" {
            *lifetime = Lifetime::new(name, Span::call_site());
        }
    })
}

/// The `A + B` of `where Self: A + B`.
pub fn bounds_on_self(
    predicate: &WherePredicate,
) -> Option<impl Iterator<Item = &TypeParamBound> + Clone> {
    match predicate {
        WherePredicate::Type(p) if is_self(&p.bounded_ty) && p.lifetimes.is_none() => {
            Some(p.bounds.iter())
        }
        _ => None,
    }
}

pub fn where_predicates(generics: &Generics) -> impl Iterator<Item = &WherePredicate> {
    generics.where_clause.iter().flat_map(|w| &w.predicates)
}

/// Every bound in `where Self: ..`.
pub fn self_bounds(generics: &Generics) -> impl Iterator<Item = &TypeParamBound> {
    let predicates = where_predicates(generics);
    predicates.filter_map(bounds_on_self).flatten()
}

/// The type and const parameters' names.
pub fn param_names(generics: &Generics) -> HashSet<String> {
    let types = generics.type_params().map(|param| param.ident.to_string());
    let consts = generics.const_params().map(|param| param.ident.to_string());
    types.chain(consts).collect()
}

pub fn mentions_type_param(tokens: impl ToTokens, generics: &Generics) -> bool {
    let names = param_names(generics);
    let is_param = |word: tokens::Word| !word.is_lifetime() && names.contains(&word.name());
    !names.is_empty() && tokens::find(tokens, is_param).is_some()
}

pub fn mentions_param(tokens: &impl ToTokens, generics: &Generics) -> bool {
    let declared = |word: tokens::Word| {
        word.is_lifetime()
            && generics
                .lifetimes()
                .any(|l| l.lifetime.ident == *word.ident)
    };
    mentions_type_param(tokens, generics) || tokens::find(tokens, declared).is_some()
}

/// Whether it is the name of a type that every module has: a primitive, or one of the prelude's.
pub fn is_built_in(name: &str) -> bool {
    const NUMBERS: [&str; 14] = [
        "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64",
        "u128", "usize",
    ];
    matches!(
        name,
        "Self" | "bool" | "char" | "str" | "Box" | "Option" | "String" | "Vec"
    ) || NUMBERS.contains(&name)
}

/// Whether it is the name of a standard type that holds the types that it is given.
pub fn is_container(name: &str) -> bool {
    ["Arc", "Box", "Option", "Pin", "Poll", "Rc", "Result", "Vec"].contains(&name)
}

/// Common supertraits from the standard library, none of which keeps a trait from being `dyn`.
pub const DYN_SUPERTRAITS: [&str; 7] =
    ["Send", "Sync", "Unpin", "Debug", "Display", "Error", "Any"];

/// Common supertraits from the standard library, which no one has secured.
pub const STANDARD_SUPERTRAITS: [&str; 9] = [
    "Sized", "Send", "Sync", "Unpin", "Clone", "Copy", "Debug", "Display", "Default",
];

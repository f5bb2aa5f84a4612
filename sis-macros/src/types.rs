//! Questions about types, bounds and generics as they are written.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{
    FnArg, GenericArgument, GenericParam, Generics, Lifetime, PatType, Path, PathArguments,
    PathSegment, Signature, Token, TraitBound, Type, TypeParamBound, WherePredicate,
};

use crate::gather::{Gather, Sink};
use crate::names::Names;
use crate::tokens::{self, Word};
use crate::walk::{Next, Node, walk};

pub type Bounds = Punctuated<TypeParamBound, Token![+]>;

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

/// The path without its last segment, which may leave none.
pub fn parent(path: &Path) -> Path {
    let mut parent = path.clone();
    parent.segments.pop();
    parent.segments.pop_punct();
    parent
}

/// Those of its last segment.
pub fn arguments(path: &Path) -> Vec<&GenericArgument> {
    match path.segments.last().map(|last| &last.arguments) {
        Some(PathArguments::AngleBracketed(angled)) => angled.args.iter().gather(),
        _ => Vec::new(),
    }
}

/// Keeps only some of the arguments of the path's last segment.
pub fn retain_arguments(path: &mut Path, keep: &dyn Fn(&GenericArgument) -> bool) {
    let last = path.segments.last_mut().map(|last| &mut last.arguments);
    if let Some(PathArguments::AngleBracketed(angled)) = last {
        angled.args = angled.args.iter().filter(|a| keep(a)).cloned().gather();
    }
}

/// The last name in a type's path; empty for a type that is not a path.
pub fn name(ty: &Type) -> String {
    match unwrapped(ty) {
        Type::Path(ty) => last_name(&ty.path),
        _ => String::new(),
    }
}

/// The `[A, B]` of `a::Name<'x, A, B>`.
pub fn type_arguments(ty: &Type) -> Vec<&Type> {
    let mut types = Vec::new();
    if let Type::Path(ty) = unwrapped(ty) {
        for argument in arguments(&ty.path) {
            if let GenericArgument::Type(ty) = argument {
                types.push(ty);
            }
        }
    }
    types
}

/// The `T` of `wrapper<T>`.
pub fn inside<'t>(ty: &'t Type, wrapper: &str) -> Option<&'t Type> {
    let arguments = type_arguments(ty);
    (arguments.len() == 1 && name(ty) == wrapper).then(|| arguments[0])
}

/// The type, and those in it: in tuples, behind references, and in the types that `opens` names.
pub fn parts<'t>(ty: &'t Type, opens: &dyn Fn(&str) -> bool) -> Vec<&'t Type> {
    let inner = match unwrapped(ty) {
        Type::Tuple(tuple) => tuple.elems.iter().gather(),
        Type::Reference(syn::TypeReference { elem, .. })
        | Type::Slice(syn::TypeSlice { elem, .. })
        | Type::Array(syn::TypeArray { elem, .. }) => vec![&**elem],
        Type::ImplTrait(syn::TypeImplTrait { bounds, .. })
        | Type::TraitObject(syn::TypeTraitObject { bounds, .. }) => {
            trait_bounds(bounds).into_iter().concat_map(bound_types)
        }
        _ if opens(&name(ty)) => type_arguments(ty),
        _ => Vec::new(),
    };
    let mut all = vec![ty];
    all.put_all(inner.into_iter().concat_map(|ty| parts(ty, opens)));
    all
}

/// `None` for a lifetime, a `use<..>` or `?Sized`.
pub fn as_trait(bound: &TypeParamBound) -> Option<&TraitBound> {
    match bound {
        TypeParamBound::Trait(bound) if bound.maybe.is_none() => Some(bound),
        _ => None,
    }
}

pub fn trait_bounds(bounds: &Bounds) -> Vec<&TraitBound> {
    bounds.iter().concat_map(as_trait)
}

/// Empty if it is no trait.
pub fn bound_name(bound: &TypeParamBound) -> String {
    as_trait(bound).map_or_else(String::new, |bound| last_name(&bound.path))
}

pub fn is_bound(bound: &TypeParamBound, names: &[&str]) -> bool {
    names.contains(&&*bound_name(bound))
}

/// The traits among `bounds` that have none of these names.
pub fn bounds_beyond<'b>(bounds: &'b Bounds, names: &[&str]) -> Vec<&'b TraitBound> {
    let others = bounds.iter().filter(|bound| !is_bound(bound, names));
    others.concat_map(as_trait)
}

pub fn has_bound(bounds: &Bounds, names: &[&str]) -> bool {
    bounds.iter().any(|bound| is_bound(bound, names))
}

/// The `T` of a `Future<Output = T>` among `bounds`.
pub fn future_output(bounds: &Bounds) -> Option<&Type> {
    let future = bounds.iter().find(|bound| is_bound(bound, &["Future"]))?;
    bound_types(as_trait(future)?).first().copied()
}

/// The `T` of each `Name = T` in a bound.
fn bound_types(bound: &TraitBound) -> Vec<&Type> {
    let arguments = arguments(&bound.path).into_iter();
    arguments.concat_map(|argument| match argument {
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
    let is_simple_argument =
        |a: &GenericArgument| matches!(a, GenericArgument::Type(ty) if is_simple(ty));
    let is_simple_segment = |(index, segment): (usize, &PathSegment)| match &segment.arguments {
        PathArguments::AngleBracketed(angled) => angled.args.iter().all(is_simple_argument),
        _ => index > 0 || segment.ident != "Self",
    };
    match ty {
        Type::Path(ty) => {
            ty.qself.is_none() && ty.path.segments.iter().enumerate().all(is_simple_segment)
        }
        Type::Tuple(tuple) => tuple.elems.iter().all(is_simple),
        _ => false,
    }
}

pub fn mentions_self(ty: &Type) -> bool {
    !is_simple(ty) && tokens::contains(ty, &["Self"])
}

/// Where `Self` stands in it as a type of its own.
pub fn bare_self(ty: &Type) -> Option<Span> {
    (!is_simple(ty)).then(|| tokens::bare_self(ty))?
}

/// Replaces, outermost first, each type within `ty` for which `replacement` has one.
pub fn replaced(ty: &Type, replacement: &mut dyn FnMut(&Type) -> Option<TokenStream>) -> Type {
    let mut ty = ty.clone();
    walk(Node::Type(&mut ty), &mut |node| match node {
        Node::Type(part) => replacement(part).map_or(Next::Descend, |new| {
            **part = Type::Verbatim(new);
            Next::Skip
        }),
        Node::Expr(_) => Next::Skip,
        _ => Next::Descend,
    });
    ty
}

/// The type as an expression can name it, with `_` for each `impl Trait`.
pub fn inferred(ty: &Type) -> Type {
    replaced(ty, &mut |part| {
        matches!(part, Type::ImplTrait(_)).then(|| quote!(_))
    })
}

/// Shows `change` each lifetime that comes from outside `ty`, with `'_` for a bare `&`.
pub fn with_lifetimes(ty: &Type, change: &mut dyn FnMut(&mut Lifetime)) -> Type {
    let mut ty = ty.clone();
    walk(Node::Type(&mut ty), &mut |node| {
        match node {
            Node::Type(Type::Reference(reference)) => {
                let elided = || Lifetime::new("'_", Span::call_site());
                reference.lifetime.get_or_insert_with(elided);
            }
            Node::Lifetime(lifetime) => change(lifetime),
            Node::TypeParamBound(TypeParamBound::Trait(bound)) if bound.lifetimes.is_some() => {
                return Next::Skip;
            }
            _ if has_own_lifetimes(node) => return Next::Skip,
            _ => {}
        }
        Next::Descend
    });
    ty
}

/// In `fn(&T)`, `Fn(&T)` or an array's length, an elided lifetime is not that of the type around it.
pub fn has_own_lifetimes(node: &Node) -> bool {
    matches!(
        node,
        Node::Type(Type::FnPtr(_)) | Node::ParenthesizedGenericArguments(_) | Node::Expr(_)
    )
}

pub fn lifetimes_in(ty: &Type) -> Vec<Lifetime> {
    let mut found = Vec::new();
    if !is_simple(ty) {
        with_lifetimes(ty, &mut |lifetime| found.push(lifetime.clone()));
    }
    found
}

pub fn borrows(ty: &Type) -> bool {
    lifetimes_in(ty).iter().any(|l| l.ident != "static")
}

pub fn has_elided_lifetime(ty: &Type) -> bool {
    lifetimes_in(ty).iter().any(|l| l.ident == "_")
}

/// Gives each `&` and `'_` a name, such as `'static`.
pub fn name_elided(ty: &Type, name: &str) -> Type {
    with_lifetimes(ty, &mut |lifetime| {
        if lifetime.ident == "_" {
            *lifetime = Lifetime::new(name, Span::call_site());
        }
    })
}

/// The `A + B` of `where Self: A + B`.
pub fn bounds_on_self(predicate: &WherePredicate) -> Option<&Bounds> {
    match predicate {
        WherePredicate::Type(p) if is_self(&p.bounded_ty) && p.lifetimes.is_none() => {
            Some(&p.bounds)
        }
        _ => None,
    }
}

pub fn where_predicates(generics: &Generics) -> Vec<&WherePredicate> {
    generics.where_clause.iter().concat_map(|w| &w.predicates)
}

/// Every bound in `where Self: ..`.
pub fn self_bounds(generics: &Generics) -> Bounds {
    let mut bounds = Bounds::new();
    for predicate in where_predicates(generics) {
        bounds.put_all(bounds_on_self(predicate).cloned().unwrap_or_default());
    }
    bounds
}

/// All but the receiver.
pub fn typed_inputs(signature: &Signature) -> Vec<&PatType> {
    signature.inputs.iter().concat_map(|input| match input {
        FnArg::Typed(typed) => Some(typed),
        FnArg::Receiver(_) => None,
    })
}

/// The type and const parameters' names.
pub fn param_names(generics: &Generics) -> Names {
    let params = generics.params.iter();
    let others = params.filter(|param| !matches!(param, GenericParam::Lifetime(_)));
    others.gather_map(param_name)
}

pub fn param_name(param: &GenericParam) -> &Ident {
    match param {
        GenericParam::Lifetime(param) => &param.lifetime.ident,
        GenericParam::Type(param) => &param.ident,
        GenericParam::Const(param) => &param.ident,
    }
}

pub fn declares_lifetime(generics: &Generics, word: Word) -> bool {
    let mut declared = generics.lifetimes();
    word.is_lifetime() && declared.any(|param| param.lifetime.ident == *word.ident)
}

pub fn mentions_type_param(tokens: &dyn ToTokens, generics: &Generics) -> bool {
    let names = param_names(generics);
    let is_param = |word: Word| !word.is_lifetime() && names.has(word.ident);
    !names.is_empty() && tokens::has(tokens, &is_param)
}

pub fn mentions_param(tokens: &dyn ToTokens, generics: &Generics) -> bool {
    mentions_type_param(tokens, generics)
        || tokens::has(tokens, &|word| declares_lifetime(generics, word))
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

/// Bounds on `Self` that a proxy meets when its target does.
pub const SHARED_WITH_TARGET: [&str; 6] = ["Sized", "Clone", "Send", "Sync", "Unpin", "Debug"];

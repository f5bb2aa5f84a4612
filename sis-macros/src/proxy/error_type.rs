//! Finds the error type into which a guarded method converts a `PermissionError`.
//!
//! If that type is `Self::Error` or a parameter of the trait, only some targets can convert. The
//! proxy's impl then needs a bound such as `From<PermissionError>`, or it would not compile.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Type;

use super::context::Context;
use crate::gather::Sink;
use crate::model::{Carrier, Method};
use crate::names::Names;
use crate::{tokens, types};

#[derive(Clone, Copy)]
pub enum ErrorType<'m> {
    /// The `E` of a `Result<_, E>`.
    Explicit(&'m Type),
    /// The whole type, such as `io::Result<T>`, when only the compiler can see the error inside it.
    InsideAlias(&'m Type),
}

impl<'m> ErrorType<'m> {
    pub fn of(method: &'m Method) -> Self {
        let mut ty = method.output.innermost();
        // In a type such as `Wrapper<Result<Self, E>>`, the `Result` is the first argument.
        if matches!(&method.carrier, Carrier::Alias(inner) if matches!(**inner, Carrier::Result(..)))
        {
            ty = types::type_arguments(ty).first().unwrap_or(&ty);
        }
        match types::type_arguments(ty)[..] {
            [_, error] if types::name(ty) == "Result" && is_std_path(ty) => Self::Explicit(error),
            _ => Self::InsideAlias(ty),
        }
    }

    /// The method's error type, if the impl needs a bound on it: that is, if it depends on the
    /// implementor or on the trait's parameters. A fixed type is checked where the refusal is built.
    pub fn needing_bound(method: &'m Method) -> Option<Self> {
        // Under `where Self: Other`, `Self::Error` may mean nothing outside the method.
        let refuses = method.returns_refusal() && method.foreign_bounds().is_empty();
        Some(Self::of(method)).filter(|error| refuses && varies(error.ty(), method))
    }

    pub fn ty(self) -> &'m Type {
        match self {
            Self::Explicit(ty) | Self::InsideAlias(ty) => ty,
        }
    }
}

/// The impl's bounds on error types, as predicates for a hidden function that relies on them.
pub fn that_take_a_refusal(cx: &Context) -> TokenStream {
    let krate = &cx.krate;
    let mut seen = Names::default();
    let mut predicates = TokenStream::new();
    for method in cx.accepted() {
        let is_always = method.cfg.is_always() && !method.needs_sized();
        if let Some(ErrorType::Explicit(error)) =
            ErrorType::needing_bound(method).filter(|_| is_always)
        {
            let is_plain =
                tokens::bare_self(error).is_none() && types::lifetimes_in(error).is_empty();
            if is_plain && seen.insert(error.to_token_stream().to_string()) {
                predicates.put(quote!(#error: ::core::convert::From<#krate::PermissionError>,));
            }
        }
    }
    predicates
}

/// Whether the type differs between impls of the trait, and their `where` clause can name it.
pub fn varies(ty: &Type, method: &Method) -> bool {
    (types::mentions_self(ty) || types::mentions_type_param(ty, &method.outer_generics))
        && !types::mentions_type_param(ty, &method.signature.generics)
        && !types::is_opaque(ty)
}

/// `Result` or `std::result::Result`, as opposed to an alias such as `nb::Result`.
fn is_std_path(ty: &Type) -> bool {
    matches!(types::unwrapped(ty), Type::Path(ty)
        if ty.path.segments.iter().nth_back(1).is_none_or(|module| module.ident == "result"))
}

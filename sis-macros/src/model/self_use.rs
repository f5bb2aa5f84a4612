//! The places where `Self` can stand in a signature and still be forwarded.

use proc_macro2::Ident;
use syn::Type;

use super::receiver::Receiver;
use crate::gather::Gather;
use crate::tokens;
use crate::types::{self, bare_self, unwrapped};

/// Where in a return type each thing is that needs a proxy, as a tree of the types around it.
pub enum Carrier {
    /// Nothing down this branch.
    Plain,
    Owned,
    Borrowed(Receiver),
    /// This `Box`, `Rc` or `Arc` of the trait's own `dyn`.
    Object(Box<Type>),
    /// In a `Box`, an `Option` or a `Poll`.
    Content(Box<Self>),
    /// The first argument of some other type, which the compiler must find to hold it likewise.
    Alias(Box<Self>),
    Vec(Box<Self>),
    Result(Box<Self>, Box<Self>),
    Tuple(Vec<Self>),
}

impl Carrier {
    /// `None` if a `Self`, or a `dyn` of the trait `own`, is somewhere that a proxy cannot reach.
    pub fn of(ty: &Type, own: Option<&Ident>) -> Option<Self> {
        let names_own =
            |own: &Ident| !types::is_simple(ty) && tokens::contains(ty, &[&own.to_string()]);
        if bare_self(ty).is_none() && !own.is_some_and(names_own) {
            return Some(Self::Plain);
        }
        // A reference is answered with the proxy itself. In anything but a `Result` it is likely
        // to be to some other object.
        let owned = |ty| Self::of(ty, own).filter(|inner| inner.borrowed().is_none());
        match Receiver::of_type(ty) {
            Receiver::Value => return Some(Self::Owned),
            form @ (Receiver::Ref | Receiver::Mut) => return Some(Self::Borrowed(form)),
            _ => {}
        }
        if let Type::Tuple(tuple) = unwrapped(ty) {
            let parts: Vec<_> = tuple.elems.iter().filter_map(owned).gather();
            return (parts.len() == tuple.elems.len()).then_some(Self::Tuple(parts));
        }
        let name = types::name(ty);
        Some(match (name.as_str(), &types::type_arguments(ty)[..]) {
            ("Box" | "Rc" | "Arc", [inner]) if own.is_some_and(|own| is_object(inner, own)) => {
                Self::Object(ty.clone().into())
            }
            ("Box" | "Option" | "Poll", [inner]) => Self::Content(owned(inner)?.into()),
            ("Vec", [inner]) => Self::Vec(owned(inner)?.into()),
            ("Rc" | "Arc" | "Pin", _) => return None,
            (_, [value, rest @ ..]) if rest.len() <= 1 => {
                let value = Box::new(Self::of(value, own)?);
                let error = rest.first().map_or(Some(Self::Plain), |e| owned(e))?;
                match name.as_str() {
                    "Result" => Self::Result(value, error.into()),
                    _ if value.proxies() > 0 && error.proxies() == 0 => Self::Alias(value),
                    _ if error.objects().is_empty() => Self::Result(value, error.into()),
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    pub fn borrowed(&self) -> Option<Receiver> {
        match self {
            Self::Borrowed(form) => Some(*form),
            Self::Result(value, _) => value.borrowed(),
            _ => None,
        }
    }

    /// How many new proxies one value can need; 2 stands for any more.
    pub fn proxies(&self) -> usize {
        match self {
            Self::Plain | Self::Borrowed(_) => 0,
            Self::Owned | Self::Object(_) => 1,
            Self::Content(inner) | Self::Alias(inner) => inner.proxies(),
            Self::Vec(_) => 2,
            Self::Result(value, error) => value.proxies().max(error.proxies()),
            Self::Tuple(parts) => parts.iter().map(Self::proxies).sum(),
        }
    }

    pub fn objects(&self) -> Vec<&Type> {
        match self {
            Self::Plain | Self::Borrowed(_) | Self::Owned => Vec::new(),
            Self::Object(ty) => vec![ty],
            Self::Content(inner) | Self::Alias(inner) | Self::Vec(inner) => inner.objects(),
            Self::Result(value, error) => [value.objects(), error.objects()].concat(),
            Self::Tuple(parts) => parts.iter().concat_map(Self::objects),
        }
    }
}

/// Beside the trait, its name with no path is sure to mean the trait.
fn is_object(ty: &Type, own: &Ident) -> bool {
    let is_own = |path: &syn::Path| path.segments.len() == 1 && path.segments[0].ident == *own;
    matches!(unwrapped(ty), Type::TraitObject(object)
        if types::trait_bounds(&object.bounds).iter().any(|bound| is_own(&bound.path)))
}

/// Each `Name<..>` around a `Self`, where `Name` is no standard type: an adaptor, or an alias.
pub fn unknown_around_self(ty: &Type) -> Vec<&Type> {
    let is_unknown = |ty: &&Type| {
        let mut arguments = types::type_arguments(ty).into_iter();
        !types::is_container(&types::name(ty)) && arguments.any(|ty| bare_self(ty).is_some())
    };
    let parts = types::parts(ty, &|_| true);
    parts.into_iter().filter(is_unknown).gather()
}

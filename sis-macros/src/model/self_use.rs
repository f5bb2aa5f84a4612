//! The places where `Self` can stand in a signature and still be forwarded.

use syn::Type;

use super::Receiver;
use crate::tokens::bare_self;
use crate::types::{inside, named, unwrapped};

/// An argument that is itself a proxy.
#[derive(Clone, Copy)]
pub struct SelfArg {
    pub form: Receiver,
    pub optional: bool,
}

impl SelfArg {
    pub fn of(ty: &Type) -> Option<Self> {
        let option = inside(ty, "Option");
        let form = Receiver::of_type(option.unwrap_or(ty));
        (form != Receiver::Other && !form.is_pinned()).then_some(Self {
            form,
            optional: option.is_some(),
        })
    }
}

/// The way from a return type to each `Self` in it.
pub enum Carrier {
    /// No `Self` down this branch.
    Plain,
    Owned,
    Borrowed(Receiver),
    Boxed(Box<Self>),
    Option(Box<Self>),
    Poll(Box<Self>),
    Vec(Box<Self>),
    Result(Box<Self>, Box<Self>),
    Tuple(Vec<Self>),
}

impl Carrier {
    /// `None` if `Self` is somewhere that a proxy cannot reach.
    pub fn of(ty: &Type) -> Option<Self> {
        if bare_self(ty).is_none() {
            return Some(Self::Plain);
        }
        match Receiver::of_type(ty) {
            Receiver::Value => return Some(Self::Owned),
            form @ (Receiver::Ref | Receiver::Mut) => return Some(Self::Borrowed(form)),
            _ => {}
        }
        if let Type::Tuple(tuple) = unwrapped(ty) {
            return tuple
                .elems
                .iter()
                .map(Self::of_owned)
                .collect::<Option<_>>()
                .map(Self::Tuple);
        }
        let (name, arguments) = named(ty);
        match (name.as_str(), arguments.as_slice()) {
            ("Box", [inner]) => Some(Self::Boxed(Self::of_owned(inner)?.into())),
            ("Option", [inner]) => Some(Self::Option(Self::of_owned(inner)?.into())),
            ("Poll", [inner]) => Some(Self::Poll(Self::of_owned(inner)?.into())),
            ("Vec", [inner]) => Some(Self::Vec(Self::of_owned(inner)?.into())),
            (name, _) if name.ends_with("Result") => Self::of_result(ty),
            _ => None,
        }
    }

    /// Reads `Name<Value>` or `Name<Value, Error>` as a `Result`.
    pub fn of_result(ty: &Type) -> Option<Self> {
        let (value, error) = match named(ty).1.as_slice() {
            [value] => (Self::of(value)?, Self::Plain),
            [value, error] => (Self::of(value)?, Self::of_owned(error)?),
            _ => return None,
        };
        Some(Self::Result(value.into(), error.into()))
    }

    /// A reference is answered with the proxy itself. In anything but a `Result` it is likely to
    /// be to some other object.
    fn of_owned(ty: &Type) -> Option<Self> {
        Self::of(ty).filter(|inner| inner.borrowed().is_none())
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
            Self::Owned => 1,
            Self::Boxed(inner) | Self::Option(inner) | Self::Poll(inner) => inner.proxies(),
            Self::Vec(_) => 2,
            Self::Result(value, error) => value.proxies().max(error.proxies()),
            Self::Tuple(parts) => parts.iter().map(Self::proxies).sum(),
        }
    }
}

//! The places where `Self` can stand in a signature and still be forwarded.

use syn::Type;

use super::receiver::Receiver;
use crate::types::{bare_self, inside, is_built_in, named, unwrapped};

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

/// Where in a return type each `Self` is, as a tree of the types around it.
pub enum Carrier {
    /// No `Self` down this branch.
    Plain,
    Owned,
    Borrowed(Receiver),
    /// In a `Box`, an `Option` or a `Poll`.
    Content(Box<Self>),
    /// The first argument of some other type, which the compiler must find to hold it likewise.
    Alias(Box<Self>),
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
            ("Box" | "Option" | "Poll", [inner]) => {
                Some(Self::Content(Self::of_owned(inner)?.into()))
            }
            ("Vec", [inner]) => Some(Self::Vec(Self::of_owned(inner)?.into())),
            ("Result", _) => Self::of_result(ty),
            _ => None,
        }
    }

    /// Reads a type that is none of those as an alias of one.
    pub fn of_alias(ty: &Type) -> Option<Self> {
        let (name, _) = named(ty);
        if is_built_in(&name) || ["Result", "Poll", "Rc", "Arc", "Pin"].contains(&&*name) {
            return None;
        }
        Some(match Self::of_result(ty)? {
            Self::Result(value, error) if value.proxies() > 0 && error.proxies() == 0 => {
                Self::Alias(value)
            }
            result => result,
        })
    }

    /// Whether it is `Name<&Self>` or the like.
    pub fn borrows(ty: &Type) -> bool {
        Self::of_result(ty).is_some_and(|carrier| carrier.borrowed().is_some())
    }

    /// Reads `Name<Value>` or `Name<Value, Error>` as a `Result`.
    fn of_result(ty: &Type) -> Option<Self> {
        let (value, error) = match named(ty).1.as_slice() {
            [value] => (Self::nested(value)?, Self::Plain),
            [value, error] => (Self::nested(value)?, Self::of_owned(error)?),
            _ => return None,
        };
        Some(Self::Result(value.into(), error.into()))
    }

    /// Inside another type, an alias is taken on trust only if it says that it is a `Result`.
    fn nested(ty: &Type) -> Option<Self> {
        let is_result = named(ty).0.ends_with("Result");
        Self::of(ty).or_else(|| Self::of_result(ty).filter(|_| is_result))
    }

    /// A reference is answered with the proxy itself. In anything but a `Result` it is likely to
    /// be to some other object.
    fn of_owned(ty: &Type) -> Option<Self> {
        Self::nested(ty).filter(|inner| inner.borrowed().is_none())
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
            Self::Content(inner) | Self::Alias(inner) => inner.proxies(),
            Self::Vec(_) => 2,
            Self::Result(value, error) => value.proxies().max(error.proxies()),
            Self::Tuple(parts) => parts.iter().map(Self::proxies).sum(),
        }
    }
}

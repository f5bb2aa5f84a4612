//! The forms in which a method can take `self`.

use syn::{ReceiverKind, Signature, Type};

use crate::types::{self, inside, is_self, unwrapped};

#[derive(Clone, Copy, PartialEq)]
pub enum Receiver {
    None,
    Ref,
    Mut,
    Value,
    Boxed,
    PinRef,
    PinMut,
    PinBox,
    Arc,
    Rc,
    ArcRef,
    RcRef,
    /// One that no proxy can hand on to its target.
    Other,
}

impl Receiver {
    pub fn of(signature: &Signature) -> Self {
        match signature.receiver().map(|receiver| &receiver.kind) {
            None => Self::None,
            Some(ReceiverKind::Value) => Self::Value,
            Some(ReceiverKind::Reference(_, _, None)) => Self::Ref,
            Some(ReceiverKind::Reference(_, _, Some(_))) => Self::Mut,
            Some(ReceiverKind::Typed(_, ty)) => Self::of_type(ty),
            Some(_) => Self::Other,
        }
    }

    pub fn of_type(ty: &Type) -> Self {
        if is_self(ty) {
            return Self::Value;
        }
        if let Type::Reference(reference) = unwrapped(ty) {
            return match (Self::of_type(&reference.elem), reference.mutability) {
                (Self::Value, None) => Self::Ref,
                (Self::Value, Some(_)) => Self::Mut,
                (Self::Arc, None) => Self::ArcRef,
                (Self::Rc, None) => Self::RcRef,
                _ => Self::Other,
            };
        }
        let pointer = types::name(ty);
        match (pointer.as_str(), inside(ty, &pointer).map(Self::of_type)) {
            ("Box", Some(Self::Value)) => Self::Boxed,
            ("Arc", Some(Self::Value)) => Self::Arc,
            ("Rc", Some(Self::Value)) => Self::Rc,
            ("Pin", Some(Self::Ref)) => Self::PinRef,
            ("Pin", Some(Self::Mut)) => Self::PinMut,
            ("Pin", Some(Self::Boxed)) => Self::PinBox,
            _ => Self::Other,
        }
    }

    pub fn is_shared(self) -> bool {
        matches!(self, Self::Ref | Self::PinRef | Self::ArcRef | Self::RcRef)
    }

    /// Whether others may hold the same object during the call.
    pub fn is_aliased(self) -> bool {
        self.is_shared() || matches!(self, Self::Arc | Self::Rc)
    }

    pub fn can_mutate(self) -> bool {
        self != Self::None && !self.is_shared()
    }

    /// Whether a lifetime that the return type leaves out is the receiver's.
    pub fn is_borrowed(self) -> bool {
        self.is_shared() || matches!(self, Self::Mut | Self::PinMut)
    }

    pub fn is_pinned(self) -> bool {
        matches!(self, Self::PinRef | Self::PinMut | Self::PinBox)
    }

    /// Whether the proxy's fields can be moved out.
    pub fn owns(self) -> bool {
        matches!(self, Self::Value | Self::Boxed | Self::PinBox)
    }
}

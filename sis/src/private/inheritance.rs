//! What a trait's expansion tells those of its subtraits.

/// The identity, through which an impl can give a type that is more private than itself.
pub trait Same {
    type As;
}

impl<T> Same for T {
    type As = T;
}

/// The `NUMBER`th type in a trait's signatures, for a subtrait's module, where its name may mean
/// nothing. `Generics` are the parameters that it uses.
pub trait NumberedType<const NUMBER: usize, Generics> {
    /// A `fn(&()) -> *const Type`, behind one more such step for each lifetime in the type.
    type Function;
}

/// Carries a type that may be unsized.
pub trait Marker {
    type Marked: ?Sized;
}

impl<T: ?Sized> Marker for *const T {
    type Marked = T;
}

/// What the compiler found of the return type of a trait's `INDEX`th method.
pub trait Returns<const INDEX: usize> {
    type Future;
    type Sent;
}

//! How a proxy reaches its target: the third type parameter of every proxy.

use std::ops::{Deref, DerefMut};

/// The third type parameter of a proxy made with `new`, and the default.
#[derive(Debug)]
pub enum Owned {}

/// The third type parameter of a proxy made with `over`.
#[derive(Debug)]
pub enum Pointer {}

/// Takes the place of [`Pointer`] over a `dyn Trait` whose trait has `where Self: Sized` methods,
/// which that target lacks.
#[derive(Debug)]
pub enum Dynamic {}

/// Reaches the real object in a proxy's `target` field. A hand-written impl uses it to serve
/// `new` and `over` alike:
///
/// ```
/// use sis::security::Access;
/// use std::fmt::{self, Display};
///
/// #[sis::secured]
/// trait Named: Display {}
///
/// impl<T, G, K: Access<T, Target: Display>> Display for NamedProxy<T, G, K> {
///     fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
///         K::get(&self.target).fmt(f)
///     }
/// }
/// ```
pub trait Access<T>: sealed::Kind {
    /// The real object's type.
    type Target: ?Sized;

    /// Borrows the real object.
    fn get(target: &T) -> &Self::Target;
}

/// Like [`Access`], for changing the real object.
#[diagnostic::on_unimplemented(
    message = "this trait has `&mut self` methods, which cannot be called through `{T}`",
    note = "give `over` a `&mut`, a `Box` or a lock guard"
)]
pub trait AccessMut<T>: Access<T> {
    /// Borrows the real object mutably.
    fn get_mut(target: &mut T) -> &mut Self::Target;
}

mod sealed {
    pub trait Kind {}
}

impl sealed::Kind for Owned {}
impl sealed::Kind for Pointer {}
impl sealed::Kind for Dynamic {}

impl<T> Access<T> for Owned {
    type Target = T;

    #[inline]
    fn get(target: &T) -> &T {
        target
    }
}

impl<T> AccessMut<T> for Owned {
    #[inline]
    fn get_mut(target: &mut T) -> &mut T {
        target
    }
}

macro_rules! access_by_deref {
    ($($kind:ty),*) => {$(
        impl<P: Deref> Access<P> for $kind {
            type Target = P::Target;

            #[inline]
            fn get(target: &P) -> &P::Target {
                target
            }
        }

        impl<P: DerefMut> AccessMut<P> for $kind {
            #[inline]
            fn get_mut(target: &mut P) -> &mut P::Target {
                target
            }
        }
    )*};
}

access_by_deref!(Pointer, Dynamic);

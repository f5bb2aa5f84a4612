//! One accessor for each receiver beyond `&self` and `&mut self`, and the way back for a
//! returned `Self`.

use std::cell::{Ref, RefMut};
use std::ops::{Deref, DerefMut};
use std::pin::Pin;
use std::rc::Rc;
use std::sync::{Arc, MutexGuard, RwLockReadGuard, RwLockWriteGuard};

use crate::security::{Access, Dynamic, Owned, Pointer};

#[diagnostic::on_unimplemented(
    message = "this trait takes `Self` by value, which cannot be moved out of `{T}`",
    note = "make the proxy with `new`, or `over` a `Box`"
)]
pub trait Take<T>: Access<T, Target: Sized> {
    fn take(target: T) -> Self::Target;
}

#[diagnostic::on_unimplemented(
    message = "this trait takes `Box<Self>`, which cannot be made from `{T}`",
    note = "make the proxy with `new`, or `over` a `Box`"
)]
pub trait TakeBox<T>: Access<T> {
    fn take(target: T) -> Box<Self::Target>;
}

#[diagnostic::on_unimplemented(
    message = "this trait takes `Pin<Box<Self>>`, which cannot be made from `{T}`",
    note = "make the proxy with `new`, or `over` a `Box` or a `Pin<Box<_>>`"
)]
pub trait TakePinBox<T>: Access<T> {
    fn take(target: T) -> Pin<Box<Self::Target>>;
}

#[diagnostic::on_unimplemented(
    message = "this trait takes `Pin<&Self>`, and `{T}` is neither pinned nor `Unpin`",
    note = "make the proxy with `over(Box::pin(target), guard)`"
)]
pub trait PinRef<T>: Access<T> {
    fn pin(target: &T) -> Pin<&Self::Target>;
}

#[diagnostic::on_unimplemented(
    message = "this trait takes `Pin<&mut Self>`, and `{T}` is neither pinned nor `Unpin`",
    note = "make the proxy with `over(Box::pin(target), guard)`"
)]
pub trait PinMut<T>: Access<T> {
    fn pin(target: &mut T) -> Pin<&mut Self::Target>;
}

#[diagnostic::on_unimplemented(
    message = "this trait takes `Arc<Self>`, and `{T}` is not an `Arc` given to `over`",
    note = "make the proxy with `over(Arc::new(target), guard)`"
)]
pub trait ShareArc<T>: Access<T> {
    fn share(target: &T) -> &Arc<Self::Target>;
}

#[diagnostic::on_unimplemented(
    message = "this trait takes `Rc<Self>`, and `{T}` is not an `Rc` given to `over`",
    note = "make the proxy with `over(Rc::new(target), guard)`"
)]
pub trait ShareRc<T>: Access<T> {
    fn share(target: &T) -> &Rc<Self::Target>;
}

#[diagnostic::on_unimplemented(
    message = "this trait returns `Self`, and a new object cannot be put behind `{T}`",
    note = "make the proxy with `new`, or `over` a `Box`, `Rc` or `Arc`"
)]
pub trait Wrap<T>: Access<T, Target: Sized> {
    fn wrap(target: Self::Target) -> T;
}

/// Implements an accessor's one method for a kind and a `target` field type.
macro_rules! accessor {
    ($kind:ty: $accessor:ident<$field:ty> [$($generics:tt)*] $($method:tt)*) => {
        impl<$($generics)*> $accessor<$field> for $kind {
            #[inline]
            $($method)*
        }
    };
}

accessor!(Owned: Take<T> [T] fn take(target: T) -> T { target });
accessor!(Owned: TakeBox<T> [T] fn take(target: T) -> Box<T> { Box::new(target) });
accessor!(Owned: TakePinBox<T> [T] fn take(target: T) -> Pin<Box<T>> { Box::pin(target) });
accessor!(Owned: PinRef<T> [T: Unpin] fn pin(target: &T) -> Pin<&T> { Pin::new(target) });
accessor!(Owned: PinMut<T> [T: Unpin] fn pin(target: &mut T) -> Pin<&mut T> { Pin::new(target) });
accessor!(Owned: Wrap<T> [T] fn wrap(target: T) -> T { target });

accessor!(Pointer: Take<Box<T>> [T] fn take(target: Box<T>) -> T { *target });
accessor!(Pointer: Wrap<Box<T>> [T] fn wrap(target: T) -> Box<T> { Box::new(target) });
accessor!(Pointer: Wrap<Rc<T>> [T] fn wrap(target: T) -> Rc<T> { Rc::new(target) });
accessor!(Pointer: Wrap<Arc<T>> [T] fn wrap(target: T) -> Arc<T> { Arc::new(target) });

macro_rules! pin_unpin_targets {
    ($kind:ty: shared $($shared:ty),*; unique $($unique:ty),*) => {
        $(accessor!($kind: PinRef<$shared> ['a, T: Unpin + ?Sized]
            #[allow(clippy::needless_lifetimes)]
            fn pin<'p>(target: &'p $shared) -> Pin<&'p T> { Pin::new(&**target) });)*
        $(accessor!($kind: PinRef<$unique> ['a, T: Unpin + ?Sized]
            #[allow(clippy::needless_lifetimes)]
            fn pin<'p>(target: &'p $unique) -> Pin<&'p T> { Pin::new(&**target) });)*
        $(accessor!($kind: PinMut<$unique> ['a, T: Unpin + ?Sized]
            #[allow(clippy::needless_lifetimes, clippy::mut_mut)]
            fn pin<'p>(target: &'p mut $unique) -> Pin<&'p mut T> { Pin::new(&mut **target) });)*
    };
}

macro_rules! through_pointers {
    ($($kind:ty),*) => {$(
        accessor!($kind: TakeBox<Box<T>> [T: ?Sized] fn take(target: Box<T>) -> Box<T> { target });
        accessor!($kind: TakePinBox<Box<T>> [T: ?Sized]
            fn take(target: Box<T>) -> Pin<Box<T>> { Box::into_pin(target) });
        accessor!($kind: TakePinBox<Pin<Box<T>>> [T: ?Sized]
            fn take(target: Pin<Box<T>>) -> Pin<Box<T>> { target });
        accessor!($kind: PinRef<Pin<P>> [P: Deref]
            fn pin(target: &Pin<P>) -> Pin<&P::Target> { target.as_ref() });
        accessor!($kind: PinMut<Pin<P>> [P: DerefMut]
            fn pin(target: &mut Pin<P>) -> Pin<&mut P::Target> { target.as_mut() });
        accessor!($kind: ShareArc<Arc<T>> [T: ?Sized] fn share(target: &Arc<T>) -> &Arc<T> { target });
        accessor!($kind: ShareRc<Rc<T>> [T: ?Sized] fn share(target: &Rc<T>) -> &Rc<T> { target });
        pin_unpin_targets!($kind:
            shared &'a T, Rc<T>, Arc<T>, Ref<'a, T>, RwLockReadGuard<'a, T>;
            unique &'a mut T, Box<T>, RefMut<'a, T>, MutexGuard<'a, T>, RwLockWriteGuard<'a, T>);
    )*};
}

through_pointers!(Pointer, Dynamic);

/// Where an object lives; holding it does not keep the object borrowed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Address(usize);

impl Address {
    #[inline]
    pub fn of<T: ?Sized>(object: &T) -> Self {
        Self(std::ptr::from_ref(object).addr())
    }

    /// A proxy answers `&mut Self` with itself, which is right only if the target did the same.
    #[inline]
    #[track_caller]
    pub fn expect_same(self, returned: Self, method: &str) {
        assert!(
            self == returned,
            "`{method}` returned a reference to another object, which its proxy cannot guard"
        );
    }
}

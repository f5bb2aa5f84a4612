//! The parts of an `if`, and `by`.

use std::convert::Infallible;
use std::marker::PhantomData;
use std::ops::Deref;

use super::failure::{Fail, Failed};
use super::refuse::{RefuseIn, rejected};
use crate::security::{Method, PermissionError};

/// A part that is not a `let`. `Tested(value).test()` finds a method of its own for the two types that
/// it may have. For any other it finds that of [`NoTest`], which cannot be called, and whose result has
/// no type for a second error to be about.
#[derive(Debug)]
pub struct Tested<T>(pub T);

impl Tested<bool> {
    #[inline]
    pub fn test<Function>(self, _: Option<Function>) -> Result<FromBool, Mismatch> {
        self.0.then_some(FromBool).ok_or(Mismatch)
    }
}

impl<E> Tested<Result<(), E>> {
    #[inline]
    pub fn test<Function>(self, _: Option<Function>) -> Result<FromResult, Failed<E>> {
        self.0.map(|()| FromResult).map_err(Failed)
    }
}

#[derive(Debug)]
pub struct NoTest<T>(PhantomData<T>);

impl<T> NoTest<T> {
    pub fn test<Function: HasTest<T>, Unknown>(
        &self,
        _: Option<Function>,
    ) -> Result<FromBool, Unknown> {
        rejected()
    }
}

impl<T> Deref for Tested<T> {
    type Target = NoTest<T>;

    fn deref(&self) -> &NoTest<T> {
        rejected()
    }
}

/// What a part that passed has been, and with `or`, whether any part of an `if` was a `bool`.
#[derive(Debug)]
pub struct FromBool;

#[derive(Debug)]
pub struct FromResult;

impl FromBool {
    #[inline]
    #[must_use]
    pub fn or<Other>(self, _: Other) -> Self {
        self
    }

    #[inline]
    pub fn check_else<Function>(self) {}
}

impl FromResult {
    #[inline]
    pub fn or<Other>(self, other: Other) -> Other {
        other
    }

    pub fn check_else<Function: HasUseForElse>(self) {}
}

#[diagnostic::on_unimplemented(
    message = "in the `if` of `{Self}`, the `else` can never apply, since an `Err` is returned as it is",
    note = "to give the `else` in its place, write `call().is_ok()` or `let Some(x) = call().ok()`"
)]
pub trait HasUseForElse {}

/// `Self` is a type named after the function.
#[diagnostic::on_unimplemented(
    message = "in the `if` of `{Self}`, a part gives `{Value}`, not a `bool` or a `Result<(), _>`",
    note = "if it gives `()` because it ends in `?`, drop the `?`: an `Err` refuses the call",
    note = "for another value, say what passes: `let Ok(true) = ..`, `let Ok(page) = ..` or `let Some(key) = ..`",
    note = "for a future, add `.await`"
)]
pub trait HasTest<Value> {}

/// A refusal that brings no error of its own.
#[derive(Debug)]
pub struct Mismatch;

/// The macro cannot see which kind a part is. Each has a type of its own, so that a function needs
/// `From<PermissionError>` only if it has a `bool` part.
pub trait Refusal {
    type OwnError;

    fn own_error(self) -> Option<Self::OwnError>;
}

impl Refusal for Mismatch {
    type OwnError = Infallible;

    #[inline]
    fn own_error(self) -> Option<Infallible> {
        None
    }
}

impl<E> Refusal for Failed<E> {
    type OwnError = Self;

    #[inline]
    fn own_error(self) -> Option<Self> {
        Some(self)
    }
}

/// A refusal as the return type `R`.
pub trait IntoOutput<R, Function> {
    fn into_output(self, method: &'static Method) -> R;
}

impl<R: RefuseIn<Function>, Function> IntoOutput<R, Function> for Mismatch {
    #[inline]
    fn into_output(self, method: &'static Method) -> R {
        R::refuse(PermissionError::new(method))
    }
}

impl<R: Fail<Self>, Function, E> IntoOutput<R, Function> for Failed<E> {
    #[inline]
    fn into_output(self, _: &'static Method) -> R {
        R::fail(self)
    }
}

impl<R, Function> IntoOutput<R, Function> for Infallible {
    fn into_output(self, _: &'static Method) -> R {
        match self {}
    }
}

/// What a pattern lets pass whatever its value. If the value can itself say no, each method is one
/// that cannot be called, and otherwise [`AnyBound`]'s.
#[derive(Debug)]
pub struct Bound<'a, T>(pub &'a T);

#[diagnostic::on_unimplemented(
    message = "in the `if` of `{Self}`, `let Ok(..)` binds a `{Value}` without testing it, so a no would pass",
    note = "say what passes: `let Ok(true) = ..`, `let Ok(Some(x)) = ..` or `let Ok(Ok(x)) = ..`; or test it in a later part",
    note = "for an `Option` that is plain data, write `let Ok(id @ (Some(_) | None)) = ..`"
)]
pub trait TestsWhatItBinds<Value> {}

#[diagnostic::on_unimplemented(
    message = "in the `if` of `{Self}`, a wildcard stands for a `bool` or a `Result`, so a no would pass",
    note = "say what passes, as in `Ok(Some(true))` or `Some(Ok(_))`, or write `true | false` if either is meant"
)]
pub trait TestsItsBool {}

macro_rules! bools {
    ($($answer:ty),*) => {$(
        impl Bound<'_, $answer> {
            pub fn reject_if_bool<Function: TestsItsBool>(self) {}
            pub fn reject_if_untested<Function: TestsWhatItBinds<bool>>(self) {}
        }
    )*};
}

macro_rules! answers {
    ($([$($generics:tt)*] $answer:ty),*) => {$(
        impl<$($generics)*> Bound<'_, $answer> {
            pub fn reject_if_untested<Function: TestsWhatItBinds<$answer>>(self) {}
        }
    )*};
}

macro_rules! holders {
    ($([$($generics:tt)*] $holder:ty),*) => {$(
        impl<$($generics)*> Bound<'_, $holder> {
            pub fn reject_if_bool<Function: TestsItsBool>(self) {}
        }
    )*};
}

holders!([] Option<bool>, [] &Option<bool>, [] Option<Option<bool>>, [] (bool,));
holders!([T, E] Result<T, E>, [T, E] &Result<T, E>, [T, E] Option<Result<T, E>>);
bools!(bool, &bool, &mut bool, &&bool);
answers!([T] Option<T>, ['a, T] &'a Option<T>, ['a, T] &'a mut Option<T>, [T, E] Result<T, E>);

#[derive(Debug)]
pub struct AnyBound;

impl AnyBound {
    pub fn reject_if_bool<Function>(&self) {}
    pub fn reject_if_untested<Function>(&self) {}
}

impl<T> Deref for Bound<'_, T> {
    type Target = AnyBound;

    fn deref(&self) -> &AnyBound {
        &AnyBound
    }
}

/// One step of the search for the argument that `by` names. `Argument::<By, A>::TYPE.or(found)` finds
/// an inherent method if `A` is `By` or a reference to it, and [`OtherArgument`]'s otherwise.
#[derive(Debug)]
pub struct Argument<By: ?Sized, A>(PhantomData<fn(&By, A)>);

impl<By: ?Sized, A> Argument<By, A> {
    pub const TYPE: Self = Self(PhantomData);
}

#[derive(Debug)]
pub struct Found;

#[derive(Debug)]
pub struct NotFound;

macro_rules! arguments {
    ($([$($generics:tt)*] $argument:ty),*) => {$(
        impl<$($generics)*> Argument<By, $argument> {
            #[inline]
            pub fn or<SoFar>(self, _: SoFar) -> Found {
                Found
            }
        }
    )*};
}

arguments!([By] By, [By: ?Sized] &By, [By: ?Sized] &mut By);

#[derive(Debug)]
pub struct OtherArgument;

impl OtherArgument {
    #[inline]
    pub fn or<SoFar>(&self, so_far: SoFar) -> SoFar {
        so_far
    }
}

impl<By: ?Sized, A> Deref for Argument<By, A> {
    type Target = OtherArgument;

    #[inline]
    fn deref(&self) -> &OtherArgument {
        &OtherArgument
    }
}

#[diagnostic::on_unimplemented(
    message = "`{Function}` is checked `by {By}`, but takes no `{By}`",
    label = "nothing checks this function's caller",
    note = "add an argument such as `_: {By}` or `_: &{By}`; one in an `Option` or a `Result` is no check"
)]
pub trait Takes<Function, By: ?Sized> {}

#[diagnostic::do_not_recommend]
impl<Function, By: ?Sized> Takes<Function, By> for Found {}

#[inline]
pub fn takes<Function, By: ?Sized, Search: Takes<Function, By>>(_: Search) {}

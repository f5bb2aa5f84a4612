//! The parts of an `if`, and `by`.

use std::convert::Infallible;
use std::marker::PhantomData;

use super::{Fail, Failed, RefuseIn, rejected};
use crate::security::decision::Decision;
use crate::security::{Guard, Method, PermissionError};

/// Stands in for the guard of a function that has no `caller`.
#[derive(Debug)]
pub struct NoCaller;

impl Guard for NoCaller {
    #[inline]
    fn check(&self, _: &'static Method) -> Result<(), PermissionError> {
        Ok(())
    }

    #[inline]
    fn decide(&self, _: &'static Method) -> Decision {
        Decision::Allow
    }
}

/// A part that is not a `let`. `Tested(value).test()` finds an inherent method for the two types that
/// it may have. For any other it finds that of [`NoTest`], which cannot be called, and whose result has
/// no type for a second error to be about.
#[derive(Debug)]
pub struct Tested<T>(pub T);

impl Tested<bool> {
    #[inline]
    pub fn test<Function>(self, _: Option<Function>) -> Result<(), Mismatch> {
        self.0.then_some(()).ok_or(Mismatch)
    }
}

impl<E> Tested<Result<(), E>> {
    #[inline]
    pub fn test<Function>(self, _: Option<Function>) -> Result<(), Failed<E>> {
        self.0.map_err(Failed)
    }
}

pub trait NoTest<T>: Sized {
    fn test<Function: HasTest<T>, Unknown>(self, _: Option<Function>) -> Result<(), Unknown> {
        rejected()
    }
}

impl<T> NoTest<T> for Tested<T> {}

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

/// The value that `let Ok(x)` binds. `Bound(&value).reject_if_untested()` finds an inherent method, which
/// cannot be called, if the value can itself say no, and [`AnyBound`]'s otherwise.
#[derive(Debug)]
pub struct Bound<'a, T>(pub &'a T);

#[diagnostic::on_unimplemented(
    message = "in the `if` of `{Self}`, `let Ok(..)` binds a `{Value}` without testing it, so a no would pass",
    note = "say what passes: `let Ok(true) = ..`, `let Ok(Some(x)) = ..` or `let Ok(Ok(x)) = ..`; or test it in a later part"
)]
pub trait TestsWhatItBinds<Value> {}

macro_rules! answers {
    ($([$($generics:tt)*] $answer:ty),*) => {$(
        impl<$($generics)*> Bound<'_, $answer> {
            pub fn reject_if_untested<Function: TestsWhatItBinds<$answer>>(self) {}
        }
    )*};
}

answers!([] bool, ['a] &'a bool, [T] Option<T>, ['a, T] &'a Option<T>, ['a, T] &'a mut Option<T>, [T, E] Result<T, E>);

pub trait AnyBound: Sized {
    #[inline]
    fn reject_if_untested<Function>(self) {}
}

impl<T> AnyBound for Bound<'_, T> {}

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

pub trait OtherArgument: Sized {
    #[inline]
    fn or<SoFar>(self, so_far: SoFar) -> SoFar {
        so_far
    }
}

impl<By: ?Sized, A> OtherArgument for Argument<By, A> {}

#[diagnostic::on_unimplemented(
    message = "`{Function}` is checked `by {By}`, but takes no `{By}`",
    label = "nothing checks this function's caller",
    note = "add an argument such as `_: {By}` or `_: &{By}`; one in an `Option` or a `Result` is no check"
)]
pub trait Takes<Function, By: ?Sized> {}

#[diagnostic::do_not_recommend]
impl<Function, By: ?Sized> Takes<Function, By> for Found {}

#[inline]
pub fn takes<Function, By: ?Sized, Search: Takes<Function, By>>(_: (Search, PhantomData<By>)) {}

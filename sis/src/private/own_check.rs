//! The parts of an `if`, and `by`.

use std::convert::Infallible;
use std::marker::PhantomData;

use super::failure::{Fail, Failed};
use super::fallback::fall_back;
use super::refuse::{RefuseIn, rejected};
use crate::security::{Method, PermissionError};

/// A part that is not a `let`. `Tested(value).test()` finds a method of its own for the two types that
/// it may have. For any other it finds that of [`NoTest`], which cannot be called, and whose result has
/// no type for a second error to be about.
pub struct Tested<T>(pub T);

impl Tested<bool> {
    #[inline]
    pub fn test<Function>(self) -> Result<FromBool, Mismatch> {
        self.0.then_some(FromBool).ok_or(Mismatch)
    }
}

impl<E> Tested<Result<(), E>> {
    #[inline]
    pub fn test<Function>(self) -> Result<FromResult, Failed<E>> {
        self.0.map(|()| FromResult).map_err(Failed)
    }
}

pub struct NoTest<T>(PhantomData<T>);

impl<T> NoTest<T> {
    pub fn test<Function: HasTest<T>>(&self) -> Result<FromBool, Function::Unknown> {
        rejected()
    }
}

fall_back!([T] Tested<T> => NoTest<T>, |_| rejected());

/// What a part that passed has been, and with `or`, whether any part of an `if` was a `bool`.
pub struct FromBool;

pub struct FromResult;

impl FromBool {
    #[inline]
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
pub trait HasTest<Value> {
    type Unknown;
}

/// A refusal that brings no error of its own.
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
pub struct Bound<T>(PhantomData<T>);

#[inline]
pub fn bound<T>(_: &T) -> Bound<T> {
    Bound(PhantomData)
}

#[diagnostic::on_unimplemented(
    message = "in the `if` of `{Self}`, `let Ok(..)` binds a `{Value}` without testing it, so a no would pass",
    note = "say what passes: `let Ok(true) = ..`, `let Ok(Some(x)) = ..` or `let Ok(Ok(x)) = ..`; or test it in a later part",
    note = "for an `Option` that is plain data, write `let Ok(id @ (Some(_) | None)) = ..`",
    note = "if its type is not known yet, name it in the call, as in `text.parse::<u32>()`"
)]
pub trait TestsWhatItBinds<Value> {}

#[diagnostic::on_unimplemented(
    message = "in the `if` of `{Self}`, a wildcard stands for a `bool` or a `Result`, so a no would pass",
    note = "say what passes, as in `Ok(Some(true))` or `Some(Ok(_))`, or write `true | false` if either is meant"
)]
pub trait TestsItsBool {}

/// A value that can say no.
pub trait Answer {}

/// A `bool`, or what holds one or a `Result`.
pub trait HoldsBool {}

macro_rules! implement {
    ($trait:ident for $([$($generics:tt)*] $ty:ty),*) => { $(impl<$($generics)*> $trait for $ty {})* };
}

implement!(Answer for [] bool, [] &bool, [] &mut bool, [] &&bool, [T, E] Result<T, E>);
implement!(Answer for [T] Option<T>, [T] &Option<T>, [T] &mut Option<T>);
implement!(HoldsBool for [] bool, [] &bool, [] &mut bool, [] &&bool, [] (bool,));
implement!(HoldsBool for [] Option<bool>, [] &Option<bool>, [] Option<Option<bool>>);
implement!(HoldsBool for [T, E] Result<T, E>, [T, E] &Result<T, E>, [T, E] Option<Result<T, E>>);

impl<T: Answer> Bound<T> {
    pub fn reject_if_untested<Function: TestsWhatItBinds<T>>(self) {}
}

impl<T: HoldsBool> Bound<T> {
    pub fn reject_if_bool<Function: TestsItsBool>(self) {}
}

pub struct AnyBound;

impl AnyBound {
    pub fn reject_if_bool<Function>(&self) {}
    pub fn reject_if_untested<Function>(&self) {}
}

fall_back!([T] Bound<T> => AnyBound, |_| &AnyBound);

/// One step of the search for the argument that `by` names. `Argument::<By, A>::TYPE.or(found)` finds
/// an inherent method if `A` is `By` or a reference to it, and [`OtherArgument`]'s otherwise.
pub struct Argument<By: ?Sized, A>(PhantomData<fn(&By, A)>);

impl<By: ?Sized, A> Argument<By, A> {
    pub const TYPE: Self = Self(PhantomData);
}

pub struct FoundArgument;

pub struct NotFound;

macro_rules! arguments {
    ($([$($generics:tt)*] $argument:ty),*) => {$(
        impl<$($generics)*> Argument<By, $argument> {
            #[inline]
            pub fn or<SoFar>(self, _: SoFar) -> FoundArgument {
                FoundArgument
            }
        }
    )*};
}

arguments!([By] By, [By: ?Sized] &By, [By: ?Sized] &mut By);

pub struct OtherArgument;

impl OtherArgument {
    #[inline]
    pub fn or<SoFar>(&self, so_far: SoFar) -> SoFar {
        so_far
    }
}

fall_back!([By: ?Sized, A] Argument<By, A> => OtherArgument, |_| &OtherArgument);

#[diagnostic::on_unimplemented(
    message = "`{Function}` is checked `by {By}`, but takes no `{By}`",
    label = "nothing checks this function's caller",
    note = "add an argument such as `_: {By}` or `_: &{By}`; one in an `Option` or a `Result` is no check"
)]
pub trait Takes<Function, By: ?Sized> {}

#[diagnostic::do_not_recommend]
impl<Function, By: ?Sized> Takes<Function, By> for FoundArgument {}

#[inline]
pub fn takes<Function, By: ?Sized, Search: Takes<Function, By>>(_: Search) {}

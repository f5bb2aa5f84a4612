//! `?` in a check, for every return type that can carry a refusal.

use std::convert::Infallible;
use std::future::{Ready, ready};
use std::pin::Pin;
use std::task::Poll;

use super::shape::{Applied, for_each_boxed_future};

/// What `?` can follow.
#[diagnostic::on_unimplemented(message = "`?` needs a `Result` or an `Option`, not `{Self}`")]
pub trait Attempt {
    type Value;
    type Failure;

    fn attempt(self) -> Result<Self::Value, Self::Failure>;
}

pub struct Failed<E>(pub E);

pub struct Absent;

impl<T, E> Attempt for Result<T, E> {
    type Value = T;
    type Failure = Failed<E>;

    #[inline]
    fn attempt(self) -> Result<T, Failed<E>> {
        self.map_err(Failed)
    }
}

impl<T> Attempt for Option<T> {
    type Value = T;
    type Failure = Absent;

    #[inline]
    fn attempt(self) -> Result<T, Absent> {
        self.ok_or(Absent)
    }
}

/// A return type through which a check's failure can leave.
#[diagnostic::on_unimplemented(
    message = "this check can fail, but `{Self}` cannot carry its error",
    note = "return `Result<_, E>`, where `E` implements `From` for the check's error"
)]
pub trait Fail<Failure> {
    fn fail(failure: Failure) -> Self;
}

impl<T, E: From<Cause>, Cause> Fail<Failed<Cause>> for Result<T, E> {
    #[inline]
    fn fail(Failed(cause): Failed<Cause>) -> Self {
        Err(cause.into())
    }
}

impl<T, E: From<Cause>, Cause> Fail<Failed<Cause>> for Option<Result<T, E>> {
    #[inline]
    fn fail(failure: Failed<Cause>) -> Self {
        Some(Fail::fail(failure))
    }
}

impl<T> Fail<Absent> for Option<T> {
    #[inline]
    fn fail(_: Absent) -> Self {
        None
    }
}

impl<R: Fail<F>, F> Fail<F> for Poll<R> {
    #[inline]
    fn fail(failure: F) -> Self {
        Self::Ready(R::fail(failure))
    }
}

impl<R: Fail<F>, F> Fail<F> for Ready<R> {
    #[inline]
    fn fail(failure: F) -> Self {
        ready(R::fail(failure))
    }
}

/// What follows an `else`. One that diverges has no type of its own, so `Else(value).into_output()`
/// finds the inherent method and takes that one's. For an error it finds [`ElseError`]'s.
pub struct Else<E>(pub E);

/// The type of an `else` that diverges. No program can have one for its own.
pub struct Diverged(Infallible);

impl Else<Diverged> {
    pub fn into_output<R>(self) -> R {
        match self.0.0 {}
    }
}

pub trait ElseError<E> {
    fn into_output<R: Fail<Failed<E>>>(self) -> R;
}

impl<E> ElseError<E> for Else<E> {
    #[inline]
    fn into_output<R: Fail<Failed<E>>>(self) -> R {
        R::fail(Failed(self.0))
    }
}

macro_rules! boxed_future {
    ($($marker:ident)*) => {
        impl<'a, R: Fail<F>, F: 'a $(+ $marker)*> Fail<F>
            for Pin<Box<dyn Future<Output = R> $(+ $marker)* + 'a>>
        {
            fn fail(failure: F) -> Self {
                Box::pin(async move { R::fail(failure) })
            }
        }

        impl<R: Fallible> Fallible for Pin<Box<dyn Future<Output = R> $(+ $marker)* + '_>> {
            type Error = R::Error;
        }
    };
}

for_each_boxed_future!(boxed_future);

/// The error with which a trait's rule fails, since it is compiled apart from its method.
#[diagnostic::on_unimplemented(
    message = "this check can fail, but `{Self}` cannot carry an error",
    note = "return `Result<_, E>`, or take the `?` out of the check"
)]
pub trait Fallible {
    type Error;
}

/// The error of the `T` in `fn(&()) -> T`.
pub type ErrorOf<F> = <Applied<F> as Fallible>::Error;

impl<T, E> Fallible for Result<T, E> {
    type Error = E;
}

impl<T, E> Fallible for Option<Result<T, E>> {
    type Error = E;
}

impl<R: Fallible> Fallible for Poll<R> {
    type Error = R::Error;
}

impl<R: Fallible> Fallible for Ready<R> {
    type Error = R::Error;
}

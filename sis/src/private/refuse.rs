//! Builds a refusal in the shape of a method's return type.

use std::future::{Ready, ready};
use std::pin::Pin;
use std::task::Poll;

use super::shape::for_each_boxed_future;
use crate::security::PermissionError;

pub trait Refuse {
    fn refuse(error: PermissionError) -> Self;
}

impl<T, E: From<PermissionError>> Refuse for Result<T, E> {
    #[inline]
    fn refuse(error: PermissionError) -> Self {
        Err(error.into())
    }
}

impl<T, E: From<PermissionError>> Refuse for Option<Result<T, E>> {
    #[inline]
    fn refuse(error: PermissionError) -> Self {
        Some(Err(error.into()))
    }
}

impl<R: Refuse> Refuse for Poll<R> {
    #[inline]
    fn refuse(error: PermissionError) -> Self {
        Self::Ready(R::refuse(error))
    }
}

impl<R: Refuse> Refuse for Ready<R> {
    #[inline]
    fn refuse(error: PermissionError) -> Self {
        ready(R::refuse(error))
    }
}

/// [`Refuse`], with a type named after the method so that the compiler's message can name it.
#[diagnostic::on_unimplemented(
    message = "`{Method}` is guarded, but its return type cannot carry a `PermissionError`",
    label = "a refusal cannot be returned as `{Self}`",
    note = "return `Result<_, E>` and implement `From<PermissionError>` for `E`",
    note = "or put `#[secured(on_deny = panic)]` or `#[secured(on_deny = value)]` on it"
)]
pub trait RefuseIn<Method> {
    fn refuse(error: PermissionError) -> Self;
}

#[diagnostic::do_not_recommend]
impl<R: Refuse, Method> RefuseIn<Method> for R {
    #[inline]
    fn refuse(error: PermissionError) -> Self {
        Refuse::refuse(error)
    }
}

macro_rules! boxed_future {
    ($($marker:ident)*) => {
        impl<R: Refuse> Refuse for Pin<Box<dyn Future<Output = R> $(+ $marker)* + '_>> {
            fn refuse(error: PermissionError) -> Self {
                Box::pin(async move { R::refuse(error) })
            }
        }
    };
}

for_each_boxed_future!(boxed_future);

/// Gives an `on_deny` closure its parameter's type.
#[inline]
pub fn with_error<R>(error: PermissionError, on_deny: impl FnOnce(PermissionError) -> R) -> R {
    on_deny(error)
}

/// Implemented where `Value`, which `on_deny` gives, is the type behind an `impl Trait`.
#[diagnostic::on_unimplemented(
    message = "`on_deny` gives `{Value}`, but the body gives `{Self}`",
    note = "an `impl Trait` is one type: box both, return a `Result`, or use `on_deny = panic`"
)]
pub trait SameAsBody<Value> {
    fn same(value: Value) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T> SameAsBody<T> for T {
    #[inline]
    fn same(value: T) -> T {
        value
    }
}

#[cold]
#[track_caller]
pub fn panic_denied<R>(error: &PermissionError) -> R {
    panic!("{error}")
}

/// The body of a method that no program can call: its trait has a compile error, or the call
/// itself is one.
pub fn rejected<R>() -> R {
    unreachable!("`#[secured]` rejected this method at compile time")
}

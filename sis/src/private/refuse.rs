//! Builds a refusal in the shape of a method's return type.

use super::failure::{Fail, Failed};
use crate::security::PermissionError;

pub trait Refuse {
    fn refuse(error: PermissionError) -> Self;
}

#[diagnostic::do_not_recommend]
impl<R: Fail<Failed<PermissionError>>> Refuse for R {
    #[inline]
    fn refuse(error: PermissionError) -> Self {
        R::fail(Failed(error))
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

//! Gives one compile error, not one for each step of the check, when `caller` is not a guard.
//!
//! `Caller(&value).guard()` finds the inherent method for a guard. For anything else it finds that
//! of [`NotAGuard`], whose bound fails. Its result's type stays unknown, so rustc reports no more.

use std::marker::PhantomData;

use super::fallback::fall_back;
use super::refuse::rejected;
use crate::security::{AsyncGuard, Guard};

pub struct Caller<'g, G>(pub &'g G);

impl<'g, G: Guard> Caller<'g, G> {
    #[inline]
    pub fn guard(self) -> &'g G {
        self.0
    }
}

impl<'g, G: AsyncGuard> Caller<'g, G> {
    #[inline]
    pub fn async_guard(self) -> &'g G {
        self.0
    }
}

pub struct NotAGuard<G>(PhantomData<G>);

impl<G> NotAGuard<G> {
    pub fn guard<Unknown>(&self) -> Unknown
    where
        G: IsGuard,
    {
        rejected()
    }

    pub fn async_guard<Unknown>(&self) -> Unknown
    where
        G: IsAsyncGuard,
    {
        rejected()
    }
}

fall_back!([G] Caller<'_, G> => NotAGuard<G>, |_| rejected());

#[diagnostic::on_unimplemented(
    message = "the caller is `{Self}`, which is not a `sis::Guard`",
    label = "not a guard",
    note = "for a guard behind `&mut` or in a wrapper such as `Extension`, write `caller = *name`",
    note = "for an `Option`, say what a missing caller gets: `caller = name.as_ref().ok_or(error)?`",
    note = "for an `AsyncGuard`, add `async_guard`; for a type of your own, implement `sis::Guard`"
)]
pub trait IsGuard {}

#[diagnostic::on_unimplemented(
    message = "the caller is `{Self}`, which is not a `sis::security::AsyncGuard`",
    label = "not a guard that waits",
    note = "for a guard behind `&mut` or in a wrapper such as `Extension`, write `caller = *name`",
    note = "for an `Option`, say what a missing caller gets: `caller = name.as_ref().ok_or(error)?`",
    note = "for a `sis::Guard`, remove `async_guard`; for a type of your own, implement `AsyncGuard`"
)]
pub trait IsAsyncGuard {}

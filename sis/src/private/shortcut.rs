//! The usual call, which a guard settles at a glance and no subscriber hears of.
//!
//! A cold call that returned into this path would make it save registers. So the cold function
//! does all the rest: it asks, audits and then makes the call itself.

use crate::security::decision::FastAnswer;
use crate::security::method::Slot;
use crate::security::{Guard, Method, PermissionError, audit};

#[derive(Debug)]
pub enum Shortcut {
    Allowed,
    Refused(PermissionError),
    Seldom,
    None,
}

/// `Glancing(&guard).shortcut(..)` finds [`NoGuard`]'s method if the caller is no guard, so that
/// the check alone reports it.
#[derive(Debug)]
pub struct Glancing<'g, G: ?Sized>(pub &'g G);

impl<G: Guard> Glancing<'_, G> {
    #[inline]
    #[must_use]
    pub fn shortcut(self, method: &'static Method, slot: &Slot) -> Shortcut {
        match self.0.fast_check(method, slot) {
            FastAnswer::Unsupported => Shortcut::None,
            FastAnswer::Allow if !audit::allowed_calls_are_logged() => Shortcut::Allowed,
            FastAnswer::NotGranted if !audit::refusals_are_logged() => {
                Shortcut::Refused(PermissionError::new(method))
            }
            _ => Shortcut::Seldom,
        }
    }
}

pub trait NoGuard {
    fn shortcut(&self, _: &'static Method, _: &Slot) -> Shortcut {
        Shortcut::None
    }
}

impl<G: ?Sized> NoGuard for Glancing<'_, G> {}

impl Shortcut {
    /// `call` is given the verdict, or else must run the whole check.
    #[inline]
    pub fn take<R>(self, call: impl FnOnce(Option<Result<(), PermissionError>>) -> R) -> R {
        #[cold]
        #[inline(never)]
        fn seldom<R>(call: impl FnOnce(Option<Result<(), PermissionError>>) -> R) -> R {
            call(None)
        }

        match self {
            Self::Allowed => call(Some(Ok(()))),
            Self::Refused(error) => call(Some(Err(error))),
            Self::Seldom => seldom(call),
            Self::None => call(None),
        }
    }
}

//! A proxy's usual method, which has no rules of its own. Its whole body is here, since a call is
//! much quicker to compile than a copy in each method.
//!
//! Usually the guard answers in a few instructions, and no subscriber takes the event. If a cold
//! function did the rest and then returned into that path, the path would have to save registers
//! around it, which costs a quarter more. So the cold function also calls the target.

use std::marker::PhantomData;

use super::pending::PendingCheck;
use super::refuse::RefuseIn;
use super::scopes::Unscoped;
use crate::security::decision::FastAnswer;
use crate::security::method::Slot;
use crate::security::{Guard, Method, PermissionError, audit};

/// The check of a method that has no scope and no conditions.
#[inline]
pub fn check<G: Guard>(guard: &G, method: &'static Method) -> Result<(), PermissionError> {
    let mut check = PendingCheck::new(method).with_guard(guard, Unscoped);
    check.ask(guard);
    check.finish()
}

/// `Name` is a type named after the method, for the message of [`RefuseIn`].
pub struct Forward<Name>(PhantomData<Name>);

macro_rules! forward {
    () => {};
    ($name:ident($($argument:ident: $ty:ident),*) $($more:tt)*) => {
        impl<Name> Forward<Name> {
            /// Checks, and then calls `function` on the target that `access` finds in `field`.
            #[inline(always)]
            #[allow(clippy::too_many_arguments)]
            pub fn $name<G: Guard, Field, Target, R: RefuseIn<Name>, $($ty),*>(
                guard: &G,
                (method, slot): (&'static Method, &Slot),
                access: impl FnOnce(Field) -> Target,
                function: impl FnOnce(Target, $($ty),*) -> R,
                field: Field,
                $($argument: $ty),*
            ) -> R {
                let rest = move |verdict: Result<(), PermissionError>| {
                    // As variables, the arguments of a refused call are dropped last first.
                    $(let $argument = $argument;)*
                    match verdict {
                        Ok(()) => function(access(field), $($argument),*),
                        Err(error) => R::refuse(error),
                    }
                };
                match guard.fast_check(method, slot) {
                    FastAnswer::Allow if !audit::allowed_calls_are_logged() => rest(Ok(())),
                    FastAnswer::NotGranted if !audit::refusals_are_logged() => {
                        rest(Err(PermissionError::new(method)))
                    }
                    FastAnswer::Unsupported => rest(check(guard, method)),
                    _ => slow_path(move || rest(check(guard, method))),
                }
            }
        }

        forward!($($more)*);
    };
}

forward! {
    call0()
    call1(a: A)
    call2(a: A, b: B)
    call3(a: A, b: B, c: C)
    call4(a: A, b: B, c: C, d: D)
    call5(a: A, b: B, c: C, d: D, e: E)
}

#[cold]
#[inline(never)]
fn slow_path<R>(rest: impl FnOnce() -> R) -> R {
    rest()
}

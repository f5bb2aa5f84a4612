use std::rc::Rc;
use std::sync::Arc;

use super::decision::{Decision, FastAnswer};
use super::method::Slot;
use super::{Method, PermissionError, Scope, current_call};

/// Decides whether a caller may call a method. A proxy asks before every guarded call.
///
/// A pair of guards `(A, B)` allows what both allow.
///
/// ```
/// use sis::{Guard, Method, PermissionError};
///
/// struct Clerk {
///     name: String,
///     on_duty: bool,
/// }
///
/// impl Guard for Clerk {
///     fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
///         if self.on_duty {
///             Ok(())
///         } else {
///             Err(PermissionError::new(method).with_reason("off duty"))
///         }
///     }
///
///     fn principal(&self) -> Option<&str> {
///         Some(&self.name)
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    note = "use `sis::Permission`, a guard from `sis::security`, or implement `sis::Guard`"
)]
pub trait Guard {
    /// Allows or refuses a call of `method`.
    ///
    /// # Errors
    ///
    /// The refusal. A guard that cannot answer must refuse.
    fn check(&self, method: &'static Method) -> Result<(), PermissionError>;

    /// Allows or refuses a call of `method` that acts at `scope`. It is asked in place of
    /// [`check`](Self::check) for a method that declares a scope. A guard that wraps another should
    /// pass on both: behind `check` alone, a session allows only what it may do throughout its own
    /// scope, and nothing outside it.
    ///
    /// # Errors
    ///
    /// As [`check`](Self::check), which answers unless this is overridden.
    #[inline]
    fn check_in(&self, method: &'static Method, scope: &Scope) -> Result<(), PermissionError> {
        current_call::during(method, scope, || self.check(method))
    }

    /// Who is calling, for the audit trail.
    fn principal(&self) -> Option<&str> {
        None
    }

    // Lets `DryRun` tell the proxy of a refusal that it waived, so that the call has one event.
    #[doc(hidden)]
    #[inline]
    fn decide(&self, method: &'static Method) -> Decision {
        self.check(method).into()
    }

    #[doc(hidden)]
    #[inline]
    fn decide_in(&self, method: &'static Method, scope: &Scope) -> Decision {
        current_call::during(method, scope, || self.check_in(method, scope)).into()
    }

    // Lets `Permission` and `Session` answer on the fast path. The slot is passed separately because
    // the expansion can name it directly, which saves looking it up through the method.
    #[doc(hidden)]
    #[inline]
    fn fast_check(&self, _: &'static Method, _: &Slot) -> FastAnswer {
        FastAnswer::Unsupported
    }
}

macro_rules! guard_through {
    ($($pointer:ty),*) => {$(
        impl<G: Guard + ?Sized> Guard for $pointer {
            #[inline]
            fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
                G::check(self, method)
            }

            #[inline]
            fn check_in(&self, method: &'static Method, scope: &Scope) -> Result<(), PermissionError> {
                G::check_in(self, method, scope)
            }

            fn principal(&self) -> Option<&str> {
                G::principal(self)
            }

            #[inline]
            fn decide(&self, method: &'static Method) -> Decision {
                G::decide(self, method)
            }

            #[inline]
            fn decide_in(&self, method: &'static Method, scope: &Scope) -> Decision {
                G::decide_in(self, method, scope)
            }

            #[inline]
            fn fast_check(&self, method: &'static Method, slot: &Slot) -> FastAnswer {
                // A wide pointer means `dyn Guard`, where the fast path costs as much as `check`.
                let is_dyn = size_of::<&G>() > size_of::<&()>();
                if is_dyn { FastAnswer::Unsupported } else { G::fast_check(self, method, slot) }
            }
        }
    )*};
}

guard_through!(&G, Box<G>, Rc<G>, Arc<G>);

impl<A: Guard, B: Guard> Guard for (A, B) {
    #[inline]
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        self.0.check(method)?;
        self.1.check(method)
    }

    #[inline]
    fn check_in(&self, method: &'static Method, scope: &Scope) -> Result<(), PermissionError> {
        self.0.check_in(method, scope)?;
        self.1.check_in(method, scope)
    }

    fn principal(&self) -> Option<&str> {
        self.0.principal().or_else(|| self.1.principal())
    }

    #[inline]
    fn decide(&self, method: &'static Method) -> Decision {
        self.0.decide(method).then(|| self.1.decide(method))
    }

    #[inline]
    fn decide_in(&self, method: &'static Method, scope: &Scope) -> Decision {
        let first = self.0.decide_in(method, scope);
        first.then(|| self.1.decide_in(method, scope))
    }
}

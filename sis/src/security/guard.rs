use std::rc::Rc;
use std::sync::Arc;

use super::decision::Decision;
use super::{Method, PermissionError};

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

    /// Who is calling, for the audit trail.
    fn principal(&self) -> Option<&str> {
        None
    }

    // Lets `DryRun` tell the proxy of a refusal that it waived, so that the call has one event.
    #[doc(hidden)]
    #[inline]
    fn decide(&self, method: &'static Method) -> Decision {
        match self.check(method) {
            Ok(()) => Decision::Allow,
            Err(error) => Decision::Deny(error),
        }
    }
}

macro_rules! guard_through {
    ($($pointer:ty),*) => {$(
        impl<G: Guard + ?Sized> Guard for $pointer {
            #[inline]
            fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
                G::check(self, method)
            }

            fn principal(&self) -> Option<&str> {
                G::principal(self)
            }

            #[inline]
            fn decide(&self, method: &'static Method) -> Decision {
                G::decide(self, method)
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

    fn principal(&self) -> Option<&str> {
        self.0.principal().or_else(|| self.1.principal())
    }

    #[inline]
    fn decide(&self, method: &'static Method) -> Decision {
        self.0.decide(method).and(Some(&self.1), method)
    }
}

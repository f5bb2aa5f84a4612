use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::Context;

use super::decision::Decision;
use super::{Method, PermissionError, Scope, current_call};

/// A guard that must wait for its answer: from a database, `OpenFGA`, OPA and the like. It is
/// asked where `#[secured]` has `async_guard`.
///
/// ```
/// use sis::security::{AsyncGuard, Scope};
/// use sis::{Method, PermissionError};
/// use std::io;
///
/// struct Remote {
///     user: String,
/// }
/// # async fn ask_server(_: &str, _: &str, _: &str) -> io::Result<bool> { Ok(true) }
///
/// impl AsyncGuard for Remote {
///     type Error = io::Error;
///
///     async fn check_async(
///         &self,
///         method: &'static Method,
///         scope: &Scope,
///     ) -> io::Result<Result<(), PermissionError>> {
///         let allowed = ask_server(&self.user, method.name(), &scope.path()).await?;
///         Ok(allowed.then_some(()).ok_or(PermissionError::new(method)))
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    note = "under `async_guard`, the guard implements `sis::security::AsyncGuard`"
)]
pub trait AsyncGuard {
    /// Why there is no answer. It leaves the guarded function as `?` would, and the function's
    /// body does not run.
    type Error;

    /// Allows or refuses a call of `method` at `scope`, which is the root for a method that
    /// declares none. The outer error is an outage, and the inner one a refusal.
    fn check_async(
        &self,
        method: &'static Method,
        scope: &Scope,
    ) -> impl Future<Output = Result<Result<(), PermissionError>, Self::Error>> + Send;

    /// Who is calling, for the audit trail.
    fn principal(&self) -> Option<&str> {
        None
    }

    // As `Guard::decide`.
    #[doc(hidden)]
    #[inline]
    fn decide_async(
        &self,
        method: &'static Method,
        scope: &Scope,
    ) -> impl Future<Output = Result<Decision, Self::Error>> + Send {
        let answer = current_call::during(method, scope, || self.check_async(method, scope));
        async move {
            let mut answer = pin!(answer);
            let poll = |context: &mut Context| {
                current_call::during(method, scope, || answer.as_mut().poll(context))
            };
            poll_fn(poll).await.map(Decision::from)
        }
    }
}

macro_rules! async_guard_through {
    ($($pointer:ty),*) => {$(
        impl<G: AsyncGuard + ?Sized> AsyncGuard for $pointer {
            type Error = G::Error;

            #[inline]
            fn check_async(
                &self,
                method: &'static Method,
                scope: &Scope,
            ) -> impl Future<Output = Result<Result<(), PermissionError>, G::Error>> + Send {
                G::check_async(self, method, scope)
            }

            fn principal(&self) -> Option<&str> {
                G::principal(self)
            }

            #[inline]
            fn decide_async(
                &self,
                method: &'static Method,
                scope: &Scope,
            ) -> impl Future<Output = Result<Decision, G::Error>> + Send {
                G::decide_async(self, method, scope)
            }
        }
    )*};
}

async_guard_through!(&G, Box<G>, Arc<G>);

//! One call's check, from the moment that its caller is looked up until it has its audit event.
//!
//! Each stage audits an error when it is dropped unfinished, so a `?`, a panic and a cancelled
//! future need no code of their own.

use std::marker::PhantomData;
use std::{mem, thread};

use super::scopes::Acts;
use crate::security::audit::{self, Verdict};
use crate::security::decision::Decision;
use crate::security::{AsyncGuard, Guard, Method, PermissionError, Scope};

/// Which of the two guard traits `G` is asked through.
pub trait Way<G> {
    fn principal(guard: &G) -> Option<&str>;
}

#[derive(Debug)]
pub enum AtOnce {}

#[derive(Debug)]
pub enum Awaited {}

impl<G: Guard> Way<G> for AtOnce {
    fn principal(guard: &G) -> Option<&str> {
        guard.principal()
    }
}

impl<G: AsyncGuard> Way<G> for Awaited {
    fn principal(guard: &G) -> Option<&str> {
        guard.principal()
    }
}

fn unanswered() -> Verdict {
    Verdict::Error(if thread::panicking() {
        "the check panicked"
    } else {
        "the check failed or was cancelled"
    })
}

#[cold]
#[inline(never)]
fn emit<G, W: Way<G>>(verdict: Verdict, method: &'static Method, scope: &Scope, guard: &G) {
    audit::emit(verdict, method, scope, &|| W::principal(guard));
}

#[cold]
#[inline(never)]
pub(super) fn emit_unanswered<G, W: Way<G>>(method: &'static Method, scope: &Scope, guard: &G) {
    emit::<G, W>(unanswered(), method, scope, guard);
}

/// Audits a final decision.
#[inline]
pub(super) fn conclude<G, W: Way<G>>(
    decision: Decision,
    method: &'static Method,
    scope: &impl Acts,
    guard: &G,
) -> Result<(), PermissionError> {
    match decision {
        Decision::Allow => {
            if audit::allowed_calls_are_logged() {
                emit::<G, W>(Verdict::Allow, method, &scope.audited(), guard);
            }
            Ok(())
        }
        Decision::WouldDeny(error) => {
            let verdict = Verdict::WouldDeny(error.reason());
            emit::<G, W>(verdict, method, &scope.audited(), guard);
            Ok(())
        }
        Decision::Deny(error) => {
            if audit::refusals_are_logged() {
                let verdict = Verdict::Deny(error.reason());
                emit::<G, W>(verdict, method, &scope.audited(), guard);
            }
            Err(error)
        }
    }
}

/// A call whose caller is being looked up.
#[derive(Debug)]
pub struct PendingCheck(&'static Method);

impl PendingCheck {
    #[inline]
    #[must_use]
    pub fn new(method: &'static Method) -> Self {
        Self(method)
    }

    #[inline]
    pub fn with_guard<G: Guard, S: Acts>(self, guard: &G, scope: S) -> Check<'_, G, AtOnce, S> {
        self.into_check(guard, scope)
    }

    #[inline]
    pub fn with_async_guard<G: AsyncGuard, S: Acts>(
        self,
        guard: &G,
        scope: S,
    ) -> Check<'_, G, Awaited, S> {
        self.into_check(guard, scope)
    }

    #[inline]
    fn into_check<G, W: Way<G>, S: Acts>(self, guard: &G, scope: S) -> Check<'_, G, W, S> {
        let method = self.0;
        mem::forget(self);
        Check {
            method,
            guard,
            scope,
            decision: Some(Decision::Allow),
            way: PhantomData,
        }
    }
}

impl Drop for PendingCheck {
    #[inline]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        fn emit_anonymous(method: &'static Method) {
            audit::emit(unanswered(), method, &Scope::ROOT, &|| None);
        }
        emit_anonymous(self.0);
    }
}

/// A call whose caller is known.
#[derive(Debug)]
pub struct Check<'g, G, W: Way<G>, S: Acts> {
    pub(super) method: &'static Method,
    pub(super) guard: &'g G,
    pub scope: S,
    /// What has been said so far; `None` once the check is over.
    pub(super) decision: Option<Decision>,
    way: PhantomData<fn() -> W>,
}

impl<G, W: Way<G>, S: Acts> Check<'_, G, W, S> {
    /// Whether nothing has refused the call yet.
    #[inline]
    #[must_use]
    pub fn is_open(&self) -> bool {
        self.decision.as_ref().is_some_and(Decision::lets_through)
    }

    #[inline]
    pub fn require(&mut self, holds: bool) {
        if !holds {
            let reason = "the `require` condition does not hold";
            let error = PermissionError::new(self.method).with_reason(reason);
            self.decision = Some(Decision::Deny(error));
        }
    }

    #[inline]
    pub fn settle(mut self) -> Result<(), PermissionError> {
        let decision = self.end();
        conclude::<G, W>(decision, self.method, &self.scope, self.guard)
    }

    #[inline]
    pub(super) fn end(&mut self) -> Decision {
        let refused = Decision::Deny(PermissionError::new(self.method));
        self.decision.take().unwrap_or(refused)
    }

    #[inline]
    fn hear(&mut self, answer: Decision, place: usize) {
        if !matches!(answer, Decision::Allow) {
            self.scope.objected_at(place);
            self.decision = Some(answer);
        }
    }
}

impl<G: Guard, S: Acts> Check<'_, G, AtOnce, S> {
    /// Asks the caller's guard, or that of a `Self` argument.
    #[inline]
    pub fn ask(&mut self, guard: &G) {
        for place in 0..self.scope.count() {
            if self.is_open() {
                let answer = self.scope.ask_at(place, guard, self.method);
                self.hear(answer, place);
            }
        }
    }
}

impl<G: AsyncGuard + Sync, S: Acts + Send + Sync> Check<'_, G, Awaited, S> {
    #[expect(
        clippy::manual_async_fn,
        reason = "the compiler cannot prove `Send` through a borrowed guard at each use"
    )]
    pub fn ask_async(&mut self, guard: &G) -> impl Future<Output = Result<(), G::Error>> + Send {
        async move {
            for place in 0..self.scope.count() {
                if self.is_open() {
                    let answer = guard.decide_async(self.method, self.scope.at(place));
                    let answer = answer.await;
                    let answer = answer.inspect_err(|_| self.scope.objected_at(place))?;
                    self.hear(answer, place);
                }
            }
            Ok(())
        }
    }
}

impl<G, W: Way<G>, S: Acts> Drop for Check<'_, G, W, S> {
    #[inline]
    fn drop(&mut self) {
        if self.decision.is_some() {
            emit_unanswered::<G, W>(self.method, &self.scope.audited(), self.guard);
        }
    }
}

//! One call's check, from the moment that its caller is known until it has its audit event.
//!
//! Each stage audits an error when it is dropped unfinished, so a `?`, a panic and a cancelled
//! future need no code of their own.

use std::marker::PhantomData;

use super::details::{self, Details, unfinished};
use super::scopes::ScopeSet;
use crate::security::audit::{self, Verdict};
use crate::security::decision::Decision;
use crate::security::{AsyncGuard, Guard, Method, PermissionError, Scope};

/// Which of the two guard traits `G` is asked through.
pub trait GuardTrait<G> {
    fn principal(guard: &G) -> Option<&str>;
}

pub enum ViaGuard {}

pub enum ViaAsyncGuard {}

impl<G: Guard> GuardTrait<G> for ViaGuard {
    fn principal(guard: &G) -> Option<&str> {
        guard.principal()
    }
}

impl<G: AsyncGuard> GuardTrait<G> for ViaAsyncGuard {
    fn principal(guard: &G) -> Option<&str> {
        guard.principal()
    }
}

/// The caller of a function that has no `caller`. It is no guard, and so cannot be asked anything.
#[derive(Clone)]
pub struct Nobody;

impl GuardTrait<Self> for Nobody {
    fn principal(_: &Self) -> Option<&str> {
        None
    }
}

#[cold]
#[inline(never)]
fn emit<G, W: GuardTrait<G>>(
    verdict: Verdict,
    method: &'static Method,
    details: Details,
    scope: &Scope,
    guard: &G,
) {
    details::emit(verdict, method, details, scope, &|| W::principal(guard));
}

/// Apart from [`emit`], so that a destructor stays small enough to be inlined.
#[cold]
#[inline(never)]
pub(super) fn emit_unfinished<G, W: GuardTrait<G>>(
    own_refusal: Option<&'static str>,
    method: &'static Method,
    details: Details,
    scope: &Scope,
    guard: &G,
) {
    emit::<G, W>(unfinished(own_refusal), method, details, scope, guard);
}

/// Audits a final decision.
#[inline]
pub(super) fn audit_decision<G, W: GuardTrait<G>>(
    decision: Decision,
    method: &'static Method,
    details: Details,
    scope: &impl ScopeSet,
    guard: &G,
) -> Result<(), PermissionError> {
    match decision {
        Decision::Allow => {
            if !details.is_empty() || audit::allowed_calls_are_logged() {
                emit::<G, W>(Verdict::Allow, method, details, &scope.audited(), guard);
            }
            Ok(())
        }
        Decision::WouldDeny(error) => {
            let verdict = Verdict::WouldDeny(error.reason());
            emit::<G, W>(verdict, method, details, &scope.audited(), guard);
            Ok(())
        }
        Decision::Deny(error) => {
            if !details.is_empty() || audit::refusals_are_logged() {
                let verdict = Verdict::Deny(error.reason());
                emit::<G, W>(verdict, method, details, &scope.audited(), guard);
            }
            Err(error)
        }
    }
}

/// The reasons in the audit event and in the `PermissionError`.
pub const REQUIRE_FAILED: &str = "the `require` condition does not hold";
pub const ENSURE_FAILED: &str = "the `ensure` condition does not hold";

/// A call whose caller is known.
pub struct Check<'g, G, W: GuardTrait<G>, S: ScopeSet> {
    pub(super) method: &'static Method,
    pub(super) guard: &'g G,
    pub(super) details: Details,
    pub scope: S,
    /// Set by a condition that is about to return its `else` error.
    pub own_refusal: Option<&'static str>,
    /// What has been said so far; `None` once the check is over.
    pub(super) decision: Option<Decision>,
    guard_trait: PhantomData<fn() -> W>,
}

impl<'g, G, W: GuardTrait<G>, S: ScopeSet> Check<'g, G, W, S> {
    #[inline]
    pub(super) fn new(
        (method, details): (&'static Method, Details),
        guard: &'g G,
        scope: S,
    ) -> Self {
        Self {
            method,
            guard,
            details,
            scope,
            own_refusal: None,
            decision: Some(Decision::Allow),
            guard_trait: PhantomData,
        }
    }

    /// Whether nothing has refused the call yet.
    #[inline]
    pub fn is_allowed_so_far(&self) -> bool {
        self.decision.as_ref().is_some_and(Decision::lets_through)
    }

    #[inline]
    pub fn require(&mut self, holds: bool) {
        if !holds {
            let error = PermissionError::new(self.method).with_reason(REQUIRE_FAILED);
            self.decision = Some(Decision::Deny(error));
        }
    }

    #[inline]
    pub fn finish(mut self) -> Result<(), PermissionError> {
        let decision = self.end();
        self.audit(decision)
    }

    #[inline]
    pub(super) fn audit(&mut self, decision: Decision) -> Result<(), PermissionError> {
        let details = self.details.take();
        audit_decision::<G, W>(decision, self.method, details, &self.scope, self.guard)
    }

    #[inline]
    pub(super) fn end(&mut self) -> Decision {
        let refused = Decision::Deny(PermissionError::new(self.method));
        self.decision.take().unwrap_or(refused)
    }

    #[inline]
    fn record(&mut self, answer: Decision, index: usize) {
        if !matches!(answer, Decision::Allow) {
            self.scope.refused_at(index);
            self.decision = Some(answer);
        }
    }
}

impl<G: Guard, S: ScopeSet> Check<'_, G, ViaGuard, S> {
    /// Asks the caller's guard, or that of a `Self` argument.
    #[inline]
    pub fn ask(&mut self, guard: &G) {
        for index in 0..self.scope.count() {
            if self.is_allowed_so_far() {
                let answer = self.scope.ask_at(index, guard, self.method);
                self.record(answer, index);
            }
        }
    }
}

impl<G: AsyncGuard + Sync, S: ScopeSet + Send + Sync> Check<'_, G, ViaAsyncGuard, S> {
    #[expect(
        clippy::manual_async_fn,
        reason = "the compiler cannot prove `Send` through a borrowed guard at each use"
    )]
    pub fn ask_async(&mut self, guard: &G) -> impl Future<Output = Result<(), G::Error>> + Send {
        async move {
            for index in 0..self.scope.count() {
                if self.is_allowed_so_far() {
                    let answer = guard.decide_async(self.method, self.scope.at(index));
                    let answer = answer.await;
                    let answer = answer.inspect_err(|_| self.scope.refused_at(index))?;
                    self.record(answer, index);
                }
            }
            Ok(())
        }
    }
}

impl<G, W: GuardTrait<G>, S: ScopeSet> Drop for Check<'_, G, W, S> {
    #[inline]
    fn drop(&mut self) {
        if self.decision.is_some() {
            let details = self.details.take();
            let scope = self.scope.audited();
            emit_unfinished::<G, W>(self.own_refusal, self.method, details, &scope, self.guard);
        }
    }
}

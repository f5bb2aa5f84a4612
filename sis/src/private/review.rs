//! A call that was let in, and whose audit event waits for `retain` and `ensure`.

use std::borrow::Borrow;
use std::marker::PhantomData;

use super::check::{Check, ENSURE_FAILED, GuardTrait, audit_decision, emit_unfinished};
use super::details::Details;
use super::scopes::ScopeSet;
use crate::security::decision::Decision;
use crate::security::{Method, PermissionError};

/// It emits its event when dropped, should the target panic or its future be cancelled.
///
/// `H` holds the guard: a reference, or a clone for a future that outlives the caller.
pub struct Review<H: Borrow<G>, G, W: GuardTrait<G>, S: ScopeSet> {
    method: &'static Method,
    guard: H,
    details: Details,
    scope: S,
    own_refusal: Option<&'static str>,
    stage: Stage,
    types: PhantomData<fn(&G) -> W>,
}

enum Stage {
    Calling(Decision),
    /// A panic here withholds the value.
    InConditions(Decision),
    /// The conditions can fail, or be cancelled.
    InFallibleConditions(Decision),
    Audited,
}

impl<G, W: GuardTrait<G>, S: ScopeSet> Check<'_, G, W, S> {
    /// Takes the place of `finish` for a call whose result is reviewed.
    #[inline]
    pub fn start_review<H: Borrow<G>>(
        mut self,
        guard: H,
    ) -> Result<Review<H, G, W, S>, PermissionError> {
        let stage = match self.end() {
            admitted if admitted.lets_through() => Stage::Calling(admitted),
            refused => {
                self.audit(refused)?;
                Stage::Audited
            }
        };
        Ok(Review {
            method: self.method,
            guard,
            details: self.details.take(),
            scope: self.scope.take(),
            own_refusal: None,
            stage,
            types: PhantomData,
        })
    }
}

impl<H: Borrow<G>, G, W: GuardTrait<G>, S: ScopeSet> Review<H, G, W, S> {
    /// Gives the caller to conditions that always answer.
    #[inline]
    pub fn start_conditions(&mut self) -> (&G, &mut Option<&'static str>) {
        self.advance(Stage::InConditions)
    }

    /// Gives the caller, and the place to note an `else`, to conditions that wait or fail.
    #[inline]
    pub fn start_fallible_conditions(&mut self) -> (&G, &mut Option<&'static str>) {
        self.advance(Stage::InFallibleConditions)
    }

    #[inline]
    pub fn finish(mut self, holds: bool) -> Result<(), PermissionError> {
        let admitted = self.end().filter(|_| holds);
        self.audit_decision(admitted)
    }

    #[inline]
    fn advance(&mut self, next: fn(Decision) -> Stage) -> (&G, &mut Option<&'static str>) {
        self.stage = self.end().map_or(Stage::Audited, next);
        (self.guard.borrow(), &mut self.own_refusal)
    }

    #[inline]
    fn end(&mut self) -> Option<Decision> {
        match std::mem::replace(&mut self.stage, Stage::Audited) {
            Stage::Calling(so_far)
            | Stage::InConditions(so_far)
            | Stage::InFallibleConditions(so_far) => Some(so_far),
            Stage::Audited => None,
        }
    }

    #[inline]
    fn audit_decision(&mut self, admitted: Option<Decision>) -> Result<(), PermissionError> {
        let decision = admitted.unwrap_or_else(|| {
            Decision::Deny(PermissionError::new(self.method).with_reason(ENSURE_FAILED))
        });
        let details = self.details.take();
        let guard = self.guard.borrow();
        audit_decision::<G, W>(decision, self.method, details, &self.scope, guard)
    }
}

impl<H: Borrow<G>, G, W: GuardTrait<G>, S: ScopeSet> Drop for Review<H, G, W, S> {
    #[inline]
    fn drop(&mut self) {
        match std::mem::replace(&mut self.stage, Stage::Audited) {
            Stage::Calling(admitted) => drop(self.audit_decision(Some(admitted))),
            Stage::InConditions(_) => drop(self.audit_decision(None)),
            Stage::InFallibleConditions(_) => {
                let details = self.details.take();
                let scope = self.scope.audited();
                let guard = self.guard.borrow();
                emit_unfinished::<G, W>(self.own_refusal, self.method, details, &scope, guard);
            }
            Stage::Audited => {}
        }
    }
}

//! A call while no guard is borrowed: from its start, and while its `if` runs.

use std::fmt::Display;
use std::mem;

use super::check::{Check, GuardTrait, Nobody, ViaAsyncGuard, ViaGuard};
use super::details::{self, Details, Noted};
use super::own_check::IntoOutput;
use super::scopes::{ScopeSet, Unscoped};
use crate::security::audit::{self, Verdict};
use crate::security::decision::Decision;
use crate::security::{AsyncGuard, Guard, Method, PermissionError, Scope};

#[cold]
#[inline(never)]
fn emit(verdict: Verdict, method: &'static Method, details: Details) {
    details::emit(verdict, method, details, &Scope::ROOT, &|| None);
}

/// It audits an error if it is dropped.
pub struct PendingCheck {
    method: &'static Method,
    details: Details,
    /// Whether anything takes the audit events, once that has been looked up. If there are details, it does.
    is_heard: Option<bool>,
}

impl PendingCheck {
    #[inline]
    pub fn new(method: &'static Method) -> Self {
        Self {
            method,
            details: Details::default(),
            is_heard: None,
        }
    }

    #[inline]
    fn is_heard(&mut self) -> bool {
        *self.is_heard.get_or_insert_with(audit::refusals_are_logged)
    }

    #[inline]
    fn note(&mut self, change: impl FnOnce(&mut Noted)) {
        if self.is_heard() {
            self.details = self.details.take().changed(change);
        }
    }

    #[inline]
    pub fn set_principal(&mut self, principal: &(impl Display + ?Sized)) {
        self.note(|noted| noted.principal = Some(principal.to_string()));
    }

    /// `scopes` only puts together values that have been worked out already.
    #[inline]
    pub fn set_scopes<S: ScopeSet>(&mut self, scopes: impl FnOnce() -> S) {
        self.note(move |noted| noted.scope = Some(scopes().audited().into_owned()));
    }

    /// Audits the refusal by a part of the `if`, whose source text is `part`.
    #[inline]
    pub fn deny(mut self, part: &'static str) {
        let is_heard = self.is_heard();
        let (method, details) = self.into_parts();
        if is_heard {
            emit(Verdict::Deny(part), method, details);
        }
    }

    /// As [`Self::deny`], and gives `failure` as the return type of `Function`.
    #[inline]
    pub fn refuse<R, Function>(
        self,
        part: &'static str,
        failure: impl IntoOutput<R, Function>,
    ) -> R {
        let method = self.method;
        self.deny(part);
        failure.into_output(method)
    }

    /// Ends a check that nothing has refused, and that has no more to ask.
    #[inline]
    pub fn allow(self) {
        let may_be_heard = self.is_heard != Some(false);
        let (method, details) = self.into_parts();
        if may_be_heard && (!details.is_empty() || audit::allowed_calls_are_logged()) {
            emit(Verdict::Allow, method, details);
        }
    }

    #[inline]
    pub fn without_guard(self) -> Check<'static, Nobody, Nobody, Unscoped> {
        Check::new(self.into_parts(), &Nobody, Unscoped)
    }

    #[inline]
    pub fn with_guard<G: Guard, S: ScopeSet>(
        self,
        guard: &G,
        scope: S,
    ) -> Check<'_, G, ViaGuard, S> {
        Check::new(self.into_parts(), guard, scope)
    }

    #[inline]
    pub fn with_async_guard<G: AsyncGuard, S: ScopeSet>(
        self,
        guard: &G,
        scope: S,
    ) -> Check<'_, G, ViaAsyncGuard, S> {
        Check::new(self.into_parts(), guard, scope)
    }

    #[inline]
    fn into_parts(mut self) -> (&'static Method, Details) {
        let parts = (self.method, self.details.take());
        mem::forget(self);
        parts
    }
}

impl Drop for PendingCheck {
    #[inline]
    fn drop(&mut self) {
        emit(details::unfinished(None), self.method, self.details.take());
    }
}

impl<G, W: GuardTrait<G>, S: ScopeSet> Check<'_, G, W, S> {
    /// Takes the place of `finish` where parts of an `if` follow, and lets go of the guard.
    #[inline]
    pub fn pause(mut self) -> Result<PendingCheck, PermissionError> {
        let waived = match self.end() {
            Decision::Allow => None,
            Decision::WouldDeny(error) => Some(error.reason()),
            refused @ Decision::Deny(_) => self.audit(refused).map(|()| None)?,
        };
        let details = self.details.take();
        let guard = self.guard;
        let scope = &self.scope;
        let mut pending = PendingCheck {
            method: self.method,
            is_heard: (!details.is_empty()).then_some(true),
            details,
        };
        pending.note(move |noted| {
            noted.asked = W::principal(guard).map(str::to_owned);
            noted.scope = Some(scope.audited().into_owned());
            noted.waived = waived;
        });
        Ok(pending)
    }
}

//! A call from its start until its caller is known, which is while its `if` runs.

use std::fmt::Display;
use std::mem;

use super::check::{Check, ViaAsyncGuard, ViaGuard, unfinished};
use super::scopes::{ScopeSet, Scopes};
use crate::security::audit::{self, Verdict};
use crate::security::{AsyncGuard, Guard, Method, Scope};

/// The `principal` and `scope` that were worked out for the audit event alone. They are boxed, so
/// that a call which nobody logs carries one empty word.
#[derive(Debug, Default)]
pub(super) struct Details {
    principal: Option<String>,
    pub(super) scopes: Option<Scopes>,
}

/// The audit event, in which the details come before the check's own scope and the guard's principal.
pub(super) fn emit<'p>(
    verdict: Verdict,
    method: &'static Method,
    details: Option<&'p Details>,
    scope: &Scope,
    principal: &dyn Fn() -> Option<&'p str>,
) {
    let noted = details
        .and_then(|details| details.scopes.as_ref())
        .map(Scopes::audited);
    let given = details.and_then(|details| details.principal.as_deref());
    audit::emit(verdict, method, noted.as_deref().unwrap_or(scope), &|| {
        given.or_else(principal)
    });
}

#[cold]
#[inline(never)]
fn emit_without_caller(verdict: Verdict, method: &'static Method, details: Option<&Details>) {
    emit(verdict, method, details, &Scope::ROOT, &|| None);
}

/// It audits an error if it is dropped.
#[derive(Debug)]
pub struct PendingCheck {
    method: &'static Method,
    details: Option<Box<Details>>,
}

impl PendingCheck {
    #[inline]
    #[must_use]
    pub fn new(method: &'static Method) -> Self {
        Self {
            method,
            details: None,
        }
    }

    /// Whether anything may take this call's event.
    #[inline]
    #[must_use]
    pub fn is_logged() -> bool {
        audit::refusals_are_logged()
    }

    #[inline]
    pub fn set_principal(&mut self, principal: &(impl Display + ?Sized)) {
        self.note(|details| details.principal = Some(principal.to_string()));
    }

    #[inline]
    pub fn set_scopes(&mut self, scopes: Scopes) {
        self.note(|details| details.scopes = Some(scopes));
    }

    #[inline]
    fn note(&mut self, change: impl FnOnce(&mut Details)) {
        // By value, so that `self` can stay in registers.
        #[cold]
        #[inline(never)]
        fn changed(
            details: Option<Box<Details>>,
            change: impl FnOnce(&mut Details),
        ) -> Box<Details> {
            let mut details = details.unwrap_or_default();
            change(&mut details);
            details
        }

        if Self::is_logged() {
            self.details = Some(changed(self.details.take(), change));
        }
    }

    /// Audits the refusal by a part of the `if`, whose source text is `part`.
    #[inline]
    pub fn deny(self, part: &'static str) {
        let (method, details) = self.into_parts();
        if Self::is_logged() {
            emit_without_caller(Verdict::Deny(part), method, details.as_deref());
        }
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
    fn into_parts(mut self) -> (&'static Method, Option<Box<Details>>) {
        let parts = (self.method, self.details.take());
        mem::forget(self);
        parts
    }
}

impl Drop for PendingCheck {
    #[inline]
    fn drop(&mut self) {
        emit_without_caller(unfinished(None), self.method, self.details.as_deref());
    }
}

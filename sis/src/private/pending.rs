//! A call from its start until its caller is known, which is while its `if` runs.

use std::fmt::Display;
use std::mem::{self, ManuallyDrop};

use super::check::{Check, ViaAsyncGuard, ViaGuard, unfinished};
use super::scopes::{ScopeSet, Scopes};
use crate::security::audit::{self, Verdict};
use crate::security::{AsyncGuard, Guard, Method, Scope};

/// The `principal` and `scope` that were worked out for the audit event alone.
///
/// A call that nobody logs carries one empty word. It has no destructor, because that would force the
/// whole check out of registers and triple its cost. Every check ends in [`emit`], which frees it.
#[derive(Debug, Default)]
pub(super) struct Details(ManuallyDrop<Option<Box<Noted>>>);

#[derive(Debug, Default)]
struct Noted {
    principal: Option<String>,
    scopes: Option<Scopes>,
}

impl Details {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub(super) fn take(&mut self) -> Self {
        mem::take(self)
    }

    /// By value, so that the check can stay in registers.
    #[cold]
    #[inline(never)]
    fn changed(self, change: impl FnOnce(&mut Noted)) -> Self {
        let mut noted = ManuallyDrop::into_inner(self.0);
        if PendingCheck::is_logged() {
            change(noted.get_or_insert_default());
        }
        Self(ManuallyDrop::new(noted))
    }

    #[inline]
    pub(super) fn without_scopes(self) -> Self {
        if self.is_empty() {
            self
        } else {
            self.changed(|noted| noted.scopes = None)
        }
    }
}

/// The audit event, in which the details come before the check's own scope and the guard's principal.
pub(super) fn emit<'p>(
    verdict: Verdict,
    method: &'static Method,
    details: Details,
    scope: &Scope,
    principal: &dyn Fn() -> Option<&'p str>,
) {
    let noted = ManuallyDrop::into_inner(details.0).map_or_else(Noted::default, |noted| *noted);
    let (given, scopes) = (
        noted.principal.as_deref(),
        noted.scopes.as_ref().map(Scopes::audited),
    );
    audit::emit(verdict, method, scopes.as_deref().unwrap_or(scope), &|| {
        if given.is_some() { given } else { principal() }
    });
}

#[cold]
#[inline(never)]
fn emit_without_caller(refusal: Option<&'static str>, method: &'static Method, details: Details) {
    emit(unfinished(refusal), method, details, &Scope::ROOT, &|| None);
}

/// It audits an error if it is dropped.
#[derive(Debug)]
pub struct PendingCheck {
    method: &'static Method,
    details: Details,
}

impl PendingCheck {
    #[inline]
    #[must_use]
    pub fn new(method: &'static Method) -> Self {
        Self {
            method,
            details: Details::default(),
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
        self.details =
            (self.details.take()).changed(|noted| noted.principal = Some(principal.to_string()));
    }

    #[inline]
    pub fn set_scopes(&mut self, scopes: Scopes) {
        self.details = self
            .details
            .take()
            .changed(|noted| noted.scopes = Some(scopes));
    }

    /// Audits the refusal by a part of the `if`, whose source text is `part`.
    #[inline]
    pub fn deny(self, part: &'static str) {
        let (method, details) = self.into_parts();
        if !details.is_empty() || Self::is_logged() {
            emit_without_caller(Some(part), method, details);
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
    fn into_parts(mut self) -> (&'static Method, Details) {
        let parts = (self.method, self.details.take());
        mem::forget(self);
        parts
    }
}

impl Drop for PendingCheck {
    #[inline]
    fn drop(&mut self) {
        emit_without_caller(None, self.method, self.details.take());
    }
}

//! What a check notes for its audit event alone.

use std::mem::{self, ManuallyDrop};
use std::thread;

use crate::security::audit::{self, Verdict};
use crate::security::{Method, Scope};

/// A call that nobody logs carries one empty word. It has no destructor, because that would force the
/// whole check out of registers and triple its cost. Every check ends in [`emit`], which frees it.
#[derive(Default)]
pub(super) struct Details(ManuallyDrop<Option<Box<Noted>>>);

#[derive(Default)]
pub(super) struct Noted {
    pub(super) principal: Option<String>,
    /// The name that a guard gave earlier in the check.
    pub(super) asked: Option<String>,
    pub(super) scope: Option<Scope>,
    /// The reason of a refusal that a `DryRun` waived earlier in the check.
    pub(super) waived: Option<&'static str>,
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
    pub(super) fn changed(self, change: impl FnOnce(&mut Noted)) -> Self {
        let mut noted = ManuallyDrop::into_inner(self.0).unwrap_or_default();
        change(&mut noted);
        Self(ManuallyDrop::new(Some(noted)))
    }
}

/// The audit event. A noted principal comes before the guard's, and a noted scope after the check's.
pub(super) fn emit<'p>(
    verdict: Verdict,
    method: &'static Method,
    details: Details,
    scope: &Scope,
    principal: &dyn Fn() -> Option<&'p str>,
) {
    let noted = ManuallyDrop::into_inner(details.0).map_or_else(Noted::default, |noted| *noted);
    let verdict = match (verdict, noted.waived) {
        (Verdict::Allow, Some(reason)) => Verdict::WouldDeny(reason),
        _ => verdict,
    };
    let principal = || match (&noted.principal, principal()) {
        (Some(given), _) => Some(given.as_str()),
        (None, last) => last.or(noted.asked.as_deref()),
    };
    let earlier = noted.scope.as_ref().filter(|_| scope.is_root());
    audit::emit(verdict, method, earlier.unwrap_or(scope), &principal);
}

/// The verdict on a check that ends early. `own_refusal` is set if an `else` or an `if` ends it.
pub(super) fn unfinished(own_refusal: Option<&'static str>) -> Verdict {
    match own_refusal {
        Some(reason) => Verdict::Deny(reason),
        None if thread::panicking() => Verdict::Error("the check panicked"),
        None => Verdict::Error("the check failed or was cancelled"),
    }
}

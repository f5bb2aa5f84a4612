//! Turns a decision into the call's one audit event.

use tracing::Level;
use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};

use super::decision::Decision;
use super::error::Reason;
use super::{Guard, Method, PermissionError};

/// Audits the final decision.
///
/// # Errors
///
/// The refusal, if the target must not run.
#[inline]
pub fn settle<G: Guard>(
    guard: &G,
    method: &'static Method,
    decision: Decision,
) -> Result<(), PermissionError> {
    // The audit calls take the reason, not the error: an error whose address is taken lives in
    // memory, and costs every call a stack frame.
    match decision {
        Decision::Allow => {
            if Level::DEBUG <= STATIC_MAX_LEVEL && Level::DEBUG <= LevelFilter::current() {
                allowed(guard, method);
            }
            Ok(())
        }
        Decision::WouldDeny(error) => {
            would_deny(guard, method, error.reason());
            Ok(())
        }
        Decision::Deny(error) => Err(error.map_reason(|reason| denied(guard, method, reason))),
    }
}

macro_rules! audit {
    ($level:expr, $decision:literal, $guard:expr, $method:expr, $reason:expr) => {
        tracing::event!(
            target: "sis::audit",
            $level,
            decision = $decision,
            interface = $method.interface(),
            method = $method.name(),
            permission = $method.permission(),
            principal = $guard.principal(),
            reason = $reason,
        )
    };
}

#[cold]
#[inline(never)]
fn allowed(guard: &dyn Guard, method: &'static Method) {
    audit!(Level::DEBUG, "allow", guard, method, None::<&str>);
}

#[cold]
#[inline(never)]
pub(super) fn would_deny(guard: &dyn Guard, method: &'static Method, reason: &'static str) {
    audit!(Level::WARN, "would_deny", guard, method, reason);
}

/// Hands the reason back, so that the proxy need not save registers to keep it across this call.
#[cold]
#[inline(never)]
fn denied(guard: &dyn Guard, method: &'static Method, reason: Reason) -> Reason {
    audit!(Level::WARN, "deny", guard, method, reason.text());
    reason
}

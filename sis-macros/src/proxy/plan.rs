//! Chooses, for one method in one impl, between forwarding, running the provided body and a stand-in.
//!
//! Most methods are forwarded to the target. One that cannot be, or that says `runs_on = proxy`, runs
//! its provided body with the proxy as `self`, so that the target is never exposed.

use super::context::{Context, TargetKind};
use super::stand_in;
use crate::model::Method;

/// What one impl does about one method.
#[derive(Clone, Copy, PartialEq)]
pub enum Plan {
    /// Calls the target's method, after the guard if it needs a permission.
    Forward,
    /// Runs the provided body against the proxy, after the guard.
    Keep,
    /// Runs an open method's provided body against the proxy, by leaving it out of the impl.
    Omit,
    /// The macro has reported an error for it. A stand-in body keeps rustc from adding another.
    Rejected,
    /// As `Rejected`, but it returns `impl Trait`, so the body calls the target to get that type.
    RejectedOpaque,
    /// `dyn Trait` lacks it, so calling it is a compile error.
    Missing,
}

impl Plan {
    pub fn of(cx: &Context, method: &Method, target_kind: TargetKind) -> Self {
        let lacking = target_kind == TargetKind::Dyn && method.needs_sized();
        if cx.rejected.contains(method) {
            if method.body.is_some() {
                Self::Omit
            } else if stand_in::has_value(method) || method.obstacle.is_some() {
                Self::Rejected
            } else {
                Self::RejectedOpaque
            }
        } else if !lacking && !method.keeps_body() {
            Self::Forward
        } else if method.body.is_none() || !method.keeps_body() && method.rules.is_conditional() {
            Self::Missing
        } else if method.permission().is_some() {
            Self::Keep
        } else {
            Self::Omit
        }
    }

    pub fn forwards(self) -> bool {
        matches!(self, Self::Forward | Self::RejectedOpaque)
    }

    /// Whether the impl gets a real body for the method, and so needs that body's bounds.
    pub fn has_real_body(self) -> bool {
        matches!(self, Self::Forward | Self::Keep)
    }
}

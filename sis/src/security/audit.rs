//! A guarded call's one audit event.

use std::borrow::Cow;

use tracing::Level;
use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};

use super::scope_path::Path;
use super::{Method, Scope};

// A policy's own limits, in bytes, so that no name or path that it can hold is cut.
const LONGEST_PRINCIPAL: usize = 512;
const LONGEST_SCOPE: usize = 1024;

/// What became of a call, with the reason for anything but `Allow`.
#[derive(Clone, Copy)]
pub(crate) enum Verdict {
    Allow,
    WouldDeny(&'static str),
    Deny(&'static str),
    /// The check gave no answer.
    Error(&'static str),
}

#[inline]
fn subscriber_takes(level: Level) -> bool {
    level <= STATIC_MAX_LEVEL && level <= LevelFilter::current()
}

/// With tracing's `log` feature an event can be heard although no subscriber takes it.
#[inline]
pub(crate) fn allowed_calls_are_logged() -> bool {
    subscriber_takes(Level::DEBUG)
        || tracing::if_log_enabled!(Level::DEBUG, { tracing::log::Level::Debug <= tracing::log::max_level() } else { false })
}

#[inline]
pub(crate) fn refusals_are_logged() -> bool {
    subscriber_takes(Level::WARN)
        || tracing::if_log_enabled!(Level::WARN, { tracing::log::Level::Warn <= tracing::log::max_level() } else { false })
}

/// `principal` is asked only if someone listens.
pub(crate) fn emit<'p>(
    verdict: Verdict,
    method: &'static Method,
    scope: &Scope,
    principal: &dyn Fn() -> Option<&'p str>,
) {
    let principal = || principal().map(|name| cut_short(name.into(), LONGEST_PRINCIPAL));
    let path =
        || (!scope.is_root()).then(|| cut_short(Path(scope).to_string().into(), LONGEST_SCOPE));
    macro_rules! event {
        ($level:expr, $decision:literal, $reason:expr) => {
            tracing::event!(
                target: "sis::audit",
                $level,
                decision = $decision,
                interface = method.interface(),
                method = method.name(),
                permission = method.permission(),
                principal = principal().as_deref(),
                scope = path().as_deref(),
                reason = $reason,
            )
        };
    }
    match verdict {
        Verdict::Allow => event!(Level::DEBUG, "allow", None::<&str>),
        Verdict::WouldDeny(reason) => event!(Level::WARN, "would_deny", reason),
        Verdict::Deny(reason) => event!(Level::WARN, "deny", reason),
        Verdict::Error(reason) => event!(Level::WARN, "error", reason),
    }
}

/// A caller chooses these texts, and a few huge ones would rotate the whole trail away.
fn cut_short(text: Cow<'_, str>, longest: usize) -> Cow<'_, str> {
    if text.len() <= longest {
        return text;
    }
    let end = (0..=longest).rfind(|end| text.is_char_boundary(*end));
    format!("{}…({} bytes)", &text[..end.unwrap_or(0)], text.len()).into()
}

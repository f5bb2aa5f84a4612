use std::fmt;

use super::fact::Kind;
use crate::text::Escaped;

/// Why a call would be allowed or refused. It prints as one line, such as
/// `alice may call Ledger::total: role clerk -> viewer has permissions = ["Ledger.read"]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    user: String,
    method: String,
    verdict: Verdict,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::policy) enum Verdict {
    Open,
    Granted(Cause),
    Denied(Cause),
    NotGranted,
    NoRoles,
    Foreign,
    Expired,
}

impl Verdict {
    pub(in crate::policy) const FOREIGN: &str = "its interface was not given to the policy";
    pub(in crate::policy) const EXPIRED: &str = "the policy is too stale";
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::policy) struct Cause {
    pub(super) kind: Kind,
    pub(super) rule: String,
    pub(super) roles: Vec<String>,
}

impl Explanation {
    pub(in crate::policy) fn new(user: &str, method: impl fmt::Display, verdict: Verdict) -> Self {
        Self {
            user: user.to_owned(),
            method: method.to_string(),
            verdict,
        }
    }

    /// Whether the policy allows the call. A method's own conditions may still refuse it.
    #[must_use]
    pub fn is_allowed(&self) -> bool {
        matches!(self.verdict, Verdict::Open | Verdict::Granted(_))
    }

    /// The grant or the denial that decided, as the policy spells it.
    #[must_use]
    pub fn rule(&self) -> Option<&str> {
        self.cause().map(|cause| cause.rule.as_str())
    }

    /// The roles from one of the caller's own to the one that has the [`rule`](Self::rule).
    pub fn roles(&self) -> impl Iterator<Item = &str> {
        self.cause()
            .into_iter()
            .flat_map(|cause| &cause.roles)
            .map(String::as_str)
    }

    fn cause(&self) -> Option<&Cause> {
        match &self.verdict {
            Verdict::Granted(cause) | Verdict::Denied(cause) => Some(cause),
            _ => None,
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let may = if self.is_allowed() { "may" } else { "may not" };
        write!(
            f,
            "{} {may} call {}: ",
            Escaped(&self.user),
            Escaped(&self.method)
        )?;
        f.write_str(match &self.verdict {
            Verdict::Granted(Cause { kind, rule, roles })
            | Verdict::Denied(Cause { kind, rule, roles }) => {
                let chain = Escaped(roles.join(" -> "));
                return write!(
                    f,
                    "role {chain} has {} = [\"{}\"]",
                    kind.key(),
                    Escaped(rule)
                );
            }
            Verdict::Open => "the method is open",
            Verdict::NotGranted => "no role of theirs grants it",
            Verdict::NoRoles => "they have no role in the policy",
            Verdict::Foreign => Verdict::FOREIGN,
            Verdict::Expired => Verdict::EXPIRED,
        })
    }
}

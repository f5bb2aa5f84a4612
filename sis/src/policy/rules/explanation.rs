use std::fmt;
use std::time::SystemTime;

use super::fact::Kind;
use super::rights::Answer;
use super::timestamp::Timestamp;
use crate::security::Scope;
use crate::text::Escaped;

/// Why a call would be allowed or refused. It prints as one line, such as
/// `alice may call Ledger::total: role clerk -> viewer has permissions = ["Ledger.read"]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    user: String,
    method: String,
    /// Where the call acts, unless that is the root.
    path: Option<String>,
    verdict: Verdict,
    has_conditions: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::policy) enum Verdict {
    Open,
    Ruled(Answer, Box<Cause>),
    /// With no rule to show for it.
    Refused(Answer),
    NoRoles,
    /// The call is at the root, and all of the caller's roles are given below it.
    RolesOnlyInScopes,
    /// They hold this role, which the policy lacks.
    UnknownRole(String),
    /// Nothing grants the call, but this role did until then.
    Ended(String, Timestamp),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::policy) struct Cause {
    /// `None` for a bad row.
    pub(super) kind: Option<Kind>,
    pub(super) rule: String,
    pub(super) roles: Vec<String>,
    /// Where each of `roles` is given, unless it is inherited.
    pub(super) places: Vec<Option<Scope>>,
    pub(super) scope: Scope,
    pub(super) group: Option<String>,
    /// The end of the first of `roles`.
    pub(super) until: Option<Timestamp>,
}

impl Explanation {
    pub(in crate::policy) fn new(
        user: &str,
        method: impl fmt::Display,
        has_conditions: bool,
        scope: &Scope,
        verdict: Verdict,
    ) -> Self {
        Self {
            user: user.to_owned(),
            method: method.to_string(),
            path: (!scope.is_root()).then(|| scope.path()),
            verdict,
            has_conditions,
        }
    }

    /// Whether the policy allows the call. A method's own [conditions](Self::has_conditions) may
    /// still refuse it.
    #[must_use]
    pub fn is_allowed(&self) -> bool {
        matches!(
            self.verdict,
            Verdict::Open | Verdict::Ruled(Answer::Allowed, _)
        )
    }

    /// Whether the method has a check besides the policy's, such as `require`. It is not evaluated.
    #[must_use]
    pub fn has_conditions(&self) -> bool {
        self.has_conditions
    }

    /// The grant or the denial that decided, as the policy spells it.
    #[must_use]
    pub fn rule(&self) -> Option<&str> {
        self.cause().map(|cause| cause.rule.as_str())
    }

    /// The roles from one of the caller's own to the one that has the [`rule`](Self::rule). Each
    /// inherits the next, or is a group that is given it.
    pub fn roles(&self) -> impl Iterator<Item = &str> {
        self.cause()
            .into_iter()
            .flat_map(|cause| &cause.roles)
            .map(String::as_str)
    }

    /// For each of the [`roles`](Self::roles), where it is given, or `None` if it is inherited.
    pub fn places(&self) -> impl Iterator<Item = Option<&Scope>> {
        let places = self.cause().into_iter().flat_map(|cause| &cause.places);
        places.map(Option::as_ref)
    }

    /// Where the role that has or inherits the [`rule`](Self::rule) is given.
    #[must_use]
    pub fn scope(&self) -> Option<&Scope> {
        self.cause().map(|cause| &cause.scope)
    }

    /// The group to which it is given there, unless it is given to the caller.
    #[must_use]
    pub fn group(&self) -> Option<&str> {
        self.cause()?.group.as_deref()
    }

    /// When the first of the [`roles`](Self::roles) ends, if it does.
    #[must_use]
    pub fn until(&self) -> Option<SystemTime> {
        self.cause()?.until.map(SystemTime::from)
    }

    fn cause(&self) -> Option<&Cause> {
        match &self.verdict {
            Verdict::Ruled(_, cause) => Some(cause),
            _ => None,
        }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let may = if self.is_allowed() { "may" } else { "may not" };
        let (user, method) = (Escaped(&self.user), Escaped(&self.method));
        write!(f, "{user} {may} call {method}")?;
        if let Some(path) = &self.path {
            write!(f, " at {}", Escaped(path))?;
        }
        write!(f, ": {}", self.reason())?;
        if self.has_conditions && self.is_allowed() {
            f.write_str("; the method also has a condition, which may refuse")?;
        }
        Ok(())
    }
}

impl Explanation {
    /// The part of the printed line that says why, such as `no role of theirs grants it`.
    #[must_use]
    pub fn reason(&self) -> String {
        let why = match &self.verdict {
            Verdict::Ruled(answer, cause) => {
                return match answer.reason().filter(|_| *answer != Answer::Denied) {
                    Some(remark) => format!("{}; {remark}", Escaped(cause)),
                    None => Escaped(cause).to_string(),
                };
            }
            Verdict::Ended(role, until) => {
                return format!("their role {} ended at {until}", Escaped(role));
            }
            Verdict::UnknownRole(role) => {
                let role = Escaped(role);
                return format!("the policy lacks their role {role}, which might be a suspension");
            }
            Verdict::Open => "the method is open",
            Verdict::Refused(answer) => answer.reason().unwrap_or("no role of theirs grants it"),
            Verdict::NoRoles if self.path.is_some() => "they have no role there",
            Verdict::NoRoles => "they have no role in the policy",
            Verdict::RolesOnlyInScopes => "their roles hold only in scopes, and no scope was named",
        };
        why.to_owned()
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (chain, rule) = (self.roles.join(" -> "), &self.rule);
        match self.kind {
            Some(kind) => write!(f, "role {chain} has {} = [\"{rule}\"]", kind.key())?,
            None => write!(f, "role {chain} has a row with \"{rule}\"")?,
        }
        match &self.group {
            Some(group) => write!(f, " (given to group {group} at {})", self.scope.path()),
            None if self.scope.is_root() => Ok(()),
            None => write!(f, " (given at {})", self.scope.path()),
        }?;
        match (self.roles.first(), self.until) {
            (Some(role), Some(until)) => write!(f, "; they hold {role} until {until}"),
            _ => Ok(()),
        }
    }
}

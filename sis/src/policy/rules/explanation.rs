use std::fmt;
use std::time::SystemTime;

use super::rights::Answer;
use super::rule::Rule;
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

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::policy) struct Verdict {
    is_allowed: bool,
    reason: String,
    rule: Option<String>,
    chain: Chain,
    /// The end of the chain's first role.
    until: Option<Timestamp>,
}

/// The roles that lead to a rule, each with where it is given, unless it is inherited.
type Chain = Vec<(String, Option<Scope>)>;

impl Verdict {
    pub(in crate::policy) fn open() -> Self {
        Self {
            is_allowed: true,
            reason: "the method is open".to_owned(),
            ..Self::default()
        }
    }

    pub(in crate::policy) fn refused(answer: Answer) -> Self {
        Self::refused_because(answer.reason().unwrap_or("no role of theirs grants it"))
    }

    pub(super) fn refused_because(reason: impl Into<String>) -> Self {
        Self {
            reason: reason.into(),
            ..Self::default()
        }
    }

    pub(in crate::policy) fn about(
        self,
        user: &str,
        method: &str,
        scope: &Scope,
        has_conditions: bool,
    ) -> Explanation {
        Explanation {
            user: user.to_owned(),
            method: method.to_owned(),
            path: (!scope.is_root()).then(|| scope.path()),
            verdict: self,
            has_conditions,
        }
    }

    pub(super) fn ruled(
        answer: Answer,
        rule: &Rule,
        chain: Chain,
        until: Option<Timestamp>,
    ) -> Self {
        let names: Vec<_> = chain.iter().map(|(role, _)| &**role).collect();
        let (roles, text) = (names.join(" -> "), &rule.text);
        let what = match rule.kind {
            Some(kind) => format!("role {roles} has {} = [\"{text}\"]", kind.key()),
            None => format!("role {roles} has a row with \"{text}\""),
        };
        let place = assignment(&chain).and_then(|(group, scope)| match group {
            Some(group) => Some(format!(" (given to group {group} at {})", scope.path())),
            None => (!scope.is_root()).then(|| format!(" (given at {})", scope.path())),
        });
        let end = until.map(|until| format!("; they hold {} until {until}", names[0]));
        let remark = answer.reason().filter(|_| answer != Answer::Denied);
        let remark = remark.map(|remark| format!("; {remark}"));
        let details: String = [place, end, remark].into_iter().flatten().collect();
        Self {
            is_allowed: answer == Answer::Allowed,
            reason: what + &details,
            rule: Some(text.to_string()),
            chain,
            until,
        }
    }
}

/// For the last role in the chain that is given: the group that it is given to, if any, and where.
fn assignment(chain: &Chain) -> Option<(Option<&str>, &Scope)> {
    let index = chain.iter().rposition(|(_, place)| place.is_some())?;
    let group = chain[..index].last().map(|(group, _)| &**group);
    Some((group, chain[index].1.as_ref()?))
}

impl Explanation {
    /// Whether the policy allows the call. A method's own [conditions](Self::has_conditions) may
    /// still refuse it.
    #[must_use]
    pub fn is_allowed(&self) -> bool {
        self.verdict.is_allowed
    }

    /// Whether the method has a check besides the policy's, such as `require`. It is not evaluated.
    #[must_use]
    pub fn has_conditions(&self) -> bool {
        self.has_conditions
    }

    /// The grant or the denial that decided, as the policy spells it.
    #[must_use]
    pub fn rule(&self) -> Option<&str> {
        self.verdict.rule.as_deref()
    }

    /// The roles from one of the caller's own to the one that has the [`rule`](Self::rule). Each
    /// inherits the next, or is a group that is given it.
    pub fn roles(&self) -> impl Iterator<Item = &str> {
        self.verdict.chain.iter().map(|(role, _)| &**role)
    }

    /// For each of the [`roles`](Self::roles), where it is given, or `None` if it is inherited.
    pub fn places(&self) -> impl Iterator<Item = Option<&Scope>> {
        self.verdict.chain.iter().map(|(_, place)| place.as_ref())
    }

    /// Where the role that has or inherits the [`rule`](Self::rule) is given.
    #[must_use]
    pub fn scope(&self) -> Option<&Scope> {
        assignment(&self.verdict.chain).map(|(_, scope)| scope)
    }

    /// The group to which it is given there, unless it is given to the caller.
    #[must_use]
    pub fn group(&self) -> Option<&str> {
        assignment(&self.verdict.chain)?.0
    }

    /// When the first of the [`roles`](Self::roles) ends, if it does.
    #[must_use]
    pub fn until(&self) -> Option<SystemTime> {
        self.verdict.until.map(SystemTime::from)
    }

    /// The part of the printed line that says why, such as `no role of theirs grants it`.
    #[must_use]
    pub fn reason(&self) -> String {
        Escaped(&self.verdict.reason).to_string()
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

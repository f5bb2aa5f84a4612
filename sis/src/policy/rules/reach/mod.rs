//! Where a caller may call a method.

mod search;
mod sql;

pub use self::sql::Dialect;
use super::compiled::Compiled;
use super::decide::Caller;
use super::holdings::Held;
use super::limits;
use super::rights::Answer;
use crate::security::Scope;

/// The answers by which one role overrides another's grant, strongest first.
const REFUSALS: [Answer; 3] = [Answer::Denied, Answer::DeniedByOldName, Answer::Doubted];

/// Where a caller may call a method, for the `WHERE` clause of a list: at or below a scope in
/// [`granted`](Self::granted), and not at or below one in [`denied`](Self::denied).
///
/// Both lists are sorted and as short as they can be. They are a copy, and do not follow later
/// changes to the policy. The default reaches nowhere.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reach {
    granted: Vec<Scope>,
    denied: Vec<Scope>,
    /// An open method may be called even at a scope past the limits.
    is_open: bool,
}

impl Reach {
    pub(in crate::policy) fn everywhere() -> Self {
        Self {
            granted: vec![Scope::ROOT],
            denied: Vec::new(),
            is_open: true,
        }
    }

    /// The outermost scopes at which a call is allowed. If there are none, it is allowed nowhere.
    #[must_use]
    pub fn granted(&self) -> &[Scope] {
        &self.granted
    }

    /// The outermost scopes below those at which it is refused.
    #[must_use]
    pub fn denied(&self) -> &[Scope] {
        &self.denied
    }

    /// Whether a call at `scope` is allowed. No guarded call is, at a scope that is too long or too
    /// deep for a policy to name.
    #[must_use]
    pub fn contains(&self, scope: &Scope) -> bool {
        (self.is_open || limits::admits(scope))
            && is_under_any(&self.granted, scope)
            && !is_under_any(&self.denied, scope)
    }

    /// Whether a call is allowed at `scope` and everywhere below it, as a bulk operation needs.
    #[must_use]
    pub fn covers(&self, scope: &Scope) -> bool {
        let next = self.denied.partition_point(|denied| denied < scope);
        let next = self.denied.get(next);
        self.contains(scope) && !next.is_some_and(|denied| scope.contains(denied))
    }
}

/// `outermost` is sorted, and none of them contains another.
fn is_under_any(outermost: &[Scope], scope: &Scope) -> bool {
    let before = &outermost[..outermost.partition_point(|outer| outer <= scope)];
    before.last().is_some_and(|outer| outer.contains(scope))
}

impl Compiled {
    /// Nothing outside `within` is reached.
    pub(in crate::policy) fn reach(
        &self,
        caller: Caller<'_>,
        within: &Scope,
        slot: usize,
    ) -> Reach {
        let caller = self.at_one_instant(caller);
        let mut granted = self.scopes_holding(caller, within, |held| {
            self.answer_of(held, slot) == Answer::Allowed
        });
        let mut denied = self.scopes_holding(caller, within, |held| {
            REFUSALS.contains(&self.answer_of(held, slot))
        });
        granted.retain(|scope| limits::admits(scope) && !is_under_any(&denied, scope));
        denied.retain(|scope| is_under_any(&granted, scope));
        Reach {
            granted,
            denied,
            is_open: false,
        }
    }

    /// As [`Self::answer`], but a denial anywhere below `scope` refuses too.
    pub(in crate::policy) fn answer_throughout(
        &self,
        caller: Caller<'_>,
        scope: &Scope,
        slot: usize,
    ) -> Answer {
        let caller = self.at_one_instant(caller);
        let is_met_below = |refusal: &Answer| {
            let refuses = |held| self.answer_of(held, slot) == *refusal;
            !self.scopes_holding(caller, scope, refuses).is_empty()
        };
        let answer = self.answer(caller, scope, slot);
        if answer != Answer::Allowed {
            return answer;
        }
        REFUSALS.into_iter().find(is_met_below).unwrap_or(answer)
    }

    /// What one role says, with its ancestors but without the groups that it leads to.
    fn answer_of(&self, held: Held, slot: usize) -> Answer {
        let rights = self.roles[held.role].rights(slot);
        rights.with(held.trust).answer(slot)
    }
}

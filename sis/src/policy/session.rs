use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::credentials::{Credentials, Setting};
use super::live::{Freshness, State};
use super::rules::{Added, Answer, Caller, Catalog, Explanation, Reach, Verdict, limits};
use super::shared::Shared;
use crate::security::decision::{Decision, FastAnswer};
use crate::security::method::Slot;
use crate::security::{Guard, Method, PermissionError, Scope, current_call};

/// One caller's view of a [`Policy`](super::Policy), and a [`Guard`]. It obeys a change at its next
/// call.
pub struct Session {
    shared: Arc<Shared>,
    /// By slot: what [`Guard::check`] last answered, stamped with the policy's version.
    cache: Box<[AtomicU32]>,
    pub(super) credentials: Credentials,
}

impl Session {
    pub(super) fn new(shared: &Arc<Shared>, user: &str, roles: Option<Arc<[Box<str>]>>) -> Self {
        shared.live.prepare_thread();
        shared.expire_if_due();
        Self {
            shared: Arc::clone(shared),
            cache: (0..shared.live.slots()).map(|_| 0.into()).collect(),
            credentials: Credentials {
                user: user.into(),
                roles,
                setting: None,
            },
        }
    }

    /// The user's name, for conditions such as "own account only".
    #[must_use]
    pub fn user(&self) -> &str {
        &self.credentials.user
    }

    /// A new session that is confined to `scope`, as from a request's tenant. It refuses a call
    /// that acts outside it, and a method that declares no scope is checked there.
    ///
    /// `scope` is a whole path, and a second `within` only narrows: confined to two scopes of
    /// which neither contains the other, a session refuses every guarded call.
    #[must_use]
    pub fn within(&self, scope: &Scope) -> Self {
        let narrower = self.scope().and_then(|own| {
            let inner = own.contains(scope).then_some(scope);
            inner.or_else(|| scope.contains(own).then_some(own))
        });
        self.with_setting(Setting {
            scope: narrower.cloned(),
            ..self.credentials.setting().clone()
        })
    }

    /// A new session that also holds `roles` at `scope` and below: those from a token, or a role
    /// for everyone. A role that the policy does not have grants nothing.
    #[must_use]
    pub fn with_roles(&self, scope: &Scope, roles: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let mut setting = self.credentials.setting().clone();
        setting.added.push(Added {
            scope: scope.clone(),
            roles: roles.into_iter().map(|role| role.as_ref().into()).collect(),
        });
        self.with_setting(setting)
    }

    /// A new session, as for an API token, that is refused all that `rules` do not cover: in calls,
    /// in [`reach`](Self::reach), in explanations and in edits on its behalf. It is allowed nothing
    /// that this one is refused.
    ///
    /// A rule is written as a grant is: `Issues.read`, `Issues::close`, `Issues::*`, `*.read` or
    /// `*`. One that matches no method allows nothing, and a second limit only narrows. Open
    /// methods stay open, and [`has_role`](Self::has_role) answers as before.
    #[must_use]
    pub fn limited_to(&self, rules: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let rules: Box<[_]> = rules.into_iter().map(|rule| rule.as_ref().into()).collect();
        let mut setting = self.credentials.setting().clone();
        let catalog = Arc::clone(self.shared.live.read().compiled.catalog());
        setting.filter = setting.filter.narrowed(&rules, &catalog);
        setting.limits.push(rules);
        self.with_setting(setting)
    }

    /// Whether the caller holds the role at `scope`: given, inherited or through a group. It is
    /// false outside the session's scope, and once the policy is too stale.
    ///
    /// It is also false for a role that the policy lacks, and logs a warning the first time. So do
    /// not shut someone out with `!has_role(..)`: renaming the role would let them in. Give the role
    /// a denial instead.
    #[must_use]
    pub fn has_role(&self, scope: &Scope, name: impl AsRef<str>) -> bool {
        let name = name.as_ref();
        let state = self.shared.live.read();
        let has_it = self.admit(&state, Some(scope)).is_ok()
            && state.compiled.has_role(self.caller(), scope, name);
        if !has_it && !state.compiled.declares_role(name) {
            // A change to the policy waits for the state to be dropped, and logging may be slow.
            drop(state);
            self.shared.unknown_roles.warn_once(name);
        }
        has_it
    }

    /// Where this session may call `method`. An open method reaches everywhere, and any other
    /// nowhere once the policy is too stale.
    #[must_use]
    pub fn reach(&self, method: &Method) -> Reach {
        if method.permission().is_none() {
            return Reach::everywhere();
        }
        let slot = method.slot();
        let reach = self.ask(slot, self.scope(), |state, scope| {
            state.compiled.reach(self.caller(), scope, slot)
        });
        reach.unwrap_or_default()
    }

    /// Whether this session may call `method` at its scope, with the rule and the chain of roles
    /// that decide it.
    #[must_use]
    pub fn explain(&self, method: &Method) -> Explanation {
        let slot = method.slot();
        let verdict = if method.permission().is_none() {
            Verdict::open()
        } else if self.is_asked_about_a_call_elsewhere(method) {
            Verdict::refused(Answer::Outside)
        } else {
            let verdict = self.ask(slot, self.scope(), |state, scope| {
                state.compiled.verdict(self.caller(), scope, slot)
            });
            verdict.unwrap_or_else(Verdict::refused)
        };
        let scope = self.scope().unwrap_or(&Scope::ROOT);
        let name = method.to_string();
        verdict.about(self.user(), &name, scope, method.has_conditions())
    }

    /// The program's interfaces, and whether the policy in force has a bad row.
    pub(super) fn surroundings(&self) -> (Arc<Catalog>, bool) {
        let compiled = &self.shared.live.read().compiled;
        (Arc::clone(compiled.catalog()), !compiled.has_sound_names())
    }

    /// Whether a guard that dropped the call's scope is asking, and that scope is outside ours.
    #[inline]
    fn is_asked_about_a_call_elsewhere(&self, method: &Method) -> bool {
        let is_outside = |own| current_call::acts_outside(method, own);
        method.declares_scope() && self.scope().is_some_and(is_outside)
    }

    fn with_setting(&self, setting: Setting) -> Self {
        let Credentials { user, roles, .. } = &self.credentials;
        let mut session = Self::new(&self.shared, user, roles.clone());
        session.credentials.setting = Some(Arc::new(setting));
        session
    }

    #[inline]
    fn caller(&self) -> Caller<'_> {
        self.credentials.caller()
    }

    #[inline]
    fn scope(&self) -> Option<&Scope> {
        self.credentials.setting().scope.as_ref()
    }

    /// The refusals that no rule can change.
    #[inline]
    fn admit<'s>(&self, state: &State, scope: Option<&'s Scope>) -> Result<&'s Scope, Answer> {
        match scope.filter(|scope| self.credentials.may_act_at(scope)) {
            _ if state.freshness == Freshness::Stale => Err(Answer::Stale),
            None => Err(Answer::Outside),
            Some(scope) if limits::admits(scope) => Ok(scope),
            Some(_) => Err(Answer::PastLimits),
        }
    }

    /// Puts a question about one method at one scope to one version of the policy.
    #[inline]
    fn ask<R>(
        &self,
        slot: usize,
        scope: Option<&Scope>,
        question: impl FnOnce(&State, &Scope) -> R,
    ) -> Result<R, Answer> {
        if !self.shared.live.knows(slot) {
            return Err(Answer::Foreign);
        }
        if !self.credentials.setting().filter.admits(slot) {
            return Err(Answer::Limited);
        }
        let state = self.shared.live.read();
        let scope = self.admit(&state, scope)?;
        Ok(question(&state, scope))
    }

    /// A refusal, or the first call since a change.
    #[cold]
    #[inline(never)]
    fn answer(&self, method: &Method) -> Answer {
        let word = self.cache.get(method.slot()).map(|word| word.load(Relaxed));
        let cached = word.and_then(|word| self.shared.live.version().answer_in(word));
        cached.unwrap_or_else(|| self.look_up(method))
    }

    #[inline(never)]
    fn look_up(&self, method: &Method) -> Answer {
        if method.permission().is_none() {
            return Answer::Allowed;
        }
        let slot = method.slot();
        let answer = self.ask(slot, self.scope(), |state, scope| {
            let caller = state.compiled.looked_up(self.caller());
            // A guard that passes on only `check` has lost the scope, which may be any.
            let answer = if method.declares_scope() {
                state.compiled.answer_throughout(caller, scope, slot)
            } else {
                state.compiled.answer(caller, scope, slot)
            };
            // When a role ends, the answer changes and the version does not.
            let is_stable = !state.compiled.has_expiring_roles(caller);
            if let Some(word) = state.version.stamp(answer).filter(|_| is_stable) {
                self.cache[slot].store(word, Relaxed);
            }
            answer
        });
        answer.unwrap_or_else(|refusal| refusal)
    }

    #[inline(never)]
    fn answer_at(&self, slot: usize, scope: &Scope) -> Answer {
        let answer = self.ask(slot, Some(scope), |state, scope| {
            state.compiled.answer(self.caller(), scope, slot)
        });
        answer.unwrap_or_else(|refusal| refusal)
    }
}

#[inline]
fn outcome(answer: Answer, method: &'static Method) -> Result<(), PermissionError> {
    if answer == Answer::Allowed {
        return Ok(());
    }
    let refusal = match answer {
        Answer::Stale => PermissionError::unavailable(method),
        _ => PermissionError::new(method),
    };
    Err(match answer.reason() {
        Some(reason) => refusal.with_reason(reason),
        None => refusal,
    })
}

impl Guard for Session {
    /// A method that declares a scope is allowed only if it is allowed everywhere under the
    /// session's scope, and never for a call that acts outside it.
    #[inline]
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        if self.is_asked_about_a_call_elsewhere(method) {
            return outcome(Answer::Outside, method);
        }
        match self.fast_check(method, method.slot_cell()) {
            FastAnswer::Allow => Ok(()),
            _ => outcome(self.answer(method), method),
        }
    }

    #[inline]
    fn fast_check(&self, _: &'static Method, slot: &Slot) -> FastAnswer {
        let word = self.cache.get(slot.number());
        if word.is_some_and(|word| self.shared.live.version().allowed_in(word.load(Relaxed))) {
            FastAnswer::Allow
        } else {
            FastAnswer::Unknown
        }
    }

    #[inline]
    fn check_in(&self, method: &'static Method, scope: &Scope) -> Result<(), PermissionError> {
        if method.permission().is_none() {
            return Ok(());
        }
        outcome(self.answer_at(method.slot(), scope), method)
    }

    #[inline]
    fn decide_in(&self, method: &'static Method, scope: &Scope) -> Decision {
        self.check_in(method, scope).into()
    }

    fn principal(&self) -> Option<&str> {
        Some(&self.credentials.user)
    }
}

impl Clone for Session {
    fn clone(&self) -> Self {
        self.shared.expire_if_due();
        let words = self.cache.iter().map(|word| word.load(Relaxed).into());
        Self {
            shared: Arc::clone(&self.shared),
            cache: words.collect(),
            credentials: self.credentials.clone(),
        }
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("user", &self.credentials.user)
            .field("roles", &self.credentials.roles)
            .field("within", &self.scope())
            .field("added", &self.credentials.setting().added)
            .field("limits", &self.credentials.setting().limits)
            .finish_non_exhaustive()
    }
}

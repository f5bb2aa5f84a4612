use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Policy;
use super::handle::Shared;
use super::live::Freshness;
use super::rules::{Caller, Explanation, Rights, Verdict};
use crate::security::{Guard, Method, PermissionError};

/// One caller's view of a [`Policy`], and a [`Guard`]. It obeys a change at its next call.
pub struct Session {
    shared: Arc<Shared>,
    /// The caller's [`Rights`], each below the version of the policy that they come from. Sharing
    /// a word makes the two one atomic read.
    cache: Box<[AtomicU64]>,
    user: Box<str>,
    roles: Option<Arc<[Box<str>]>>,
}

impl Session {
    pub(super) fn new(policy: &Policy, user: &str, roles: Option<Arc<[Box<str>]>>) -> Self {
        let words = policy.0.live.slots().div_ceil(Rights::METHODS);
        Self {
            shared: Arc::clone(&policy.0),
            cache: (0..words).map(|_| AtomicU64::new(0)).collect(),
            user: user.into(),
            roles,
        }
    }

    /// The user's name, for conditions such as "own account only".
    #[must_use]
    pub fn user(&self) -> &str {
        &self.user
    }

    /// Whether this session may call `method`, with the rule and the chain of roles that decide it.
    #[must_use]
    pub fn explain(&self, method: &Method) -> Explanation {
        let state = self.shared.live.read();
        let verdict = if method.permission().is_none() {
            Verdict::Open
        } else if !self.shared.live.knows(method.slot()) {
            Verdict::Foreign
        } else if state.freshness == Freshness::Expired {
            Verdict::Expired
        } else {
            state.compiled.verdict(self.caller(), method.slot())
        };
        Explanation::new(&self.user, method, verdict)
    }

    fn caller(&self) -> Caller<'_> {
        self.roles
            .as_deref()
            .map_or(Caller::User(&self.user), Caller::Roles)
    }

    #[inline]
    fn cached(&self, slot: usize) -> Option<Rights> {
        let word = self.cache.get(slot / Rights::METHODS)?.load(Relaxed);
        #[expect(clippy::cast_possible_truncation, reason = "the word is split in two")]
        let (version, rights) = ((word >> 32) as u32, Rights(word as u32));
        (version == self.shared.live.version()).then_some(rights)
    }

    /// `None` if the policy has expired, which is never cached.
    fn look_up(&self, slot: usize) -> Option<Rights> {
        let (live, index) = (&self.shared.live, slot / Rights::METHODS);
        let state = live.read();
        (state.freshness == Freshness::Current).then(|| {
            let rights = state.compiled.rights(self.caller(), index);
            self.cache[index].store(
                u64::from(live.version()) << 32 | u64::from(rights.0),
                Relaxed,
            );
            rights
        })
    }

    /// A refusal, or the first call since a change. Taking the method instead of its slot would
    /// make every call save one more register.
    #[cold]
    #[inline(never)]
    fn answer(&self, slot: usize) -> Answer {
        if !self.shared.live.knows(slot) {
            return Answer::Foreign;
        }
        match self.cached(slot).or_else(|| self.look_up(slot)) {
            Some(rights) if rights.allow(slot) => Answer::Allowed,
            Some(rights) if rights.deny(slot) => Answer::Denied,
            Some(_) => Answer::NotGranted,
            None => Answer::Expired,
        }
    }
}

/// It fits a register, as a `Result` would not.
enum Answer {
    Allowed,
    NotGranted,
    Denied,
    Foreign,
    Expired,
}

impl Guard for Session {
    #[inline]
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        let slot = method.slot();
        if self.cached(slot).is_some_and(|rights| rights.allow(slot)) {
            return Ok(());
        }
        std::hint::cold_path();
        if method.permission().is_none() {
            return Ok(());
        }
        let refusal = PermissionError::new(method);
        match self.answer(slot) {
            Answer::Allowed => Ok(()),
            Answer::NotGranted => Err(refusal),
            Answer::Denied => Err(refusal.with_reason("a role denies it")),
            Answer::Foreign => Err(refusal.with_reason(Verdict::FOREIGN)),
            Answer::Expired => Err(refusal.with_reason(Verdict::EXPIRED)),
        }
    }

    fn principal(&self) -> Option<&str> {
        Some(&self.user)
    }
}

impl Clone for Session {
    fn clone(&self) -> Self {
        Self {
            shared: Arc::clone(&self.shared),
            cache: self
                .cache
                .iter()
                .map(|word| word.load(Relaxed).into())
                .collect(),
            user: self.user.clone(),
            roles: self.roles.clone(),
        }
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("user", &self.user)
            .field("roles", &self.roles)
            .finish_non_exhaustive()
    }
}

//! What roles say about methods, as bits.

use std::ops::BitOrAssign;

use super::holdings::Trust;

/// What a rule does to a method. A later one wins over an earlier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    Grant,
    /// A bad row may have been meant to deny it.
    Doubt,
    /// It may be a denied method under a new name.
    Renamed,
    Denial,
}

/// How a call is answered. It fits a register, as a `Result` would not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::policy) enum Answer {
    Allowed,
    NotGranted,
    Denied,
    DeniedByOldName,
    Doubted,
    Foreign,
    Stale,
    Outside,
    Limited,
    PastLimits,
}

impl Answer {
    /// For a refusal that has more to say than that nothing grants the call.
    #[inline]
    pub(in crate::policy) fn reason(self) -> Option<&'static str> {
        Some(match self {
            Self::Allowed | Self::NotGranted => return None,
            Self::Denied => "a role denies it",
            Self::DeniedByOldName => {
                "a role denies a method that this program lacks, which may have been renamed to this"
            }
            Self::Doubted => "a bad row in the policy may have been meant to deny it",
            Self::Foreign => "its interface was not given to the policy",
            Self::Stale => "the policy is too stale",
            Self::Outside => "the call is outside the session's scope",
            Self::Limited => "the session is limited to other methods",
            Self::PastLimits => "the scope is longer or deeper than the limit",
        })
    }
}

/// For 16 neighbouring slots, a quarter of the word for each [`Effect`].
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Rights(u64);

impl Rights {
    pub(super) const METHODS: usize = 16;
    const QUARTER: u64 = (1 << Self::METHODS) - 1;
    pub(super) const ALL_DOUBTED: Self =
        Self(Self::QUARTER << (Effect::Doubt as usize * Self::METHODS));

    #[inline]
    pub(super) fn of(effect: Effect, slot: usize) -> Self {
        Self(1 << (effect as usize * Self::METHODS + slot % Self::METHODS))
    }

    /// What is left of them for one who holds their role with this trust.
    #[inline]
    pub(super) fn with(self, trust: Trust) -> Self {
        match trust {
            Trust::Sound => return self,
            Trust::Misplaced => return Self::ALL_DOUBTED,
            Trust::Doubtful => {}
        }
        let quarter = |effect| self.0 >> (effect as usize * Self::METHODS) & Self::QUARTER;
        let refused = quarter(Effect::Doubt) | quarter(Effect::Renamed) | quarter(Effect::Denial);
        Self(refused << (Effect::Doubt as usize * Self::METHODS))
    }

    #[inline]
    pub(super) fn answer(self, slot: usize) -> Answer {
        let has = |effect| self.0 & Self::of(effect, slot).0 != 0;
        if has(Effect::Denial) {
            Answer::Denied
        } else if has(Effect::Renamed) {
            Answer::DeniedByOldName
        } else if has(Effect::Doubt) {
            Answer::Doubted
        } else if has(Effect::Grant) {
            Answer::Allowed
        } else {
            Answer::NotGranted
        }
    }
}

impl BitOrAssign for Rights {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

use super::PermissionError;

/// What the guards and conditions have said of a call so far.
#[derive(Debug)]
#[must_use]
pub enum Decision {
    /// The call may go on.
    Allow,
    /// The call may go on only because a `DryRun` waived this refusal.
    WouldDeny(PermissionError),
    /// The call is refused.
    Deny(PermissionError),
}

/// What a guard can tell in a few instructions, with no side effect, of a method with no scope.
#[derive(Clone, Copy, Debug)]
pub enum FastAnswer {
    Allow,
    /// As `PermissionError::new`.
    NotGranted,
    /// The guard must be asked this time, which is rare.
    Unknown,
    /// This guard must always be asked.
    Unsupported,
}

impl From<Result<(), PermissionError>> for Decision {
    #[inline]
    fn from(answer: Result<(), PermissionError>) -> Self {
        answer.map_or_else(Self::Deny, |()| Self::Allow)
    }
}

impl Decision {
    #[inline]
    pub(crate) fn lets_through(&self) -> bool {
        !matches!(self, Self::Deny(_))
    }

    /// Asks further, unless the call is already refused.
    #[inline]
    pub(crate) fn then(self, ask: impl FnOnce() -> Self) -> Self {
        if !self.lets_through() {
            return self;
        }
        match ask() {
            Self::Allow => self,
            objection => objection,
        }
    }

    /// What a `DryRun` makes of it.
    #[inline]
    pub(super) fn waived(self) -> Self {
        match self {
            Self::Deny(error) => Self::WouldDeny(error),
            passed => passed,
        }
    }
}

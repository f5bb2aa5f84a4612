crate::text::error::declare_error! {
    /// Why a policy was not loaded. It prints as `store:line: what is wrong`, and never holds a
    /// password.
    Error(ErrorKind = ErrorKind::Store)
}

/// What an [`Error`] is about, and so whether trying again can help.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The store is missing, cannot be reached or read, refuses this user, or is a standby that is
    /// behind. The same call may succeed later.
    Store,
    /// The policy has a mistake or is past a limit, or two of the interfaces have one name.
    Invalid,
    /// The store's address is wrong, or needs a feature of `sis` that is off.
    Address,
    /// The database was made or migrated by a newer release.
    NewerSchema,
}

impl Error {
    /// Tells an unreachable store from a wrong policy.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.1
    }

    /// A new error has the kind `Store`.
    pub(super) fn with_kind(self, kind: ErrorKind) -> Self {
        Self(self.0, kind)
    }

    pub(super) fn into_invalid(self) -> Self {
        self.with_kind(ErrorKind::Invalid)
    }
}

crate::text::error::declare_error! {
    /// Why a policy was not loaded. It prints as `store:line: what is wrong`, and never holds a
    /// password.
    Error(ErrorKind = ErrorKind::Store)
}

/// What an error of a policy or of an edit is about, and so whether trying again can help. An edit has
/// changed nothing, except after `Unconfirmed`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The policy, the edit or the question has a mistake, or is past a limit.
    Invalid,
    /// It takes away, or asks about, something that is not there.
    Absent,
    /// A new name or path looks like an existing one. An `unchecked` edit may add it.
    LookAlike,
    /// A rule matches no published method, or no program has published any. An `unchecked` edit
    /// may add it.
    Unpublished,
    /// The database is of an earlier format. `sis migrate` brings it up to date.
    NeedsMigration,
    /// The edit would no longer have the effect that was previewed.
    Outdated,
    /// The stored policy has a mistake. An import can replace it.
    Broken,
    /// The store is missing, cannot be reached or read, refuses this user, or is not the primary.
    /// The same call may succeed later.
    Store,
    /// The edit was made, or may have been, but the store's answer was lost or this process's
    /// policy could not read it back.
    Unconfirmed,
    /// The edit is on behalf of a session that may not make it.
    Forbidden,
    /// The scope is claimed already, or would lose the last holder of a role that it must keep.
    Conflict,
    /// A policy's address is wrong, or needs a feature of `sis` that is off.
    Address,
    /// The database was made or migrated by a newer release.
    NewerSchema,
}

impl Error {
    /// A new error has the kind `Store`.
    pub(super) fn with_kind(self, kind: ErrorKind) -> Self {
        Self(self.0, kind)
    }

    pub(super) fn no_thread(cause: &std::io::Error) -> Self {
        Self::new(format!("cannot start a thread: {cause}"))
    }

    pub(super) fn into_invalid(self) -> Self {
        self.with_kind(ErrorKind::Invalid)
    }
}

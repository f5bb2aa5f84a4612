use std::fmt;

use crate::policy;

/// Why an edit was not made, or a question not answered. It prints as `store:line: what is wrong`,
/// and never holds a password.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    fault: policy::Error,
}

/// Whose fault an [`Error`] is. Nothing has been changed, except after `Unconfirmed`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The edit or the question has a mistake.
    Invalid,
    /// It takes away, or asks about, something that is not there.
    Absent,
    /// A new name or path looks like an existing one. An `unchecked` edit may add it.
    LookAlike,
    /// A rule matches no published method, or no program has published any. An `unchecked` edit
    /// may add it.
    Unpublished,
    /// The edit needs a newer schema than the database has.
    NeedsMigration,
    /// The edit would no longer have the effect that was previewed.
    Outdated,
    /// The stored policy has a mistake. An import can replace it.
    Broken,
    /// The store cannot be reached, or refuses.
    Store,
    /// The edit was made, or may have been, but the store's answer was lost or this process's
    /// policy could not read it back.
    Unconfirmed,
    /// The edit is on behalf of a session that may not make it.
    Forbidden,
    /// The scope is claimed already, or would lose the last holder of a role that it must keep.
    Conflict,
}

impl ErrorKind {
    pub(super) fn saying(self, message: impl Into<String>) -> Error {
        self.of(policy::Error::new(message))
    }

    pub(super) fn of(self, fault: policy::Error) -> Error {
        Error { kind: self, fault }
    }
}

impl Error {
    /// Tells a bad edit from an unreachable store.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line at fault in a file, counting from 1.
    #[must_use]
    pub fn line(&self) -> Option<usize> {
        self.fault.line()
    }

    /// What is wrong, without the store's address and with nothing escaped.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.fault.0.message
    }

    pub(super) fn into_fault(self) -> policy::Error {
        self.fault
    }

    pub(super) fn within(self, place: impl fmt::Display) -> Self {
        self.kind.of(self.fault.within(place))
    }
}

/// Its kind is [`ErrorKind::Store`].
impl From<policy::Error> for Error {
    fn from(fault: policy::Error) -> Self {
        ErrorKind::Store.of(fault)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.fault, f)
    }
}

/// The same as `Display`, since a `main` that returns the error shows this form.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

pub(super) type Result<T> = std::result::Result<T, Error>;

pub(super) const UNPUBLISHED: &str =
    "no program has published its interfaces to this store; run one that opens it first";

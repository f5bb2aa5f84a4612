use std::fmt;

use crate::policy;
pub(super) use crate::policy::ErrorKind;

/// Why an edit was not made, or a question not answered. It prints as `store:line: what is wrong`,
/// and never holds a password.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    fault: policy::Error,
}

impl ErrorKind {
    pub(super) fn with_message(self, message: impl Into<String>) -> Error {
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

    pub(super) fn no_thread(cause: &std::io::Error) -> Self {
        ErrorKind::Store.with_message(format!("cannot start a thread: {cause}"))
    }

    pub(super) fn into_fault(self) -> policy::Error {
        self.fault
    }

    pub(super) fn within(self, place: impl fmt::Display) -> Self {
        self.kind.of(self.fault.within(place))
    }
}

/// Its kind is [`ErrorKind::Store`], unless the store is past a limit or needs a migration.
impl From<policy::Error> for Error {
    fn from(fault: policy::Error) -> Self {
        match fault.kind() {
            kind @ (ErrorKind::Invalid | ErrorKind::NeedsMigration) => kind.of(fault),
            _ => ErrorKind::Store.of(fault),
        }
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

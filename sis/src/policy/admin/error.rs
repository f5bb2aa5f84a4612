use crate::policy;
pub(super) use crate::policy::ErrorKind;

crate::text::error::declare_error! {
    /// Why an edit was not made, or a question not answered. It prints as `store:line: what is
    /// wrong`, and never holds a password.
    Error(ErrorKind = ErrorKind::Store)
}

impl ErrorKind {
    pub(super) fn with_message(self, message: impl Into<String>) -> Error {
        self.of(policy::Error::new(message))
    }

    pub(super) fn of(self, fault: policy::Error) -> Error {
        Error(fault.0, self)
    }
}

impl Error {
    /// What is wrong, without the store's address and with nothing escaped.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.0.message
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

pub(super) fn invalid(message: impl Into<String>) -> Error {
    ErrorKind::Invalid.with_message(message)
}

pub(super) type Result<T> = std::result::Result<T, Error>;

pub(super) const UNPUBLISHED: &str =
    "no program has published its interfaces to this store; run one that opens it first";

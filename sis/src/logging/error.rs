use std::path::{Path, PathBuf};
use std::{error, fmt};

use crate::text::Escaped;

/// Why logging was not set up or reloaded. It prints as `file:line: what is wrong`.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    path: Option<PathBuf>,
    line: Option<usize>,
    message: String,
}

impl Error {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self {
            path: None,
            line: None,
            message: message.into(),
        }
    }

    pub(super) fn at(line: usize, message: impl Into<String>) -> Self {
        Self {
            line: Some(line),
            ..Self::new(message)
        }
    }

    pub(super) fn in_file(self, path: Option<&Path>) -> Self {
        Self {
            path: path.map(Path::to_owned),
            ..self
        }
    }

    /// The properties file, if the fault is in it.
    #[must_use]
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line at fault, counting from 1.
    #[must_use]
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.path, self.line) {
            (Some(path), Some(line)) => write!(f, "{}:{line}: ", Escaped(path.display()))?,
            (Some(path), None) => write!(f, "{}: ", Escaped(path.display()))?,
            (None, _) => {}
        }
        Escaped(&self.message).fmt(f)
    }
}

/// The same as `Display`, since `main` shows an operator this form.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl error::Error for Error {}

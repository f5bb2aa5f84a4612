//! The errors of `policy` and `logging`, which name a file and a line.

use std::fmt;

use super::Escaped;

/// What is wrong, and where. It prints as `location:line: message`.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct LocatedMessage {
    /// A file or a store.
    pub(crate) location: Option<String>,
    pub(crate) line: Option<usize>,
    pub(crate) message: String,
}

impl fmt::Display for LocatedMessage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.location, self.line) {
            (Some(location), Some(line)) => write!(f, "{}:{line}: ", Escaped(location))?,
            (Some(location), None) => write!(f, "{}: ", Escaped(location))?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        Escaped(&self.message).fmt(f)
    }
}

/// Declares a public error that holds a [`LocatedMessage`] and, optionally, a kind with its default.
macro_rules! declare_error {
    ($(#[$doc:meta])* $name:ident $(($kind:ty = $default:expr))?) => {
        $(#[$doc])*
        #[derive(Clone, PartialEq, Eq)]
        pub struct $name(pub(crate) $crate::text::error::LocatedMessage $(, $kind)?);

        impl $name {
            pub(crate) fn new(message: impl Into<String>) -> Self {
                let message = message.into();
                Self($crate::text::error::LocatedMessage { location: None, line: None, message } $(, $default)?)
            }

            pub(crate) fn at(line: usize, message: impl Into<String>) -> Self {
                let mut error = Self::new(message);
                error.0.line = Some(line);
                error
            }

            /// Names the file or store, unless one is named already.
            pub(crate) fn within(mut self, location: impl std::fmt::Display) -> Self {
                self.0.location.get_or_insert_with(|| location.to_string());
                self
            }

            /// The line with the mistake, counting from 1.
            #[must_use]
            pub fn line(&self) -> Option<usize> {
                self.0.line
            }

            $(
                /// What it is about, which tells a mistake from a store that cannot be reached.
                #[must_use]
                pub fn kind(&self) -> $kind {
                    self.1
                }
            )?
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(&self.0, f)
            }
        }

        /// The same as `Display`, since a `main` that returns the error shows this form.
        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(&self.0, f)
            }
        }

        impl std::error::Error for $name {}
    };
}

pub(crate) use declare_error;

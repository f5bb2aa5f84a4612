use std::fmt;

use super::Escaped;

/// What is wrong, and where. It prints as `place:line: message`.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Fault {
    pub(crate) place: Option<String>,
    pub(crate) line: Option<usize>,
    pub(crate) message: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.place, self.line) {
            (Some(place), Some(line)) => write!(f, "{}:{line}: ", Escaped(place))?,
            (Some(place), None) => write!(f, "{}: ", Escaped(place))?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        Escaped(&self.message).fmt(f)
    }
}

/// Declares a public error that is a [`Fault`].
macro_rules! fault_error {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, PartialEq, Eq)]
        pub struct $name($crate::text::fault::Fault);

        impl $name {
            pub(crate) fn new(message: impl Into<String>) -> Self {
                Self($crate::text::fault::Fault { place: None, line: None, message: message.into() })
            }

            pub(crate) fn at(line: usize, message: impl Into<String>) -> Self {
                let mut error = Self::new(message);
                error.0.line = Some(line);
                error
            }

            /// Names the file or store, unless one is named already.
            pub(crate) fn within(mut self, place: impl std::fmt::Display) -> Self {
                self.0.place.get_or_insert_with(|| place.to_string());
                self
            }

            /// The line at fault, counting from 1.
            #[must_use]
            pub fn line(&self) -> Option<usize> {
                self.0.line
            }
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

pub(crate) use fault_error;

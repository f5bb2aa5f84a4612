//! Reads text files, and prints untrusted text safely.

#[cfg(any(feature = "logging", feature = "policy"))]
pub(crate) mod error;
pub(crate) mod escaped;
#[cfg(any(feature = "logging", feature = "policy"))]
pub(crate) mod file;

pub(crate) use escaped::Escaped;

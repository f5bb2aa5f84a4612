//! Text that comes from people: reading their files and showing their words safely.

pub(crate) mod escaped;
#[cfg(any(feature = "logging", feature = "policy"))]
pub(crate) mod fault;
#[cfg(any(feature = "logging", feature = "policy"))]
pub(crate) mod file;

pub(crate) use escaped::Escaped;

//! Text that comes from people: reading their files and showing their words safely.

mod escaped;
#[cfg(feature = "logging")]
pub(crate) mod file;

pub(crate) use escaped::Escaped;
#[cfg(feature = "logging")]
pub(crate) use escaped::{Escaping, is_active};

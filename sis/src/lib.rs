#![doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
#![forbid(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "logging")]
pub mod logging;
mod nearest;
#[cfg(feature = "policy")]
pub mod policy;
pub mod security;
#[cfg(feature = "studentinfo")]
pub mod studentinfo;
pub mod testing;
#[cfg(any(feature = "logging", feature = "policy", feature = "studentinfo"))]
mod text;

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;

pub use security::{Guard, Interface, Method, Permission, PermissionError};
pub use sis_macros::{fixture, secured};

//! Method-level security for Rust.
#![forbid(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

mod nearest;
pub mod security;
pub mod testing;

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;

pub use security::{Guard, Interface, Method, Permission, PermissionError};
pub use sis_macros::{fixture, secured};

#![cfg_attr(doc, doc = include_str!(concat!("../", env!("CARGO_PKG_README"))))]
#![cfg_attr(doc, doc = include_str!("manual/relink.html"))]
#![cfg_attr(not(doc), doc = "Method-level security.")]
#![forbid(unsafe_code)]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "logging")]
pub mod logging;
mod nearest;
#[cfg(feature = "policy")]
pub mod policy;
#[cfg(feature = "postgres")]
mod postgres;
pub mod security;
#[cfg(feature = "studentinfo")]
pub mod studentinfo;
pub mod testing;
#[cfg(any(feature = "logging", feature = "policy", feature = "studentinfo"))]
mod text;

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;

/// The private parsers, for the targets in `fuzz/`. No ordinary build has this module.
#[cfg(all(fuzzing, feature = "postgres", feature = "sqlite"))]
#[doc(hidden)]
pub mod __fuzzing {
    pub use crate::postgres::fuzzing::*;

    /// Parses and prints what follows `sqlite:`. It opens no file.
    pub fn sqlite_address(text: &str) {
        let editor = crate::policy::admin::Editor::open(format!("sqlite:{text}"));
        let _ = editor.map(|editor| editor.to_string());
    }
}

#[cfg(all(doc, not(doctest)))]
pub mod manual;

pub use security::{Guard, Interface, Method, Permission, PermissionError, Routes};
pub use sis_macros::{fixture, routes, secured};

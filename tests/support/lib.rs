//! What the test programs share.
#![allow(
    clippy::missing_panics_doc,
    clippy::missing_errors_doc,
    clippy::must_use_candidate
)]

pub mod events;
pub mod exported;

use std::panic::{AssertUnwindSafe, catch_unwind};

/// The message with which `action` panics.
pub fn panic_message<R>(action: impl FnOnce() -> R) -> String {
    let payload = catch_unwind(AssertUnwindSafe(action))
        .err()
        .expect("a panic");
    let literal = payload.downcast_ref::<&str>().map(ToString::to_string);
    literal
        .or_else(|| payload.downcast_ref().cloned())
        .expect("a panic with a message")
}

/// A fixture in a crate that is built without `cfg(test)`.
#[sis::fixture]
pub fn fixture_in_a_library<R>(helper: impl FnOnce() -> R) -> R {
    helper()
}

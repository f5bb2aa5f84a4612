//! A `tracing` layer that an operator sets up with a Java-style `logging.properties` file.
//! Needs the `logging` feature.
//!
//! ```
//! // Reads the file that SIS_LOGGING_CONFIG names; if it is unset, INFO goes to the console.
//! let logging = sis::logging::init()?;
//! tracing::info!(port = 8080, "listening");
//!
//! // After the operator has edited the file:
//! logging.reload()?;
//! # Ok::<(), sis::logging::Error>(())
//! ```
//!
//! [`Builder`] adds your own handlers, formatters and filters, or gives the layer alone.
//! [`Capture`] collects records in tests. `docs/logging.md` in the repository describes the file.

mod bridge;
mod builder;
mod capture;
mod config;
mod file;
mod format;
mod handle;
mod layer;
mod level;
mod output;
mod plugins;
mod record;
mod setup;
mod spans;

pub use builder::{Builder, init};
pub use capture::Capture;
pub use handle::Handle;
pub use level::Level;
pub use plugins::{Filter, Formatter, Handler};
pub use record::Record;

use std::sync::{Mutex, MutexGuard, PoisonError};

use regex::Regex;

use crate::nearest::Suggestion;

crate::text::error::declare_error! {
    /// Why logging was not set up or reloaded. It prints as `file:line: what is wrong`.
    Error
}

/// A panic on one thread must not end logging on the others.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn regex(pattern: &'static str) -> Regex {
    Regex::new(pattern).expect("a constant pattern")
}

/// Ends an error about `word` with the valid word that is near it, or else with all of them.
fn hint(word: &str, valid: &[impl AsRef<str>]) -> String {
    let suggestion = Suggestion::new(word, valid).to_string();
    if !suggestion.is_empty() || valid.is_empty() {
        return suggestion;
    }
    let valid: Vec<_> = valid.iter().map(AsRef::as_ref).collect();
    format!("; expected one of `{}`", valid.join("`, `"))
}

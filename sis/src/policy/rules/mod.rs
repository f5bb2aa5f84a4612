//! What a policy says and what follows from it, whichever store it came from.

mod catalog;
mod compile;
mod compiled;
mod explanation;
mod fact;
mod inheritance;
pub(super) mod toml;

pub(super) use catalog::Catalog;
#[cfg(feature = "cli")]
pub(super) use catalog::{Entry, Unresolved};
pub(super) use compiled::{Caller, Compiled, Rights};
pub use explanation::Explanation;
pub(super) use explanation::Verdict;
#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub use fact::{Fact, Kind};

/// A slip, and the offset in the text of what caused it.
pub(super) struct Slip {
    at: usize,
    message: String,
}

impl Slip {
    fn new(at: usize, message: impl Into<String>) -> Self {
        Self {
            at,
            message: message.into(),
        }
    }

    pub(super) fn in_text(self, text: &str) -> super::Error {
        let before = &text.as_bytes()[..self.at.min(text.len())];
        super::Error::at(crate::text::file::line_after(before), self.message)
    }
}

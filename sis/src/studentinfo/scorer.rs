use std::num::ParseIntError;

use crate::text::Escaped;

const QUOTED_CHARS: usize = 40;

/// Reads test scores as people type them.
#[derive(Debug)]
#[non_exhaustive]
pub struct Scorer;

/// Text that is not a score.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("'{}' is not a score", Escaped(.text))]
pub struct ScoreError {
    text: String,
    source: ParseIntError,
}

impl Scorer {
    /// The whole number in `text`, which may have spaces around it.
    ///
    /// # Errors
    ///
    /// If it is anything else, or negative.
    pub fn score(text: &str) -> Result<u32, ScoreError> {
        text.trim().parse().map_err(|source| ScoreError {
            text: text.chars().take(QUOTED_CHARS).collect(),
            source,
        })
    }

    /// Whether [`score`](Self::score) accepts `text`.
    #[must_use]
    pub fn is_valid(text: &str) -> bool {
        Self::score(text).is_ok()
    }
}

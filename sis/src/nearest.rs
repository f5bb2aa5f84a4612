//! The nearest valid word to a slip, for error messages.

use std::fmt;

/// Longer words are compared by their start, so that a hostile one costs little.
const COMPARED_CHARS: usize = 96;

/// Prints as ``; did you mean `word`?``, or as nothing when there were no candidates.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Suggestion(Option<String>);

impl Suggestion {
    pub(crate) fn new(word: &str, candidates: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let nearest = candidates
            .into_iter()
            .min_by_key(|candidate| distance(word, candidate.as_ref()));
        Self(nearest.map(|nearest| nearest.as_ref().to_owned()))
    }
}

impl fmt::Display for Suggestion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(word) => write!(f, "; did you mean `{}`?", word.escape_debug()),
            None => Ok(()),
        }
    }
}

/// Levenshtein distance, ignoring ASCII case.
pub(crate) fn distance(from: &str, to: &str) -> usize {
    let mut row: [usize; COMPARED_CHARS + 1] = std::array::from_fn(|column| column);
    let to = || to.chars().take(COMPARED_CHARS);
    for from in from.chars().take(COMPARED_CHARS) {
        let mut diagonal = row[0];
        row[0] += 1;
        for (column, to) in to().enumerate() {
            let replaced = diagonal + usize::from(!from.eq_ignore_ascii_case(&to));
            diagonal = row[column + 1];
            row[column + 1] = replaced.min(diagonal + 1).min(row[column] + 1);
        }
    }
    row[to().count()]
}

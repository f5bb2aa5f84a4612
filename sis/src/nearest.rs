//! The nearest valid word to a misspelt one, for error messages.

use std::fmt;

/// Longer words are compared by their start, so that a hostile one costs little.
const COMPARED_CHARS: usize = 96;
const MAX_EDITS: usize = 3;

/// Prints as ``; did you mean `word`?``, or as nothing when no candidate is near.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Suggestion(Option<String>);

impl Suggestion {
    pub(crate) fn new(word: &str, candidates: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let nearest = candidates
            .into_iter()
            .filter(|candidate| is_near(word, candidate.as_ref()))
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

/// One edit in three letters, or the same name without its qualifier.
fn is_near(mut word: &str, mut candidate: &str) -> bool {
    const SEPARATORS: [char; 2] = ['.', ':'];
    let qualifier = candidate.strip_suffix(word);
    if qualifier.is_some_and(|qualifier| qualifier.ends_with(SEPARATORS)) {
        return true;
    }
    // A qualifier that both have does not make them alike.
    while let Some(((_, ours), (_, theirs))) = word
        .split_once(SEPARATORS)
        .zip(candidate.split_once(SEPARATORS))
        .filter(|(ours, theirs)| ours.0 == theirs.0)
    {
        (word, candidate) = (ours, theirs);
    }
    let letters = |word: &str| word.chars().take(COMPARED_CHARS).count();
    let (ours, theirs) = (letters(word), letters(candidate));
    let allowed = (ours.max(theirs).max(ours.min(theirs) + 1) / 3).min(MAX_EDITS);
    ours.abs_diff(theirs) <= allowed && distance(word, candidate) <= allowed
}

/// Letters added, dropped, changed or swapped with a neighbour; ASCII case is ignored.
pub(crate) fn distance(from: &str, to: &str) -> usize {
    let compared = |word: &str| -> String {
        let start = word.chars().take(COMPARED_CHARS);
        start.map(|letter| letter.to_ascii_lowercase()).collect()
    };
    strsim::osa_distance(&compared(from), &compared(to))
}

//! Finds what a misspelt word was meant to be.

const MAX_EDITS: usize = 3;

/// The closest candidate and the edit distance between the two.
pub fn nearest<'c>(
    word: &str,
    candidates: impl IntoIterator<Item = &'c str>,
) -> Option<(&'c str, usize)> {
    let scored = candidates.into_iter().map(|c| (c, edits(word, c)));
    scored.min_by_key(|&(_, edits)| edits)
}

/// `; did you mean ..?` for the closest candidate, if any is near.
pub fn suggestion<'c>(word: &str, candidates: impl IntoIterator<Item = &'c str>) -> String {
    let near = candidates.into_iter().filter(|c| is_near(word, c));
    nearest(word, near).map_or_else(String::new, |(c, _)| format!("; did you mean `{c}`?"))
}

/// One edit in three letters.
fn is_near(word: &str, candidate: &str) -> bool {
    let ours = word.chars().count();
    let theirs = candidate.chars().count();
    let letters = ours.max(theirs).max(ours.min(theirs) + 1);
    edits(word, candidate) <= (letters / 3).min(MAX_EDITS)
}

/// Letters added, dropped, changed or swapped with a neighbour; case is ignored.
fn edits(left: &str, right: &str) -> usize {
    strsim::osa_distance(&left.to_lowercase(), &right.to_lowercase())
}

#[cfg(test)]
mod tests {
    use super::suggestion;

    #[test]
    fn only_a_near_word_is_offered() {
        let offered = |word| suggestion(word, ["credit", "get", "transfer_from_bank"]);
        assert_eq!(offered("credt"), "; did you mean `credit`?");
        assert_eq!(offered("gte"), "; did you mean `get`?");
        for far in ["banana", "x", "withdraw_from_bank"] {
            assert_eq!(offered(far), "");
        }
    }
}

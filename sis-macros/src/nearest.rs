//! Finds what a misspelt word was meant to be.

const MAX_EDITS: usize = 3;

/// The closest candidate, if it is within `limit` edits.
pub fn nearest<'c>(word: &str, candidates: &[&'c str], limit: usize) -> Option<&'c str> {
    closest(word, candidates, &|_| limit)
}

/// `; did you mean ..?` for the closest candidate, if any is within one edit in three letters.
pub fn suggestion(word: &str, candidates: &[&str]) -> String {
    let ours = word.chars().count();
    let limit = |theirs: usize| (ours.max(theirs).max(ours.min(theirs) + 1) / 3).min(MAX_EDITS);
    closest(word, candidates, &limit).map_or_else(String::new, |c| format!("; did you mean `{c}`?"))
}

/// An edit adds, drops or changes a letter, or swaps two; case is ignored. `limit` is given the
/// candidate's length.
pub fn closest<'c>(
    word: &str,
    candidates: &[&'c str],
    limit: &dyn Fn(usize) -> usize,
) -> Option<&'c str> {
    let mut best = None;
    for candidate in candidates {
        let letters = candidate.chars().count();
        if letters.abs_diff(word.chars().count()) > limit(letters) {
            continue;
        }
        let edits = strsim::osa_distance(&word.to_lowercase(), &candidate.to_lowercase());
        if edits <= limit(letters) && best.is_none_or(|(_, fewest)| edits < fewest) {
            best = Some((*candidate, edits));
        }
    }
    best.map(|(candidate, _)| candidate)
}

#[cfg(test)]
mod tests {
    use super::suggestion;

    #[test]
    fn only_a_near_word_is_offered() {
        let offered = |word| suggestion(word, &["credit", "get", "transfer_from_bank"]);
        assert_eq!(offered("credt"), "; did you mean `credit`?");
        assert_eq!(offered("gte"), "; did you mean `get`?");
        for far in ["banana", "x", "withdraw_from_bank"] {
            assert_eq!(offered(far), "");
        }
    }
}

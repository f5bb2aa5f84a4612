//! Students, sessions, scores and the roster.

mod sessions;
mod students;

use std::error::Error;

use sis::studentinfo::Scorer;

#[test]
fn a_score_is_a_whole_number_with_any_spaces_around_it() {
    assert_eq!(
        [Scorer::score("75"), Scorer::score(" 75\t")],
        [Ok(75), Ok(75)]
    );
    assert!(Scorer::is_valid("0"));
    for text in ["abd", "", "7 5", "-1", "7.5", "99999999999"] {
        assert!(!Scorer::is_valid(text), "{text}");
    }
}

#[test]
fn a_bad_score_is_quoted_safely_and_keeps_its_cause() {
    let error = Scorer::score("abd\x1b[2J").unwrap_err();
    assert_eq!(error.to_string(), r"'abd\u{1b}[2J' is not a score");
    assert!(error.source().unwrap().is::<std::num::ParseIntError>());
}

//! Recognises a casbin policy, which would otherwise be reported only as invalid TOML.

pub(super) const MESSAGE: &str = "this is a casbin policy in CSV, and `sis` reads only its own TOML; \
    docs/comparison.md, under \"Moving from casbin\", shows how to write each kind of line";

/// The offset of the first line that is not blank or a comment, if it starts as casbin's lines do:
/// `p,`, `g,`, or one with a number such as `g2,`. No TOML starts so.
pub(super) fn first_rule(text: &str) -> Option<usize> {
    let mut rest = text.trim_start();
    while rest.starts_with('#') {
        rest = rest.split_once('\n')?.1.trim_start();
    }
    // A spreadsheet may have put each field in quotes.
    let after_letter = rest.trim_start_matches('"').strip_prefix(['p', 'g'])?;
    let after_number = after_letter.trim_start_matches(|digit: char| digit.is_ascii_digit());
    let is_rule = after_number
        .trim_start_matches(['"', ' ', '\t'])
        .starts_with(',');
    is_rule.then_some(text.len() - rest.len())
}

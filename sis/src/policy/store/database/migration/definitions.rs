//! Splits a `CREATE TABLE` statement into its columns and constraints. SQLite keeps a column's
//! `CHECK`, `COLLATE` and generating expression only as that text.

/// What stands between the commas of the statement's outer parentheses, without comments.
pub(super) fn split(create_table: &str) -> Vec<String> {
    let (mut definitions, mut current) = (Vec::new(), String::new());
    let (mut rest, mut depth) = (create_table, 0_usize);
    while !rest.is_empty() {
        let token;
        (token, rest) = rest.split_at(token_length(rest));
        match (token, depth) {
            ("," | ")", 1) => definitions.push(std::mem::take(&mut current).trim().to_owned()),
            (_, 0) => {}
            _ if token.starts_with("--") || token.starts_with("/*") => current.push(' '),
            _ => current.push_str(token),
        }
        match token {
            "(" => depth += 1,
            ")" => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    definitions
}

/// Whether two definitions differ in no more than spacing and case.
pub(super) fn are_same(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(|text| text.split_whitespace().collect::<String>());
    one.eq_ignore_ascii_case(&other)
}

/// The length of the quotation or comment that `text` starts with, or else of its first character.
fn token_length(text: &str) -> usize {
    const DELIMITERS: [(&str, &str); 6] = [
        ("'", "'"),
        ("\"", "\""),
        ("`", "`"),
        ("[", "]"),
        ("--", "\n"),
        ("/*", "*/"),
    ];
    let delimited = DELIMITERS.iter().find_map(|(open, close)| {
        let end = text.strip_prefix(open)?.find(close);
        Some(end.map_or(text.len(), |end| open.len() + end + close.len()))
    });
    delimited.unwrap_or_else(|| text.chars().next().map_or(0, char::len_utf8))
}

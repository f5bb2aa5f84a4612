use toml_parser::{Expected, ParseError};

use crate::policy::Error;
use crate::text::file;

const LOOK_AHEAD: usize = 256;

/// An error, and the offset in the text of what caused it.
pub(super) struct TextError {
    at: usize,
    message: String,
}

impl TextError {
    pub(super) fn new(at: usize, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { at, message }
    }

    pub(super) fn line_in(&self, text: &str) -> usize {
        file::line_after(&text.as_bytes()[..self.at.min(text.len())])
    }

    pub(super) fn in_text(self, text: &str) -> Error {
        Error::at(self.line_in(text), self.message)
    }
}

/// If the bare key at `start..end` is a name, or its first word, that TOML allows only in quotes.
pub(super) fn unquoted(text: &str, start: usize, end: usize) -> Option<TextError> {
    let is_bare = |letter: char| letter.is_ascii_alphanumeric() || matches!(letter, '_' | '-');
    let (key, rest) = (text.get(start..end)?, text.get(end..)?);
    let is_in_a_word = |letter: char| letter.is_alphanumeric() || letter == ' ';
    let is_second_word = |rest: &str| {
        let after = rest.trim_start_matches(is_in_a_word);
        rest.starts_with(char::is_alphanumeric) && after.starts_with(['=', ']', '.'])
    };
    let odd = key.chars().find(|letter| !is_bare(*letter));
    let odd = odd.or_else(|| is_second_word(rest.strip_prefix(' ')?).then_some(' '))?;
    // Otherwise the line is no key's at all, and quotes would not mend it. The search is bounded,
    // since a line can have any number of keys.
    let mut ahead = rest.chars().take(LOOK_AHEAD);
    let next_mark = ahead.find(|mark| "=[]\n".contains(*mark));
    next_mark.filter(|mark| matches!(mark, '=' | ']'))?;
    let fix = match odd {
        '\\' => r"put a name that has `\` in single quotes, as in `'CORP\tom'`".to_owned(),
        '/' => r#"put a path or name that has `/` in quotes, as in `[scopes."acme/web".users]`"#
            .to_owned(),
        ' ' => r#"put a name that has a space in quotes, as in `"Mary Ann"`"#.to_owned(),
        odd => format!(r#"put a name that has `{odd}` in quotes, as in `"zoë@example.com"`"#),
    };
    Some(TextError::new(start, format!("not valid TOML: {fix}")))
}

pub(super) fn describe(error: &ParseError) -> TextError {
    let spelling = |expected: &Expected| match expected {
        Expected::Literal("\n") => Some("a new line".to_owned()),
        Expected::Literal(text) => Some(format!("`{text}`")),
        Expected::Description(text) => Some((*text).to_owned()),
        _ => None,
    };
    let expected = error.expected().unwrap_or_default();
    let expected: Vec<_> = expected.iter().filter_map(spelling).collect();
    let mut message = format!("not valid TOML: {}", error.description());
    if !expected.is_empty() {
        message = format!("{message}; expected {}", expected.join(" or "));
    }
    let span = error.unexpected().or(error.context());
    TextError::new(span.map_or(0, |span| span.start()), message)
}

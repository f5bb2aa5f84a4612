//! Reads a policy's facts from the events of a TOML parser.
//!
//! No document tree is built: for a large policy, one takes several times the memory of the result.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Read;

use toml_parser::decoder::{Encoding, ScalarKind};
use toml_parser::lexer::TokenKind;
use toml_parser::parser::{EventReceiver, ValidateWhitespace, parse_document};
use toml_parser::{ErrorSink, Expected, ParseError, Raw, Source, Span};

use super::Slip;
use super::fact::{Fact, Kind};
use crate::nearest::Suggestion;
use crate::policy::Error;
use crate::text::file;

const LIMIT_MIB: u64 = 64;
/// Tokens are parsed in batches of about this many, cut between top-level lines.
const BATCH: usize = 1024;
const MOST_TOKENS_IN_A_VALUE: usize = 4_000_000;

/// An empty file is far more often a failed save than a policy.
pub(in crate::policy) const EMPTY: &str =
    "the file is empty; to refuse everything, write `[users]` in it";

/// Reads and decodes a policy file.
pub(in crate::policy) fn read(source: impl Read) -> Result<String, Error> {
    let bytes = file::read(source, LIMIT_MIB)
        .map_err(|error| Error::new(format!("cannot read the file: {error}")))?;
    if bytes.starts_with(b"SQLite format 3\0") {
        return Err(Error::new(
            "this is a database; write `sqlite:` before its path",
        ));
    }
    // A guessed code page could turn one user's name into another's.
    let text = file::decode(&bytes).map_err(|error| {
        Error::at(
            error.line,
            "this is not Unicode text; save the file as UTF-8",
        )
    })?;
    Ok(file::tidy(&text).into_owned())
}

pub(in crate::policy) fn tidy(text: &str) -> Result<Cow<'_, str>, Error> {
    if text.len() as u64 > LIMIT_MIB << 20 {
        return Err(Error::new(format!(
            "the policy is larger than the limit of {LIMIT_MIB} MiB"
        )));
    }
    Ok(file::tidy(text))
}

/// Each fact, with its offset in `text`.
pub(in crate::policy) fn parse(text: &str) -> Result<Vec<(Fact<'_>, usize)>, Slip> {
    let source = Source::new(text);
    let mut reader = Reader {
        text,
        ..Reader::default()
    };
    let (mut tokens, mut depth) = (Vec::new(), 0_usize);
    for token in source.lex() {
        tokens.push(token);
        match token.kind() {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => depth += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                depth = depth.saturating_sub(1);
            }
            TokenKind::Newline if depth == 0 && tokens.len() >= BATCH => {
                reader.batch(source, &mut tokens)?;
            }
            _ => {}
        }
        if tokens.len() > MOST_TOKENS_IN_A_VALUE {
            let message = format!(
                "a list or inline table is longer than the limit of {MOST_TOKENS_IN_A_VALUE} tokens"
            );
            return Err(Slip::new(token.span().start(), message));
        }
    }
    reader.batch(source, &mut tokens)?;
    Ok(reader.facts)
}

#[derive(Default)]
struct Reader<'t> {
    text: &'t str,
    facts: Vec<(Fact<'t>, usize)>,
    /// The keys that lead to the current value, each with its offset.
    path: Vec<(Cow<'t, str>, usize)>,
    /// How much of `path` belongs to the header and to each open inline table.
    tables: Vec<usize>,
    /// What the entries of the open list say, and of whom.
    list: Option<(Kind, Cow<'t, str>)>,
    /// For each role, and for the two top-level tables, what has been defined.
    defined: HashMap<(Section, Cow<'t, str>), Vec<Kind>>,
    slip: Option<Slip>,
}

#[derive(PartialEq, Eq, Hash)]
enum Section {
    Top,
    Roles,
}

impl<'t> Reader<'t> {
    fn batch(
        &mut self,
        source: Source<'t>,
        tokens: &mut Vec<toml_parser::lexer::Token>,
    ) -> Result<(), Slip> {
        let mut syntax = None;
        parse_document(
            tokens,
            &mut ValidateWhitespace::new(self, source),
            &mut syntax,
        );
        tokens.clear();
        // After a syntax error, what the parser makes of that line is guesswork.
        let syntax = syntax.as_ref().map(describe);
        let line_of = |slip: &Slip| {
            self.text.as_bytes()[..slip.at.min(self.text.len())]
                .iter()
                .rposition(|byte| *byte == b'\n')
        };
        let first = syntax
            .into_iter()
            .chain(self.slip.take())
            .min_by_key(line_of);
        first.map_or(Ok(()), Err)
    }

    /// Returns whether all is well so far.
    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<(), Slip>) -> bool {
        if self.slip.is_none() {
            self.slip = step(self).err();
        }
        self.slip.is_none()
    }

    fn raw(&self, span: Span, encoding: Option<Encoding>) -> Raw<'t> {
        Raw::new_unchecked(
            self.text.get(span.start()..span.end()).unwrap_or(""),
            encoding,
            span,
        )
    }

    fn state(&mut self, kind: Kind, subject: Cow<'t, str>, object: Cow<'t, str>, at: usize) {
        self.facts.push((
            Fact {
                kind,
                subject,
                object,
            },
            at,
        ));
    }

    /// The list that the path names, or `None` if it names a table.
    fn place(&self) -> Result<Option<Kind>, Slip> {
        let unknown = |(key, at): &(Cow<str>, usize), known: &[&str]| {
            Err(Slip::new(
                *at,
                format!("unknown key `{key}`{}", Suggestion::new(key, known)),
            ))
        };
        match self.path.as_slice() {
            [top, ..] if top.0 != "roles" && top.0 != "users" => unknown(top, &["roles", "users"]),
            [] | [_] => Ok(None),
            [top, _] => Ok((top.0 == "users").then_some(Kind::Member)),
            [top, _, key] if top.0 == "roles" => {
                match Kind::OF_A_ROLE.into_iter().find(|kind| kind.key() == key.0) {
                    None => unknown(key, &Kind::OF_A_ROLE.map(Kind::key)),
                    kind => Ok(kind),
                }
            }
            [_, (name, at), ..] => Err(Slip::new(
                *at,
                format!("too many keys follow `{name}`; put a name that has dots in quotes"),
            )),
        }
    }

    fn misplaced(&self, span: Span) -> Slip {
        let key = self.path.last().map_or("", |(key, _)| key);
        match self.place() {
            Ok(Some(_)) => Slip::new(
                span.start(),
                format!("`{key}` takes a list of strings: `[\"..\", \"..\"]`"),
            ),
            Ok(None) => Slip::new(
                span.start(),
                format!("`{key}` is a table, as in `[roles.clerk]` or `[users]`"),
            ),
            Err(slip) => slip,
        }
    }

    /// Notes a table (as [`Kind::Role`]) or a role's list. A user listed twice is found later.
    fn define(&mut self, what: Kind) -> Result<(), Slip> {
        let (section, (name, at)) = match self.path.as_slice() {
            [] => return Ok(()),
            [top] => (Section::Top, top.clone()),
            [_, role, ..] => (Section::Roles, role.clone()),
        };
        let is_role = section == Section::Roles;
        let defined = self.defined.entry((section, name.clone())).or_default();
        if let Some((key, at)) = self.path.last().filter(|_| defined.contains(&what)) {
            return Err(Slip::new(
                *at,
                format!("`{key}` is given twice; merge the two"),
            ));
        }
        defined.push(what);
        if is_role && defined.len() == 1 {
            self.state(Kind::Role, name, "".into(), at);
        }
        Ok(())
    }

    fn open_table(&mut self, span: Span) -> bool {
        self.tables.push(self.path.len());
        self.attempt(|reader| match reader.place()? {
            None => reader.define(Kind::Role),
            Some(_) => Err(reader.misplaced(span)),
        })
    }

    fn end_value(&mut self) {
        self.path.truncate(self.tables.last().copied().unwrap_or(0));
    }
}

impl EventReceiver for Reader<'_> {
    fn std_table_open(&mut self, _: Span, _: &mut dyn ErrorSink) {
        self.path.clear();
        self.tables.clear();
    }

    fn std_table_close(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.open_table(span);
    }

    fn array_table_open(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.attempt(|_| {
            Err(Slip::new(
                span.start(),
                "write a table with single brackets, as in `[roles.clerk]`",
            ))
        });
    }

    fn inline_table_open(&mut self, span: Span, _: &mut dyn ErrorSink) -> bool {
        // Without a key of its own, it could nest until the parser's stack overflowed.
        let has_key = self.path.len() > self.tables.last().copied().unwrap_or(0);
        self.open_table(span) && has_key
    }

    fn inline_table_close(&mut self, _: Span, _: &mut dyn ErrorSink) {
        self.tables.pop();
        self.end_value();
    }

    fn array_open(&mut self, span: Span, _: &mut dyn ErrorSink) -> bool {
        self.attempt(|reader| {
            let kind = reader.place()?.filter(|_| reader.list.is_none());
            let kind = kind.ok_or_else(|| reader.misplaced(span))?;
            let (subject, at) = reader.path[1].clone();
            reader.list = Some((kind, subject.clone()));
            if kind == Kind::Member {
                reader.state(Kind::User, subject, "".into(), at);
                return Ok(());
            }
            reader.define(kind)
        })
    }

    fn array_close(&mut self, _: Span, _: &mut dyn ErrorSink) {
        self.list = None;
        self.end_value();
    }

    fn simple_key(&mut self, span: Span, encoding: Option<Encoding>, errors: &mut dyn ErrorSink) {
        let mut key = Cow::Borrowed("");
        self.raw(span, encoding).decode_key(&mut key, errors);
        self.path.push((key, span.start()));
    }

    fn scalar(&mut self, span: Span, encoding: Option<Encoding>, errors: &mut dyn ErrorSink) {
        self.attempt(|reader| {
            let list = reader.list.clone().filter(|_| encoding.is_some());
            let (kind, subject) = list.ok_or_else(|| reader.misplaced(span))?;
            let mut object = Cow::Borrowed("");
            if reader
                .raw(span, encoding)
                .decode_scalar(&mut object, errors)
                != ScalarKind::String
            {
                return Err(reader.misplaced(span));
            }
            reader.state(kind, subject, object, span.start());
            Ok(())
        });
    }
}

fn describe(error: &ParseError) -> Slip {
    let spelling = |expected: &Expected| match expected {
        Expected::Literal("\n") => Some("a new line".to_owned()),
        Expected::Literal(text) => Some(format!("`{text}`")),
        Expected::Description(text) => Some((*text).to_owned()),
        _ => None,
    };
    let expected: Vec<_> = error
        .expected()
        .unwrap_or_default()
        .iter()
        .filter_map(spelling)
        .collect();
    let mut message = format!("not valid TOML: {}", error.description());
    if !expected.is_empty() {
        message = format!("{message}; expected {}", expected.join(" or "));
    }
    Slip::new(
        error
            .unexpected()
            .or(error.context())
            .map_or(0, |span| span.start()),
        message,
    )
}

#[cfg(feature = "cli")]
pub(in crate::policy) fn slip_at(text: &str, at: usize, message: String) -> Error {
    Slip::new(at, message).in_text(text)
}

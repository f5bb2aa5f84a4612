//! Reads the part of `java.util.Formatter`'s syntax that applies to a record's six arguments.

use super::time::TimeField;

const WIDEST: usize = 1000;

pub(super) enum Piece {
    Text(String),
    Field(Value, Style),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    Time(TimeField),
    /// The source and the logger are both the event's target.
    Logger,
    Level,
    Message,
    Error,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Style {
    pub(super) width: usize,
    pub(super) precision: Option<usize>,
    pub(super) left_aligned: bool,
    pub(super) upper_case: bool,
}

pub(super) fn parse(format: &str) -> Result<Vec<Piece>, String> {
    let mut parser = Parser {
        rest: format,
        ordinary: 0,
        previous: 0,
    };
    let mut pieces = Vec::new();
    while let Some((text, rest)) = parser.rest.split_once('%') {
        pieces.push(Piece::Text(text.to_owned()));
        parser.rest = rest;
        pieces.push(parser.specifier().map_err(|fix| {
            format!(
                "cannot use `%{}` in a format: {fix}",
                &rest[..rest.len() - parser.rest.len()]
            )
        })?);
    }
    pieces.push(Piece::Text(parser.rest.to_owned()));
    pieces.retain(|piece| !matches!(piece, Piece::Text(text) if text.is_empty()));
    Ok(pieces)
}

struct Parser<'a> {
    rest: &'a str,
    /// The last argument taken by a specifier without an index.
    ordinary: usize,
    previous: usize,
}

impl Parser<'_> {
    fn specifier(&mut self) -> Result<Piece, &'static str> {
        let start = self.rest;
        let mut index = self.number().filter(|_| self.eat('$'));
        if index.is_none() {
            self.rest = start;
        }
        let mut style = Style {
            left_aligned: self.eat('-'),
            ..Style::default()
        };
        if self.eat('<') {
            index = Some(self.previous);
            style.left_aligned |= self.eat('-');
        }
        style.width = self.number().unwrap_or(0);
        style.precision = self.eat('.').then(|| self.number()).flatten();
        let conversion = self.next();
        style.upper_case = conversion.is_some_and(char::is_uppercase);
        let time = match conversion {
            Some('n') => {
                return Ok(Piece::Text(
                    if cfg!(windows) { "\r\n" } else { "\n" }.to_owned(),
                ));
            }
            Some('%') => return Ok(Piece::Text("%".to_owned())),
            Some('s' | 'S') => None,
            Some('t' | 'T') => Some(
                self.next()
                    .and_then(TimeField::of)
                    .ok_or("expected a time field such as `%1$tF` or `%1$tT`")?,
            ),
            _ => return Err("expected `s`, `t` with a time field, `n` or `%`"),
        };
        if style.width > WIDEST {
            return Err("the greatest width is 1000");
        }
        self.previous = index.unwrap_or_else(|| {
            self.ordinary += 1;
            self.ordinary
        });
        let value = match (self.previous, time) {
            (1, time) => Value::Time(time.unwrap_or(TimeField::WHOLE)),
            (2..=6, Some(_)) => return Err("only argument 1 is a time"),
            (2 | 3, None) => Value::Logger,
            (4, None) => Value::Level,
            (5, None) => Value::Message,
            (6, None) => Value::Error,
            _ => {
                return Err(
                    "the arguments are 1 time, 2 source, 3 logger, 4 level, 5 message and 6 error",
                );
            }
        };
        Ok(Piece::Field(value, style))
    }

    fn next(&mut self) -> Option<char> {
        let next = self.rest.chars().next()?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn eat(&mut self, expected: char) -> bool {
        self.rest.starts_with(expected) && self.next().is_some()
    }

    fn number(&mut self) -> Option<usize> {
        let length = self.rest.bytes().take_while(u8::is_ascii_digit).count();
        let (digits, rest) = self.rest.split_at(length);
        self.rest = rest;
        (length > 0).then(|| digits.parse().unwrap_or(usize::MAX))
    }
}

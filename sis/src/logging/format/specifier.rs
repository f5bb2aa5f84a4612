//! Reads the part of `java.util.Formatter`'s syntax that applies to a record's six arguments.

use crate::logging::regex;

const WIDEST: usize = 1000;
const LINE_END: &str = if cfg!(windows) { "\r\n" } else { "\n" };

/// Text, or a specifier with its argument, flags, width, precision and conversion.
const PIECE: &str =
    r"(?sx) ([^%]+) | (% (?:([0-9]+)\$)? (-?<-?|-?) ([0-9]*) (?:\.([0-9]*))? ([tT]?.?))";

#[derive(Default)]
pub(super) struct Format {
    /// Each field, after the text that comes before it.
    pub(super) fields: Vec<(String, Value, Style)>,
    pub(super) ending: String,
}

impl Format {
    pub(super) fn push_field(&mut self, value: Value, style: Style) {
        let before = std::mem::take(&mut self.ending);
        self.fields.push((before, value, style));
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Value {
    /// A time field that changes at most once a second, as a pattern for `strftime`.
    Time(&'static str),
    Milliseconds,
    Nanoseconds,
    EpochMilliseconds,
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

pub(super) fn parse(text: &str) -> Result<Format, String> {
    let mut format = Format::default();
    // The last argument that a specifier without an index took, and the last that any took.
    let mut in_order = 0;
    let mut argument = 0;
    for found in regex(PIECE).captures_iter(text) {
        let group = |number| found.get(number).map_or("", |part| part.as_str());
        let [literal, specifier] = [1, 2].map(group);
        let [index, flags, width, precision, conversion] = [3, 4, 5, 6, 7].map(group);
        format.ending.push_str(literal);
        let refuse = |fix| format!("cannot use `{specifier}` in a format: {fix}");
        match conversion {
            "n" => format.ending.push_str(LINE_END),
            "%" => format.ending.push('%'),
            _ if specifier.is_empty() => {}
            _ => {
                if !flags.contains('<') {
                    in_order += usize::from(index.is_empty());
                    argument = number(index).unwrap_or(in_order);
                }
                let style = Style {
                    width: number(width).unwrap_or(0),
                    precision: number(precision),
                    left_aligned: flags.contains('-'),
                    upper_case: conversion.starts_with(char::is_uppercase),
                };
                if style.width > WIDEST {
                    return Err(refuse("the greatest width is 1000"));
                }
                format.push_field(value(argument, conversion).map_err(refuse)?, style);
            }
        }
    }
    Ok(format)
}

fn number(digits: &str) -> Option<usize> {
    (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX))
}

fn value(argument: usize, conversion: &str) -> Result<Value, &'static str> {
    let time = match conversion.strip_prefix(['t', 'T']).map(time_field) {
        Some(None) => return Err("expected a time field such as `%1$tF` or `%1$tT`"),
        Some(field) => field,
        None if conversion.eq_ignore_ascii_case("s") => None,
        None => return Err("expected `s`, `t` with a time field, `n` or `%`"),
    };
    match argument {
        1 => Ok(time.unwrap_or(Value::Time("%FT%T%:z"))),
        2..=6 if time.is_some() => Err("only argument 1 is a time"),
        2 | 3 => Ok(Value::Logger),
        4 => Ok(Value::Level),
        5 => Ok(Value::Message),
        6 => Ok(Value::Error),
        _ => Err("the arguments are 1 time, 2 source, 3 logger, 4 level, 5 message and 6 error"),
    }
}

fn time_field(letter: &str) -> Option<Value> {
    const SAME_IN_STRFTIME: &str = "%H %I %M %S %z %Z %s %B %b %h %A %a %C %Y %y %j %m %d %R %T %F";
    let mut same = SAME_IN_STRFTIME.split(' ');
    Some(match letter {
        "L" => Value::Milliseconds,
        "N" => Value::Nanoseconds,
        "Q" => Value::EpochMilliseconds,
        "k" => Value::Time("%-H"),
        "l" => Value::Time("%-I"),
        "e" => Value::Time("%-d"),
        "p" => Value::Time("%P"),
        "r" => Value::Time("%I:%M:%S %p"),
        "D" => Value::Time("%m/%d/%y"),
        "c" => Value::Time("%a %b %d %T %Z %Y"),
        _ => Value::Time(same.find(|pattern| pattern[1..] == *letter)?),
    })
}

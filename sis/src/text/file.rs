//! Reads a text file however it was saved.

use std::borrow::Cow;
use std::io::{self, Read};

const BYTE_ORDER_MARK: char = '\u{feff}';
const DOS_END_OF_FILE: char = '\u{1a}';

/// Refuses more than `limit_mib` without reading the rest.
pub(crate) fn read(source: impl Read, limit_mib: u64) -> io::Result<Vec<u8>> {
    let limit = limit_mib << 20;
    let mut bytes = Vec::new();
    if source.take(limit + 1).read_to_end(&mut bytes)? as u64 <= limit {
        return Ok(bytes);
    }
    let message = format!("it is larger than the limit of {limit_mib} MiB");
    Err(io::Error::new(io::ErrorKind::FileTooLarge, message))
}

/// Bytes that are not UTF-8, UTF-16 or UTF-32 text.
#[derive(Debug)]
pub(crate) struct NotUnicode {
    pub(crate) line: usize,
}

/// Decodes by the byte-order mark or, without one, by where the first character has zero bytes.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, NotUnicode> {
    let wide = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => {
            let not_utf8 =
                |error: std::str::Utf8Error| not_unicode_after(&bytes[..error.valid_up_to()]);
            return std::str::from_utf8(bytes)
                .map(Cow::Borrowed)
                .map_err(not_utf8);
        }
    };
    wide.map(Cow::Owned)
}

/// Drops a byte-order mark and a DOS end-of-file mark, and ends every line with `\n`.
pub(crate) fn normalize(text: &str) -> Cow<'_, str> {
    let text = text
        .trim_start_matches(BYTE_ORDER_MARK)
        .trim_end_matches(DOS_END_OF_FILE);
    if text.contains('\r') {
        Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        Cow::Borrowed(text)
    }
}

/// The line number of the byte that follows `before`.
pub(crate) fn line_after(before: &[u8]) -> usize {
    before.split(|byte| *byte == b'\n').count()
}

fn not_unicode_after(before: &[u8]) -> NotUnicode {
    NotUnicode {
        line: line_after(before),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, NotUnicode> {
    let (units, rest) = units(bytes);
    collect(char::decode_utf16(units.map(unit)).map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, NotUnicode> {
    let (units, rest) = units(bytes);
    collect(units.map(unit).map(char::from_u32), rest)
}

fn units<const N: usize>(bytes: &[u8]) -> (impl Iterator<Item = [u8; N]>, &[u8]) {
    let whole = bytes.chunks_exact(N);
    let rest = whole.remainder();
    (whole.filter_map(|unit| unit.try_into().ok()), rest)
}

fn collect(
    characters: impl Iterator<Item = Option<char>>,
    rest: &[u8],
) -> Result<String, NotUnicode> {
    let mut text = String::new();
    for character in characters.chain((!rest.is_empty()).then_some(None)) {
        text.push(character.ok_or_else(|| not_unicode_after(text.as_bytes()))?);
    }
    Ok(text)
}

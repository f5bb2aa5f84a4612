//! Reads a text file as editors save it.

use std::borrow::Cow;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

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

/// `policy.toml.history`, for `policy.toml` and `history`.
pub(crate) fn beside(path: &Path, extension: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".");
    name.push(extension);
    name.into()
}

/// The first line that could not be decoded.
#[derive(Debug)]
pub(crate) struct Undecodable {
    pub(crate) line: usize,
}

impl Undecodable {
    pub(crate) const MESSAGE: &str = "this line is not UTF-8 text; save the file as UTF-8";
}

/// Decodes UTF-8, or UTF-16 that has a byte-order mark.
#[cfg(feature = "policy")]
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Undecodable> {
    decode_with_comments(bytes, |_| false)
}

/// A bad byte is harmless in a line that `is_comment`. A zero never is: it is how UTF-32, and UTF-16
/// without its mark, look when they are decoded as something else.
pub(crate) fn decode_with_comments(
    bytes: &[u8],
    is_comment: fn(&str) -> bool,
) -> Result<Cow<'_, str>, Undecodable> {
    let (text, _, has_bad_bytes) = encoding_rs::UTF_8.decode(bytes);
    let is_bad = |line: &str| {
        line.contains('\0')
            || has_bad_bytes && line.contains(char::REPLACEMENT_CHARACTER) && !is_comment(line)
    };
    let bad_line = normalize(&text).lines().position(is_bad);
    bad_line.map_or(Ok(text), |index| Err(Undecodable { line: index + 1 }))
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
#[cfg(feature = "policy")]
pub(crate) fn line_after(before: &[u8]) -> usize {
    before.split(|byte| *byte == b'\n').count()
}

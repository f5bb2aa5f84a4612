//! `~/.pgpass`: lines of `host:port:database:user:password`.

use std::io::ErrorKind;
use std::path::Path;

use crate::postgres::files::{self, Readers};

/// The password on the first line that matches. The error says why the file was ignored.
pub(super) fn find(path: &Path, wanted: [&str; 4]) -> Result<Option<Vec<u8>>, String> {
    match files::require_private(path, Readers::Owner).and_then(|()| files::read(path)) {
        Ok(file) => Ok(first_match(&file, wanted)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(format!("{} is not used: {error}", path.display())),
    }
}

pub(super) fn first_match(file: &[u8], wanted: [&str; 4]) -> Option<Vec<u8>> {
    let mut lines = file.split(|&byte| byte == b'\n' || byte == b'\r');
    lines.find_map(|line| password(line, wanted))
}

fn password(mut line: &[u8], wanted: [&str; 4]) -> Option<Vec<u8>> {
    for wanted in wanted {
        line = line.strip_prefix(b"*:").or_else(|| {
            let (found, rest) = field(line);
            rest.filter(|_| found == wanted.as_bytes())
        })?;
    }
    Some(field(line).0)
}

/// The text up to a colon that has no backslash before it, and what follows that colon.
fn field(mut line: &[u8]) -> (Vec<u8>, Option<&[u8]>) {
    let mut text = Vec::new();
    loop {
        match line {
            [] => return (text, None),
            [b':', rest @ ..] => return (text, Some(rest)),
            [b'\\', byte, rest @ ..] | [byte, rest @ ..] => {
                text.push(*byte);
                line = rest;
            }
        }
    }
}

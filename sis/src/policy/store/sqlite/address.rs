//! An `sqlite:` address as sqlx reads it, and opening the file that it names.

use std::path::PathBuf;
use std::{fmt, fs};

use percent_encoding::percent_decode_str;
use rusqlite::{Connection, OpenFlags};

use super::failure;
use crate::policy::Error;
use crate::policy::store::absolute;
use crate::policy::store::database::IfMissing;

const READ: OpenFlags = OpenFlags::SQLITE_OPEN_READ_ONLY;
const WRITE: OpenFlags = OpenFlags::SQLITE_OPEN_READ_WRITE;
const CREATE: OpenFlags = OpenFlags::SQLITE_OPEN_CREATE;

#[derive(Clone)]
pub(in crate::policy::store) struct SqliteAddress {
    pub(super) path: PathBuf,
    mode: OpenFlags,
}

impl SqliteAddress {
    /// `rest` is what follows `sqlite:`.
    pub(in crate::policy::store) fn parse(rest: &str) -> Result<Self, Error> {
        let rest = rest.strip_prefix("//").unwrap_or(rest);
        let read = Self::read(rest);
        // Opening another file would start an empty policy beside the one that was meant.
        let literal = absolute(rest.as_ref()).ok().filter(|path| path.is_file());
        if literal.is_some_and(|path| !read.as_ref().is_ok_and(|address| address.path == path)) {
            let escaped = rest.replace('%', "%25");
            let escaped = escaped.replace('?', "%3F").replace(':', "%3A");
            return Err(Error::new(format!(
                "a file has this whole address as its name; rename it, or write `sqlite:{escaped}`"
            )));
        }
        read
    }

    fn read(rest: &str) -> Result<Self, Error> {
        let rest = rest.strip_prefix("file:").map_or(Ok(rest), local_part)?;
        let (name, query) = rest.split_once('?').unwrap_or((rest, ""));
        let name = percent_decode_str(name).decode_utf8();
        let name =
            name.map_err(|_| Error::new("the path is not UTF-8; write a `%` in it as `%25`"))?;
        match &*name {
            ":memory:" => Err(in_memory(":memory:")),
            "" => Err(Error::new("expected a file's path after `sqlite:`")),
            name => Ok(Self {
                mode: mode(query)?,
                path: absolute(name.as_ref())?,
            }),
        }
    }

    pub(super) fn open(&self, missing: IfMissing) -> Result<Connection, Error> {
        let mut flags = self.mode | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        if missing == IfMissing::Fail {
            flags.remove(CREATE);
        }
        match self.path.parent() {
            Some(folder) if flags.contains(CREATE) => fs::create_dir_all(folder),
            _ => fs::metadata(&self.path).map(drop),
        }
        .map_err(failure)?;
        Connection::open_with_flags(&self.path, flags).map_err(failure)
    }
}

/// The path and query in what follows `file:`.
fn local_part(uri: &str) -> Result<&str, Error> {
    let uri = uri.split_once('#').map_or(uri, |(before, _)| before);
    let Some(rest) = uri.strip_prefix("//") else {
        return Ok(uri);
    };
    let path = rest.strip_prefix("localhost").unwrap_or(rest);
    match path.as_bytes() {
        [b'/', _, b':', ..] if cfg!(windows) => Ok(&path[1..]),
        [b'/', ..] => Ok(path),
        _ => Err(Error::new(
            "a `file:` address cannot name a host; write `file:PATH` or `file:///PATH`",
        )),
    }
}

fn mode(query: &str) -> Result<OpenFlags, Error> {
    let mut mode = WRITE | CREATE;
    for option in query.split('&').filter(|option| !option.is_empty()) {
        match option.split_once('=').unwrap_or((option, "")) {
            ("mode", "ro") => mode = READ,
            ("mode", "rw") => mode = WRITE,
            ("mode", "rwc") => mode = WRITE | CREATE,
            ("mode", "memory") => return Err(in_memory("mode=memory")),
            ("mode", _) => return Err(Error::new("`mode` must be one of: ro, rw, rwc")),
            // Sharing a cache changes nothing that a reader sees.
            ("cache", "private" | "shared") | ("immutable", "0" | "false") => {}
            ("cache", _) => return Err(Error::new("`cache` must be one of: private, shared")),
            ("immutable", _) => {
                let message = "`immutable` would hide every later change; use `mode=ro`";
                return Err(Error::new(message));
            }
            (name, _) => {
                return Err(Error::new(format!(
                    "the option `{name}` is not supported; remove it, or write a `?` in a path as `%3F`"
                )));
            }
        }
    }
    Ok(mode)
}

fn in_memory(written: &str) -> Error {
    Error::new(format!(
        "nobody could edit a policy in a `{written}` database; name a file, or use `Policy::from_toml`"
    ))
}

impl fmt::Display for SqliteAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "sqlite:{}", self.path.display())
    }
}

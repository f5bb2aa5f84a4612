//! Where a certificate, a key or a list of revocations comes from.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use rustls::pki_types::pem::PemObject;

use crate::postgres::files;

pub(crate) enum Pem {
    /// libpq's default, which is used only if it exists.
    Default(Option<PathBuf>),
    Named(PathBuf),
    /// sqlx takes the text itself in place of a path.
    Inline(String),
}

impl Pem {
    pub(super) fn path(&self) -> Option<&Path> {
        match self {
            Self::Default(path) => path.as_deref(),
            Self::Named(path) => Some(path),
            Self::Inline(_) => None,
        }
    }

    pub(super) fn is_present(&self) -> bool {
        matches!(self, Self::Inline(_)) || self.path().is_some_and(Path::exists)
    }

    /// A named file is in use even if it is missing, so that a mistyped path turns no check off.
    pub(super) fn is_in_use(&self) -> bool {
        matches!(self, Self::Named(_)) || self.is_present()
    }

    pub(super) fn read(&self) -> io::Result<Vec<u8>> {
        match self {
            Self::Inline(text) => Ok(text.clone().into()),
            _ => files::read(self.path().ok_or(ErrorKind::NotFound)?),
        }
    }

    /// Every item of type `T`, or an error if there is none. `key` and `what` are for messages.
    pub(super) fn all<T: PemObject>(&self, key: &str, what: &str) -> Result<Vec<T>, String> {
        let text = self.read().map_err(|error| self.error(key, error))?;
        // The parser's own error may quote the text, which may hold a private key.
        match T::pem_slice_iter(&text).collect::<Result<Vec<_>, _>>() {
            Ok(found) if !found.is_empty() => Ok(found),
            Ok(_) => Err(self.error(key, format!("it holds no {what} in PEM form"))),
            Err(_) => Err(self.error(key, "its PEM form is broken")),
        }
    }

    pub(super) fn error(&self, key: &str, why: impl std::fmt::Display) -> String {
        match self.path() {
            Some(path) => format!("cannot use `{key}` {}: {why}", path.display()),
            None => format!("cannot use `{key}`: {why}"),
        }
    }
}

//! Where libpq keeps a user's files, and reading them.

use std::borrow::Cow;
use std::env;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::text;

const LIMIT_MIB: u64 = 16;

fn in_home_folder(on_unix: &str, on_windows: &str) -> Option<PathBuf> {
    if cfg!(windows) {
        return Some(
            Path::new(&env::var_os("APPDATA")?)
                .join("postgresql")
                .join(on_windows),
        );
    }
    #[allow(deprecated, reason = "until Rust 1.87, for its behaviour on Windows")]
    Some(env::home_dir()?.join(on_unix))
}

pub(super) fn password_file() -> Option<PathBuf> {
    in_home_folder(".pgpass", "pgpass.conf")
}

pub(super) fn service_file() -> Option<PathBuf> {
    in_home_folder(".pg_service.conf", ".pg_service.conf")
}

pub(super) fn tls_file(name: &str) -> Option<PathBuf> {
    in_home_folder(&format!(".postgresql/{name}"), name)
}

pub(super) fn read(path: &Path) -> io::Result<Vec<u8>> {
    text::file::read(File::open(path)?, LIMIT_MIB).map(normalize)
}

/// Converts text in any Unicode encoding to UTF-8 with `\n`. Other bytes, such as DER, are unchanged.
pub(super) fn normalize(bytes: Vec<u8>) -> Vec<u8> {
    let normalize = |text: Cow<str>| text::file::normalize(&text).into_owned().into_bytes();
    text::file::decode(&bytes).map(normalize).unwrap_or(bytes)
}

/// Who may have access to a file that holds a secret.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Readers {
    Owner,
    /// The owner, and also the file's group if the owner is root.
    OwnerOrRootsGroup,
}

#[cfg(unix)]
pub(super) fn is_private(path: &Path, readers: Readers) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    let found = path.metadata()?;
    let forbidden = if readers == Readers::OwnerOrRootsGroup && found.uid() == 0 {
        0o037
    } else {
        0o077
    };
    Ok(found.mode() & forbidden == 0)
}

#[cfg(not(unix))]
pub(super) fn is_private(path: &Path, _: Readers) -> io::Result<bool> {
    path.metadata().map(|_| true)
}

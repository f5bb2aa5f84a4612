//! Where libpq keeps a user's files, and reading them.

use std::borrow::Cow;
use std::env;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use crate::text;

const LIMIT_MIB: u64 = 16;

pub(super) fn in_home_folder(on_unix: &str, on_windows: &str) -> Option<PathBuf> {
    if cfg!(windows) {
        let folder = Path::new(&env::var_os("APPDATA")?).join("postgresql");
        return Some(folder.join(on_windows));
    }
    #[allow(deprecated, reason = "until Rust 1.87, for its behaviour on Windows")]
    Some(env::home_dir()?.join(on_unix))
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

#[cfg_attr(not(unix), expect(unused_variables))]
pub(super) fn require_private(path: &Path, readers: Readers) -> io::Result<()> {
    let found = path.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let group_may_read = readers == Readers::OwnerOrRootsGroup && found.uid() == 0;
        let forbidden = if group_may_read { 0o037 } else { 0o077 };
        if found.mode() & forbidden != 0 {
            let message = "others have rights to it; run `chmod 600` on it";
            return Err(io::Error::other(message));
        }
    }
    Ok(())
}

//! The `.lck` file that reserves one value of `%u` for one handler.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use fs4::{FileExt, TryLockError};

use super::FileOptions;
use super::identity::Identity;
use super::path::{create_folder, suffixed, with_path};

/// It is never removed: another process may have opened it, and would then lock a file that a
/// third cannot see.
pub(super) struct LockFile {
    pub(super) unique: u32,
    file: File,
    path: PathBuf,
    identity: Identity,
}

impl LockFile {
    /// Locks `preferred`, or else the lowest `%u` that no live handler holds.
    pub(super) fn take(options: &FileOptions, preferred: Option<u32>) -> io::Result<Self> {
        for unique in preferred.into_iter().chain(0..options.most_locks) {
            let log = options.pattern.path(0, unique);
            let path = suffixed(&log, ".lck");
            // A handler makes its lock before its log, so a log without one is another program's.
            let may_be_foreign = options.pattern.adds_suffix(unique) && preferred != Some(unique);
            if may_be_foreign && log.exists() && !path.exists() {
                continue;
            }
            create_folder(&path)?;
            // Windows cannot lock a handle that is open only for appending.
            let opened = File::options()
                .write(true)
                .create(true)
                .truncate(false)
                .open(&path);
            let file = match opened {
                // Another user's lock, in a shared folder.
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied && path.exists() => {
                    continue;
                }
                other => other.map_err(|error| with_path(&path, &error))?,
            };
            match FileExt::try_lock(&file) {
                Ok(()) => {
                    let identity = Identity::of(&file.metadata()?);
                    return Ok(Self {
                        unique,
                        file,
                        path,
                        identity,
                    });
                }
                Err(TryLockError::WouldBlock) => {}
                Err(TryLockError::Error(error)) => return Err(with_path(&path, &error)),
            }
        }
        let message = format!(
            "all {} of its names are taken; raise `maxLocks`",
            options.most_locks
        );
        Err(with_path(
            &options.pattern.path(0, 0),
            &io::Error::other(message),
        ))
    }

    /// Whether it was moved or deleted, and so keeps nobody out.
    pub(super) fn is_gone(&self) -> bool {
        self.identity.size_at(&self.file, &self.path).is_none()
    }
}

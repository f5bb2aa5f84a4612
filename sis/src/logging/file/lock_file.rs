//! The `.lck` file that reserves one value of `%u` for one handler.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::process;

use fs4::{FileExt, TryLockError};

use super::FileOptions;
use super::named::{NamedFile, naming};
use crate::text::file::beside;

/// It is never removed: another process may have opened it, and would then lock a file that a
/// third cannot see.
pub(super) struct LockFile {
    pub(super) unique: u32,
    held: Option<NamedFile>,
    /// The process that took it.
    owner: u32,
}

impl LockFile {
    /// Locks `preferred`, or else the lowest `%u` that no live handler holds.
    pub(super) fn take(options: &FileOptions, preferred: Option<u32>) -> io::Result<Self> {
        let pattern = &options.pattern;
        let most_locks = options.most_locks;
        for unique in preferred.into_iter().chain(0..most_locks) {
            let log = pattern.path(0, unique);
            let path = beside(&log, "lck");
            // A handler makes its lock before its log, so a log without one is another program's.
            let may_be_foreign = pattern.adds_suffix(unique) && preferred != Some(unique);
            if may_be_foreign && log.exists() && !path.exists() {
                continue;
            }
            // Windows cannot lock a handle that is open only for appending.
            let held = match NamedFile::open(&path, File::options().write(true)) {
                // Another user's lock, in a shared folder.
                Err(error) if error.kind() == ErrorKind::PermissionDenied && path.exists() => {
                    continue;
                }
                other => other?,
            };
            match FileExt::try_lock(&held.file) {
                Ok(()) => {
                    return Ok(Self {
                        unique,
                        held: Some(held),
                        owner: process::id(),
                    });
                }
                Err(TryLockError::WouldBlock) => {}
                Err(TryLockError::Error(error)) => return Err(naming(&path)(error)),
            }
        }
        let message = format!("all {most_locks} of its names are taken; raise `maxLocks`");
        Err(io::Error::other(message)).map_err(naming(&pattern.path(0, 0)))
    }

    /// Whether it was moved, deleted or let go, and so keeps nobody out.
    pub(super) fn is_gone(&self) -> bool {
        self.held
            .as_ref()
            .and_then(NamedFile::size_if_in_place)
            .is_none()
    }

    /// In a forked process, leaves the lock to the parent, and says that it has done so.
    pub(super) fn let_go_if_inherited(&mut self) -> bool {
        self.owner != process::id() && self.held.take().is_some()
    }
}

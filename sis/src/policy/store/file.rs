//! File operations that the stores and the editor share.

use std::fs::{self, File, Metadata};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::policy::Error;

/// The coarsest file times in use. A file newer than this can change and keep its time.
const TIME_RESOLUTION: Duration = Duration::from_secs(2);

/// The metadata by which a change to a file is noticed without reading it.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::policy) struct Stamp {
    inode: Option<(u64, u64)>,
    created: Option<SystemTime>,
    length: u64,
    modified: Option<SystemTime>,
    /// Moves even when a tool puts the modification time back, but also on a rename.
    status_changed: Option<(i64, i64)>,
}

impl Stamp {
    pub(in crate::policy) fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let (inode, status_changed) = {
            use std::os::unix::fs::MetadataExt;
            let inode = (metadata.dev(), metadata.ino());
            (Some(inode), Some((metadata.ctime(), metadata.ctime_nsec())))
        };
        #[cfg(not(unix))]
        let (inode, status_changed) = (None, None);
        Self {
            inode,
            created: metadata.created().ok(),
            length: metadata.len(),
            modified: metadata.modified().ok(),
            status_changed,
        }
    }

    /// False if another file has been renamed over it, where the system can tell.
    pub(in crate::policy) fn is_same_file(self, other: Self) -> bool {
        (self.inode, self.created) == (other.inode, other.created)
    }

    pub(super) fn has_contents_of(self, earlier: Self) -> bool {
        (self.length, self.modified) == (earlier.length, earlier.modified)
    }

    /// Whether the file could still change and keep this stamp.
    pub(in crate::policy) fn is_recent(self) -> bool {
        self.modified.is_none_or(|time| {
            time.elapsed().unwrap_or_else(|ahead| ahead.duration()) < TIME_RESOLUTION
        })
    }
}

/// `policy.toml.history`, for `policy.toml` and `history`.
pub(in crate::policy) fn beside(path: &Path, extension: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".");
    name.push(extension);
    name.into()
}

pub(in crate::policy) fn open(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|error| unreadable(&error))
}

/// For the files beside a policy, which need not exist yet.
pub(in crate::policy) fn read_or_empty(path: &Path) -> Result<String, Error> {
    match fs::read_to_string(path) {
        Ok(text) => Ok(crate::text::file::normalize(&text).into_owned()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(String::new()),
        Err(error) => Err(unreadable(&error).within(path.display())),
    }
}

pub(super) fn unreadable(error: &io::Error) -> Error {
    Error::new(format!("cannot read the file: {error}"))
}

pub(in crate::policy) fn interfaces_path(policy: &Path) -> PathBuf {
    beside(policy, "interfaces")
}

/// Gives the file new contents in one step, keeping its owner and permissions. `before_rename`
/// runs once the contents are safely written, and can still stop the change.
pub(in crate::policy) fn replace(
    path: &Path,
    text: &str,
    before_rename: impl FnOnce() -> io::Result<()>,
) -> io::Result<()> {
    let temporary = beside(path, &format!("{:x}.tmp", RandomState::new().hash_one(())));
    let mut file = File::create_new(&temporary)?;
    let write = || {
        if let Ok(old) = fs::metadata(path) {
            file.set_permissions(old.permissions())?;
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                // Only root may give a file away; anyone may keep a group that they are in.
                let _ = fchown(&file, Some(old.uid()), None);
                let regrouped = fchown(&file, None, Some(old.gid()));
                // A program that reads the file through its group would be locked out.
                if old.mode() & 0o044 == 0o040 {
                    regrouped?;
                }
            }
        }
        file.write_all(text.as_bytes())?;
        file.sync_all()?;
        before_rename()?;
        fs::rename(&temporary, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&temporary)))?;
    // So that a power cut cannot bring the old file back. Not every system can do this.
    let _ = path.parent().map(|folder| File::open(folder)?.sync_all());
    Ok(())
}

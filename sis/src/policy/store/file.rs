//! File operations that the stores and the editor share.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, SystemTime};

use crate::policy::Error;
pub(in crate::policy) use crate::text::file::beside;
use crate::text::file::{Undecodable, normalize};

/// The coarsest file times in use. A file newer than this can change and keep its time.
const TIME_RESOLUTION: Duration = Duration::from_secs(2);
/// How long a file must stay as it is to count as saved. Half a policy can be a valid one, with
/// a grant but not the denial that follows it.
pub(in crate::policy) const SETTLE_TIME: Duration = Duration::from_millis(500);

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

    /// `None` if there is no file.
    pub(in crate::policy) fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::of)
    }

    /// False if another file has been renamed over it, where the system can tell.
    pub(in crate::policy) fn is_same_file(self, other: Self) -> bool {
        (self.inode, self.created) == (other.inode, other.created)
    }

    pub(in crate::policy) fn has_contents_of(self, earlier: Self) -> bool {
        (self.length, self.modified) == (earlier.length, earlier.modified)
    }

    /// Whether the file could still change and keep this stamp.
    pub(in crate::policy) fn is_recent(self) -> bool {
        self.modified.is_none_or(|time| {
            time.elapsed().unwrap_or_else(|ahead| ahead.duration()) < TIME_RESOLUTION
        })
    }
}

pub(in crate::policy) fn open(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|error| unreadable(&error))
}

/// For the files beside a policy, which need not exist yet.
pub(in crate::policy) fn read_or_empty(path: &Path) -> Result<String, Error> {
    match fs::read(path) {
        // We append UTF-8, so decoding it as UTF-16 would hide every later line.
        Ok(bytes) if matches!(bytes[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) => {
            Err(Error::at(1, Undecodable::MESSAGE).within(path.display()))
        }
        // A line that was cut short can end in half a character.
        Ok(bytes) => Ok(normalize(&String::from_utf8_lossy(&bytes)).into_owned()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(String::new()),
        Err(error) => Err(unreadable(&error).within(path.display())),
    }
}

pub(in crate::policy) fn unreadable(error: &io::Error) -> Error {
    Error::new(format!("cannot read the file: {error}"))
}

pub(in crate::policy) fn interfaces_path(policy: &Path) -> PathBuf {
    beside(policy, "interfaces")
}

/// Waits until the file has been as it is, or missing, for long enough to count as saved. Returns
/// false if it has changed meanwhile.
pub(in crate::policy) fn settle(path: &Path, stamp: Option<Stamp>) -> bool {
    let age = stamp.and_then(|stamp| stamp.modified?.elapsed().ok());
    thread::sleep(SETTLE_TIME.saturating_sub(age.unwrap_or_default()));
    Stamp::at(path) == stamp
}

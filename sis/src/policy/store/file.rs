//! What the stores and the command ask of the file system.

use std::fs::{self, File, Metadata};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::policy::Error;

/// Tells a file from the one that took its name, where the system can.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Identity(Option<(u64, u64)>, Option<SystemTime>);

impl Identity {
    pub(super) fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let inode = {
            use std::os::unix::fs::MetadataExt;
            Some((metadata.dev(), metadata.ino()))
        };
        #[cfg(not(unix))]
        let inode = None;
        Self(inode, metadata.created().ok())
    }
}

pub(in crate::policy) fn open(path: &Path) -> Result<File, Error> {
    File::open(path).map_err(|error| unreadable(&error))
}

pub(super) fn unreadable(error: &io::Error) -> Error {
    Error::new(format!("cannot read the file: {error}"))
}

/// Holds a line for each method: interface, name and permission, separated by tabs.
pub(in crate::policy) fn interfaces_path(policy: &Path) -> PathBuf {
    policy.with_added_extension("interfaces")
}

/// Gives the file new contents in one step, keeping its owner and permissions. `last_step` runs
/// when nothing is left to do but that.
pub(in crate::policy) fn replace(
    path: &Path,
    text: &str,
    last_step: impl FnOnce() -> io::Result<()>,
) -> io::Result<()> {
    let draft = path.with_added_extension(format!("{:x}.tmp", RandomState::new().hash_one(())));
    let mut file = File::create_new(&draft)?;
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
        last_step()?;
        fs::rename(&draft, path)
    };
    write().inspect_err(|_| drop(fs::remove_file(&draft)))?;
    // So that a power cut cannot bring the old file back. Not every system can do this.
    let _ = path.parent().map(|folder| File::open(folder)?.sync_all());
    Ok(())
}

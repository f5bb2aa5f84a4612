//! Gives a file new contents in one step, by writing another beside it and renaming that.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::file::{SETTLE_TIME, Stamp, beside};
use super::ownership;

/// New contents, safely written under a temporary name. Dropping it removes that file.
pub(in crate::policy) struct Replacement {
    path: PathBuf,
    temporary: PathBuf,
    /// Locked, which tells it from one that a killed process left.
    file: File,
}

impl Replacement {
    /// It has the owner and permissions of the file at `path`. It fails if someone who can read that
    /// file might be unable to read this one.
    pub(in crate::policy) fn of(path: &Path, contents: &[u8]) -> io::Result<Self> {
        let mut new = Self::empty(path, path)?;
        ownership::keep(path, &new.file)?;
        new.write(contents).map(|()| new)
    }

    /// For a file that belongs with `policy`, and takes its owner and permissions.
    pub(in crate::policy) fn beside(
        policy: &Path,
        path: &Path,
        contents: &[u8],
    ) -> io::Result<Self> {
        let mut new = Self::empty(path, policy)?;
        ownership::share(policy, &new.file);
        new.write(contents).map(|()| new)
    }

    fn empty(path: &Path, model: &Path) -> io::Result<Self> {
        remove_leftovers(path);
        loop {
            let number = RandomState::new().hash_one(());
            let temporary = beside(path, &format!("{number:016x}.tmp"));
            let mut options = ownership::private_if_modelled(model);
            let new = Self {
                file: options.write(true).create_new(true).open(&temporary)?,
                path: path.to_owned(),
                temporary,
            };
            // Where there are no locks, nothing is taken for a leftover either.
            let _ = fs4::FileExt::lock(&new.file);
            // Another writer may have removed it before it was locked.
            if new.temporary.exists() {
                return Ok(new);
            }
        }
    }

    fn write(&mut self, contents: &[u8]) -> io::Result<()> {
        self.file.write_all(contents)?;
        // It will appear whole, so the next editor need not wait for it to settle.
        let _ = self.file.set_modified(SystemTime::now() - SETTLE_TIME);
        self.file.sync_all()
    }

    pub(in crate::policy) fn commit(self) -> io::Result<()> {
        fs::rename(&self.temporary, &self.path)?;
        self.sync_folder();
        Ok(())
    }

    /// Commits only if the path still has the file that was `read`, or still has none. Returns
    /// whether it did.
    pub(in crate::policy) fn commit_over(self, read: Option<Stamp>) -> io::Result<bool> {
        if Stamp::at(&self.path) != read {
            return Ok(false);
        }
        // Swapping the two also shows a save that has landed since that look.
        let Some(read) = read.filter(|_| self.swap()) else {
            return self.commit().map(|()| true);
        };
        let is_as_read = |old: Stamp| old.is_same_file(read) && old.has_contents_of(read);
        if !Stamp::at(&self.temporary).is_some_and(is_as_read) {
            return fs::rename(&self.temporary, &self.path).map(|()| false);
        }
        self.sync_folder();
        Ok(true)
    }

    /// Returns whether the file system could do it.
    #[cfg(target_os = "linux")]
    fn swap(&self) -> bool {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        renameat_with(CWD, &self.temporary, CWD, &self.path, RenameFlags::EXCHANGE).is_ok()
    }

    #[cfg(not(target_os = "linux"))]
    #[expect(clippy::unused_self)]
    fn swap(&self) -> bool {
        false
    }

    /// So that a power cut cannot bring the old file back. Not every system can do this.
    fn sync_folder(&self) {
        let _ = File::open(folder_of(&self.path)).and_then(|folder| folder.sync_all());
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.temporary);
    }
}

/// Removes the temporary files for `path` whose writers were killed.
fn remove_leftovers(path: &Path) {
    let start = beside(path.file_name().unwrap_or_default().as_ref(), "");
    let is_temporary = |name: &OsStr| {
        let start = start.as_os_str().as_encoded_bytes();
        let rest = name.as_encoded_bytes().strip_prefix(start);
        let number = rest.and_then(|rest| rest.strip_suffix(b".tmp"));
        // Earlier releases wrote no leading zeros.
        number.is_some_and(|n| (13..=16).contains(&n.len()) && n.iter().all(u8::is_ascii_hexdigit))
    };
    for entry in folder_of(path).read_dir().into_iter().flatten().flatten() {
        if !is_temporary(&entry.file_name()) || !entry.file_type().is_ok_and(|kind| kind.is_file())
        {
            continue;
        }
        let unused = File::open(entry.path()).ok();
        if let Some(_locked) = unused.filter(|file| fs4::FileExt::try_lock(file).is_ok()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    let is_named = |folder: &&Path| !folder.as_os_str().is_empty();
    path.parent().filter(is_named).unwrap_or(Path::new("."))
}

//! Files that other programs may move or delete, and errors that name them.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

#[cfg(target_os = "linux")]
use rustix::fs::{AtFlags, CWD, StatxFlags, makedev, statx};

#[cfg(target_os = "linux")]
const INODE_AND_SIZE: StatxFlags = StatxFlags::INO.union(StatxFlags::SIZE);

/// An open file, and the name that it had.
pub(super) struct NamedFile {
    pub(super) file: File,
    pub(super) path: PathBuf,
    opened: Metadata,
}

impl NamedFile {
    /// Creates the file if it is missing, and its folder.
    pub(super) fn open(path: &Path, options: &mut OpenOptions) -> io::Result<Self> {
        create_folder(path)?;
        let file = options.create(true).open(path).map_err(naming(path))?;
        Ok(Self {
            opened: file.metadata()?,
            path: path.to_owned(),
            file,
        })
    }

    /// Looks the name up. `None` if it is no longer this file's.
    pub(super) fn size_if_in_place(&self) -> Option<u64> {
        // Once a file's times have been read, Linux stores exact ones at the next write, which would
        // slow every record. So this asks only for the inode and the size.
        #[cfg(target_os = "linux")]
        if let Ok(found) = statx(CWD, &self.path, AtFlags::empty(), INODE_AND_SIZE) {
            let device = makedev(found.stx_dev_major, found.stx_dev_minor);
            return ((device, found.stx_ino) == identity(&self.opened)).then_some(found.stx_size);
        }
        match self.path.metadata() {
            Ok(found) => (identity(&found) == identity(&self.opened)).then_some(found.len()),
            // A program that has given up its privileges may write where it cannot look.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                self.file.metadata().ok().map(|found| found.len())
            }
            Err(_) => None,
        }
    }
}

/// Tells an open file from another that has taken its name.
#[cfg(unix)]
fn identity(file: &Metadata) -> (u64, u64) {
    use std::os::unix::fs::MetadataExt;
    (file.dev(), file.ino())
}

#[cfg(not(unix))]
fn identity(file: &Metadata) -> Option<std::time::SystemTime> {
    file.created().ok()
}

pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    create_folder(to)?;
    fs::rename(from, to).map_err(naming(to))
}

fn create_folder(file: &Path) -> io::Result<()> {
    let created = file.parent().map_or(Ok(()), fs::create_dir_all);
    created.map_err(naming(file))
}

/// Puts `path` into an error's message.
pub(super) fn naming(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

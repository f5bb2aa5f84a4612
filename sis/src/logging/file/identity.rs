use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

/// Tells an open file from another that has taken its name.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Identity(
    #[cfg(unix)] (u64, u64),
    #[cfg(not(unix))] Option<std::time::SystemTime>,
);

impl Identity {
    #[cfg(unix)]
    pub(super) fn of(file: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self((file.dev(), file.ino()))
    }

    #[cfg(not(unix))]
    pub(super) fn of(file: &Metadata) -> Self {
        Self(file.created().ok())
    }

    /// The size of `file`, which has this identity, unless it is no longer at `path`.
    pub(super) fn size_at(self, file: &File, path: &Path) -> Option<u64> {
        #[cfg(target_os = "linux")]
        if let Some((identity, size)) = look_up_without_times(path) {
            return (identity == self).then_some(size);
        }
        match path.metadata() {
            Ok(found) => (Self::of(&found) == self).then_some(found.len()),
            // A program that has given up its privileges may write where it cannot look.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                file.metadata().ok().map(|found| found.len())
            }
            Err(_) => None,
        }
    }
}

/// Asks only for the inode and the size. Once a file's times have been read, Linux stores exact
/// ones at the next write, which would slow every record.
#[cfg(target_os = "linux")]
fn look_up_without_times(path: &Path) -> Option<(Identity, u64)> {
    use rustix::fs::{AtFlags, CWD, StatxFlags, makedev, statx};

    let wanted = StatxFlags::INO | StatxFlags::SIZE;
    let found = statx(CWD, path, AtFlags::empty(), wanted).ok()?;
    let device = makedev(found.stx_dev_major, found.stx_dev_minor);
    Some((Identity((device, found.stx_ino)), found.stx_size))
}

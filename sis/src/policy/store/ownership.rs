//! Gives a new file the owner, group, mode and access control list of another, its model. Off
//! Unix, a new file takes its folder's access control list.
#![cfg_attr(not(unix), expect(unused_variables, unused_mut))]

use std::fs::{self, File, OpenOptions};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

/// So that no one opens the new file before it has its model's permissions.
pub(in crate::policy) fn private_if_modelled(model: &Path) -> OpenOptions {
    let mut options = File::options();
    #[cfg(unix)]
    if model.exists() {
        options.mode(0o600);
    }
    options
}

/// For a file that is to take its model's place. It fails if a reader could be locked out.
#[cfg(unix)]
pub(super) fn keep(model: &Path, file: &File) -> io::Result<()> {
    const GROUP_READS: u32 = 0o040;
    const OTHERS_READ: u32 = 0o004;
    let Ok(old) = fs::metadata(model) else {
        return Ok(());
    };
    let lost = |what: &str| {
        let message = format!("it would lose its {what}, by which a program may read it");
        let remedy = "edit it as root, or as its owner while a member of its group";
        move |cause| io::Error::other(format!("{message} ({cause}); {remedy}"))
    };
    // Only root may give a file away; anyone may keep a group that they are in.
    let owned = fchown(file, Some(old.uid()), None);
    let grouped = fchown(file, None, Some(old.gid()));
    let has_group = grouped.is_ok();
    if old.mode() & OTHERS_READ == 0 {
        owned.map_err(lost("owner"))?;
        if old.mode() & GROUP_READS != 0 {
            grouped.map_err(lost("group"))?;
        }
    }
    #[cfg(target_os = "linux")]
    copy_acl(model, file).map_err(lost("access control list"))?;
    set_mode(file, old.mode(), has_group)
}

#[cfg(not(unix))]
pub(super) fn keep(model: &Path, file: &File) -> io::Result<()> {
    fs::metadata(model).map_or(Ok(()), |old| file.set_permissions(old.permissions()))
}

/// For a file beside its model, as far as this user may. Its owner can always write it.
pub(in crate::policy) fn share(model: &Path, file: &File) {
    #[cfg(unix)]
    if let Ok(old) = fs::metadata(model) {
        const OWNER_WRITES: u32 = 0o200;
        let _ = fchown(file, Some(old.uid()), None);
        let has_group = fchown(file, None, Some(old.gid())).is_ok();
        #[cfg(target_os = "linux")]
        let _ = copy_acl(model, file);
        let _ = set_mode(file, old.mode() & 0o666 | OWNER_WRITES, has_group);
    }
}

/// Whether `path` is `file`'s only name, and not a link to it.
pub(in crate::policy) fn has_one_name(path: &Path, file: &File) -> bool {
    let (Ok(named), Ok(held)) = (fs::symlink_metadata(path), file.metadata()) else {
        return false;
    };
    #[cfg(unix)]
    if (named.dev(), named.ino(), named.nlink()) != (held.dev(), held.ino(), 1) {
        return false;
    }
    named.is_file()
}

/// A group other than the model's gets only what everyone has.
#[cfg(unix)]
fn set_mode(file: &File, mode: u32, has_group: bool) -> io::Result<()> {
    let as_others = mode & !0o070 | (mode & 0o007) << 3;
    let mode = if has_group { mode } else { as_others };
    file.set_permissions(fs::Permissions::from_mode(mode))
}

#[cfg(target_os = "linux")]
fn copy_acl(model: &Path, file: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;
    const LONGEST_ATTRIBUTE: usize = 1 << 16;
    let mut list = vec![0; LONGEST_ATTRIBUTE];
    for name in ["system.posix_acl_access", "system.nfs4_acl"] {
        match getxattr(model, name, &mut list[..]) {
            Ok(length) => fsetxattr(file, name, &list[..length], XattrFlags::empty())?,
            // The new file may have inherited a list from its folder.
            Err(Errno::NODATA) => drop(fremovexattr(file, name)),
            Err(Errno::NOTSUP) => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}

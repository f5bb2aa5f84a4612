//! Gives a new file the owner, group, mode and access control list of another, its model.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::Path;

/// So that no one opens the new file before it has its model's permissions.
pub(in crate::policy) fn private_if_modelled(model: &Path) -> OpenOptions {
    let mut options = File::options();
    if model.exists() {
        system::make_private(&mut options);
    }
    options
}

/// For a file that is to take its model's place. It fails if a reader could be locked out.
pub(super) fn keep(model: &Path, file: &File) -> io::Result<()> {
    fs::metadata(model).map_or(Ok(()), |old| system::keep(model, &old, file))
}

/// For a file beside its model, as far as this user may. Its owner can always write it.
pub(in crate::policy) fn share(model: &Path, file: &File) {
    if let Ok(old) = fs::metadata(model) {
        system::share(model, &old, file);
    }
}

/// Whether `path` is `file`'s only name, and not a link to it.
pub(in crate::policy) fn has_one_name(path: &Path, file: &File) -> bool {
    let (Ok(named), Ok(held)) = (fs::symlink_metadata(path), file.metadata()) else {
        return false;
    };
    named.is_file() && system::is_only_name(&named, &held)
}

#[cfg(unix)]
mod system {
    use std::fs::{File, Metadata, OpenOptions, Permissions};
    use std::io;
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
    use std::path::Path;

    const OWNER_WRITES: u32 = 0o200;
    const GROUP_READS: u32 = 0o040;
    const OTHERS_READ: u32 = 0o004;

    pub(super) fn make_private(options: &mut OpenOptions) {
        options.mode(0o600);
    }

    pub(super) fn keep(model: &Path, old: &Metadata, file: &File) -> io::Result<()> {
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
        copy_acl(model, file).map_err(lost("access control list"))?;
        set_mode(file, old.mode(), has_group)
    }

    pub(super) fn share(model: &Path, old: &Metadata, file: &File) {
        let _ = fchown(file, Some(old.uid()), None);
        let has_group = fchown(file, None, Some(old.gid())).is_ok();
        let _ = copy_acl(model, file);
        let _ = set_mode(file, old.mode() & 0o666 | OWNER_WRITES, has_group);
    }

    /// A group other than the model's gets only what everyone has.
    fn set_mode(file: &File, mode: u32, has_group: bool) -> io::Result<()> {
        let as_others = mode & !0o070 | (mode & 0o007) << 3;
        file.set_permissions(Permissions::from_mode(if has_group {
            mode
        } else {
            as_others
        }))
    }

    pub(super) fn is_only_name(named: &Metadata, held: &Metadata) -> bool {
        (named.dev(), named.ino(), named.nlink()) == (held.dev(), held.ino(), 1)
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

    #[cfg(not(target_os = "linux"))]
    #[expect(clippy::unnecessary_wraps)]
    fn copy_acl(_: &Path, _: &File) -> io::Result<()> {
        Ok(())
    }
}

/// A new file takes its folder's access control list.
#[cfg(not(unix))]
mod system {
    use std::fs::{File, Metadata, OpenOptions};
    use std::io;
    use std::path::Path;

    pub(super) fn make_private(_: &mut OpenOptions) {}

    pub(super) fn keep(_: &Path, old: &Metadata, file: &File) -> io::Result<()> {
        file.set_permissions(old.permissions())
    }

    pub(super) fn share(_: &Path, _: &Metadata, _: &File) {}

    pub(super) fn is_only_name(_: &Metadata, _: &Metadata) -> bool {
        true
    }
}

//! Asks Linux whether a path still leads where it did, which is far cheaper than looking it up.
//!
//! inotify queues an event during the `rename` or `unlink` itself. So if the queue is empty, no such
//! call has returned since the watch was set.

use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::path::Path;
use std::process;

use rustix::event::Timespec;
use rustix::event::epoll::{self, EventData, EventFlags};
use rustix::fs::inotify::{self, CreateFlags, WatchFlags};
use rustix::io::Errno;

/// A watch is tried after this many look-ups. A user has few inotify queues, and closing one takes
/// milliseconds, so only a busy file gets one.
const LOOK_UPS: u32 = 1000;

/// As many symbolic links as Linux follows in one path.
const MOST_LINKS: usize = 40;

/// Only this kernel can change a file on these. On NFS, for one, another host may.
const LOCAL_FILE_SYSTEMS: [i128; 6] = [
    0xef53,      // ext4
    0x5846_5342, // XFS
    0x9123_683e, // Btrfs
    0x2fc1_2fc1, // ZFS
    0x0102_1994, // tmpfs
    0x794c_7630, // overlayfs
];

#[derive(Default)]
pub(super) struct Watch {
    queue: Option<Queue>,
    is_set: bool,
    look_ups: u32,
}

struct Queue {
    /// Polls the other two at once, and is cheaper than reading either.
    epoll: OwnedFd,
    inotify: OwnedFd,
    /// Reports a mount or an unmount, which may change where any path leads.
    mounts: File,
    /// The process that may read `inotify`. Those that it forks share all three.
    owner: u32,
}

impl Watch {
    /// Whether `path` is sure to lead where it did at the last call, to a file that no other program
    /// has written and closed since. If not, the caller looks it up.
    #[inline]
    pub(super) fn is_unchanged(&mut self, path: &Path) -> bool {
        if self.is_set && self.queue.as_ref().is_some_and(Queue::is_empty) {
            return true;
        }
        self.is_set = self.look_ups == LOOK_UPS && self.set(path).is_ok();
        if !self.is_set {
            self.look_ups = self.look_ups % LOOK_UPS + 1;
        }
        false
    }

    /// Makes the next answer no.
    pub(super) fn reset(&mut self) {
        self.is_set = false;
    }

    #[cold]
    fn set(&mut self, path: &Path) -> io::Result<()> {
        // Reading the queue would hide its events from a forked process. So the `epoll` that it shares
        // is left ready for good, by asking whether `mounts` can be read, and a new one is made.
        if let Some(Queue { epoll, mounts, .. }) = &self.queue {
            epoll::modify(epoll, mounts, EventData::new_u64(0), EventFlags::IN)?;
        }
        require_local(path)?;
        let own = self.queue.take().filter(|old| old.owner == process::id());
        let queue = Queue::new(own.map(|old| old.inotify))?;
        let inotify = &self.queue.insert(queue).inotify;
        while rustix::io::read(inotify, &mut [0; 4096]).is_ok() {}
        let mut paths = vec![path.to_owned()];
        for _ in 0..MOST_LINKS {
            let Some(path) = paths.pop() else {
                return Ok(());
            };
            // With a slash at its end, a link would be followed and not watched.
            let path = path.components().as_path();
            // From the root down, so that a folder is watched before anything is found through it.
            for step in path.ancestors().collect::<Vec<_>>().into_iter().rev() {
                let mut events =
                    WatchFlags::MOVE_SELF | WatchFlags::DONT_FOLLOW | WatchFlags::ONESHOT;
                // Deleting or replacing it changes an attribute, its count of links. A folder must be
                // emptied first, and would report these events for all that is in it.
                if !step.symlink_metadata()?.is_dir() {
                    events |= WatchFlags::ATTRIB | WatchFlags::CLOSE_WRITE;
                }
                inotify::add_watch(inotify, step, events)?;
                require_local(step)?;
                paths.extend(step.read_link().map(|target| step.with_file_name(target)));
            }
        }
        Err(Errno::LOOP.into())
    }
}

fn require_local(path: &Path) -> Result<(), Errno> {
    let kind = rustix::fs::statfs(path)?.f_type.into();
    let is_local = LOCAL_FILE_SYSTEMS.contains(&kind);
    if is_local { Ok(()) } else { Err(Errno::REMOTE) }
}

impl Queue {
    fn new(inotify: Option<OwnedFd>) -> io::Result<Self> {
        let flags = CreateFlags::CLOEXEC | CreateFlags::NONBLOCK;
        let inotify = inotify.map_or_else(|| inotify::init(flags), Ok)?;
        let mounts = File::open("/proc/self/mounts")?;
        let epoll = epoll::create(epoll::CreateFlags::CLOEXEC)?;
        epoll::add(&epoll, &inotify, EventData::new_u64(0), EventFlags::IN)?;
        epoll::add(&epoll, &mounts, EventData::new_u64(0), EventFlags::PRI)?;
        Ok(Self {
            epoll,
            inotify,
            mounts,
            owner: process::id(),
        })
    }

    #[inline]
    fn is_empty(&self) -> bool {
        let mut events = [MaybeUninit::uninit()];
        let ready = epoll::wait(&self.epoll, &mut events, Some(&Timespec::default()));
        ready.is_ok_and(|(events, _)| events.is_empty())
    }
}

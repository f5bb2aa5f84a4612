//! A TOML file, followed by looking at it: unlike file-system events, that also works for a
//! swapped symbolic link and on a network mount.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use super::file::{Identity, interfaces_path, open, replace, unreadable};
use super::{Contents, News, Source};
use crate::policy::Error;
use crate::policy::rules::{Catalog, toml};

/// How long a file must stay as it is to count as saved. Half a policy can be a valid one, with
/// a grant but not the denial that follows it.
const SETTLE: Duration = Duration::from_millis(500);
/// The coarsest file times in use. A file newer than this can change and keep its time.
const TIME_STEP: Duration = Duration::from_secs(2);

pub(super) struct FileSource {
    path: PathBuf,
    /// The file that was last read, once it can no longer change unnoticed.
    seen: Option<Stamp>,
    /// Oldest first. Each is held open, so that a stream of renames cannot put off every reload.
    settling: VecDeque<Version>,
    caught_up: Instant,
    hasher: RandomState,
    last_hash: Option<u64>,
}

struct Version {
    file: File,
    stamp: Stamp,
    since: Instant,
}

#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    identity: Identity,
    length: u64,
    modified: Option<SystemTime>,
    /// Moves even when a tool puts the modification time back, but also on a rename.
    status_changed: Option<(i64, i64)>,
}

impl Stamp {
    fn of(file: &File) -> Result<Self, Error> {
        let metadata = file.metadata().map_err(|error| unreadable(&error))?;
        #[cfg(unix)]
        let status_changed = {
            use std::os::unix::fs::MetadataExt;
            Some((metadata.ctime(), metadata.ctime_nsec()))
        };
        #[cfg(not(unix))]
        let status_changed = None;
        Ok(Self {
            identity: Identity::of(&metadata),
            length: metadata.len(),
            modified: metadata.modified().ok(),
            status_changed,
        })
    }

    fn is_recent(self) -> bool {
        self.modified
            .is_none_or(|time| time.elapsed().unwrap_or_else(|ahead| ahead.duration()) < TIME_STEP)
    }
}

impl Version {
    fn of(file: File) -> Result<Self, Error> {
        Ok(Self {
            stamp: Stamp::of(&file)?,
            file,
            since: Instant::now(),
        })
    }

    fn is_intact(&self) -> bool {
        Stamp::of(&self.file)
            .is_ok_and(|now| (now.length, now.modified) == (self.stamp.length, self.stamp.modified))
    }

    /// `None` if it was written to meanwhile.
    fn read(&self) -> Result<Option<String>, Error> {
        let text = toml::read(&self.file);
        self.is_intact().then_some(text).transpose()
    }
}

impl FileSource {
    pub(super) fn new(path: PathBuf) -> Self {
        Self {
            path,
            seen: None,
            settling: VecDeque::new(),
            caught_up: Instant::now(),
            hasher: RandomState::new(),
            last_hash: None,
        }
    }

    /// Returns whether `text` differs from what was last read.
    fn remember(&mut self, text: &str) -> bool {
        self.caught_up = Instant::now();
        let hash = self.hasher.hash_one(text);
        self.last_hash.replace(hash) != Some(hash)
    }

    /// Takes the newest version that has settled, and forgets those before it.
    fn settled(&mut self, current: Version) -> Option<Version> {
        self.settling.retain(Version::is_intact);
        if self
            .settling
            .back()
            .is_none_or(|newest| newest.stamp != current.stamp)
        {
            self.settling.push_back(current);
        }
        let settled = self
            .settling
            .partition_point(|version| version.since.elapsed() >= SETTLE);
        self.settling.drain(..settled).next_back()
    }
}

impl Source for FileSource {
    fn read(&mut self) -> Result<Contents, Error> {
        self.seen = None;
        self.settling.clear();
        let text = Version::of(open(&self.path)?)?.read()?;
        let text = text.ok_or_else(|| Error::new("the file is being written; try again"))?;
        self.remember(&text);
        Ok(Contents::Toml(text))
    }

    fn poll(&mut self) -> Result<News, Error> {
        let current = Version::of(open(&self.path)?)?;
        if self.seen == Some(current.stamp) {
            self.caught_up = Instant::now();
            return Ok(News::Unchanged);
        }
        self.seen = None;
        if let Some(version) = self.settled(current)
            && let is_recent = version.stamp.is_recent()
            && let Some(text) = version.read()?
        {
            if !is_recent && self.settling.is_empty() {
                self.seen = Some(version.stamp);
            }
            if self.remember(&text) {
                return Ok(News::Changed(Contents::Toml(text)));
            }
        }
        // Waiting for an ordinary save to settle does not make the policy stale.
        Ok(if self.caught_up.elapsed() < 2 * SETTLE {
            News::Unchanged
        } else {
            News::Nothing
        })
    }

    fn publish(&mut self, catalog: &Catalog) -> Result<(), Error> {
        let lines = catalog.rows().into_iter().map(|row| row.join("\t") + "\n");
        let (path, text) = (interfaces_path(&self.path), lines.collect::<String>());
        if fs::read_to_string(&path).is_ok_and(|published| published == text) {
            return Ok(());
        }
        replace(&path, &text, || Ok(()))
            .map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
    }
}

//! A TOML file, followed by polling: unlike file-system events, that also works for a
//! swapped symbolic link and on a network mount.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::staleness::Moment;
use super::worker::{Source, Task, Worker};
use crate::policy::Error;
use crate::policy::rules::{Compiled, toml};
use crate::policy::store::file::{SETTLE_TIME, Stamp, open, unreadable};
use crate::policy::store::interfaces_file;

/// A file that is replaced by renaming this many times in a row may never settle, and is read anyway.
const MANY_REPLACEMENTS: u32 = 3;

pub(super) struct FileSource {
    path: PathBuf,
    /// The file that was last read, once it can no longer change unnoticed.
    seen: Option<Stamp>,
    /// What is at the path now, while it settles. A newer snapshot replaces it.
    pending: Option<Snapshot>,
    /// When the file was last known to hold the text that was read.
    last_current: Instant,
    hasher: RandomState,
    last_hash: Option<u64>,
    /// The text that was last read has a mistake.
    is_rejected: bool,
}

struct Snapshot {
    /// Held open, so that the next file cannot be given its identity.
    _file: File,
    stamp: Stamp,
    text: Result<String, Error>,
    /// Since when the path has had this text.
    since: Instant,
    /// How many files in a row, ending with this one, have each taken the place of another.
    replacements: u32,
    /// Its text is a prefix of the previous text, as that of a half-written file would be.
    may_be_unfinished: bool,
}

impl Snapshot {
    /// `None` if it was written to meanwhile.
    fn read(file: File, stamp: Stamp) -> Result<Option<Self>, Error> {
        let text = toml::read(&file);
        let is_intact = stamp_of(&file)?.has_contents_of(stamp);
        Ok(is_intact.then(|| Self {
            _file: file,
            stamp,
            text,
            since: Instant::now(),
            replacements: 0,
            may_be_unfinished: false,
        }))
    }

    /// Carries over the time to settle if the text is the same, and counts a replacement if not.
    fn continue_from(&mut self, previous: &Self) {
        let is_new = !self.stamp.is_same_file(previous.stamp);
        if self.text == previous.text {
            (self.since, self.replacements) = (previous.since, previous.replacements);
            self.may_be_unfinished = previous.may_be_unfinished;
        } else if let (true, Ok(text), Ok(earlier)) = (is_new, &self.text, &previous.text) {
            self.replacements = previous.replacements + 1;
            self.may_be_unfinished = earlier.starts_with(text);
        }
    }
}

impl FileSource {
    pub(super) fn new(path: PathBuf) -> Self {
        Self {
            path,
            seen: None,
            pending: None,
            last_current: Instant::now(),
            hasher: RandomState::new(),
            last_hash: None,
            is_rejected: false,
        }
    }

    /// Returns whether `text` differs from what was last read.
    fn record_text(&mut self, text: &str) -> bool {
        self.last_current = Instant::now();
        let hash = self.hasher.hash_one(text);
        self.last_hash.replace(hash) != Some(hash)
    }

    fn read_now(&mut self) -> Result<String, Error> {
        (self.seen, self.pending) = (None, None);
        let file = open(&self.path)?;
        let stamp = stamp_of(&file)?;
        let Some(Snapshot { text, .. }) = Snapshot::read(file, stamp)? else {
            return Err(Error::new("the file is being written; try again"));
        };
        text.inspect(|text| _ = self.record_text(text))
    }

    /// The file's text, if it is new and counts as saved.
    fn read_if_saved(&mut self) -> Result<Option<String>, Error> {
        let file = open(&self.path)?;
        let stamp = stamp_of(&file)?;
        if self.seen == Some(stamp) {
            self.last_current = Instant::now();
            return Ok(None);
        }
        self.seen = None;
        let is_waiting =
            |last: &Snapshot| last.stamp == stamp && last.since.elapsed() < SETTLE_TIME;
        if self.pending.as_ref().is_some_and(is_waiting) {
            return Ok(None);
        }
        let (previous, is_recent) = (self.pending.take(), stamp.is_recent());
        let Some(mut current) = Snapshot::read(file, stamp)? else {
            return Ok(None);
        };
        if let Some(previous) = previous {
            current.continue_from(&previous);
        }
        let is_replaced_often = current.replacements + 1 >= MANY_REPLACEMENTS
            && !current.may_be_unfinished
            && self.last_current.elapsed() >= SETTLE_TIME;
        if current.since.elapsed() < SETTLE_TIME && !is_replaced_often {
            self.pending = Some(current);
            return Ok(None);
        }
        let text = current.text.clone();
        if is_recent || text.is_err() {
            current.since = Instant::now();
            self.pending = Some(current);
        } else {
            self.seen = Some(stamp);
        }
        text.map(|text| self.record_text(&text).then_some(text))
    }
}

impl Source for FileSource {
    const POLL_INTERVAL: Duration = Duration::from_millis(50);

    fn update(&mut self, task: Task, worker: &Worker) -> Result<(), Error> {
        let asked = Moment::now();
        let text = match task {
            Task::Reload | Task::CatchUp => Some(self.read_now()?),
            Task::Poll => self.read_if_saved()?,
        };
        // Waiting for an ordinary save to settle does not make the policy stale.
        let is_readable = self.pending.as_ref().is_none_or(|file| file.text.is_ok());
        let is_current = is_readable && self.last_current.elapsed() < 2 * SETTLE_TIME;
        if let Some(text) = text {
            let compiled = if worker.is_open && text.trim().is_empty() {
                Err(Error::new(toml::EMPTY))
            } else {
                Compiled::from_toml(&text, &worker.catalog, toml::Origin::Store)
            };
            self.is_rejected = compiled.is_err();
            worker.load(compiled.map_err(Error::into_invalid)?);
        }
        if is_current && !self.is_rejected {
            worker.confirm(asked);
        }
        Ok(())
    }

    fn publish(&mut self, worker: &Worker) -> Result<(), Error> {
        interfaces_file::publish(&self.path, &worker.catalog)
    }
}

fn stamp_of(file: &File) -> Result<Stamp, Error> {
    let metadata = file.metadata().map_err(|error| unreadable(&error))?;
    Ok(Stamp::of(&metadata))
}

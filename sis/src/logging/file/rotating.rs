//! The generations of one log.

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;

use super::document::{self, Document};
use super::lock_file::LockFile;
use super::named::{NamedFile, naming, rename};
use super::watch::Watch;
use super::{FileOptions, Pattern};
use crate::text::file::beside;

const BLOCK: u64 = 4096;

pub(in crate::logging) struct RotatingFile {
    pub(super) options: FileOptions,
    /// `None` for a device or a pipe, which is neither locked nor rotated.
    lock: Option<LockFile>,
    /// `None` while closed, or after a failure to open it: the next write opens it and says why not.
    current: Option<Document>,
    watch: Watch,
}

impl RotatingFile {
    /// Takes the lock and finds out whether the file can be written, without changing it.
    pub(super) fn claim(options: FileOptions) -> io::Result<Self> {
        let first = options.pattern.path(0, 0);
        let lock = match fs::metadata(&first) {
            Ok(found) if found.is_dir() => {
                return Err(naming(&first)(io::ErrorKind::IsADirectory.into()));
            }
            Ok(found) if !found.is_file() => None,
            _ => Some(LockFile::take(&options, None)?),
        };
        let file = Self {
            options,
            lock,
            current: None,
            watch: Watch::default(),
        };
        let path = file.path(0);
        if path.is_file() {
            NamedFile::open(&path, File::options().append(true))?;
        }
        Ok(file)
    }

    pub(super) fn matches(&self, pattern: &Pattern) -> bool {
        pattern.path(0, self.unique()) == self.path(0)
    }

    pub(super) fn start(&mut self) {
        // With one generation a fresh start empties the file, which logrotate may have put there.
        let may_be_an_archive =
            self.options.count == 1 && self.options.pattern.adds_suffix(self.unique());
        let _ = if self.options.appends || may_be_an_archive || self.lock.is_none() {
            self.resume()
        } else {
            self.rotate()
        };
    }

    pub(super) fn reconfigure(&mut self, options: FileOptions) {
        let old = std::mem::replace(&mut self.options, options).formatter;
        let new = &self.options.formatter;
        if (old.head(), old.tail()) != (new.head(), new.tail()) {
            self.close();
        }
        self.watch.reset();
        // The next write tries again, and says why not.
        let _ = self.renew_lock().and_then(|()| self.reopen_if_moved(0));
    }

    pub(super) fn close(&mut self) {
        self.current = None;
    }

    #[inline]
    pub(super) fn write(&mut self, text: &str) -> io::Result<()> {
        if let Err(error) = self.reopen_if_moved(text.len()) {
            // A file that was moved is a better place for the record than none.
            if let Some(moved) = &mut self.current {
                let _ = moved.append(text);
            }
            return Err(error);
        }
        // With only one generation, rotating discards the log. So it waits for the next record.
        let emptied = if self.options.count == 1 && self.is_full() {
            self.rotate()
        } else {
            Ok(())
        };
        if let Some(document) = &mut self.current {
            let written = document.append(text);
            written.map_err(naming(&document.named.path))?;
        }
        if self.options.count > 1 && self.is_full() {
            self.rotate()?;
        }
        emptied
    }

    /// Makes the open file the one that now has generation 0's name, and learns its size.
    #[inline]
    fn reopen_if_moved(&mut self, next_record: usize) -> io::Result<()> {
        // Two processes may append to one file, but not rotate it or write over its tail.
        let is_exclusive =
            self.options.limit.is_some() || !self.options.formatter.tail().is_empty();
        let lock = self.lock.as_mut().filter(|_| is_exclusive);
        if lock.is_some_and(LockFile::let_go_if_inherited) {
            return self.reopen();
        }
        let is_device = self.lock.is_none();
        let catch_up = |document: &mut Document| {
            // The size must be true for a rotation. Before that, a look at each block is enough to
            // notice what another program adds.
            let end = document.end + next_record as u64;
            let is_due = |limit| end >= limit || end / BLOCK != document.end / BLOCK;
            let needs_size = self.options.limit.is_some_and(is_due);
            is_device || document.catch_up(&mut self.watch, needs_size)
        };
        if self.current.as_mut().is_some_and(catch_up) {
            return Ok(());
        }
        self.reopen()
    }

    #[cold]
    fn reopen(&mut self) -> io::Result<()> {
        self.watch.reset();
        let previous = self.current.take();
        let resumed = self.renew_lock().and_then(|()| self.resume());
        self.current = self.current.take().or(previous);
        resumed
    }

    fn renew_lock(&mut self) -> io::Result<()> {
        if self.lock.as_ref().is_some_and(LockFile::is_gone) {
            let held = self.unique();
            self.lock = Some(LockFile::take(&self.options, Some(held))?);
            if self.unique() != held {
                self.close();
            }
        }
        Ok(())
    }

    fn unique(&self) -> u32 {
        self.lock.as_ref().map_or(0, |lock| lock.unique)
    }

    fn path(&self, generation: u32) -> PathBuf {
        self.options.pattern.path(generation, self.unique())
    }

    fn is_full(&self) -> bool {
        let size = self.current.as_ref().map_or(0, |document| document.end);
        self.lock.is_some() && self.options.limit.is_some_and(|limit| size >= limit)
    }

    /// Opens generation 0 for appending. A file there in another format is moved aside first.
    fn resume(&mut self) -> io::Result<()> {
        let path = self.path(0);
        if self.lock.is_some() && !document::can_continue(&path, self.options.formatter.head()) {
            if self.options.count > 1 {
                return self.rotate();
            }
            let mut names = (1..u32::MAX).map(|number| beside(&path, &format!("old{number}")));
            let aside = names.find(|name| !name.exists());
            rename(&path, &aside.ok_or(io::ErrorKind::AlreadyExists)?)?;
        }
        self.open_current()
    }

    /// If a rename fails, generation 0 stays open and grows: no record is overwritten.
    fn rotate(&mut self) -> io::Result<()> {
        // Stopping at a gap keeps a rotation that fails again and again from eating old logs.
        let oldest = self.options.count - 1;
        let gap = (0..oldest).find(|generation| !self.path(*generation).exists());
        for generation in (0..gap.unwrap_or(oldest)).rev() {
            rename(&self.path(generation), &self.path(generation + 1))?;
        }
        self.close();
        NamedFile::open(&self.path(0), File::options().write(true).truncate(true))?;
        self.open_current()
    }

    fn open_current(&mut self) -> io::Result<()> {
        self.close();
        self.current = Some(Document::open(&self.path(0), &*self.options.formatter)?);
        Ok(())
    }
}

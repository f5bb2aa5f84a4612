//! The generations of one log.

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use super::document::{Document, HeadAndTail};
use super::lock_file::LockFile;
use super::path::{create_folder, suffixed, with_path};
use super::{FileOptions, OpenMode, Pattern};
use crate::logging::Formatter;

pub(super) struct RotatingFile {
    options: FileOptions,
    pub(super) formatter: Arc<dyn Formatter>,
    /// `None` for a device or a pipe, which is neither locked nor rotated.
    lock: Option<LockFile>,
    /// `None` while closed, or after a failure to open it: the next write opens it and says why not.
    current: Option<Document>,
}

impl RotatingFile {
    /// Takes the lock and finds out whether the file can be written, without changing it.
    pub(super) fn claim(options: FileOptions, formatter: Arc<dyn Formatter>) -> io::Result<Self> {
        let first = options.pattern.path(0, 0);
        let lock = match fs::metadata(&first) {
            Ok(found) if found.is_dir() => {
                return Err(with_path(&first, &io::ErrorKind::IsADirectory.into()));
            }
            Ok(found) if !found.is_file() => None,
            _ => Some(LockFile::take(&options, None)?),
        };
        let file = Self {
            options,
            formatter,
            lock,
            current: None,
        };
        let path = file.path(0);
        if path.is_file() {
            File::options()
                .append(true)
                .open(&path)
                .map_err(|error| with_path(&path, &error))?;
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
        let _ = match self.options.start {
            OpenMode::Fresh if !may_be_an_archive => self.rotate(),
            _ => self.resume(),
        };
    }

    pub(super) fn reconfigure(&mut self, options: FileOptions, formatter: Arc<dyn Formatter>) {
        if HeadAndTail::of(&*formatter) != HeadAndTail::of(&*self.formatter) {
            self.close();
        }
        (self.options, self.formatter) = (options, formatter);
        // The next write tries again, and says why not.
        let _ = self.renew_lock().and_then(|()| self.reopen_if_moved());
    }

    pub(super) fn close(&mut self) {
        self.current = None;
    }

    pub(super) fn write(&mut self, text: &str) -> io::Result<()> {
        if let Err(error) = self.reopen_if_moved() {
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
        let written = self
            .current
            .as_mut()
            .map_or(Ok(()), |document| document.append(text));
        written.map_err(|error| with_path(&self.path(0), &error))?;
        if self.options.count > 1 && self.is_full() {
            self.rotate()?;
        }
        emptied
    }

    /// Makes the open file the one that now has generation 0's name, and learns its size.
    fn reopen_if_moved(&mut self) -> io::Result<()> {
        let is_device = self.lock.is_none();
        let current = self.current.as_mut();
        if current.is_some_and(|document| is_device || document.catch_up()) {
            return Ok(());
        }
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
        let size = self.current.as_ref().map_or(0, Document::size);
        self.lock.is_some() && self.options.limit.is_some_and(|limit| size >= limit)
    }

    /// Opens generation 0 for appending. A file there in another format is moved aside first.
    fn resume(&mut self) -> io::Result<()> {
        let path = self.path(0);
        if self.lock.is_some() && !HeadAndTail::of(&*self.formatter).matches_file(&path) {
            if self.options.count > 1 {
                return self.rotate();
            }
            let mut names = (1..u32::MAX).map(|number| suffixed(&path, &format!(".old{number}")));
            let aside = names
                .find(|name| !name.exists())
                .ok_or(io::ErrorKind::AlreadyExists)?;
            fs::rename(&path, &aside).map_err(|error| with_path(&aside, &error))?;
        }
        self.open_current(OpenMode::Append)
    }

    /// If a rename fails, generation 0 stays open and grows: no record is overwritten.
    fn rotate(&mut self) -> io::Result<()> {
        let generations = if self.lock.is_some() {
            self.options.count
        } else {
            1
        };
        // Stopping at a gap keeps a rotation that fails again and again from eating old logs.
        let gap = (0..generations - 1).find(|generation| !self.path(*generation).exists());
        for generation in (0..gap.unwrap_or(generations - 1)).rev() {
            let (from, to) = (self.path(generation), self.path(generation + 1));
            create_folder(&to)?;
            fs::rename(&from, &to).map_err(|error| with_path(&to, &error))?;
        }
        self.open_current(OpenMode::Fresh)
    }

    fn open_current(&mut self, start: OpenMode) -> io::Result<()> {
        self.current = None;
        let path = self.path(0);
        create_folder(&path)?;
        let document = Document::open(&path, HeadAndTail::of(&*self.formatter), start);
        self.current = Some(document.map_err(|error| with_path(&path, &error))?);
        Ok(())
    }
}

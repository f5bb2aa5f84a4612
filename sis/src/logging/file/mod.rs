//! The file handler, and which files stay open across a reload.

mod document;
mod pattern;
mod rotating;

use std::collections::HashSet;
use std::io;
use std::sync::{Arc, Mutex};

use self::document::Frame;
pub(super) use self::pattern::Pattern;
use self::rotating::RotatingFile;
use super::{Formatter, Handler, Record, lock};

#[derive(Clone)]
pub(super) struct FileOptions {
    pub(super) pattern: Pattern,
    pub(super) limit: Option<u64>,
    pub(super) count: u32,
    pub(super) start: Start,
    pub(super) most_locks: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    Append,
    Afresh,
}

struct FileHandler(Mutex<RotatingFile>);

impl Handler for FileHandler {
    fn publish(&self, _: &Record, text: &str) -> io::Result<()> {
        lock(&self.0).write(text)
    }
}

#[derive(Default)]
pub(super) struct OpenFiles {
    open: Vec<(Pattern, Arc<FileHandler>)>,
    /// Starting one of these afresh would throw away this run's own records.
    ever_opened: HashSet<Pattern>,
}

impl OpenFiles {
    pub(super) fn begin(&mut self) -> Opening<'_> {
        Opening {
            files: self,
            next: Vec::new(),
        }
    }
}

/// The files of a new set-up. Those already open are left as they are until [`Self::commit`].
pub(super) struct Opening<'a> {
    files: &'a mut OpenFiles,
    next: Vec<(Arc<FileHandler>, FileOptions, Frame)>,
}

impl Opening<'_> {
    pub(super) fn open(
        &mut self,
        mut options: FileOptions,
        formatter: &dyn Formatter,
    ) -> io::Result<Arc<dyn Handler>> {
        let frame = Frame {
            head: formatter.head().into(),
            tail: formatter.tail().into(),
        };
        let is_free = |handler| {
            !self
                .next
                .iter()
                .any(|(taken, ..)| Arc::ptr_eq(taken, handler))
        };
        let mut open = self.files.open.iter();
        let handler = if let Some((_, handler)) =
            open.find(|(pattern, handler)| *pattern == options.pattern && is_free(handler))
        {
            Arc::clone(handler)
        } else {
            if self.files.ever_opened.contains(&options.pattern) {
                options.start = Start::Append;
            }
            Arc::new(FileHandler(Mutex::new(RotatingFile::open(
                options.clone(),
                frame.clone(),
            )?)))
        };
        self.next.push((Arc::clone(&handler), options, frame));
        Ok(handler)
    }

    pub(super) fn commit(self) {
        self.files.open.clear();
        for (handler, options, frame) in self.next {
            self.files.ever_opened.insert(options.pattern.clone());
            self.files
                .open
                .push((options.pattern.clone(), Arc::clone(&handler)));
            lock(&handler.0).reconfigure(options, frame);
        }
    }
}

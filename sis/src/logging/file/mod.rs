//! The file handler, and which files stay open across a reload.

mod document;
mod identity;
mod lock_file;
mod path;
mod pattern;
mod rotating;

use std::io;
use std::sync::{Arc, Mutex};

pub(super) use self::pattern::Pattern;
use self::rotating::RotatingFile;
use super::{Formatter, Handler, Record, lock};

#[derive(Clone)]
pub(super) struct FileOptions {
    pub(super) pattern: Pattern,
    pub(super) limit: Option<u64>,
    pub(super) count: u32,
    pub(super) start: OpenMode,
    pub(super) most_locks: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum OpenMode {
    Append,
    /// Starts an empty file.
    Fresh,
}

type SharedFile = Arc<Mutex<RotatingFile>>;

struct FileHandler {
    file: SharedFile,
    formatter: Arc<dyn Formatter>,
}

impl Handler for FileHandler {
    fn publish(&self, record: &Record, text: &str) -> io::Result<()> {
        let mut file = lock(&self.file);
        if Arc::ptr_eq(&file.formatter, &self.formatter) {
            return file.write(text);
        }
        // A reload changed the formatter after this record was formatted, so format it again.
        let mut text = String::new();
        file.formatter.format(record, &mut text);
        file.write(&text)
    }
}

/// Every file of this run. One that falls out of use stays locked, and is not started afresh if it
/// comes back: that would throw away the run's own records.
#[derive(Default)]
pub(super) struct OpenFiles(Vec<SharedFile>);

impl OpenFiles {
    pub(super) fn begin(&mut self) -> PendingFiles<'_> {
        PendingFiles {
            files: self,
            next: Vec::new(),
        }
    }
}

/// The files of a new set-up. None is changed until [`Self::commit`].
pub(super) struct PendingFiles<'a> {
    files: &'a mut OpenFiles,
    next: Vec<(SharedFile, FileOptions, Arc<dyn Formatter>)>,
}

impl PendingFiles<'_> {
    pub(super) fn open(
        &mut self,
        options: FileOptions,
        formatter: &Arc<dyn Formatter>,
    ) -> io::Result<Arc<dyn Handler>> {
        let mut free = self.files.0.iter().filter(|file| !self.includes(file));
        let file = match free.find(|file| lock(file).matches(&options.pattern)) {
            Some(known) => Arc::clone(known),
            None => Arc::new(Mutex::new(RotatingFile::claim(
                options.clone(),
                Arc::clone(formatter),
            )?)),
        };
        self.next
            .push((Arc::clone(&file), options, Arc::clone(formatter)));
        Ok(Arc::new(FileHandler {
            file,
            formatter: Arc::clone(formatter),
        }))
    }

    fn includes(&self, file: &SharedFile) -> bool {
        self.next.iter().any(|(taken, ..)| Arc::ptr_eq(taken, file))
    }

    pub(super) fn commit(self) {
        for unused in self.files.0.iter().filter(|file| !self.includes(file)) {
            lock(unused).close();
        }
        for (file, options, formatter) in self.next {
            if self.files.0.iter().any(|known| Arc::ptr_eq(known, &file)) {
                lock(&file).reconfigure(options, formatter);
            } else {
                lock(&file).start();
                self.files.0.push(file);
            }
        }
    }
}

//! The file handler, and which files stay open across a reload.

mod document;
mod lock_file;
mod named;
mod pattern;
mod rotating;
#[cfg(target_os = "linux")]
mod watch;

/// Other systems look the file up before each record.
#[cfg(not(target_os = "linux"))]
mod watch {
    #[derive(Default)]
    pub(super) struct Watch {}

    impl Watch {
        pub(super) fn is_unchanged(&mut self, _: &std::path::Path) -> bool {
            false
        }

        pub(super) fn reset(&mut self) {}
    }
}

use std::io;
use std::sync::{Arc, Mutex, OnceLock};

pub(super) use self::pattern::Pattern;
use self::rotating::RotatingFile;
use super::{Error, Formatter, Record, lock};

#[derive(Clone)]
pub(super) struct FileOptions {
    pub(super) pattern: Pattern,
    pub(super) limit: Option<u64>,
    pub(super) count: u32,
    pub(super) appends: bool,
    pub(super) most_locks: u32,
    pub(super) formatter: Arc<dyn Formatter>,
}

type SharedFile = Arc<Mutex<RotatingFile>>;

pub(super) struct FileHandler {
    pub(super) options: FileOptions,
    /// The line to blame if the file cannot be opened.
    pub(super) line: usize,
    /// Set by [`OpenFiles::switch_to`].
    pub(super) file: OnceLock<SharedFile>,
}

impl FileHandler {
    #[inline]
    pub(super) fn publish(&self, record: &Record, text: &mut String) -> io::Result<()> {
        let mut file = lock(self.file.get().ok_or(io::ErrorKind::NotFound)?);
        // A reload may have changed the formatter after this record was formatted.
        if !Arc::ptr_eq(&file.options.formatter, &self.options.formatter) {
            text.clear();
            file.options.formatter.format(record, text);
        }
        file.write(text)
    }

    fn claim(&self) -> Result<SharedFile, Error> {
        let claimed = RotatingFile::claim(self.options.clone())
            .map_err(|error| Error::at(self.line, format!("cannot open the log file {error}")))?;
        Ok(Arc::new(Mutex::new(claimed)))
    }
}

/// Every file of this run. One that falls out of use stays locked, and is not started afresh if it
/// comes back: that would throw away the run's own records.
#[derive(Default)]
pub(super) struct OpenFiles(Vec<SharedFile>);

impl OpenFiles {
    /// Gives each handler its file. No file is changed unless all can be had.
    pub(super) fn switch_to(&mut self, handlers: &[&FileHandler]) -> Result<(), Error> {
        let mut unused = self.0.clone();
        let mut files = Vec::new();
        for handler in handlers {
            let is_its_own = |file: &SharedFile| lock(file).matches(&handler.options.pattern);
            let known = unused.iter().position(is_its_own);
            let file = known.map_or_else(|| handler.claim(), |at| Ok(unused.remove(at)))?;
            files.push((handler.file.get_or_init(|| file), &handler.options));
        }
        for file in unused {
            lock(&file).close();
        }
        for (file, options) in files {
            if self.0.iter().any(|known| Arc::ptr_eq(known, file)) {
                lock(file).reconfigure(options.clone());
            } else {
                lock(file).start();
                self.0.push(Arc::clone(file));
            }
        }
        Ok(())
    }
}

//! One log file that is whole after every write: a head, whole records, a tail.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::named::{NamedFile, naming};
use super::watch::Watch;
use crate::logging::Formatter;

/// How a file in the XML format starts.
const XML_SIGNATURE: &[u8] = b"<?xml";

pub(super) struct Document {
    pub(super) named: NamedFile,
    head: Box<str>,
    tail: Box<str>,
    /// Where the next record goes: before the tail.
    pub(super) end: u64,
}

/// Whether the file at `path` is missing, empty, or starts with this head.
pub(super) fn can_continue(path: &Path, head: &str) -> bool {
    let mut start = Vec::new();
    let length = XML_SIGNATURE.len() as u64;
    let _ = File::open(path).and_then(|file| file.take(length).read_to_end(&mut start));
    if head.is_empty() {
        return start != XML_SIGNATURE;
    }
    head.bytes().zip(start).all(|(ours, theirs)| ours == theirs)
}

impl Document {
    pub(super) fn open(path: &Path, formatter: &dyn Formatter) -> io::Result<Self> {
        let is_regular = path.metadata().map_or(true, |found| found.is_file());
        let tail = if is_regular { formatter.tail() } else { "" };
        let has_tail = !tail.is_empty();
        let mut options = File::options();
        let mut named =
            NamedFile::open(path, options.write(true).read(has_tail).append(!has_tail))?;
        let mut document = Self {
            end: end_of_records(&mut named.file, tail).map_err(naming(path))?,
            named,
            head: formatter.head().into(),
            tail: tail.into(),
        };
        // On a full disk the head is written with the first record that fits.
        let _ = document.append("");
        Ok(document)
    }

    /// Updates the size after other programs have changed the file, as logrotate does. Returns
    /// `false` if the file must be opened again.
    #[inline]
    pub(super) fn catch_up(&mut self, watch: &mut Watch, needs_size: bool) -> bool {
        let size = if !watch.is_unchanged(&self.named.path) {
            self.named.size_if_in_place()
        } else if needs_size || !self.head.is_empty() || !self.tail.is_empty() {
            self.named.file.seek(SeekFrom::End(0)).ok()
        } else {
            // Plain lines are appended wherever the end is.
            return true;
        };
        if let Some(size) = size.filter(|size| self.tail.is_empty() || *size == 0) {
            self.end = size;
            return true;
        }
        size == Some(self.end + self.tail.len() as u64)
    }

    #[inline]
    pub(super) fn append(&mut self, record: &str) -> io::Result<()> {
        self.write(record)?;
        if self.was_truncated_under_us() {
            self.named.file.set_len(0)?;
            self.end = 0;
            self.write(record)?;
        }
        Ok(())
    }

    /// A file that is emptied just before a write at an offset gets zeros up to that offset.
    fn was_truncated_under_us(&mut self) -> bool {
        let mut first = [0];
        !self.tail.is_empty()
            && self.head.bytes().next().is_some_and(|byte| byte != 0)
            && self.named.file.rewind().is_ok()
            && self.named.file.read_exact(&mut first).is_ok()
            && first == [0]
    }

    #[inline]
    fn write(&mut self, record: &str) -> io::Result<()> {
        if !self.tail.is_empty() {
            self.named.file.seek(SeekFrom::Start(self.end))?;
        }
        let head = if self.end == 0 { &self.head } else { "" };
        let text = match (head, &*self.tail) {
            ("", "") => record,
            (head, tail) => &[head, record, tail].concat(),
        };
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            match self.named.file.write(rest) {
                Ok(written @ 1..) => rest = &rest[written..],
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                failed => {
                    let _ = self.undo((text.len() - rest.len()) as u64);
                    return failed.and(Err(io::ErrorKind::WriteZero.into()));
                }
            }
        }
        self.end += (head.len() + record.len()) as u64;
        Ok(())
    }

    /// Cuts off the part of a record that fitted, so that the next one starts a line.
    #[cold]
    fn undo(&mut self, written: u64) -> io::Result<()> {
        if written == 0 {
            return Ok(());
        }
        let mut file = &self.named.file;
        self.end = file.stream_position()?.saturating_sub(written);
        if cfg!(windows) && self.tail.is_empty() {
            // Windows cannot truncate through a handle that is open only for appending.
            let writable = File::options().write(true).open(&self.named.path)?;
            let is_ours = self.named.size_if_in_place();
            return is_ours.map_or(Ok(()), |_| writable.set_len(self.end));
        }
        file.set_len(self.end)?;
        if self.end > 0 {
            file.seek(SeekFrom::Start(self.end))?;
            file.write_all(self.tail.as_bytes())?;
        }
        Ok(())
    }
}

/// Where `tail` starts if the file ends with it, and otherwise the file's end.
fn end_of_records(file: &mut File, tail: &str) -> io::Result<u64> {
    let length = file.metadata()?.len();
    let start = length.saturating_sub(tail.len() as u64);
    let mut ending = Vec::new();
    if !tail.is_empty() {
        file.seek(SeekFrom::Start(start))?;
        file.read_to_end(&mut ending)?;
    }
    let has_tail = ending == tail.as_bytes();
    Ok(if has_tail { start } else { length })
}

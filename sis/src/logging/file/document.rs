//! One log file that is whole after every write: a head, whole records, a tail.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::OpenMode;
use super::identity::Identity;
use crate::logging::Formatter;

/// How a file in the XML format starts.
const XML_SIGNATURE: &[u8] = b"<?xml";

/// What a formatter puts around its records.
#[derive(PartialEq)]
pub(super) struct HeadAndTail {
    head: Box<str>,
    tail: Box<str>,
}

impl HeadAndTail {
    pub(super) fn of(formatter: &dyn Formatter) -> Self {
        Self {
            head: formatter.head().into(),
            tail: formatter.tail().into(),
        }
    }

    /// Whether the file at `path` is missing, empty, or starts with this head.
    pub(super) fn matches_file(&self, path: &Path) -> bool {
        let mut start = Vec::new();
        let _ = File::open(path).and_then(|file| {
            file.take(XML_SIGNATURE.len() as u64)
                .read_to_end(&mut start)
        });
        if self.head.is_empty() {
            return start != XML_SIGNATURE;
        }
        self.head
            .bytes()
            .zip(start)
            .all(|(ours, theirs)| ours == theirs)
    }
}

pub(super) struct Document {
    file: File,
    path: PathBuf,
    identity: Identity,
    frame: HeadAndTail,
    /// Where the next record goes: before the tail.
    end: u64,
    buffer: String,
}

impl Document {
    pub(super) fn open(path: &Path, mut frame: HeadAndTail, start: OpenMode) -> io::Result<Self> {
        let is_regular = path.metadata().map_or(true, |found| found.is_file());
        if !is_regular {
            frame.tail = Box::default();
        }
        let has_tail = !frame.tail.is_empty();
        let mut file = File::options()
            .create(true)
            .write(true)
            .read(has_tail)
            .append(!has_tail)
            .open(path)?;
        if start == OpenMode::Fresh && is_regular {
            File::create(path)?;
        }
        let opened = file.metadata()?;
        let length = opened.len();
        let end = length - tail_length(&mut file, length, &frame.tail)?;
        let mut document = Self {
            file,
            path: path.to_owned(),
            identity: Identity::of(&opened),
            frame,
            end,
            buffer: String::new(),
        };
        // On a full disk the head is written with the first record that fits.
        let _ = document.append("");
        Ok(document)
    }

    pub(super) fn size(&self) -> u64 {
        self.end
    }

    /// Updates the size after other programs have changed the file, as logrotate does. Returns
    /// `false` if the file must be opened again.
    pub(super) fn catch_up(&mut self) -> bool {
        let Some(size) = self.identity.size_at(&self.file, &self.path) else {
            return false;
        };
        let tail = self.frame.tail.len() as u64;
        if tail == 0 || size == 0 {
            self.end = size;
            return true;
        }
        size == self.end + tail
    }

    pub(super) fn append(&mut self, record: &str) -> io::Result<()> {
        self.write(record)?;
        if self.was_truncated_under_us() {
            self.file.set_len(0)?;
            self.end = 0;
            self.write(record)?;
        }
        Ok(())
    }

    /// A file that is emptied just before a write at an offset gets zeros up to that offset.
    fn was_truncated_under_us(&mut self) -> bool {
        let HeadAndTail { head, tail } = &self.frame;
        let mut first = [0];
        !tail.is_empty()
            && head.bytes().next().is_some_and(|byte| byte != 0)
            && self.file.rewind().is_ok()
            && self.file.read_exact(&mut first).is_ok()
            && first == [0]
    }

    fn write(&mut self, record: &str) -> io::Result<()> {
        let HeadAndTail { head, tail } = &self.frame;
        if !tail.is_empty() {
            self.file.seek(SeekFrom::Start(self.end))?;
        }
        let head = if self.end == 0 { head } else { "" };
        let text = if head.is_empty() && tail.is_empty() {
            record
        } else {
            self.buffer.clear();
            self.buffer.extend([head, record, tail]);
            &self.buffer
        };
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            match self.file.write(rest) {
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
    fn undo(&mut self, written: u64) -> io::Result<()> {
        if written == 0 {
            return Ok(());
        }
        self.end = self.file.stream_position()?.saturating_sub(written);
        if cfg!(windows) && self.frame.tail.is_empty() {
            // Windows cannot truncate through a handle that is open only for appending.
            let writable = File::options().write(true).open(&self.path)?;
            let is_ours = Identity::of(&writable.metadata()?) == self.identity;
            return if is_ours {
                writable.set_len(self.end)
            } else {
                Ok(())
            };
        }
        self.file.set_len(self.end)?;
        if self.end > 0 {
            self.file.seek(SeekFrom::Start(self.end))?;
            self.file.write_all(self.frame.tail.as_bytes())?;
        }
        Ok(())
    }
}

/// The length of `tail` if the file ends with it, otherwise 0.
fn tail_length(file: &mut File, length: u64, tail: &str) -> io::Result<u64> {
    let Some(start) = length
        .checked_sub(tail.len() as u64)
        .filter(|_| !tail.is_empty())
    else {
        return Ok(0);
    };
    let mut ending = vec![0; tail.len()];
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(&mut ending)?;
    Ok(if ending == tail.as_bytes() {
        length - start
    } else {
        0
    })
}

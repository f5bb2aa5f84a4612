//! One log file that is whole after every write: a head, whole records, a tail.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::Start;

/// Enough of a head to tell its format by: `<?xml`.
const SIGNATURE_BYTES: usize = 5;

/// What a formatter puts around its records.
#[derive(Clone, PartialEq)]
pub(super) struct Frame {
    pub(super) head: Box<str>,
    pub(super) tail: Box<str>,
}

impl Frame {
    /// Whether the file at `path` is missing, empty, or starts as this frame does.
    pub(super) fn fits(&self, path: &Path) -> bool {
        let signature = &self.head.as_bytes()[..self.head.len().min(SIGNATURE_BYTES)];
        let mut start = Vec::new();
        let read = File::open(path)
            .and_then(|file| file.take(signature.len() as u64).read_to_end(&mut start));
        read.is_err() || signature.starts_with(&start)
    }
}

pub(super) struct Document {
    file: File,
    frame: Frame,
    /// Where the next record goes: before the tail.
    end: u64,
    needs_head: bool,
    buffer: String,
}

impl Document {
    pub(super) fn open(path: &Path, mut frame: Frame, start: Start) -> io::Result<Self> {
        let is_regular = path.metadata().map_or(true, |found| found.is_file());
        if !is_regular {
            frame.tail = Box::default();
        }
        // Without a tail, appending lets an outside tool truncate the file under us.
        let has_tail = !frame.tail.is_empty();
        let mut file = File::options()
            .create(true)
            .write(true)
            .read(has_tail)
            .append(!has_tail)
            .open(path)?;
        if start == Start::Afresh && is_regular {
            File::create(path)?;
        }
        let length = file.metadata()?.len();
        let mut document = Self {
            end: length - tail_length(&mut file, length, &frame.tail)?,
            needs_head: length == 0 || !frame.fits(path),
            file,
            frame,
            buffer: String::new(),
        };
        // On a full disk the head is written with the first record that fits.
        let _ = document.append("");
        Ok(document)
    }

    pub(super) fn size(&self) -> u64 {
        self.end
    }

    pub(super) fn append(&mut self, record: &str) -> io::Result<()> {
        let Frame { head, tail } = &self.frame;
        let head = if self.needs_head { head } else { "" };
        let text = if head.is_empty() && tail.is_empty() {
            record
        } else {
            self.buffer.clear();
            self.buffer.extend([head, record, tail]);
            &self.buffer
        };
        if !tail.is_empty() {
            self.file.seek(SeekFrom::Start(self.end))?;
        }
        if let Err(error) = self.file.write_all(text.as_bytes()) {
            let _ = self.undo();
            return Err(error);
        }
        self.end += (head.len() + record.len()) as u64;
        self.needs_head = false;
        Ok(())
    }

    /// Cuts off the part of a record that fitted, so that the next one starts a line.
    fn undo(&mut self) -> io::Result<()> {
        self.end = self.end.min(self.file.metadata()?.len());
        self.file.set_len(self.end)?;
        if !self.needs_head {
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

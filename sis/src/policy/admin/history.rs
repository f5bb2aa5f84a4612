//! Who changed what and when, and the file beside a policy that holds it.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use chrono::{DateTime, SecondsFormat, Utc};
use serde_json::{Value, json};

use super::change::Change;
use super::edit::Edit;
use super::page::{Page, Query};
use crate::policy::Error;
use crate::policy::store::file::{Stamp, beside, read_or_empty};

/// One edit in the history.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record {
    /// In RFC 3339, and UTC.
    pub at: String,
    /// The edit's author.
    pub who: String,
    /// The commands that make it.
    pub what: String,
}

impl Record {
    pub(super) fn now(who: &str, what: String) -> Self {
        Self {
            at: DateTime::<Utc>::from(SystemTime::now()).to_rfc3339_opts(SecondsFormat::Secs, true),
            who: who.to_owned(),
            what,
        }
    }

    pub(super) fn of(edit: &Edit, change: &Change) -> Self {
        let (added, removed) = (change.added.len(), change.removed.len());
        let what = if edit.concerns_every_row() {
            format!("{edit} ({added} added, {removed} removed)")
        } else {
            edit.to_string()
        };
        Self::now(&edit.author, what)
    }

    pub(super) fn from_parts([at, who, what]: [String; 3]) -> Self {
        Self { at, who, what }
    }

    /// Release 0.1.0 wrote arrays.
    fn from_line(line: &str) -> Option<Self> {
        let parts = match serde_json::from_str(line).ok()? {
            Value::Object(mut fields) => ["at", "who", "what"].map(|name| fields.remove(name)),
            Value::Array(items) => <[Value; 3]>::try_from(items).ok()?.map(Some),
            _ => return None,
        };
        let [at, who, what] = parts.map(|part| Some(part?.as_str()?.to_owned()));
        Some(Self::from_parts([at?, who?, what?]))
    }
}

/// Newest first. Only the lines that are searched or returned need be sound.
pub(super) fn read(policy: &Path, query: &Query) -> Result<Page<Record>, Error> {
    let path = beside(policy, "history");
    let text = read_or_empty(&path)?;
    let mut lines: Vec<_> = (1..).zip(text.lines()).collect();
    lines.retain(|(_, line)| {
        let is_found = |record: Record| query.finds(&format!("{} {}", record.who, record.what));
        !line.trim().is_empty()
            && (query.text.is_empty() || Record::from_line(line).is_none_or(is_found))
    });
    let Page { items, total } = query.page(lines.into_iter().rev(), |(number, line)| {
        let error = || Error::at(number, "not a history row").within(path.display());
        Record::from_line(line).ok_or_else(error)
    });
    let items = items.into_iter().collect::<Result<_, _>>()?;
    Ok(Page { items, total })
}

/// The history file, which is also the lock between editors, since the policy itself is replaced.
pub(super) struct Locked {
    path: PathBuf,
    file: File,
    /// When it was locked.
    length: u64,
    is_new: bool,
}

impl Locked {
    pub(super) fn beside(policy: &Path) -> Result<Self, Error> {
        let path = beside(policy, "history");
        Self::wait_for(&path)
            .map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
    }

    fn wait_for(path: &Path) -> io::Result<Self> {
        loop {
            let is_new = !path.exists();
            let mut options = File::options();
            let file = options.read(true).append(true).create(true).open(path)?;
            fs4::FileExt::lock(&file)?;
            let held = file.metadata()?;
            // The editor before us may have failed, and removed it.
            let is_held = |named| Stamp::of(&named).is_same_file(Stamp::of(&held));
            if fs::metadata(path).is_ok_and(is_held) {
                let (path, length) = (path.to_owned(), held.len());
                return Ok(Self {
                    path,
                    file,
                    length,
                    is_new,
                });
            }
        }
    }

    pub(super) fn append(&mut self, Record { at, who, what }: &Record) -> io::Result<()> {
        let mut last = [b'\n'];
        if self.length > 0 {
            self.file.seek(SeekFrom::End(-1))?;
            self.file.read_exact(&mut last)?;
        }
        let start = if last == [b'\n'] { "" } else { "\n" };
        let [at, who, what] = [at, who, what].map(|text| json!(text));
        let line = format!("{start}{{\"at\":{at},\"who\":{who},\"what\":{what}}}\n");
        self.file.write_all(line.as_bytes())
    }

    pub(super) fn take_back(&mut self) {
        let _ = self.file.set_len(self.length);
    }
}

impl Drop for Locked {
    /// So that a failed edit leaves no file behind.
    fn drop(&mut self) {
        if self.is_new && self.file.metadata().is_ok_and(|now| now.len() == 0) {
            let _ = fs::remove_file(&self.path);
        }
    }
}

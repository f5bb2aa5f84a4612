//! The file beside a policy that holds its history, a line of JSON for each edit.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::iter;
use std::path::{Path, PathBuf};

use serde_json::value::RawValue;
use serde_json::{Deserializer, json};

use super::history::{is_found, page_within, with_few_rows};
use crate::policy::Error;
use crate::policy::store::file::{Stamp, beside, read_or_empty};
use crate::policy::store::{Page, Query, Record, Row, ownership};

/// The records at or below `path`, newest first. A line that is no record, as one that a crash cut
/// short, is passed over.
pub(super) fn read(policy: &Path, path: &str, query: &Query) -> Result<Page<Record>, Error> {
    let text = read_or_empty(&beside(policy, "history"))?;
    let lines = text.lines().rev();
    if path == Row::ROOT {
        let records = lines.filter_map(parse);
        let found = records.filter(|(record, _)| is_found(record, query));
        let shown = |line| with_few_rows(with_rows(line, query.max_rows), query);
        return Ok(query.page(found, shown));
    }
    // Most lines are about other scopes, and need not be parsed.
    let quoted = json!(path).to_string();
    let lines = lines.filter(|line| line.contains(&quoted[..quoted.len() - 1]));
    let records = lines.filter_map(|line| Some(with_rows(parse(line)?, usize::MAX)));
    Ok(page_within(path, records, query))
}

/// A record, and the fields in which its rows are still text, since an import's can be millions
/// that no one asks for.
type Line<'t> = (Record, BTreeMap<String, &'t RawValue>);

/// The oldest lines are arrays of `at`, `who` and `what`, and later ones may lack the rows.
fn parse(line: &str) -> Option<Line<'_>> {
    if let Ok(texts) = serde_json::from_str(line) {
        return Some((Record::without_rows(texts), BTreeMap::new()));
    }
    let fields: BTreeMap<String, &RawValue> = serde_json::from_str(line).ok()?;
    let text = |name| serde_json::from_str(fields.get(name)?.get()).ok();
    let record = Record::without_rows([text("at")?, text("who")?, text("what")?]);
    Some((record, fields))
}

fn with_rows((record, fields): Line<'_>, limit: usize) -> Record {
    let row = |row: &RawValue| {
        let columns: [String; 5] = serde_json::from_str(row.get()).ok()?;
        Some(Row::of_columns(columns.each_ref().map(String::as_str)))
    };
    let rows = |name| {
        let list = fields.get(name).map_or("", |list| list.get());
        items(list).filter_map(row).take(limit).collect()
    };
    Record {
        added: rows("added"),
        removed: rows("removed"),
        ..record
    }
}

/// Reads a JSON array only as far as it is asked to.
fn items(mut array: &str) -> impl Iterator<Item = &RawValue> {
    iter::from_fn(move || {
        let rest = array.trim_start().strip_prefix(['[', ','])?;
        let mut stream = Deserializer::from_str(rest).into_iter();
        let item = stream.next()?.ok()?;
        array = &rest[stream.byte_offset()..];
        Some(item)
    })
}

fn line_of(record: &Record) -> io::Result<String> {
    let [at, who, what] = [&record.at, &record.who, &record.what].map(|text| json!(text));
    let list =
        |rows: &[Row]| serde_json::to_string(&rows.iter().map(Row::columns).collect::<Vec<_>>());
    let (added, removed) = (list(&record.added)?, list(&record.removed)?);
    Ok(format!(
        r#"{{"at":{at},"who":{who},"what":{what},"added":{added},"removed":{removed}}}"#
    ))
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
        let locked = Self::wait_for(&path, policy)
            .map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))?;
        // Through a link, root would give the policy's owner a file that may be anyone's.
        if ownership::has_one_name(&path, &locked.file) {
            ownership::share(policy, &locked.file);
        }
        Ok(locked)
    }

    fn wait_for(path: &Path, policy: &Path) -> io::Result<Self> {
        loop {
            let is_new = !path.exists();
            let mut options = ownership::private_if_modelled(policy);
            // Windows can neither lock nor shorten a file that is open for appending.
            options.read(true).write(true).append(cfg!(unix));
            let file = options.create(true).open(path)?;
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

    pub(super) fn has_records(&self) -> bool {
        self.length > 0
    }

    pub(super) fn append(&mut self, record: &Record) -> io::Result<()> {
        let mut last = [b'\n'];
        let end = SeekFrom::Start(self.length.saturating_sub(1));
        self.file.seek(end)?;
        if self.has_records() {
            self.file.read_exact(&mut last)?;
        }
        let start = if last == [b'\n'] { "" } else { "\n" };
        self.file
            .write_all(format!("{start}{}\n", line_of(record)?).as_bytes())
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

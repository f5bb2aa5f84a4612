//! Edits a TOML file in place, keeping its comments and layout.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use toml_edit::{Array, DocumentMut, Item, Key, Table, TableLike, Value};

use super::export::{key, quoted};
use super::{Backend, Decide, Diff, Fact, HistoryRow, Kind, Snapshot, parse};
use crate::policy::Error;
use crate::policy::rules::toml;
use crate::policy::store::file::{interfaces_path, open, replace};

pub(super) struct PolicyFile(pub(super) PathBuf);

impl PolicyFile {
    /// Holds a JSON array for each edit. It is also the lock, since the policy itself is replaced.
    fn history_path(&self) -> PathBuf {
        self.real_path().with_added_extension("history")
    }

    /// An edit replaces the file that a symbolic link leads to, not the link.
    fn real_path(&self) -> PathBuf {
        self.0.canonicalize().unwrap_or_else(|_| self.0.clone())
    }

    fn with_text(&self, text: String) -> Result<Snapshot, Error> {
        let published = read_or_empty(&interfaces_path(&self.0))?;
        let row = |line: &str| {
            line.split('\t')
                .map(str::to_owned)
                .collect::<Vec<_>>()
                .try_into()
                .ok()
        };
        Ok(Snapshot::new(
            parse(&text)?,
            published.lines().filter_map(row).collect(),
            Some(text),
        ))
    }
}

impl Backend for PolicyFile {
    fn snapshot(&mut self) -> Result<Snapshot, Error> {
        self.with_text(toml::read(open(&self.0)?)?)
    }

    fn update(&mut self, decide: Decide<'_>) -> Result<(), Error> {
        let path = self.history_path();
        let failed =
            |error: io::Error| Error::new(format!("cannot write {}: {error}", path.display()));
        let mut history = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(&path)
            .map_err(failed)?;
        history.lock().map_err(failed)?;
        let before = if self.0.exists() {
            self.snapshot()?
        } else {
            self.with_text(String::new())?
        };
        let Some((diff, row)) = decide(&before)? else {
            return Ok(());
        };
        let text = edited(before.text.as_deref().unwrap_or(""), &diff);

        let mut expected = before.facts;
        for fact in &diff.removed {
            expected.remove(fact);
        }
        expected.extend(diff.added);
        let text = text.filter(|text| parse(text).is_ok_and(|facts| facts == expected));
        let text = text.ok_or_else(|| {
            Error::new("cannot make this edit in the file's layout; make it by hand")
        })?;
        toml::tidy(&text)?;

        // The row goes first and is taken back, so that no change is ever without one.
        let length = history.metadata().map_err(failed)?.len();
        let line = serde_json::Value::from(&row[..]).to_string() + "\n";
        let saved = replace(&self.real_path(), &text, || {
            history.write_all(line.as_bytes())
        });
        saved.map_err(|error| {
            let _ = history.set_len(length);
            Error::new(format!("cannot write the file: {error}"))
        })
    }

    fn history(&mut self, limit: u32) -> Result<Vec<HistoryRow>, Error> {
        open(&self.0)?;
        let path = self.history_path();
        let text = read_or_empty(&path)?;
        let lines: Vec<_> = (1..).zip(text.lines()).collect();
        let row = |(number, line)| {
            serde_json::from_str(line)
                .map_err(|_| Error::at(number, "not a history row").within(path.display()))
        };
        lines
            .into_iter()
            .rev()
            .take(limit as usize)
            .map(row)
            .collect()
    }
}

fn read_or_empty(path: &std::path::Path) -> Result<String, Error> {
    match fs::read_to_string(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(String::new()),
        read => read.map_err(|error| {
            Error::new(format!("cannot read the file: {error}")).within(path.display())
        }),
    }
}

fn edited(text: &str, diff: &Diff) -> Option<String> {
    let mut document: DocumentMut = text.parse().ok()?;
    // Lists before the tables that hold them, and tables before their lists.
    for fact in diff.removed.iter().rev() {
        remove(document.as_table_mut(), fact)?;
    }
    for fact in &diff.added {
        add(document.as_table_mut(), fact)?;
    }
    let text = document.to_string();
    Some(if text.trim().is_empty() {
        "[users]\n".to_owned()
    } else {
        text
    })
}

fn section<'d>(root: &'d mut Table, fact: &Fact<'_>) -> Option<&'d mut dyn TableLike> {
    let name = if fact.kind >= Kind::User {
        "users"
    } else {
        "roles"
    };
    let mut empty = Table::new();
    empty.set_implicit(true);
    root.entry(name).or_insert(empty.into()).as_table_like_mut()
}

fn list<'d>(section: &'d mut dyn TableLike, fact: &Fact<'_>) -> Option<&'d mut Array> {
    let subject = section.get_mut(&fact.subject)?;
    match fact.kind {
        Kind::Member => subject.as_array_mut(),
        kind => subject
            .as_table_like_mut()?
            .entry(kind.key())
            .or_insert(Array::new().into())
            .as_array_mut(),
    }
}

fn remove(root: &mut Table, fact: &Fact<'_>) -> Option<()> {
    let section = section(root, fact)?;
    if matches!(fact.kind, Kind::Role | Kind::User) {
        return section.remove(&fact.subject).map(drop);
    }
    let list = list(section, fact)?;
    list.retain(|entry| entry.as_str() != Some(&fact.object));
    // The space that followed a comma would now follow the bracket.
    if let Some(first) = list
        .get_mut(0)
        .filter(|first| first.decor().prefix().and_then(|p| p.as_str()) == Some(" "))
    {
        first.decor_mut().set_prefix("");
    }
    Some(())
}

fn add(root: &mut Table, fact: &Fact<'_>) -> Option<()> {
    let is_inline = root.get("roles").is_some_and(Item::is_inline_table);
    let section = section(root, fact)?;
    let empty = match fact.kind {
        Kind::Role if is_inline => toml_edit::InlineTable::new().into(),
        Kind::Role => Table::new().into(),
        Kind::User => Array::new().into(),
        _ => {
            list(section, fact)?.push(quoted(&fact.object).parse::<Value>().ok()?);
            return Some(());
        }
    };
    section
        .entry_format(&key(&fact.subject).parse::<Key>().ok()?)
        .or_insert(empty);
    Some(())
}

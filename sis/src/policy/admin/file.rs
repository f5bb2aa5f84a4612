//! A TOML file as a store, with its history and its published interfaces beside it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use super::layout::edited;
use super::{Backend, Decide, Edit, HistoryRow, Snapshot, parse};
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

    fn update(&mut self, edit: &Edit, decide: Decide<'_>) -> Result<(), Error> {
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
        let (before, broken) = match self.snapshot() {
            Ok(before) => (before, None),
            Err(_) if !self.0.exists() => (self.with_text(String::new())?, None),
            // An import is how a backup is restored.
            Err(slip) if slip.line().is_some() && matches!(edit, Edit::Import { .. }) => {
                (self.with_text(String::new())?, Some(self.real_path()))
            }
            Err(error) => return Err(error),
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
            if let Some(broken) = broken {
                fs::copy(&broken, broken.with_added_extension("broken"))?;
            }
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

//! A policy file, in which any flaw but a tenant's outdated rule is an error.

mod casbin;
mod ending;
mod error;
mod key_path;
mod reader;
mod repeats;

use std::borrow::Cow;
use std::io::Read;

use self::error::TextError;
use self::reader::Visit;
use super::catalog::Catalog;
use super::compile::{Builder, Operation};
use super::compiled::Compiled;
use super::fact::ROOT_PATH;
use super::flaw::Severity;
use super::tenant_role::is_away_from_home;
use crate::policy::{Error, ErrorKind};
use crate::text::{Escaped, file};

/// For a policy that programs load as text.
const LIMIT_MIB: u64 = 64;

/// An empty file is far more often a failed save than a policy.
pub(in crate::policy) const EMPTY: &str =
    "the file is empty; to refuse everything, write `[users]` in it";

/// Reads and decodes a policy file.
pub(in crate::policy) fn read(source: impl Read) -> Result<String, Error> {
    read_up_to(source, LIMIT_MIB)
}

pub(in crate::policy) fn read_up_to(source: impl Read, limit_mib: u64) -> Result<String, Error> {
    let bytes = file::read(source, limit_mib).map_err(|error| {
        let unreadable = Error::new(format!("cannot read the file: {error}"));
        match error.kind() {
            std::io::ErrorKind::FileTooLarge => unreadable.into_invalid(),
            _ => unreadable,
        }
    })?;
    if bytes.starts_with(b"SQLite format 3\0") {
        let message = "this is a database; write `sqlite:` before its path";
        return Err(Error::new(message).with_kind(ErrorKind::Address));
    }
    // A guessed code page could turn one user's name into another's.
    let text = file::decode(&bytes)
        .map_err(|error| Error::at(error.line, file::Undecodable::MESSAGE).into_invalid())?;
    Ok(file::normalize(&text).into_owned())
}

pub(in crate::policy) fn normalize(text: &str) -> Result<Cow<'_, str>, Error> {
    if text.len() as u64 > LIMIT_MIB << 20 {
        let message = format!("the policy is larger than the limit of {LIMIT_MIB} MiB");
        return Err(Error::new(message));
    }
    Ok(file::normalize(text))
}

/// Visits each row, with its offset in `text`. After an error they count for nothing.
pub(in crate::policy) fn for_each(text: &str, visit: Visit<'_>) -> Result<(), Error> {
    reader::read(text, visit).map_err(|error| error.in_text(text))
}

pub(in crate::policy) fn error_at(text: &str, at: usize, message: String) -> Error {
    TextError::new(at, message).in_text(text)
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::policy) enum Origin {
    Program,
    /// A tenant's role may name another release's method, and must not hold up the other tenants.
    Store,
}

impl Compiled {
    pub(in crate::policy) fn from_toml(
        text: &str,
        catalog: &Catalog,
        origin: Origin,
    ) -> Result<Self, Error> {
        let text = normalize(text)?;
        let mut builder = Builder::of(&Self::from_rows(catalog, []));
        let mut may_be_misplaced = false;
        for_each(&text, &mut |row, _| {
            let is_away = |name| is_away_from_home(name, row.scope);
            may_be_misplaced |= is_away(row.subject) || is_away(row.object);
            builder.take(Operation::Add, row);
        })?;
        let compiled = builder.finish();
        if may_be_misplaced || !compiled.is_sound() {
            find_flaw(&text, &compiled, origin)?;
        }
        Ok(compiled)
    }
}

/// Reads the text again, so that a sound policy does not pay for keeping offsets.
fn find_flaw(text: &str, compiled: &Compiled, origin: Origin) -> Result<(), Error> {
    let (mut first, mut last_link, mut ignored) = (None, None, None);
    for_each(text, &mut |row, at| {
        if let Some(link) = compiled.link_in_a_cycle(row) {
            last_link = Some((at, link));
        } else if let Some(flaw) = first.is_none().then(|| compiled.flaw(row)).flatten() {
            let is_outdated = flaw.severity != Severity::BadRow && row.scope != ROOT_PATH;
            if is_outdated && origin == Origin::Store {
                ignored.get_or_insert(flaw.message);
            } else {
                first = Some(error_at(text, at, flaw.message));
            }
        }
    })?;
    if let Some(message) = ignored {
        tracing::warn!(target: "sis::policy", "rule ignored: {}", Escaped(message));
    }
    let cycle = || last_link.map(|(at, link)| error_at(text, at, compiled.cycle_through(link)));
    first.or_else(cycle).map_or(Ok(()), Err)
}

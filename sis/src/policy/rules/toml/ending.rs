//! An entry of a user's list that has an end: `{ role = "admin", until = 2027-01-31T18:00:00Z }`.

use std::borrow::Cow;

use toml_parser::decoder::ScalarKind;

use super::error::TextError;
use super::key_path::Key;
use crate::nearest::Suggestion;
use crate::policy::rules::timestamp::Timestamp;

const FORM: &str =
    r#"write a role that ends as `{ role = "admin", until = 2027-01-31T18:00:00Z }`"#;

/// As much of the inline table as has been read.
pub(super) struct EndingRole<'t> {
    pub(super) at: usize,
    /// The key whose value comes next.
    key: Option<Key<'t>>,
    role: Option<Cow<'t, str>>,
    until: Option<Timestamp>,
}

impl<'t> EndingRole<'t> {
    pub(super) fn new(at: usize) -> Self {
        Self {
            at,
            key: None,
            role: None,
            until: None,
        }
    }

    pub(super) fn key(&mut self, key: Key<'t>) -> Result<(), TextError> {
        // A second key before a value is part of a dotted one.
        self.key
            .replace(key)
            .map_or(Ok(()), |_| Err(self.malformed()))
    }

    pub(super) fn value(&mut self, text: Cow<'t, str>, kind: ScalarKind) -> Result<(), TextError> {
        let Key { name, at } = self.key.take().ok_or_else(|| self.malformed())?;
        let is_repeated = match &*name {
            "role" if kind == ScalarKind::String => self.role.replace(text).is_some(),
            "role" => return Err(self.malformed()),
            "until" => {
                let until =
                    Timestamp::parse(&text).map_err(|message| TextError::new(at, message))?;
                self.until.replace(until).is_some()
            }
            _ => {
                let nearest = Suggestion::new(&name, ["role", "until"]);
                return Err(TextError::new(at, format!("unknown key `{name}`{nearest}")));
            }
        };
        if is_repeated {
            return Err(TextError::new(at, format!("`{name}` is given twice")));
        }
        Ok(())
    }

    /// A table without `until` is an error, or a forgotten end would grant for ever.
    pub(super) fn finish(mut self) -> Result<(Cow<'t, str>, Timestamp), TextError> {
        let parts = self.role.take().zip(self.until);
        parts.ok_or_else(|| self.malformed())
    }

    pub(super) fn malformed(&self) -> TextError {
        TextError::new(self.at, FORM)
    }
}

/// One role of a user's list.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Listed<'t> {
    pub(super) role: Cow<'t, str>,
    pub(super) at: usize,
    pub(super) until: Option<Timestamp>,
}

/// A user has a role at a scope once, so two ends would leave it unclear which holds.
pub(super) fn check_one_end_each(list: &mut [Listed<'_>]) -> Result<(), TextError> {
    if list.iter().all(|entry| entry.until.is_none()) {
        return Ok(());
    }
    list.sort_unstable();
    let mut pairs = list.iter().zip(&list[1..]);
    let clash = pairs.find(|(one, next)| one.role == next.role && one.until != next.until);
    clash.map_or(Ok(()), |(_, Listed { role, at, .. })| {
        let message = format!("the role `{role}` is listed twice with different ends; keep one");
        Err(TextError::new(*at, message))
    })
}

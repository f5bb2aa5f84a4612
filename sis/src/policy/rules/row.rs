//! One row of a policy, as every store and the editor hold it.

use std::cmp::Ordering;
use std::fmt;
use std::time::SystemTime;

use super::fact::ROOT_PATH;
use super::{Kind, RowText, Timestamp, paths};

/// One thing that a policy says: a row of `sis_rules`, or an entry of a policy file. It prints as
/// `user alice: role admin in acme`, with its names unescaped.
///
/// Rows sort by subject, path, kind and object, byte for byte, as the table's key does, and then
/// by their end.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Row {
    /// The five parts in that order, in one allocation.
    text: Box<str>,
    /// Where the path, the kind, the object and the end begin.
    starts: [u32; 4],
}

impl Row {
    pub(in crate::policy) const ROOT: &str = ROOT_PATH;

    pub(in crate::policy) fn new(kind: Kind, subject: &str, object: &str, path: &str) -> Self {
        Self::of_columns([kind.key(), subject, object, path, ""])
    }

    /// The same row with another end, or with none if `until` is empty.
    pub(in crate::policy) fn ending(&self, until: &str) -> Self {
        let [kind, subject, object, path, _] = self.columns();
        Self::of_columns([kind, subject, object, path, until])
    }

    /// One of `role`, `inherits`, `permissions`, `allow`, `deny`, `user`, `member` and `group`,
    /// unless it is a bad row.
    #[must_use]
    pub fn kind(&self) -> &str {
        &self.text[self.starts[1] as usize..self.starts[2] as usize]
    }

    /// The role, user or group that it is about.
    #[must_use]
    pub fn subject(&self) -> &str {
        &self.text[..self.starts[0] as usize]
    }

    /// A role or a rule. It is empty where the row only declares its subject.
    #[must_use]
    pub fn object(&self) -> &str {
        &self.text[self.starts[2] as usize..self.starts[3] as usize]
    }

    /// The path of its scope, which is `/` for the root.
    #[must_use]
    pub fn path(&self) -> &str {
        &self.text[self.starts[0] as usize..self.starts[1] as usize]
    }

    /// When the role that it gives to a user ends, if it does.
    #[must_use]
    pub fn until(&self) -> Option<SystemTime> {
        self.end().map(SystemTime::from)
    }

    /// The end as it is stored, which is empty if there is none.
    pub(in crate::policy) fn end_text(&self) -> &str {
        &self.text[self.starts[3] as usize..]
    }

    pub(in crate::policy) fn end(&self) -> Option<Timestamp> {
        let has_end = !self.end_text().is_empty() && self.is(Kind::Member);
        has_end.then(|| Timestamp::parse(self.end_text()).ok())?
    }

    pub(in crate::policy) fn has_ended(&self, now: Timestamp) -> bool {
        self.end().is_some_and(|end| end <= now)
    }

    pub(in crate::policy) fn of(row: RowText<'_>) -> Self {
        Self::of_columns([row.kind, row.subject, row.object, row.scope, row.until])
    }

    /// Any text will do, since a row typed in SQL can hold anything.
    pub(in crate::policy) fn of_columns([kind, subject, object, path, until]: [&str; 5]) -> Self {
        let mut start = 0;
        let starts = [subject, path, kind, object].map(|part| {
            start += part.len();
            u32::try_from(start).expect("no store holds 4 GiB in a row")
        });
        let text = [subject, path, kind, object, until].concat().into();
        Self { text, starts }
    }

    pub(in crate::policy) fn text(&self) -> RowText<'_> {
        RowText {
            kind: self.kind(),
            subject: self.subject(),
            object: self.object(),
            scope: self.path(),
            until: self.end_text(),
        }
    }

    /// As it would be typed in SQL, for a row that may make no sense in any other form.
    pub(in crate::policy) fn as_values(&self) -> String {
        let parts = self.columns();
        let shown = match parts {
            [.., Self::ROOT, ""] => 3,
            [.., ""] => 4,
            _ => 5,
        };
        format!("('{}')", parts[..shown].join("', '"))
    }

    /// Its kind, subject, object, path and end.
    pub(in crate::policy) fn columns(&self) -> [&str; 5] {
        let row = self.text();
        [row.kind, row.subject, row.object, row.scope, row.until]
    }

    pub(in crate::policy) fn is(&self, kind: Kind) -> bool {
        self.kind() == kind.key()
    }

    /// Whether the subject is a user and not a role.
    pub(in crate::policy) fn is_about_a_user(&self) -> bool {
        self.is(Kind::Member) || self.is(Kind::User)
    }

    /// Whether it gives a role to a user or a group.
    pub(in crate::policy) fn is_assignment(&self) -> bool {
        self.is(Kind::Member) || self.is(Kind::Group)
    }

    /// Whether the object is a role.
    pub(in crate::policy) fn gives_a_role(&self) -> bool {
        self.is_assignment() || self.is(Kind::Inherits)
    }

    /// Its subject and its object, where they are roles.
    pub(in crate::policy) fn roles(&self) -> impl Iterator<Item = &str> {
        let subject = (!self.is_about_a_user()).then(|| self.subject());
        let object = self.gives_a_role().then(|| self.object());
        subject.into_iter().chain(object)
    }

    /// Whether its scope is `path` or lies below it.
    pub(in crate::policy) fn is_within(&self, path: &str) -> bool {
        paths::is_within(self.path(), path)
    }
}

impl Ord for Row {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.subject().cmp(other.subject()))
            .then_with(|| self.path().cmp(other.path()))
            .then_with(|| self.kind().cmp(other.kind()))
            .then_with(|| self.object().cmp(other.object()))
            .then_with(|| self.end_text().cmp(other.end_text()))
    }
}

impl PartialOrd for Row {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, subject, object) = (self.kind(), self.subject(), self.object());
        match Kind::from_key(kind) {
            Some(Kind::Role | Kind::User) if object.is_empty() => write!(f, "{kind} {subject}"),
            Some(Kind::Member) => write!(f, "user {subject}: role {object}"),
            Some(Kind::Group) => write!(f, "group {subject}: role {object}"),
            _ => write!(f, "role {subject}: {kind} {object}"),
        }?;
        match self.path() {
            Self::ROOT => Ok(()),
            path => write!(f, " in {path}"),
        }?;
        match self.end_text() {
            "" => Ok(()),
            until => write!(f, " until {until}"),
        }
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = if self.end_text().is_empty() { 4 } else { 5 };
        self.columns()[..shown].fmt(f)
    }
}

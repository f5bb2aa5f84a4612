use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::SystemTime;

use super::effects::{Direction, Effects};
use crate::policy::store::Row;
use crate::security::Scope;

/// What an edit does, or would do.
#[derive(Clone, Debug)]
pub struct Change {
    pub(super) added: Vec<Row>,
    pub(super) removed: Vec<Row>,
    pub(super) effects: Effects,
    pub(super) warnings: Vec<String>,
    /// Its last entry in the log from which a database's followers learn of it without reading
    /// everything, if it was logged. Zero if it changed nothing.
    pub(super) log_entry: Option<i64>,
}

/// A method that a user gains or loses, where and when.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Access<'a> {
    /// Who gains or loses it.
    pub user: &'a str,
    /// As `Interface::method`.
    pub method: &'a str,
    /// The answer changes here and below.
    pub scope: &'a Scope,
    /// But not at or below these, unless another `Access` says so.
    pub except: &'a [Scope],
    /// When the answer begins to differ, or `None` for at once. To give a role an end is a loss
    /// from that time, and to lift its end is a gain from that time.
    pub from: Option<SystemTime>,
    /// When the answer stops differing, or `None` for never.
    pub until: Option<SystemTime>,
}

/// A method that a role gains or loses, by its own rules or by those that it inherits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct RoleAccess<'a> {
    /// The role's name.
    pub role: &'a str,
    /// As `Interface::method`.
    pub method: &'a str,
    /// Whether the loss is a new denial, or the gain is only that a denial is lifted.
    pub is_denial: bool,
}

impl Change {
    /// Whether the policy already is as the edit would leave it.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty()
    }

    /// The rows that it adds.
    #[must_use]
    pub fn added(&self) -> &[Row] {
        &self.added
    }

    /// The rows that it removes.
    #[must_use]
    pub fn removed(&self) -> &[Row] {
        &self.removed
    }

    /// What the policy's users can call that they could not, by user. There can be millions.
    /// Callers whose roles come from a token are not known to the store, and so are not listed.
    pub fn gained(&self) -> impl Iterator<Item = Access<'_>> {
        self.effects.of_users(Direction::Gained)
    }

    /// The opposite of [`gained`](Self::gained).
    pub fn lost(&self) -> impl Iterator<Item = Access<'_>> {
        self.effects.of_users(Direction::Lost)
    }

    /// What roles allow that they did not, or no longer deny, by role, whether or not anyone has
    /// them. What a role is given as a group does not count.
    pub fn gained_by_roles(&self) -> impl Iterator<Item = RoleAccess<'_>> {
        self.effects.of_roles(Direction::Gained)
    }

    /// The opposite of [`gained_by_roles`](Self::gained_by_roles).
    pub fn lost_by_roles(&self) -> impl Iterator<Item = RoleAccess<'_>> {
        self.effects.of_roles(Direction::Lost)
    }

    /// What else the edit's author should know.
    #[must_use]
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A short hexadecimal digest of the rows and of who gains and loses what, for
    /// [`Editor::apply_if`](super::Editor::apply_if). It may differ between builds.
    #[must_use]
    pub fn fingerprint(&self) -> String {
        let mut hasher = DefaultHasher::new();
        (&self.added, &self.removed).hash(&mut hasher);
        self.effects.hash(&mut hasher);
        format!("{:016x}", hasher.finish())
    }
}

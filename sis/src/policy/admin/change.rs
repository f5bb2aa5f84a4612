use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::SystemTime;

use super::effects::{Direction, Effects};
use crate::policy::rules::Timestamp;
use crate::policy::store::Row;
use crate::security::Scope;

/// What an edit does, or would do.
#[derive(Clone, Debug)]
pub struct Change {
    pub(super) added: Vec<Row>,
    pub(super) removed: Vec<Row>,
    pub(super) effects: Effects,
    pub(super) warnings: Vec<String>,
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
        self.accesses(Direction::Gained)
    }

    /// The opposite of [`gained`](Self::gained).
    pub fn lost(&self) -> impl Iterator<Item = Access<'_>> {
        self.accesses(Direction::Lost)
    }

    /// What roles allow that they did not, or no longer deny, by role, whether or not anyone has
    /// them. What a role is given as a group does not count.
    pub fn gained_by_roles(&self) -> impl Iterator<Item = RoleAccess<'_>> {
        self.role_accesses(Direction::Gained)
    }

    /// The opposite of [`gained_by_roles`](Self::gained_by_roles).
    pub fn lost_by_roles(&self) -> impl Iterator<Item = RoleAccess<'_>> {
        self.role_accesses(Direction::Lost)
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
        self.gained_by_roles()
            .for_each(|one| ('+', one).hash(&mut hasher));
        self.lost_by_roles()
            .for_each(|one| ('-', one).hash(&mut hasher));
        self.effects.hash_users(&mut hasher);
        format!("{:016x}", hasher.finish())
    }

    fn accesses(&self, direction: Direction) -> impl Iterator<Item = Access<'_>> {
        let users = self.effects.users.iter();
        let effects = users.flat_map(move |(user, outcome, times)| {
            let effects = self.effects.of(*outcome, direction).iter();
            effects.map(move |effect| (user, times, effect))
        });
        effects.flat_map(move |(user, times, effect)| {
            effect.calls.iter().map(move |call| Access {
                user,
                method: &self.effects.methods[call.slot],
                scope: &effect.scope,
                except: &effect.except,
                from: (call.from != 0).then(|| times[call.from].into()),
                until: (times[call.until] != Timestamp::NEVER).then(|| times[call.until].into()),
            })
        })
    }

    fn role_accesses(&self, direction: Direction) -> impl Iterator<Item = RoleAccess<'_>> {
        self.effects.roles.iter().flat_map(move |(role, effects)| {
            let effects = effects.iter().filter(move |one| one.direction == direction);
            effects.map(move |effect| RoleAccess {
                role,
                method: &self.effects.methods[effect.slot],
                is_denial: effect.is_denial,
            })
        })
    }
}

//! The roles that one user or group is given, and where. Scopes are named by `Scope::key`.
//!
//! A few are a list. More become a tree by segment, so that a check costs a look-up a level and
//! those below a scope are found without reading the rest.

use std::mem;

use smallvec::SmallVec;

use super::shared_map::{Key, SharedMap};
use super::timestamp::Timestamp;
use crate::security::Scope;

const LONGEST_LIST: usize = 16;

/// An index into the table of roles.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RoleId(pub(super) u32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Held {
    pub(super) role: RoleId,
    pub(super) trust: Trust,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Trust {
    Sound,
    /// It rests on a bad row, so only its denials count.
    Doubtful,
    /// It is a tenant's role outside its scope, which counts as a role that the policy lacks. A row
    /// is marked so by the role's name alone, and `Roles::placed` clears the mark for an operator's.
    Misplaced,
}

impl Trust {
    #[inline]
    pub(super) fn sound_if(is_sound: bool) -> Self {
        if is_sound {
            Self::Sound
        } else {
            Self::Doubtful
        }
    }
}

impl Held {
    #[inline]
    pub(super) fn sound(role: RoleId) -> Self {
        let trust = Trust::Sound;
        Self { role, trust }
    }

    /// Reached by a step that has this trust.
    #[inline]
    pub(super) fn through(mut self, trust: Trust) -> Self {
        self.trust = self.trust.max(trust);
        self
    }
}

/// A role that is held before `until`, and not from then on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Expiring {
    pub(super) held: Held,
    pub(super) until: Timestamp,
}

#[derive(Clone)]
pub(super) struct Holdings<T = Held> {
    /// Sorted.
    here: SmallVec<[T; 2]>,
    below: Below<T>,
}

#[derive(Clone)]
enum Below<T> {
    Few(Vec<(Key, T)>),
    /// By first segment.
    Many(SharedMap<Holdings<T>>),
}

impl<T> Default for Holdings<T> {
    fn default() -> Self {
        Self {
            here: SmallVec::new(),
            below: Below::Few(Vec::new()),
        }
    }
}

/// The first segment with its end, and the rest.
#[inline]
fn split_first(key: &[u8]) -> Option<(&[u8], &[u8])> {
    let end = key.iter().position(|byte| *byte == Scope::END)?;
    Some(key.split_at(end + 1))
}

/// Neighbouring scopes mostly differ in their last letter, and testing it first saves a call.
#[inline]
fn is_at_or_above(outer: &[u8], inner: &[u8]) -> bool {
    let last_letter = outer.len().saturating_sub(2);
    outer.get(last_letter) == inner.get(last_letter) && inner.starts_with(outer)
}

impl<T: Copy + Ord> Holdings<T> {
    pub(super) fn is_empty(&self) -> bool {
        self.here.is_empty()
            && match &self.below {
                Below::Few(list) => list.is_empty(),
                Below::Many(children) => children.is_empty(),
            }
    }

    /// Whether it is given at exactly `key`.
    pub(super) fn contains(&self, key: &[u8], held: T) -> bool {
        match (split_first(key), &self.below) {
            (None, _) => self.here.binary_search(&held).is_ok(),
            (Some(_), Below::Few(list)) => position(list, key, held).is_some(),
            (Some((first, rest)), Below::Many(children)) => children
                .get(first)
                .is_some_and(|child| child.contains(rest, held)),
        }
    }

    /// One that is there already is then there twice.
    pub(super) fn insert(&mut self, key: &[u8], held: T) {
        let Some((first, rest)) = split_first(key) else {
            let at = self.here.partition_point(|other| *other < held);
            return self.here.insert(at, held);
        };
        match &mut self.below {
            Below::Many(children) => children.entry_or(first, Self::default).insert(rest, held),
            Below::Few(list) if list.len() < LONGEST_LIST => {
                // Most users have one.
                list.reserve_exact(usize::from(list.is_empty()));
                list.push((Key::from_slice(key), held));
            }
            Below::Few(list) => {
                let list = mem::take(list);
                self.below = Below::Many(SharedMap::default());
                for (key, held) in list {
                    self.insert(&key, held);
                }
                self.insert(key, held);
            }
        }
    }

    /// Returns whether that is a change.
    pub(super) fn remove(&mut self, key: &[u8], held: T) -> bool {
        let Some((first, rest)) = split_first(key) else {
            let found = self.here.binary_search(&held);
            return found.map(|at| self.here.remove(at)).is_ok();
        };
        match &mut self.below {
            Below::Few(list) => position(list, key, held)
                .map(|at| list.swap_remove(at))
                .is_some(),
            Below::Many(children) => {
                let child = children.entry_or(first, Self::default);
                let is_change = child.remove(rest, held);
                if child.is_empty() {
                    children.remove(first);
                }
                is_change
            }
        }
    }

    pub(super) fn has_any_at_the_root(&self) -> bool {
        !self.here.is_empty()
    }

    /// Those given at `key` or above it, each with the length of its own scope's key.
    #[inline]
    pub(super) fn each_at(&self, key: &[u8], mut visit: impl FnMut(T, usize)) {
        let (mut node, mut rest) = (self, key);
        loop {
            let passed = key.len() - rest.len();
            for held in &node.here {
                visit(*held, passed);
            }
            match &node.below {
                _ if rest.is_empty() => return,
                Below::Few(list) => {
                    for (path, held) in list {
                        if is_at_or_above(path, rest) {
                            visit(*held, passed + path.len());
                        }
                    }
                    return;
                }
                Below::Many(children) => {
                    let step = |(first, rest)| Some((children.get(first)?, rest));
                    let Some(next) = split_first(rest).and_then(step) else {
                        return;
                    };
                    (node, rest) = next;
                }
            }
        }
    }

    /// Those given strictly below `key`, each with its own scope's key.
    pub(super) fn each_below(&self, key: &[u8], visit: &mut dyn FnMut(T, &[u8])) {
        self.descend(&mut Key::new(), key, visit);
    }

    fn descend(&self, passed: &mut Key, rest: &[u8], visit: &mut dyn FnMut(T, &[u8])) {
        let length = passed.len();
        match (&self.below, split_first(rest)) {
            (Below::Few(list), _) => {
                for (path, held) in list {
                    if path.len() > rest.len() && path.starts_with(rest) {
                        passed.extend_from_slice(path);
                        visit(*held, passed);
                        passed.truncate(length);
                    }
                }
            }
            (Below::Many(children), Some((first, rest))) => {
                if let Some(child) = children.get(first) {
                    passed.extend_from_slice(first);
                    child.descend(passed, rest, visit);
                    passed.truncate(length);
                }
            }
            (Below::Many(children), None) => children.for_each(&mut |segment, child| {
                passed.extend_from_slice(segment);
                child.here.iter().for_each(|held| visit(*held, passed));
                child.descend(passed, &[], visit);
                passed.truncate(length);
            }),
        }
    }
}

fn position<T: Copy + Ord>(list: &[(Key, T)], key: &[u8], held: T) -> Option<usize> {
    list.iter()
        .position(|entry| entry.1 == held && *entry.0 == *key)
}

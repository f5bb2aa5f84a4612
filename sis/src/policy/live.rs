//! The policy in force, and the version by which sessions notice that it has changed.

use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use arc_swap::{ArcSwap, Guard};

use super::rules::{Answer, Catalog, Compiled};

pub(super) struct Live {
    version: Announced,
    state: ArcSwap<State>,
    writing: Mutex<()>,
    /// By slot: whether the method belongs to one of the policy's interfaces.
    known: Box<[bool]>,
}

/// On cache lines of its own: making a session writes to the reference count.
#[repr(align(128))]
struct Announced(AtomicU32);

#[derive(Clone)]
pub(super) struct State {
    pub(super) compiled: Compiled,
    pub(super) freshness: Freshness,
    pub(super) version: Version,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Freshness {
    Current,
    /// Past the maximum staleness.
    Expired,
}

/// It leaves its low bits free, so that an answer and the version that gave it are one word.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Version(u32);

impl Version {
    /// The answers that a word can hold, by their low bits.
    const ANSWERS: [Answer; 3] = [Answer::Allowed, Answer::NotGranted, Answer::Denied];
    const STEP: u32 = 4;
    /// Above zero, so that a new session's empty words hold no answer.
    const FIRST: Self = Self(Self::STEP);
    /// After a billion changes nothing more is cached, since wrapping round could revive an answer.
    const LAST: Self = Self(0_u32.wrapping_sub(Self::STEP));

    fn next(self) -> Self {
        self.0.checked_add(Self::STEP).map_or(Self::LAST, Self)
    }

    pub(super) fn stamp(self, answer: Answer) -> Option<u32> {
        let mut codes = (0..).zip(Self::ANSWERS);
        let (code, _) = codes.find(|(_, known)| *known == answer)?;
        (self != Self::LAST).then_some(self.0 + code)
    }

    /// The answer in `word`, if this version gave it.
    #[inline]
    pub(super) fn answer_in(self, word: u32) -> Option<Answer> {
        Self::ANSWERS.get((word ^ self.0) as usize).copied()
    }

    #[inline]
    pub(super) fn allowed_in(self, word: u32) -> bool {
        word == self.0
    }
}

impl Live {
    pub(super) fn new(catalog: &Catalog, compiled: Compiled) -> Self {
        let mut known = vec![false; catalog.slots()];
        for (_, method) in catalog.methods() {
            known[method.slot] = true;
        }
        Self {
            version: Announced(AtomicU32::new(Version::FIRST.0)),
            state: ArcSwap::from_pointee(State {
                compiled,
                freshness: Freshness::Current,
                version: Version::FIRST,
            }),
            writing: Mutex::new(()),
            known: known.into(),
        }
    }

    /// That of the state, or of one that is about to replace it.
    #[inline]
    pub(super) fn version(&self) -> Version {
        Version(self.version.0.load(Ordering::Acquire))
    }

    #[inline]
    pub(super) fn slots(&self) -> usize {
        self.known.len()
    }

    #[inline]
    pub(super) fn knows(&self, slot: usize) -> bool {
        self.known.get(slot) == Some(&true)
    }

    /// It never waits. Keep the result briefly, since the next change waits for it to be dropped.
    #[inline]
    pub(super) fn read(&self) -> Guard<Arc<State>> {
        self.state.load()
    }

    /// A thread's first [`Self::read`] may allocate, which is better not done in a check.
    #[inline]
    pub(super) fn prepare_thread(&self) {
        thread_local!(static IS_PREPARED: Cell<bool> = const { Cell::new(false) });
        if !IS_PREPARED.replace(true) {
            drop(self.read());
        }
    }

    pub(super) fn compiled(&self) -> Compiled {
        self.read().compiled.clone()
    }

    pub(super) fn install(&self, compiled: Compiled) {
        self.change(|state| {
            state.compiled = compiled;
            true
        });
    }

    /// Returns whether that is a change.
    pub(super) fn mark(&self, freshness: Freshness) -> bool {
        let differs = self.read().freshness != freshness;
        differs
            && self.change(|state| std::mem::replace(&mut state.freshness, freshness) != freshness)
    }

    /// Both functions return whether anything changed.
    fn change(&self, change: impl FnOnce(&mut State) -> bool) -> bool {
        let writing = self.writing.lock().unwrap_or_else(PoisonError::into_inner);
        let mut state = State::clone(&self.read());
        if !change(&mut state) {
            return false;
        }
        state.version = state.version.next();
        // First, so that no old answer is taken from a cache once a new one has been given.
        self.version.0.store(state.version.0, Ordering::Release);
        let old = self.state.swap(Arc::new(state));
        drop(writing);
        // Otherwise a check could be left to free a whole policy.
        while Arc::strong_count(&old) > 1 {
            thread::sleep(Duration::from_micros(50));
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::{Answer, Version};

    #[test]
    fn only_its_own_version_reads_an_answer_and_none_comes_round_again() {
        let late = Version(Version::LAST.0 - Version::STEP);
        for version in [Version::FIRST, late] {
            assert_eq!(version.answer_in(0), None);
            for answer in Version::ANSWERS {
                let word = version.stamp(answer).unwrap();
                assert_eq!(version.answer_in(word), Some(answer));
                assert_eq!(version.allowed_in(word), answer == Answer::Allowed);
                assert_eq!(version.next().answer_in(word), None);
            }
        }
        assert_eq!(late.next().next().stamp(Answer::Allowed), None);
    }
}

//! The policy in force, and the version by which sessions notice that it has changed.

use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use arc_swap::{ArcSwap, Guard};

use super::rules::{Answer, Catalog, Compiled};
use crate::policy::lock;

pub(super) struct Live {
    version: AlignedVersion,
    state: ArcSwap<State>,
    write_lock: Mutex<()>,
    /// By slot: whether the method belongs to one of the policy's interfaces.
    known: Box<[bool]>,
}

/// Aligned to a cache line of its own. Every check reads it, and making a session writes to the
/// reference count that would otherwise lie beside it.
#[repr(align(128))]
struct AlignedVersion(AtomicU32);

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
    Stale,
}

/// Counts changes to the policy, in steps of four. The two low bits are free, so a session can cache
/// an answer and the version that gave it in one atomic word.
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

    /// The word that caches `answer` for this version, if it may be cached.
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
            version: AlignedVersion(AtomicU32::new(Version::FIRST.0)),
            state: ArcSwap::from_pointee(State {
                compiled,
                freshness: Freshness::Current,
                version: Version::FIRST,
            }),
            write_lock: Mutex::new(()),
            known: known.into(),
        }
    }

    /// The version of the current state, or of the one that is about to replace it.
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
        self.change(|state| state.compiled = compiled);
    }

    /// Returns whether the freshness changed. Its callers take turns.
    pub(super) fn set_freshness(&self, freshness: Freshness) -> bool {
        let differs = self.read().freshness != freshness;
        if differs {
            self.change(|state| state.freshness = freshness);
        }
        differs
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        let write_lock = lock(&self.write_lock);
        let mut state = State::clone(&self.read());
        change(&mut state);
        state.version = state.version.next();
        // The version goes first. Otherwise one check could get a new answer from the state, and a
        // later one an old answer from its cache.
        self.version.0.store(state.version.0, Ordering::Release);
        let old = self.state.swap(Arc::new(state));
        drop(write_lock);
        // Waits for readers, so that this thread frees the old policy and no check has to.
        while Arc::strong_count(&old) > 1 {
            thread::sleep(Duration::from_micros(50));
        }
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

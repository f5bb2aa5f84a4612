//! The policy in force, and the version by which sessions notice that it has changed.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use super::rules::{Catalog, Compiled};

/// A version that no policy has, so that a new session's empty cache never matches.
const NEVER: u32 = 0;

pub(super) struct Live {
    version: Version,
    state: RwLock<State>,
    /// By slot: whether the method belongs to one of the policy's interfaces.
    known: Box<[bool]>,
}

/// On cache lines of its own: making a session writes to the lock and the reference count.
#[repr(align(128))]
struct Version(AtomicU32);

pub(super) struct State {
    pub(super) compiled: Compiled,
    pub(super) freshness: Freshness,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Freshness {
    Current,
    /// Past the maximum staleness.
    Expired,
}

impl Live {
    pub(super) fn new(catalog: &Catalog, compiled: Compiled) -> Self {
        let mut known = vec![false; catalog.slots()];
        for (_, method) in catalog.methods() {
            known[method.slot] = true;
        }
        Self {
            version: Version(AtomicU32::new(NEVER + 1)),
            state: RwLock::new(State {
                compiled,
                freshness: Freshness::Current,
            }),
            known: known.into(),
        }
    }

    /// It does not change while the state is being read.
    #[inline]
    pub(super) fn version(&self) -> u32 {
        self.version.0.load(Ordering::Acquire)
    }

    #[inline]
    pub(super) fn slots(&self) -> usize {
        self.known.len()
    }

    pub(super) fn knows(&self, slot: usize) -> bool {
        self.known.get(slot) == Some(&true)
    }

    #[inline]
    pub(super) fn read(&self) -> RwLockReadGuard<'_, State> {
        self.state.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn install(&self, compiled: Compiled) {
        // The old policy is freed after the lock is released.
        drop(self.change(|state| std::mem::replace(&mut state.compiled, compiled)));
    }

    /// Returns whether that is a change.
    pub(super) fn mark(&self, freshness: Freshness) -> bool {
        let differs = self.read().freshness != freshness;
        if differs {
            self.change(|state| state.freshness = freshness);
        }
        differs
    }

    fn change<R>(&self, change: impl FnOnce(&mut State) -> R) -> R {
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        let next = self.version().checked_add(1).unwrap_or(NEVER + 1);
        self.version.0.store(next, Ordering::Release);
        change(&mut state)
    }
}

//! Expires a policy that has not been confirmed for too long.

use std::sync::{Mutex, MutexGuard, PoisonError, Weak};
use std::thread;
use std::time::{Duration, Instant};

use crate::policy::live::{Freshness, Live};

const SHORTEST_SLEEP: Duration = Duration::from_millis(5);
/// Short, so that the thread ends soon after the policy.
const LONGEST_SLEEP: Duration = Duration::from_millis(500);

pub(super) struct Staleness {
    owner: Weak<dyn AsRef<Live> + Send + Sync>,
    pub(super) store: String,
    limit: Option<Duration>,
    confirmed: Mutex<Confirmed>,
}

/// When the policy in force was last known to match the store.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Confirmed {
    NotLoaded,
    /// It was loaded from a standby that is behind, or its follower has ended.
    Never,
    At(Instant),
}

impl Staleness {
    pub(super) fn new(
        owner: Weak<dyn AsRef<Live> + Send + Sync>,
        store: String,
        limit: Option<Duration>,
    ) -> Self {
        Self {
            owner,
            store,
            limit,
            confirmed: Mutex::new(Confirmed::NotLoaded),
        }
    }

    /// `None` once the policy has been dropped.
    pub(super) fn with_live<R>(&self, work: impl FnOnce(&Live) -> R) -> Option<R> {
        self.owner.upgrade().map(|owner| work((*owner).as_ref()))
    }

    /// `latest` is when the store was asked, not when it answered, so a late answer cannot make a
    /// stale policy current.
    pub(super) fn confirm(&self, latest: Confirmed) {
        let mut confirmed = self.lock();
        *confirmed = latest.max(*confirmed);
        self.update_freshness(*confirmed);
    }

    /// Runs on its own thread until the policy is dropped.
    pub(super) fn watch(&self) {
        while self.owner.strong_count() > 0 {
            let left = self.update_freshness(*self.lock());
            let pause = if left.is_zero() {
                self.limit.unwrap_or(left) / 4
            } else {
                left
            };
            thread::sleep(pause.clamp(SHORTEST_SLEEP, LONGEST_SLEEP));
        }
    }

    /// Marks the policy current or expired, and returns the time until it expires. The caller holds
    /// the lock.
    fn update_freshness(&self, confirmed: Confirmed) -> Duration {
        let left = match (self.limit, confirmed) {
            (None, _) => return Duration::MAX,
            (Some(limit), Confirmed::NotLoaded) => return limit / 4,
            (Some(_), Confirmed::Never) => Duration::ZERO,
            (Some(limit), Confirmed::At(time)) => limit.saturating_sub(time.elapsed()),
        };
        let mark = |freshness| self.with_live(|live| live.set_freshness(freshness)) == Some(true);
        if left.is_zero() && mark(Freshness::Stale) {
            tracing::error!(target: "sis::policy", store = self.store, "policy too stale; refusing every call");
        } else if !left.is_zero() && mark(Freshness::Current) {
            tracing::info!(target: "sis::policy", store = self.store, "policy current again");
        }
        left
    }

    /// Called when the follower ends. If that was a panic, the policy would otherwise go on granting
    /// what has since been revoked.
    pub(super) fn expire(&self) {
        let mut confirmed = self.lock();
        *confirmed = Confirmed::Never;
        self.with_live(|live| live.set_freshness(Freshness::Stale));
    }

    fn lock(&self) -> MutexGuard<'_, Confirmed> {
        let confirmed = self.confirmed.lock();
        confirmed.unwrap_or_else(PoisonError::into_inner)
    }
}

//! Expires a policy that has not been confirmed for too long.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant, SystemTime};

use crate::policy::live::{Freshness, Live};
use crate::policy::lock;

const SHORTEST_SLEEP: Duration = Duration::from_millis(5);
/// A sleep does not count the time that the machine is suspended, so an earlier session goes on
/// answering for up to this long afterwards.
const LONGEST_SLEEP: Duration = Duration::from_millis(50);
const NO_DEADLINE: u64 = u64::MAX;

/// How a policy stands with its store, from [`Policy::status`](crate::policy::Policy::status).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// When the policy in force was last known to match the store.
    pub confirmed_at: SystemTime,
    /// Whether that is longer ago than `max_staleness`, so that every guarded call is refused.
    pub is_stale: bool,
    /// Why the store could not be read, until it is read again. It never holds a password.
    pub last_error: Option<String>,
}

/// A time on both clocks. The monotonic one stops while the machine is suspended, and the wall clock
/// can be set back, so neither alone gives a safe age.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    monotonic: Instant,
    wall: SystemTime,
}

impl Moment {
    pub(super) fn now() -> Self {
        Self {
            monotonic: Instant::now(),
            wall: SystemTime::now(),
        }
    }

    fn age(self) -> Duration {
        let by_wall_clock = self.wall.elapsed().unwrap_or_default();
        self.monotonic.elapsed().max(by_wall_clock)
    }
}

pub(in crate::policy) struct Staleness {
    pub(super) store: String,
    limit: Duration,
    /// When a current policy expires, in microseconds of Unix time, for sessions to read with no lock.
    deadline: AtomicU64,
    health: Mutex<Health>,
}

#[derive(Default)]
struct Health {
    /// `None` until the first load.
    confirmed: Option<Moment>,
    last_error: Option<String>,
    is_abandoned: bool,
}

impl Staleness {
    pub(super) fn new(store: String, limit: Duration) -> Self {
        Self {
            store,
            limit,
            deadline: AtomicU64::new(NO_DEADLINE),
            health: Mutex::default(),
        }
    }

    /// `asked` is when the store was asked, not when it answered, so a late answer cannot make a
    /// stale policy current.
    pub(super) fn confirm(&self, live: &Live, asked: Moment) {
        self.update(live, |health| {
            health.confirmed = Some(asked);
            health.last_error = None;
        });
    }

    /// Returns whether it differs from the last error.
    pub(super) fn record_error(&self, error: String) -> bool {
        let mut health = lock(&self.health);
        health.last_error.replace(error) != health.last_error
    }

    /// Called when the follower ends. If that was a panic, the policy would otherwise go on granting
    /// what has since been revoked.
    pub(super) fn abandon(&self, live: &Live) {
        self.update(live, |health| {
            health.last_error = Some(super::THREAD_ENDED.to_owned());
            health.is_abandoned = true;
        });
    }

    /// When a frozen process thaws, a request can run before the watching thread does.
    #[inline]
    pub(in crate::policy) fn expire_if_due(&self, live: &Live) {
        let deadline = self.deadline.load(Ordering::Acquire);
        if deadline != NO_DEADLINE && unix_micros(SystemTime::now()) >= deadline {
            self.update(live, |_| {});
        }
    }

    /// Expires the policy if it is time to, and returns how long the watching thread may sleep.
    pub(super) fn watch(&self, live: &Live) -> Duration {
        let left = self.update(live, |_| {});
        let pause = if left.is_zero() { self.limit / 4 } else { left };
        pause.clamp(SHORTEST_SLEEP, LONGEST_SLEEP)
    }

    pub(in crate::policy) fn status(&self, live: &Live) -> Status {
        self.update(live, |_| {});
        let health = lock(&self.health);
        Status {
            confirmed_at: (health.confirmed).map_or(SystemTime::UNIX_EPOCH, |moment| moment.wall),
            is_stale: live.read().freshness == Freshness::Stale,
            last_error: health.last_error.clone(),
        }
    }

    /// Makes the change, marks the policy current or stale, and returns the time until it expires.
    #[cold]
    fn update(&self, live: &Live, change: impl FnOnce(&mut Health)) -> Duration {
        let mut health = lock(&self.health);
        change(&mut health);
        let Some(confirmed) = health.confirmed else {
            return self.limit;
        };
        let left = self.limit.saturating_sub(confirmed.age());
        let is_stale = left.is_zero() || health.is_abandoned;
        // In both orders below, a session that finds no deadline also finds the policy stale.
        let has_changed = if is_stale {
            let has_changed = live.set_freshness(Freshness::Stale);
            self.deadline.store(NO_DEADLINE, Ordering::Release);
            has_changed
        } else {
            let deadline = confirmed.wall.checked_add(self.limit);
            let deadline = deadline.map_or(NO_DEADLINE, unix_micros);
            self.deadline.store(deadline, Ordering::Release);
            live.set_freshness(Freshness::Current)
        };
        // A subscriber may be slow, or may itself ask for the status.
        drop(health);
        if has_changed && is_stale {
            tracing::error!(target: "sis::policy", store = self.store, "policy too stale; refusing every call");
        } else if has_changed {
            tracing::info!(target: "sis::policy", store = self.store, "policy current again");
        }
        left
    }
}

#[inline]
fn unix_micros(time: SystemTime) -> u64 {
    let since_epoch = time.duration_since(SystemTime::UNIX_EPOCH);
    u64::try_from(since_epoch.unwrap_or_default().as_micros()).unwrap_or(NO_DEADLINE)
}

#[cfg(test)]
mod tests {
    use std::path::PathBuf;
    use std::sync::{Arc, mpsc};
    use std::thread;
    use std::time::Duration;

    use super::{Moment, Staleness};
    use crate::policy::follower::Follower;
    use crate::policy::store::Location;
    use crate::policy::{Policy, Session};
    use crate::security::Scope;

    const HOUR: Duration = Duration::from_secs(3600);

    /// A policy whose threads never run, as just after its process has thawed.
    fn unwatched(limit: Duration) -> Policy {
        let policy = Policy::from_toml("[roles.clerk]\n[users]\nal = ['clerk']", &[]).unwrap();
        policy.0.follower.get_or_init(|| Follower {
            requests: mpsc::channel().0,
            location: Location::File(PathBuf::new()),
            staleness: Arc::new(Staleness::new(String::new(), limit)),
        });
        policy
    }

    fn confirm(policy: &Policy, asked: Moment) {
        let follower = policy.0.follower.get().unwrap();
        follower.staleness.confirm(&policy.0.live, asked);
    }

    #[test]
    fn every_way_to_a_new_session_looks_at_the_clock() {
        let limit = Duration::from_millis(20);
        let ways: [fn(&Policy, &Session) -> Session; 5] = [
            |policy, _| policy.session("al"),
            |policy, _| policy.session_with_roles("al", ["clerk"]),
            |_, old| old.within(&Scope::ROOT),
            |_, old| old.with_roles(&Scope::ROOT, ["clerk"]),
            |_, old| old.clone(),
        ];
        for new_session in ways {
            let policy = unwatched(limit);
            let old = policy.session("al");
            assert!(new_session(&policy, &old).has_role(&Scope::ROOT, "clerk"));
            confirm(&policy, Moment::now());
            thread::sleep(limit);
            assert!(!new_session(&policy, &old).has_role(&Scope::ROOT, "clerk"));
        }
    }

    #[test]
    fn a_suspension_counts_and_a_clock_that_is_set_back_gains_nothing() {
        let mut before_suspension = Moment::now();
        before_suspension.wall -= 2 * HOUR;
        for (limit, is_stale) in [(HOUR, true), (3 * HOUR, false), (Duration::MAX, false)] {
            let policy = unwatched(limit);
            confirm(&policy, before_suspension);
            assert_eq!(policy.status().is_stale, is_stale);
        }

        let mut before_setting_back = Moment::now();
        before_setting_back.wall += HOUR;
        let policy = unwatched(Duration::from_millis(20));
        confirm(&policy, before_setting_back);
        thread::sleep(Duration::from_millis(20));
        assert!(policy.status().is_stale);
    }
}

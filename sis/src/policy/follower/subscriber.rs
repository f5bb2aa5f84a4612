//! Sends the follower's events to the subscriber of the thread that it works for.

use tracing::dispatcher::{self, Dispatch, WeakDispatch};
use tracing::subscriber::NoSubscriber;

/// A thread's subscriber. The reference is weak, so that once a scoped subscriber has been dropped,
/// events go to the global one.
pub(super) struct CallerSubscriber(Option<WeakDispatch>);

impl CallerSubscriber {
    pub(super) fn current() -> Self {
        Self(dispatcher::get_default(|current| {
            (!current.is::<NoSubscriber>()).then(|| current.downgrade())
        }))
    }

    /// Forgets a subscriber that this thread has anyway, which is the global one.
    ///
    /// While any thread has a scoped subscriber, tracing takes a slower path on every thread, and
    /// drops the events that are emitted while another is being recorded.
    pub(super) fn unless_global(self) -> Self {
        // `Dispatch` has no `==`, but it prints its subscriber's address.
        let global = dispatcher::get_default(|own| format!("{own:?}"));
        let differs = |theirs: Dispatch| format!("{theirs:?}") != global;
        Self(self.0.filter(|weak| weak.upgrade().is_some_and(differs)))
    }

    pub(super) fn in_scope<R>(&self, work: impl FnOnce() -> R) -> R {
        let subscriber = self.0.as_ref().and_then(WeakDispatch::upgrade);
        let _scope = subscriber.as_ref().map(dispatcher::set_default);
        work()
    }
}

//! Whether a `#[fixture]` function is running on this thread.

use std::cell::Cell;
use std::future::poll_fn;
use std::marker::PhantomData;
use std::pin::pin;

thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
}

pub(super) fn is_open() -> bool {
    DEPTH.get() > 0
}

/// Keeps the scope open until it is dropped, on the thread that opened it.
#[derive(Debug)]
pub struct FixtureScope(PhantomData<*const ()>);

impl FixtureScope {
    /// `test_build` is `cfg!(test)` in the fixture's own crate.
    #[must_use]
    pub fn enter(test_build: bool) -> Option<Self> {
        test_build.then(|| {
            DEPTH.set(DEPTH.get() + 1);
            Self(PhantomData)
        })
    }
}

impl Drop for FixtureScope {
    fn drop(&mut self) {
        DEPTH.set(DEPTH.get() - 1);
    }
}

/// Opens the scope around each poll, so that other tasks on the thread stay outside it.
pub async fn in_fixture<F: Future>(test_build: bool, future: F) -> F::Output {
    let mut future = pin!(future);
    poll_fn(|context| {
        let _scope = FixtureScope::enter(test_build);
        future.as_mut().poll(context)
    })
    .await
}

/// Runs a fixture's body as a closure, so that an early `return` still has its future wrapped.
#[inline]
pub fn call<R>(body: impl FnOnce() -> R) -> R {
    body()
}

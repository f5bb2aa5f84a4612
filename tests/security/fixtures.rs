use std::cell::Cell;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};
use std::thread;

use sis::testing::{FixturesOnly, UnitTestSupport, UnitTestSupportProxy};
use sis::{PermissionError, fixture};
use sis_tests::panic_message;

struct Cache<'a>(&'a Cell<u8>);

impl UnitTestSupport for Cache<'_> {
    fn clear(&self) -> Result<(), PermissionError> {
        self.0.set(0);
        Ok(())
    }
}

fn may_clear() -> bool {
    let entries = Cell::new(3);
    let allowed = UnitTestSupportProxy::new(Cache(&entries), FixturesOnly)
        .clear()
        .is_ok();
    assert_eq!(entries.get(), if allowed { 0 } else { 3 });
    allowed
}

#[fixture]
fn in_fixture<R>(helper: impl FnOnce() -> R) -> R {
    helper()
}

#[test]
fn a_test_body_is_refused_and_told_how_to_mark_a_fixture() {
    let error = UnitTestSupportProxy::new(Cache(&Cell::new(3)), FixturesOnly)
        .reset()
        .unwrap_err();
    assert!(error.reason().contains("`#[sis::fixture]`"));
    assert!(!may_clear());
}

#[test]
fn a_fixture_and_its_helpers_are_allowed_until_it_returns() {
    assert!(in_fixture(may_clear));
    assert!(!may_clear());
}

#[test]
fn methods_that_are_not_overridden_do_nothing() {
    let entries = Cell::new(3);
    let support = UnitTestSupportProxy::new(Cache(&entries), FixturesOnly);
    assert_eq!(
        in_fixture(|| (support.reset(), support.set())),
        (Ok(()), Ok(()))
    );
    assert_eq!(entries.get(), 3);
}

#[test]
fn another_thread_is_refused() {
    assert!(!in_fixture(|| thread::spawn(may_clear).join().unwrap()));
}

#[test]
fn the_scope_nests() {
    assert!(in_fixture(|| in_fixture(may_clear) && may_clear()));
}

#[test]
fn the_scope_closes_on_panic() {
    assert_eq!(
        panic_message(|| in_fixture(|| panic!("set-up failed"))),
        "set-up failed"
    );
    assert!(!may_clear());
}

#[test]
fn a_build_without_cfg_test_is_refused() {
    assert!(!sis_tests::fixture_in_a_library(may_clear));
}

#[test]
fn associated_functions_and_drop_can_be_fixtures() {
    struct Bench<'a>(&'a Cell<u8>);
    impl<'a> Bench<'a> {
        #[fixture]
        fn set_up(allowed: &'a Cell<u8>) -> Self {
            allowed.set(may_clear().into());
            Self(allowed)
        }
    }
    impl Drop for Bench<'_> {
        #[fixture]
        fn drop(&mut self) {
            self.0.set(self.0.get() + u8::from(may_clear()));
        }
    }
    let allowed = Cell::new(0);
    let bench = Bench::set_up(&allowed);
    assert!(!may_clear());
    drop(bench);
    assert_eq!(allowed.get(), 2);
}

/// Tries to clear on each side of a suspension.
async fn clear_twice() -> bool {
    let before = may_clear();
    let mut polls = [Poll::Pending, Poll::Ready(())].into_iter();
    poll_fn(|_| polls.next().unwrap()).await;
    before && may_clear()
}

fn assert_open_only_while_polled(future: impl Future<Output = bool> + Send) {
    let (mut future, mut context) = (pin!(future), Context::from_waker(Waker::noop()));
    assert!(!may_clear());
    assert!(future.as_mut().poll(&mut context).is_pending());
    assert!(!may_clear());
    assert_eq!(future.poll(&mut context), Poll::Ready(true));
    assert!(!may_clear());
}

#[test]
fn an_async_fixture_is_open_only_while_it_is_polled() {
    #[fixture]
    async fn plain() -> bool {
        clear_twice().await
    }
    #[fixture]
    fn opaque() -> impl Future<Output = bool> + Send {
        clear_twice()
    }
    #[fixture]
    fn boxed() -> Pin<Box<dyn Future<Output = bool> + Send>> {
        Box::pin(clear_twice())
    }
    assert_open_only_while_polled(plain());
    assert_open_only_while_polled(opaque());
    assert_open_only_while_polled(boxed());
}

#[test]
fn an_async_fixture_can_use_the_question_mark() {
    #[fixture]
    async fn parse(text: &str) -> Result<u8, Box<dyn std::error::Error>> {
        Ok(text.parse::<u8>()? + u8::from(std::future::ready(may_clear()).await))
    }
    assert_eq!(pollster::block_on(parse("4")).unwrap(), 5);
}

#[rstest::fixture]
#[fixture]
fn rstest_above() -> bool {
    may_clear()
}

#[fixture]
#[rstest::fixture]
fn rstest_below(rstest_above: bool) -> bool {
    rstest_above && may_clear()
}

#[rstest::rstest]
fn it_stacks_with_rstest(rstest_below: bool) {
    assert!(rstest_below);
    assert!(!may_clear());
}

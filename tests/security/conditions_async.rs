//! `require`, `retain` and `ensure` together, in every async form.

use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};

use pollster::block_on;
use sis::{PermissionError, secured};
use sis_tests::events;

use crate::{ANN, OFF_DUTY, Teller};

type Rows = Result<Vec<u64>, PermissionError>;
type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

fn rows(from: u64) -> Vec<u64> {
    vec![from, from + 30, from + 60]
}

fn assert_reviewed(call: impl Fn(Teller, u64) -> Rows) {
    let decisions = events::decisions(|| {
        assert_eq!(call(ANN, 10), Ok(vec![10, 40]));
        assert!(call(ANN, 0).unwrap_err().reason().contains("`require`"));
        assert!(call(ANN, 51).unwrap_err().reason().contains("`ensure`"));
        assert_eq!(call(OFF_DUTY, 10).unwrap_err().reason(), "off duty");
    });
    assert_eq!(
        decisions,
        ["allow rows", "deny rows", "deny rows", "deny rows"]
    );
}

fn send<F: Future + Send>(future: F) -> F::Output {
    block_on(future)
}

macro_rules! form {
    ($test:ident, $run:expr, [$($above:tt)*] [$($below:tt)*] $from:ident, $($method:tt)*) => {
        #[test]
        fn $test() {
            $($above)*
            #[secured(guard = Teller, read = [rows])]
            $($below)*
            trait Table {
                #[secured(
                    require = |_| $from > 0,
                    retain = |caller, row| *row <= caller.limit,
                    ensure = |_, rows| rows.contains(&$from),
                )]
                $($method)*
            }
            impl Table for () {}
            assert_reviewed(|teller, from| $run(TableProxy::new((), teller).rows(from)));
        }
    };
}

form!(async_fn, send, [] [] from, async fn rows(&self, from: u64) -> Rows {
    Ok(rows(from))
});

form!(impl_future, send, [] [] from, fn rows(&self, from: u64) -> impl Future<Output = Rows> + Send {
    async move { Ok(rows(from)) }
});

form!(boxed_future_alias, send, [] [] from, fn rows(&self, from: u64) -> BoxFuture<'_, Rows> {
    Box::pin(async move { Ok(rows(from)) })
});

form!(static_boxed_future, send, [] [] from, fn rows(&self, from: u64) -> BoxFuture<'static, Rows> {
    Box::pin(async move { Ok(rows(from)) })
});

form!(local_boxed_future, block_on, [] [] from,
    fn rows(&self, from: u64) -> Pin<Box<dyn Future<Output = Rows> + '_>> {
        Box::pin(async move { Ok(rows(from)) })
    }
);

form!(async_trait_above, send, [#[async_trait::async_trait]] [] from,
    async fn rows(&self, from: u64) -> Rows { Ok(rows(from)) }
);

form!(async_trait_below, send, [] [#[async_trait::async_trait]] from,
    async fn rows(&self, from: u64) -> Rows { Ok(rows(from)) }
);

form!(async_trait_not_send, block_on, [] [#[async_trait::async_trait(?Send)]] from,
    async fn rows(&self, from: u64) -> Rows { Ok(rows(from)) }
);

form!(poll, ready, [] [] from, fn rows(&self, from: u64) -> Poll<Rows> {
    Poll::Ready(Ok(rows(from)))
});

fn ready(poll: Poll<Rows>) -> Rows {
    let Poll::Ready(rows) = poll else {
        panic!("pending")
    };
    rows
}

#[test]
fn trait_variant() {
    #[secured(guard = Teller, read = [rows])]
    #[trait_variant::make(Send)]
    trait Table {
        #[secured(require = |_| from > 0, retain = |caller, row| *row <= caller.limit)]
        #[secured(ensure = |_, rows| rows.contains(&from))]
        async fn rows(&self, from: u64) -> Rows;
    }
    impl Table for () {
        async fn rows(&self, from: u64) -> Rows {
            Ok(rows(from))
        }
    }
    assert_reviewed(|teller, from| send(TableProxy::new((), teller).rows(from)));
}

#[test]
fn on_deny_gives_the_output_of_a_future() {
    #[secured(guard = Teller, read = [plain, boxed, opaque])]
    trait Echo {
        #[secured(ensure = |caller, n| *n <= caller.limit, on_deny = 0)]
        async fn plain(&self, n: u64) -> u64 {
            n
        }
        #[secured(ensure = |caller, n| *n <= caller.limit, on_deny = 0)]
        fn boxed(&self, n: u64) -> Pin<Box<dyn Future<Output = u64> + Send + '_>> {
            Box::pin(async move { n })
        }
        #[secured(require = |caller| n <= caller.limit, on_deny = n - 51)]
        fn opaque(&self, n: u64) -> impl Future<Output = u64> + Send {
            async move { n }
        }
    }
    impl Echo for () {}
    let echo = EchoProxy::new((), ANN);
    let answers = |n| {
        [
            send(echo.plain(n)),
            send(echo.boxed(n)),
            send(echo.opaque(n)),
        ]
    };
    assert_eq!([answers(50), answers(51)], [[50; 3], [0; 3]]);
}

#[test]
fn a_cancelled_call_is_still_audited() {
    #[secured(read = [wait])]
    trait Slow {
        #[secured(ensure = |_, ()| true)]
        async fn wait(&self) -> Result<(), PermissionError> {
            std::future::pending().await
        }
    }
    impl Slow for () {}
    let slow = SlowProxy::new((), ANN);
    let decisions = events::decisions(|| {
        assert!(
            pin!(slow.wait())
                .poll(&mut Context::from_waker(Waker::noop()))
                .is_pending()
        );
    });
    assert_eq!(decisions, ["allow wait"]);
}

/// Two calls are made before either is polled, and the stock allows only one.
macro_rules! asks_at_the_first_poll {
    ($test:ident, [$($above:tt)*] [$($below:tt)*] [$($on_impl:tt)*]) => {
        #[test]
        fn $test() {
            $($above)*
            #[secured(update = [reserve], open = [free])]
            $($below)*
            trait Hall: Sync {
                #[secured(require = |_, hall| seats <= hall.free())]
                async fn reserve(&self, seats: u8) -> Result<(), PermissionError>;
                fn free(&self) -> u8;
            }
            $($on_impl)*
            impl Hall for AtomicU8 {
                async fn reserve(&self, seats: u8) -> Result<(), PermissionError> {
                    self.fetch_sub(seats, Relaxed);
                    Ok(())
                }
                fn free(&self) -> u8 {
                    self.load(Relaxed)
                }
            }
            let hall = HallProxy::new(AtomicU8::new(5), ANN);
            let (first, second) = (hall.reserve(4), hall.reserve(4));
            assert_eq!([send(first).is_ok(), send(second).is_ok()], [true, false]);
            assert_eq!(hall.free(), 1);
            assert!(events::decisions(|| drop(hall.reserve(1))).is_empty());
        }
    };
}

asks_at_the_first_poll!(async_trait_above_asks_at_the_first_poll,
    [#[async_trait::async_trait]] [] [#[async_trait::async_trait]]);
asks_at_the_first_poll!(async_trait_below_asks_at_the_first_poll,
    [] [#[async_trait::async_trait]] [#[async_trait::async_trait]]);
asks_at_the_first_poll!(trait_variant_above_asks_at_the_first_poll, [#[trait_variant::make(Send)]] [] []);
asks_at_the_first_poll!(trait_variant_below_asks_at_the_first_poll, [] [#[trait_variant::make(Send)]] []);

#[test]
fn require_sees_patterns_and_the_lifetime_that_async_trait_declares() {
    #[async_trait::async_trait]
    #[secured(read = [span])]
    trait Above: Sync {
        #[secured(require = |_| from <= to)]
        async fn span(&self, [from, to]: [u8; 2]) -> Result<u8, PermissionError> {
            Ok(to - from)
        }
    }
    #[secured(read = [count])]
    #[async_trait::async_trait]
    trait Below: Sync {
        #[secured(require = |_| word.is_ascii())]
        async fn count(&self, word: &'async_trait str) -> Result<usize, PermissionError> {
            Ok(word.len())
        }
    }
    impl Above for () {}
    impl Below for () {}
    let (above, below) = (AboveProxy::new((), ANN), BelowProxy::new((), ANN));
    assert_eq!(
        [[1, 3], [3, 1]].map(|ends| send(above.span(ends)).ok()),
        [Some(2), None]
    );
    assert_eq!(
        ["tea", "thé"].map(|word| send(below.count(word)).ok()),
        [Some(3), None]
    );
}

#[test]
fn below_async_trait_on_deny_gives_the_output() {
    #[async_trait::async_trait]
    #[secured(read = [echo])]
    trait Cave: Sync {
        #[secured(on_deny = n - 1)]
        async fn echo(&self, n: u8) -> u8 {
            n
        }
    }
    impl Cave for () {}
    assert_eq!(
        [ANN, OFF_DUTY].map(|teller| send(CaveProxy::new((), teller).echo(5))),
        [5, 4]
    );
}

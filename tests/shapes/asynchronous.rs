use std::future::ready;
use std::io;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use async_trait::async_trait;
use pollster::block_on;
use sis::secured;

use crate::{Checked, Real, assert_guarded};

fn send<F: Future + Send>(future: F) -> F::Output {
    block_on(future)
}

#[test]
fn async_fn_is_send_when_the_target_and_guard_allow() {
    #[secured(update = [act, finish])]
    trait Job: Sized {
        async fn act(&mut self, text: &str) -> Checked<usize>;
        async fn finish(self) -> Checked<u8>;
        async fn twin(&self) -> Self;
    }
    impl Job for Real {
        async fn act(&mut self, text: &str) -> Checked<usize> {
            self.ran(text.len())
        }
        async fn finish(self) -> Checked<u8> {
            self.ran(1)
        }
        async fn twin(&self) -> Self {
            self.clone()
        }
    }
    assert_guarded!(|real, guard| send(JobProxy::new(real, guard).act("ab")), 2);
    assert_guarded!(
        |real, guard| block_on(JobProxy::new(real, Rc::new(guard)).act("ab")),
        2
    );
    assert_guarded!(
        |real, guard| send(send(JobProxy::new(real, guard).twin()).finish()),
        1
    );
}

#[test]
fn impl_future() {
    #[secured(update = [borrowing, detached])]
    trait Job {
        fn borrowing(&mut self, text: &str) -> impl Future<Output = Checked<usize>> + Send;
        fn detached(&self) -> impl Future<Output = Checked<u8>> + Send + Unpin + 'static;
    }
    // The work is done before the future is polled, so the guard must be asked at the call.
    impl Job for Real {
        fn borrowing(&mut self, text: &str) -> impl Future<Output = Checked<usize>> + Send {
            ready(self.ran(text.len()))
        }
        fn detached(&self) -> impl Future<Output = Checked<u8>> + Send + Unpin + 'static {
            ready(self.ran(1))
        }
    }
    assert_guarded!(
        |real, guard| send(JobProxy::new(real, Rc::new(guard)).borrowing("ab")),
        2
    );
    assert_guarded!(|real, guard| send(JobProxy::new(real, guard).detached()), 1);
}

#[test]
fn boxed_futures_behind_aliases() {
    type Reply<'a, T> = Pin<Box<dyn Future<Output = io::Result<T>> + Send + 'a>>;
    type LocalReply = Pin<Box<dyn Future<Output = Checked<u8>>>>;
    #[secured(update = [shared, local])]
    trait Job {
        fn shared<'a>(&'a self, text: &'a str) -> Reply<'a, usize>;
        fn local(&self) -> LocalReply;
    }
    impl Job for Real {
        fn shared<'a>(&'a self, text: &'a str) -> Reply<'a, usize> {
            Box::pin(async { Ok(self.ran(text.len())?) })
        }
        fn local(&self) -> LocalReply {
            Box::pin(ready(self.ran(1)))
        }
    }
    assert_guarded!(
        |real, guard| send(JobProxy::over(&real as &dyn Job, guard).shared("ab")),
        2
    );
    assert_guarded!(
        |real, guard| block_on(JobProxy::new(real, guard).local()),
        1
    );
}

#[test]
fn poll() {
    #[secured(update = [poll_write, poll_frame])]
    trait Pipe {
        fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<u8>>;
        fn poll_frame(self: Pin<&mut Self>) -> Poll<Option<Checked<u8>>>;
    }
    impl Pipe for Real {
        fn poll_write(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<u8>> {
            Poll::Ready(Ok(self.ran(1)?))
        }
        fn poll_frame(self: Pin<&mut Self>) -> Poll<Option<Checked<u8>>> {
            Poll::Ready(Some(self.ran(2)))
        }
    }
    fn now<T>(poll: Poll<T>) -> T {
        let Poll::Ready(value) = poll else {
            panic!("pending")
        };
        value
    }
    let mut context = Context::from_waker(Waker::noop());
    assert_guarded!(
        |real, guard| now(pin!(PipeProxy::new(real, guard)).poll_write(&mut context)),
        1
    );
    assert_guarded!(
        |real, guard| now(pin!(PipeProxy::new(real, guard)).poll_frame()).unwrap(),
        2
    );
}

macro_rules! with_async_trait {
    ($test:ident, $run:ident, [$($above:tt)*] [$($below:tt)*]) => {
        #[test]
        fn $test() {
            $($above)*
            #[secured(update = [act, provided, finish])]
            $($below)*
            trait Job {
                async fn act(&mut self, text: &str) -> Checked<usize>;
                async fn provided(&mut self) -> Checked<usize> {
                    self.act("abc").await
                }
                async fn finish(self: Box<Self>) -> Checked<u8>;
                async fn idle(&self) -> bool {
                    true
                }
            }
            $($above)* $($below)*
            impl Job for Real {
                async fn act(&mut self, text: &str) -> Checked<usize> {
                    self.ran(text.len())
                }
                async fn finish(self: Box<Self>) -> Checked<u8> {
                    self.ran(1)
                }
            }
            let erased = |real: Real| -> Box<dyn Job + Send + Sync> { Box::new(real) };
            assert_guarded!(|real, guard| $run(JobProxy::over(erased(real), guard).act("ab")), 2);
            assert_guarded!(|real, guard| $run(JobProxy::new(real, guard).provided()), 3);
            assert_guarded!(|real, guard| $run(Box::new(JobProxy::new(real, guard)).finish()), 1);
            assert!($run(JobProxy::new(Real::default(), sis::Permission::ReadOnly).idle()));
        }
    };
}

with_async_trait!(async_trait_above, send, [#[async_trait]] []);
with_async_trait!(async_trait_below, send, [] [#[async_trait]]);
with_async_trait!(async_trait_above_not_send, block_on, [#[async_trait(?Send)]] []);
with_async_trait!(async_trait_below_not_send, block_on, [] [#[async_trait(?Send)]]);

#[test]
fn a_service_behind_arc_dyn() {
    #[secured(update = [act])]
    #[async_trait]
    trait Service: Send + Sync + 'static {
        async fn act(&self) -> Checked<u8>;
    }
    #[async_trait]
    impl Service for Real {
        async fn act(&self) -> Checked<u8> {
            self.ran(1)
        }
    }
    let secure = |real: Real, guard| -> Arc<dyn Service> {
        Arc::new(ServiceProxy::over(
            Arc::new(real) as Arc<dyn Service>,
            guard,
        ))
    };
    assert_guarded!(|real, guard| send(secure(real, guard).act()), 1);
}

#[test]
fn trait_variant_in_place() {
    #[trait_variant::make(Send)]
    #[secured(update = [first])]
    trait Above {
        async fn first(&mut self) -> Checked<u8>;
    }
    #[secured(update = [second])]
    #[trait_variant::make(Send)]
    trait Below {
        async fn second(&mut self) -> Checked<u8>;
    }
    impl Above for Real {
        async fn first(&mut self) -> Checked<u8> {
            self.ran(1)
        }
    }
    impl Below for Real {
        async fn second(&mut self) -> Checked<u8> {
            self.ran(2)
        }
    }
    assert_guarded!(|real, guard| send(AboveProxy::new(real, guard).first()), 1);
    assert_guarded!(|real, guard| send(BelowProxy::new(real, guard).second()), 2);
}

#[test]
fn trait_variant_with_a_second_name() {
    #[secured(update = [act])]
    #[trait_variant::make(Job: Send)]
    trait LocalJob {
        async fn act(&mut self) -> Checked<u8>;
    }
    impl Job for Real {
        async fn act(&mut self) -> Checked<u8> {
            self.ran(1)
        }
    }
    assert_guarded!(
        |real, guard| block_on(LocalJob::act(&mut LocalJobProxy::new(real, guard))),
        1
    );
}

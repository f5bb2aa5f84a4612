//! Return values that finish later: futures and iterators behind `impl Trait`.
//!
//! These are structs rather than `async` blocks so that they are `Unpin` when the target's is.

use std::future::Ready;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;

const FINISHED: &str = "future polled after it finished";

pin_project! {
    /// One of two futures or iterators, where a function has one `impl Trait` type to return.
    #[project = EitherProjection]
    #[derive(Clone, Debug)]
    pub enum Either<L, R> {
        Left { #[pin] inner: L },
        Right { #[pin] inner: R },
    }
}

impl<L: Future, R: Future<Output = L::Output>> Future for Either<L, R> {
    type Output = L::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<L::Output> {
        match self.project() {
            EitherProjection::Left { inner } => inner.poll(context),
            EitherProjection::Right { inner } => inner.poll(context),
        }
    }
}

/// The future of a call that was stopped. The output is made when it is polled, so it need not be
/// `Send`.
#[inline]
pub fn stopped<F: Future, D: FnOnce(()) -> F::Output>(output: D) -> Either<F, Refused<D>> {
    Either::Right {
        inner: mapped(std::future::ready(()), output),
    }
}

type Refused<D> = Mapped<Ready<()>, D>;

/// As [`stopped`], for a call whose check can also fail.
#[inline]
pub fn refused<F: Future, D: FnOnce(()) -> F::Output>(
    output: D,
) -> Either<F, Either<Ready<F::Output>, Refused<D>>> {
    Either::Right {
        inner: stopped(output),
    }
}

/// The future of a call whose check failed.
#[inline]
pub fn failed<F: Future, R>(output: F::Output) -> Either<F, Either<Ready<F::Output>, R>> {
    let inner = Either::Left {
        inner: std::future::ready(output),
    };
    Either::Right { inner }
}

pin_project! {
    /// A future whose output goes through a function.
    pub struct Mapped<F, M> {
        #[pin]
        future: F,
        map: Option<M>,
    }
}

#[inline]
pub fn mapped<F: Future, M: FnOnce(F::Output) -> R, R>(future: F, map: M) -> Mapped<F, M> {
    Mapped {
        future,
        map: Some(map),
    }
}

impl<F: Future, M: FnOnce(F::Output) -> R, R> Future for Mapped<F, M> {
    type Output = R;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<R> {
        let this = self.project();
        let output = ready!(this.future.poll(context));
        Poll::Ready(this.map.take().expect(FINISHED)(output))
    }
}

macro_rules! either {
    ($items:expr, $method:ident) => {
        match $items {
            Either::Left { inner } => inner.$method(),
            Either::Right { inner } => inner.$method(),
        }
    };
}

impl<A: Iterator, R: Iterator<Item = A::Item>> Iterator for Either<A, R> {
    type Item = A::Item;

    #[inline]
    fn next(&mut self) -> Option<A::Item> {
        either!(self, next)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        either!(self, size_hint)
    }
}

impl<A: DoubleEndedIterator, R: DoubleEndedIterator<Item = A::Item>> DoubleEndedIterator
    for Either<A, R>
{
    #[inline]
    fn next_back(&mut self) -> Option<A::Item> {
        either!(self, next_back)
    }
}

impl<A: ExactSizeIterator, R: ExactSizeIterator<Item = A::Item>> ExactSizeIterator
    for Either<A, R>
{
}

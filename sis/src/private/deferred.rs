//! Return values that finish later: futures and iterators behind `impl Trait`.
//!
//! These are structs rather than `async` blocks so that they are `Unpin` when the target's is.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use pin_project_lite::pin_project;

const FINISHED: &str = "future polled after it finished";

pin_project! {
    /// The target's future, or a function that gives the refusal.
    #[project = GuardedProjection]
    #[derive(Debug)]
    pub enum Guarded<F, D> {
        Allowed { #[pin] future: F },
        Refused { refusal: Option<D> },
    }
}

impl<F: Future, D: FnOnce() -> F::Output> Guarded<F, D> {
    #[inline]
    pub fn allowed(future: F) -> Self {
        Self::Allowed { future }
    }

    #[inline]
    pub fn refused(refusal: D) -> Self {
        Self::Refused {
            refusal: Some(refusal),
        }
    }
}

impl<F: Future, D: FnOnce() -> F::Output> Future for Guarded<F, D> {
    type Output = F::Output;

    #[inline]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<F::Output> {
        match self.project() {
            GuardedProjection::Allowed { future } => future.poll(context),
            GuardedProjection::Refused { refusal } => {
                Poll::Ready(refusal.take().expect(FINISHED)())
            }
        }
    }
}

pin_project! {
    /// A future whose output goes through a function.
    #[derive(Debug)]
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

/// The target's iterator, or the one that `on_deny` gives.
#[derive(Clone, Debug)]
pub enum Items<A, R> {
    Allowed(A),
    Refused(R),
}

macro_rules! either {
    ($items:expr, $method:ident) => {
        match $items {
            Items::Allowed(items) => items.$method(),
            Items::Refused(items) => items.$method(),
        }
    };
}

impl<A: Iterator, R: Iterator<Item = A::Item>> Iterator for Items<A, R> {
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
    for Items<A, R>
{
    #[inline]
    fn next_back(&mut self) -> Option<A::Item> {
        either!(self, next_back)
    }
}

impl<A: ExactSizeIterator, R: ExactSizeIterator<Item = A::Item>> ExactSizeIterator for Items<A, R> {}

//! Support for `require`, `ensure` and `retain`.

use std::marker::PhantomData;
use std::mem;
use std::pin::Pin;
use std::task::Poll;

use crate::security::audit::settle;
use crate::security::decision::Decision;
use crate::security::{Guard, Method, PermissionError};

/// An argument on loan to a condition, which sees it under its own name and type and gives it back.
#[derive(Debug)]
pub struct Lent<A>(Option<A>);

impl<A> Lent<A> {
    #[inline]
    pub fn new(argument: A) -> Self {
        Self(Some(argument))
    }

    #[inline]
    pub fn take(&mut self) -> A {
        self.0.take().expect(GIVEN_BACK)
    }

    #[inline]
    pub fn put(&mut self, argument: A) {
        self.0 = Some(argument);
    }

    #[inline]
    pub fn peek(&self) -> &A {
        self.0.as_ref().expect(GIVEN_BACK)
    }

    #[inline]
    pub fn into_inner(mut self) -> A {
        self.take()
    }
}

const GIVEN_BACK: &str = "a condition gives its arguments back";

/// `Clone`, with a message that says why it is needed.
#[diagnostic::on_unimplemented(
    message = "a condition needs its own copy of this argument, but `{Self}` is not `Clone`",
    note = "the target has taken the argument by the time `ensure` and `retain` run",
    note = "take it by shared reference, or check it with `require`"
)]
pub trait Keep {
    #[must_use]
    fn copy(&self) -> Self;
}

#[diagnostic::do_not_recommend]
impl<A: Clone> Keep for A {
    #[inline]
    fn copy(&self) -> Self {
        self.clone()
    }
}

/// Types a condition's parameters. `Fn` keeps it from changing or consuming an argument.
#[inline]
pub fn holds<'a, G: ?Sized, S: ?Sized>(
    caller: &'a G,
    subject: &'a S,
    condition: impl Fn(&'a G, &'a S) -> bool,
) -> bool {
    condition(caller, subject)
}

/// A call that was let in and whose audit event waits for the result.
///
/// The event is emitted on drop if the target panics or its future is cancelled.
#[derive(Debug)]
pub struct Review<G: Guard> {
    guard: G,
    method: &'static Method,
    unaudited: Option<Decision>,
}

impl<G: Guard> Review<G> {
    #[inline]
    pub fn begin(
        guard: G,
        method: &'static Method,
        decision: Decision,
    ) -> Result<Self, PermissionError> {
        let unaudited = if decision.lets_through() {
            Some(decision)
        } else {
            settle(&guard, method, decision)?;
            None
        };
        Ok(Self {
            guard,
            method,
            unaudited,
        })
    }

    #[inline]
    pub fn finish(mut self, holds: impl FnOnce(&G) -> bool) -> Result<(), PermissionError> {
        let reason = "the `ensure` condition does not hold";
        let withheld = || Decision::Deny(PermissionError::new(self.method).with_reason(reason));
        // A condition that panics withholds the value too.
        let admitted = self.unaudited.replace(withheld());
        let decision = admitted.filter(|_| holds(&self.guard));
        self.unaudited = None;
        settle(&self.guard, self.method, decision.unwrap_or_else(withheld))
    }
}

impl<G: Guard> Drop for Review<G> {
    #[inline]
    fn drop(&mut self) {
        if let Some(decision) = self.unaudited.take() {
            let _ = settle(&self.guard, self.method, decision);
        }
    }
}

/// Finds the value that `ensure` and `retain` look at: inside the return type if `WRAPPED`,
/// otherwise the whole of it.
#[diagnostic::on_unimplemented(
    message = "`ensure` and `retain` cannot find an `Ok` value in `{Self}`"
)]
pub trait Outcome<const WRAPPED: bool> {
    /// The type itself, or a boxed future's output.
    type Ready;
    type Value;

    fn value(ready: &mut Self::Ready) -> Option<&mut Self::Value>;
}

/// Applies `F` once the outcome is ready.
pub trait WhenReady<F, const WRAPPED: bool> {
    #[must_use]
    fn when_ready(self, review: F) -> Self;
}

#[inline]
pub fn review<const WRAPPED: bool, R, F>(outcome: R, review: F) -> R
where
    R: Outcome<WRAPPED> + WhenReady<F, WRAPPED>,
    F: FnOnce(R::Ready, Finder<R::Ready, R::Value>) -> R::Ready,
{
    outcome.when_ready(review)
}

/// [`Outcome::value`], handed to the review because the expansion cannot always name the type.
pub type Finder<Ready, Value> = fn(&mut Ready) -> Option<&mut Value>;

macro_rules! ready_at_once {
    ([$($generics:tt)*] $outcome:ty, $wrapped:literal, $value:ty, |$ready:ident| $find:expr) => {
        impl<$($generics)*> Outcome<$wrapped> for $outcome {
            type Ready = Self;
            type Value = $value;

            #[inline]
            fn value($ready: &mut Self) -> Option<&mut $value> {
                $find
            }
        }

        impl<F: FnOnce(Self, Finder<Self, $value>) -> Self, $($generics)*> WhenReady<F, $wrapped>
            for $outcome
        {
            #[inline]
            fn when_ready(self, review: F) -> Self {
                review(self, <Self as Outcome<$wrapped>>::value)
            }
        }
    };
}

ready_at_once!([T] T, false, T, |whole| Some(whole));
ready_at_once!([T, E] Result<T, E>, true, T, |result| result.as_mut().ok());
ready_at_once!([T] Option<T>, true, T, |option| option.as_mut());
ready_at_once!([R: Outcome<true, Ready = R>] Poll<R>, true, R::Value, |poll| match poll {
    Poll::Ready(ready) => R::value(ready),
    Poll::Pending => None,
});

/// `Probe::<R>::WRAPPED` tells whether `R` is an [`Outcome<true>`], even behind an alias: the
/// inherent constant is preferred where its bound holds, and [`Unwrapped`]'s is the fallback.
#[derive(Debug)]
pub struct Probe<R: ?Sized>(PhantomData<R>);

impl<R: Outcome<true>> Probe<R> {
    pub const WRAPPED: bool = true;
}

pub trait Unwrapped {
    const WRAPPED: bool = false;
}

impl<R: ?Sized> Unwrapped for Probe<R> {}

macro_rules! boxed_future {
    ($($marker:ident)*) => {
        impl<R: Outcome<true, Ready = R>> Outcome<true>
            for Pin<Box<dyn Future<Output = R> $(+ $marker)* + '_>>
        {
            type Ready = R;
            type Value = R::Value;

            fn value(ready: &mut R) -> Option<&mut R::Value> {
                R::value(ready)
            }
        }

        impl<'a, R, F> WhenReady<F, true> for Pin<Box<dyn Future<Output = R> $(+ $marker)* + 'a>>
        where
            R: Outcome<true, Ready = R> + 'a,
            F: FnOnce(R, Finder<R, R::Value>) -> R $(+ $marker)* + 'a,
        {
            fn when_ready(self, review: F) -> Self {
                Box::pin(async move { review(self.await, R::value) })
            }
        }
    };
}

boxed_future!();
boxed_future!(Send);
boxed_future!(Send Sync);

/// A collection from which `retain` can drop items. A map's item is its `(key, value)` pair.
#[diagnostic::on_unimplemented(
    message = "`retain` cannot drop items from `{Self}`",
    note = "it needs a collection that is `Default + IntoIterator + FromIterator`, such as `Vec`"
)]
pub trait Retain {
    type Item;

    fn retain(&mut self, keep: impl FnMut(&Self::Item) -> bool);
}

#[diagnostic::do_not_recommend]
impl<C: Default + IntoIterator + FromIterator<C::Item>> Retain for C {
    type Item = C::Item;

    #[inline]
    fn retain(&mut self, keep: impl FnMut(&C::Item) -> bool) {
        *self = mem::take(self).into_iter().filter(keep).collect();
    }
}

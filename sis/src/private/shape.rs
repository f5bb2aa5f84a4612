//! What the compiler knows of a return type that an alias may hide: whether it is a boxed future or
//! a `Poll`. An inherent item is found where its bound holds, and a fallback where it does not.
//!
//! Code in a function asks [`Returned`]. A proxy's `where` clause needs a constant, which cannot
//! mention generic parameters, so it asks [`Probe`] with [`Hole`] in their place, inside a
//! `fn(&()) -> _` whose lifetime keeps the bounds on them from being checked.

use std::future::ready;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::Poll;

use super::fallback::fall_back;

macro_rules! for_each_boxed_future {
    ($implement:ident) => {
        $implement!();
        $implement!(Send);
        $implement!(Sync);
        $implement!(Send Sync);
    };
}

pub(super) use for_each_boxed_future;

/// An answer as a type, which can pass from one module's expansion to another's.
#[derive(Clone, Copy)]
pub struct Is<const YES: bool>;

impl<const YES: bool> Is<YES> {
    pub const ANSWER: Self = Self;

    /// Reviews the result once it is ready, if this says that it is a boxed future, and otherwise at
    /// once. `Err` has the refusal, as the whole return type.
    #[inline]
    pub fn when_ready<R: Delivery<Self>, F, Whole>(self, outcome: R, review: F) -> Whole
    where
        Whole: WhenReady<Self, R, F>,
        F: FnOnce(R::Ready) -> Result<Whole::Ready, Whole>,
    {
        Whole::when_ready(outcome, review)
    }

    /// Makes the return type from what `on_deny` gives, which is its output if this says that it is
    /// a `Poll` or a boxed future.
    #[inline]
    pub fn deliver<R: FromOutput<Self>>(self, output: R::Output) -> R {
        R::from_output(output)
    }

    /// Clones the guard if this says that the review outlives the call.
    #[inline]
    pub fn hold<'g, G>(self, guard: &'g G) -> <Self as Hold<'g, G>>::Held
    where
        Self: Hold<'g, G>,
    {
        <Self as Hold<'g, G>>::hold(guard)
    }
}

pub struct Returned<R>(PhantomData<fn(R)>);

impl<R> Returned<R> {
    pub const TYPE: Self = Self(PhantomData);
}

impl<R: Delivery<Is<true>>> Returned<R> {
    #[inline]
    pub fn future(self) -> Is<true> {
        Is
    }
}

impl<R: FromOutput<Is<true>>> Returned<R> {
    #[inline]
    pub fn postponed(self) -> Is<true> {
        Is
    }
}

pub struct ReturnedAtOnce;

impl ReturnedAtOnce {
    #[inline]
    pub fn future(&self) -> Is<false> {
        Is
    }

    #[inline]
    pub fn postponed(&self) -> Is<false> {
        Is
    }
}

fall_back!([R] Returned<R> => ReturnedAtOnce, |_| &ReturnedAtOnce);

/// Lets a bound apply only if the constant is true.
pub trait When {
    /// `T`, or else a type that meets any bound that is asked of this.
    type Then<T>;
}

impl When for Is<true> {
    type Then<T> = T;
}

impl When for Is<false> {
    type Then<T> = ();
}

/// Stands for a type parameter, which an alias may need to be `Debug`.
#[derive(Debug)]
pub struct Hole<'a>(PhantomData<&'a ()>);

/// A `fn(&()) -> T`, for the `T` that it gives when its elided lifetimes are `'a`.
pub trait Apply<'a> {
    type Type;
}

impl<'a, F: FnOnce(&'a ()) -> T, T> Apply<'a> for F {
    type Type = T;
}

pub(super) type Applied<F> = <F as Apply<'static>>::Type;

pub struct Probe<F>(PhantomData<F>);

impl<F: Apply<'static, Type: Delivery<Is<true>>>> Probe<F> {
    pub const FUTURE: bool = true;
}

impl<F: Apply<'static, Type: Delivery<Is<true>> + CrossesThreads>> Probe<F> {
    pub const SENT: bool = true;
}

pub trait Otherwise {
    const FUTURE: bool = false;
    const SENT: bool = false;
    const STANDARD: bool = false;
}

impl<T: ?Sized> Otherwise for T {}

/// A return type that is, or is not, a boxed future.
pub trait Delivery<Future> {
    /// The future's output, or else the type itself.
    type Ready;
}

impl<R> Delivery<Is<false>> for R {
    type Ready = R;
}

pub trait CrossesThreads {}

impl<R> CrossesThreads for Pin<Box<dyn Future<Output = R> + Send + '_>> {}
impl<R> CrossesThreads for Pin<Box<dyn Future<Output = R> + Sync + '_>> {}
impl<R> CrossesThreads for Pin<Box<dyn Future<Output = R> + Send + Sync + '_>> {}

/// A return type that can be made by reviewing the output of `R` with `F`.
pub trait WhenReady<Future, R, F>: Delivery<Future> {
    fn when_ready(outcome: R, review: F) -> Self;
}

impl<Whole, R, F: FnOnce(R) -> Result<Whole, Whole>> WhenReady<Is<false>, R, F> for Whole {
    #[inline]
    fn when_ready(outcome: R, review: F) -> Self {
        review(outcome).unwrap_or_else(|refusal| refusal)
    }
}

/// How a review keeps its guard when the return type names no lifetime to borrow it for.
pub trait Hold<'g, G> {
    type Held: std::borrow::Borrow<G>;

    fn hold(guard: &'g G) -> Self::Held;
}

impl<'g, G: 'g> Hold<'g, G> for Is<false> {
    type Held = &'g G;

    #[inline]
    fn hold(guard: &'g G) -> &'g G {
        guard
    }
}

impl<G: Clone> Hold<'_, G> for Is<true> {
    type Held = G;

    #[inline]
    fn hold(guard: &G) -> G {
        guard.clone()
    }
}

/// A return type that is, or is not, a `Poll` or a boxed future.
pub trait FromOutput<Postponed> {
    type Output;

    fn from_output(output: Self::Output) -> Self;
}

impl<R> FromOutput<Is<false>> for R {
    type Output = R;

    #[inline]
    fn from_output(output: R) -> R {
        output
    }
}

impl<R> FromOutput<Is<true>> for Poll<R> {
    type Output = R;

    #[inline]
    fn from_output(output: R) -> Self {
        Self::Ready(output)
    }
}

macro_rules! boxed_future {
    ($($marker:ident)*) => {
        impl<R> Delivery<Is<true>> for Pin<Box<dyn Future<Output = R> $(+ $marker)* + '_>> {
            type Ready = R;
        }

        impl<'a, R: 'a $(+ $marker)*> FromOutput<Is<true>> for Pin<Box<dyn Future<Output = R> $(+ $marker)* + 'a>> {
            type Output = R;

            fn from_output(output: R) -> Self {
                Box::pin(ready(output))
            }
        }

        impl<'a, Ready: 'a, R, F> WhenReady<Is<true>, R, F>
            for Pin<Box<dyn Future<Output = Ready> $(+ $marker)* + 'a>>
        where
            R: Future $(+ $marker)* + 'a,
            F: FnOnce(R::Output) -> Result<Ready, Self> $(+ $marker)* + 'a,
        {
            fn when_ready(outcome: R, review: F) -> Self {
                Box::pin(async move {
                    let ready = outcome.await;
                    let refusal = match review(ready) {
                        Ok(ready) => return ready,
                        Err(refusal) => refusal,
                    };
                    refusal.await
                })
            }
        }
    };
}

for_each_boxed_future!(boxed_future);

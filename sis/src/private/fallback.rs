//! What `on_deny` gives for a method that may return a `Poll` or a boxed future: the whole of
//! that, or its output.
//!
//! `(&&&answer.given(&value)).reading()` tries the three readings in order, since each is
//! implemented behind one reference fewer.

use std::future::ready;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::Poll;

use super::shape::{Is, Postponed, for_each_boxed_future};

/// Says what is expected of the expression. Knowing that gives it its coercions.
pub trait Expect<R, Value> {
    /// The return type unless it is postponed, when the expression is left to itself.
    type Either;
    type Output;
}

impl<R> Expect<R, R> for Is<false> {
    type Either = R;
    type Output = R;
}

impl<R: Postponed, Value> Expect<R, Value> for Is<true> {
    type Either = Value;
    type Output = R::Output;
}

/// Each is called on the answer to whether the return type `R` is a `Poll` or a boxed future.
impl<const POSTPONED: bool> Is<POSTPONED> {
    #[inline]
    pub fn expecting<R, V>(
        self,
        value: <Self as Expect<R, V>>::Either,
    ) -> <Self as Expect<R, V>>::Either
    where
        Self: Expect<R, V>,
    {
        value
    }

    #[inline]
    #[must_use]
    pub fn given<R, V>(self, _: &V) -> Given<Self, R, <Self as Expect<R, R>>::Output, V>
    where
        Self: Expect<R, R>,
    {
        Given(PhantomData)
    }

    #[inline]
    pub fn whole<R: FromOutput<Self>>(self, read: Result<<Self as Expect<R, R>>::Output, R>) -> R
    where
        Self: Expect<R, R>,
    {
        read.map_or_else(|whole| whole, R::from_output)
    }
}

pub trait FromOutput<P: Expect<Self, Self>>: Sized {
    fn from_output(output: P::Output) -> Self;
}

impl<R> FromOutput<Is<false>> for R {
    #[inline]
    fn from_output(output: R) -> R {
        output
    }
}

impl<R> FromOutput<Is<true>> for Poll<R> {
    #[inline]
    fn from_output(output: R) -> Self {
        Self::Ready(output)
    }
}

macro_rules! boxed_future {
    ($($marker:ident)*) => {
        impl<'a, R: 'a $(+ $marker)*> FromOutput<Is<true>>
            for Pin<Box<dyn Future<Output = R> $(+ $marker)* + 'a>>
        {
            fn from_output(output: R) -> Self {
                Box::pin(ready(output))
            }
        }
    };
}

for_each_boxed_future!(boxed_future);

#[derive(Debug)]
pub struct Given<P, R, Output, Value>(PhantomData<fn(P, R, Output, Value)>);

#[derive(Debug)]
pub struct AsOutput<P, R>(PhantomData<fn(P, R)>);

impl<P: Expect<R, R>, R> AsOutput<P, R> {
    #[inline]
    pub fn split(self, output: P::Output) -> Result<P::Output, R> {
        Ok(output)
    }
}

#[derive(Debug)]
pub struct AsWhole<P, R>(PhantomData<fn(P, R)>);

impl<P: Expect<R, R>, R> AsWhole<P, R> {
    #[inline]
    pub fn split(self, whole: R) -> Result<P::Output, R> {
        Err(whole)
    }
}

pub mod readings {
    pub use super::{CoercesToOutput as _, IsOutput as _, IsWhole as _};
}

pub trait IsOutput<P, R> {
    #[inline]
    fn reading(&self) -> AsOutput<P, R> {
        AsOutput(PhantomData)
    }
}

pub trait IsWhole<P, R> {
    #[inline]
    fn reading(&self) -> AsWhole<P, R> {
        AsWhole(PhantomData)
    }
}

pub trait CoercesToOutput<P, R> {
    #[inline]
    fn reading(&self) -> AsOutput<P, R> {
        AsOutput(PhantomData)
    }
}

impl<P, R, Output> IsOutput<P, R> for &&Given<P, R, Output, Output> {}
impl<P, R, Output, Pointer> IsWhole<P, R> for &Given<P, R, Output, Pin<Pointer>> {}
impl<P, R, Output, Ready> IsWhole<P, R> for &Given<P, R, Output, Poll<Ready>> {}
impl<P, R, Output, Value> CoercesToOutput<P, R> for Given<P, R, Output, Value> {}

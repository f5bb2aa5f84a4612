//! Finds the value that `ensure` and `retain` look at, in a result of any type or alias.
//!
//! `(&&&layers(output)).__sis_value(output)` tries two layers, then one, then none, since each is
//! implemented behind one reference fewer.

use std::marker::PhantomData;
use std::task::Poll;

pub struct Layers<R>(PhantomData<fn(R)>);

#[inline]
pub fn layers<R>(_: &R) -> Layers<R> {
    Layers(PhantomData)
}

macro_rules! depths {
    ($($name:ident $depth:literal: $receiver:ty),*) => {
        pub mod depths {
            $(pub use super::$name as _;)*
        }

        $(pub trait $name<R: Inside<$depth>> {
            #[inline]
            fn __sis_value<'r>(&self, output: &'r mut R) -> Option<&'r mut R::Value> {
                output.value()
            }
        }

        impl<R: Inside<$depth>> $name<R> for $receiver {})*
    };
}

depths!(TwoLayers 2: &&Layers<R>, OneLayer 1: &Layers<R>, NoLayer 0: Layers<R>);

/// The value that is `DEPTH` layers of `Result` and `Option` down.
pub trait Inside<const DEPTH: u8> {
    type Value;

    fn value(&mut self) -> Option<&mut Self::Value>;
}

macro_rules! inside {
    ($depth:literal [$($generics:tt)*] $outer:ty => $value:ty, |$this:ident| $find:expr) => {
        impl<$($generics)*> Inside<$depth> for $outer {
            type Value = $value;

            #[inline]
            fn value(&mut self) -> Option<&mut $value> {
                let $this = self;
                $find
            }
        }
    };
}

inside!(0 [T] T => T, |whole| Some(whole));
inside!(1 [T, E] Result<T, E> => T, |result| result.as_mut().ok());
inside!(1 [T] Option<T> => T, |option| option.as_mut());
inside!(2 [T, E] Option<Result<T, E>> => T, |option| option.as_mut()?.as_mut().ok());
inside!(1 [R: Inside<1>] Poll<R> => R::Value, |poll| ready_part(poll)?.value());
inside!(2 [R: Inside<2>] Poll<R> => R::Value, |poll| ready_part(poll)?.value());

#[inline]
fn ready_part<R>(poll: &mut Poll<R>) -> Option<&mut R> {
    match poll {
        Poll::Ready(ready) => Some(ready),
        Poll::Pending => None,
    }
}

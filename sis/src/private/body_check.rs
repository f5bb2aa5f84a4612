//! What the hidden copy of a provided body is probed with. None of it runs.

use std::marker::PhantomData;
use std::ops::Deref;

use super::refuse::rejected;

/// A method's permission, as a number.
#[derive(Debug)]
pub struct Needs<const PERMISSION: u64>;

/// Implemented for a type that stands for a provided method, for what its own check covers.
pub trait Covers<Needs> {}

impl<Caller> Covers<()> for Caller {}

/// `Call` is a type whose name tells which call it is.
#[diagnostic::on_unimplemented(
    message = "a provided body runs on the target, where nothing is guarded, so `{Call}`",
    label = "this call is not checked",
    note = "list the caller under the same permission, if the callee has no scope or conditions",
    note = "or mark it `#[secured(trusted_body)]` if that is intended"
)]
pub trait Allowed<Caller, Call> {}

#[diagnostic::do_not_recommend]
impl<Caller: Covers<N>, Call, N> Allowed<Caller, Call> for N {}

pub fn forbid<Caller, Call, N: Allowed<Caller, Call>>(_: N) {}

/// Lets a probe go before a call without changing what is expected of the call.
pub fn after<T>((): (), value: T) -> T {
    value
}

/// Asks whether `R`, the receiver of a call in a provided body, leads to `S`, the trait's `Self`.
/// `(&&&&&&&receiver::<S, _>(&value)).__leads()` finds the first of the impls below that fits.
#[derive(Debug)]
pub struct Receiver<S: ?Sized, R: ?Sized>(PhantomData<fn(&S, &R)>);

#[must_use]
pub fn receiver<S: ?Sized, R: ?Sized>(_: *const R) -> Receiver<S, R> {
    Receiver(PhantomData)
}

#[derive(Debug)]
pub struct ToSelf;

impl ToSelf {
    pub fn to<N>(self, needs: N) -> N {
        needs
    }

    /// A value on which a supertrait's marker is found.
    #[must_use]
    pub fn owner<'a, S>(self) -> &'a S {
        rejected()
    }
}

#[derive(Debug)]
pub struct Elsewhere;

impl Elsewhere {
    pub fn to<N>(self, _: N) {}

    /// A value that has no marker, so that those of two supertraits are not ambiguous.
    #[must_use]
    pub fn owner<S>(self) -> &'static Self {
        &Self
    }
}

macro_rules! leads {
    ($($name:ident: $answer:ident, [$($bound:tt)*] $receiver:ty;)*) => {
        pub mod probing {
            $(pub use super::$name as _;)*
        }

        $(pub trait $name {
            fn __leads(&self) -> $answer {
                rejected()
            }
        }

        impl<S: ?Sized, $($bound)*> $name for $receiver {})*
    };
}

leads! {
    Directly: ToSelf, [] &&&&&&Receiver<S, S>;
    ThroughOne: ToSelf, [R: Deref<Target = S> + ?Sized] &&&&&Receiver<S, R>;
    ThroughTwo: ToSelf, [R: Twice<End = S> + ?Sized] &&&&Receiver<S, R>;
    ThroughThree: ToSelf, [R: Twice<End: Deref<Target = S>> + ?Sized] &&&Receiver<S, R>;
    ThroughFour: ToSelf, [R: Twice<End: Twice<End = S>> + ?Sized] &&Receiver<S, R>;
    ThroughFive: ToSelf, [R: Twice<End: Twice<End: Deref<Target = S>>> + ?Sized] &Receiver<S, R>;
    NotAtAll: Elsewhere, [R: ?Sized] Receiver<S, R>;
}

/// Two steps of `Deref`.
pub trait Twice {
    type End: ?Sized;
}

impl<R: Deref<Target: Deref> + ?Sized> Twice for R {
    type End = <R::Target as Deref>::Target;
}

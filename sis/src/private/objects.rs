//! Looks into a return type for a trait object, under whatever alias. None of it runs.
//!
//! Each method is found on the type itself if its bound holds, and otherwise behind `Deref`.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::marker::PhantomData;
use std::pin::Pin;
use std::rc::{self, Rc};
use std::sync::{self, Arc, Mutex, RwLock};
use std::task::Poll;
use std::vec;

use super::fallback::fall_back;
use super::refuse::rejected;
use super::shape::for_each_boxed_future;

/// A standard pointer or container. A map or a tuple counts for its last part.
pub trait Layer {
    type Inner: ?Sized;
}

macro_rules! layers {
    (@one [$($generics:tt)*] $layer:ty) => {
        impl<$($generics)*> Layer for $layer {
            type Inner = T;
        }
    };
    ($generics:tt $($layer:ty),*) => { $(layers!(@one $generics $layer);)* };
}

layers!([T: ?Sized] &T, &mut T, Box<T>, Rc<T>, Arc<T>, rc::Weak<T>, sync::Weak<T>);
layers!([T: ?Sized] RefCell<T>, Mutex<T>, RwLock<T>);
layers!([T] Option<T>, Poll<T>, Pin<T>, Vec<T>, VecDeque<T>, [T]);
layers!([T] BTreeSet<T>, vec::IntoIter<T>);
layers!([T, Other] Result<T, Other>, (Other, T), BTreeMap<Other, T>, HashSet<T, Other>);
layers!([T, Key, Other] HashMap<Key, T, Other>, (Key, Other, T));
layers!([T, const LENGTH: usize] [T; LENGTH]);

macro_rules! future {
    ($($marker:ident)*) => {
        layers!([T] dyn Future<Output = T> $(+ $marker)* + '_, dyn Iterator<Item = T> $(+ $marker)* + '_);
    };
}

for_each_boxed_future!(future);

pub struct Layers<T: ?Sized>(PhantomData<T>);

/// A type that is no [`Layer`], or is not `Sized`.
pub struct Innermost<T: ?Sized>(PhantomData<T>);

/// The expansion gives this a `reject` that cannot be called, if `T` has the trait.
pub struct Object<T: ?Sized>(PhantomData<T>);

pub struct Harmless;

impl<T: ?Sized> Layers<T> {
    pub const OUTER: Self = Self(PhantomData);
}

impl<T: Layer + ?Sized> Layers<T> {
    pub fn peel(&self) -> Layers<T::Inner> {
        Layers::OUTER
    }
}

impl<T> Layers<T> {
    pub fn object(&self) -> Harmless {
        Harmless
    }
}

impl<T: ?Sized> Innermost<T> {
    pub fn peel(&self) -> Layers<T> {
        Layers::OUTER
    }

    pub fn object(&self) -> Object<T> {
        Object(PhantomData)
    }
}

impl Harmless {
    pub fn reject<Method>(&self) {}
}

fall_back!([T: ?Sized] Layers<T> => Innermost<T>, |_| rejected());

fall_back!([T: ?Sized] Object<T> => Harmless, |_| &Harmless);

/// `Self` is a type named after the method's result.
#[diagnostic::on_unimplemented(
    message = "the `{Self}` would shed its guard: this type hides a `dyn` of the secured trait",
    note = "write `Box<dyn Trait>`, `Rc<dyn Trait>` or `Arc<dyn Trait>` out, and it comes back behind the guard",
    note = "or add `#[secured(runs_on = proxy)]` if a provided body gives `self`",
    note = "or add `#[secured(unguarded_result)]` if whoever may call it may do anything with the result"
)]
pub trait KeepsTheGuard {}

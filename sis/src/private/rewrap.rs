//! Puts a returned `Self` behind the guard, in whatever holds it and under any alias.

use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::Poll;

use super::deferred::mapped;
use super::shape::{Apply, Hole, Is, Probe, for_each_boxed_future};

/// A type whose first parameter is a value that it holds.
pub trait Container {
    type Content;
}

/// A type that can hold a `Self` in the signature of a method that is forwarded.
pub trait Standard {}

impl<T> Standard for Option<T> {}
impl<T, E> Standard for Result<T, E> {}
impl<T> Standard for Poll<T> {}
impl<T> Standard for Pin<T> {}
impl<T: ?Sized> Standard for Box<T> {}
impl<T> Standard for Vec<T> {}
impl<T: ?Sized> Standard for Rc<T> {}
impl<T: ?Sized> Standard for Arc<T> {}
impl<T: ?Sized> Standard for &T {}
impl<T: ?Sized> Standard for &mut T {}
impl<A, B> Standard for (A, B) {}
impl<A, B, C> Standard for (A, B, C) {}
impl Standard for Hole<'_> {}

impl<F: Apply<'static, Type: Standard>> Probe<F> {
    pub const STANDARD: bool = true;
}

/// `Method` is a type named after the method, for the message.
#[diagnostic::on_unimplemented(
    message = "`{Method}` cannot be forwarded: a proxy cannot wrap the `Self` or the `dyn` that it returns",
    note = "return it in an `Option`, `Result`, `Box`, `Vec`, `Poll`, tuple or boxed future",
    note = "or run a provided body with `runs_on = proxy`, or give a `dyn` as it is with `unguarded_result`"
)]
pub trait MapContent<Method, F, New>: Container {
    type Output;

    fn map_content(self, map: F) -> Self::Output;
}

#[inline]
pub fn map_content<Method, C, F, New>(container: C, map: F) -> C::Output
where
    C: Container + MapContent<Method, F, New>,
    F: FnOnce(C::Content) -> New,
{
    container.map_content(map)
}

macro_rules! container {
    ([$($generics:tt)*] $old:ty => $new:ty, $($bound:tt)*) => {
        impl<$($generics)*> Container for $old {
            type Content = T;
        }

        #[diagnostic::do_not_recommend]
        impl<$($generics)*, Method, F: FnOnce(T) -> New, New> MapContent<Method, F, New> for $old {
            type Output = $new;

            #[inline]
            fn map_content(self, map: F) -> $new {
                ($($bound)*)(self, map)
            }
        }
    };
}

container!([T] Option<T> => Option<New>, Option::map);
container!([T] Poll<T> => Poll<New>, Poll::map);
container!([T, E] Result<T, E> => Result<New, E>, Result::map);
container!([T] Box<T> => Box<New>, |boxed: Self, map: F| Box::new(map(*boxed)));

macro_rules! boxed_future {
    ($($marker:ident)*) => {
        impl<T> Container for Pin<Box<dyn Future<Output = T> $(+ $marker)* + '_>> {
            type Content = T;
        }

        #[diagnostic::do_not_recommend]
        impl<'a, T: 'a, Method, F: FnOnce(T) -> New $(+ $marker)* + 'a, New> MapContent<Method, F, New>
            for Pin<Box<dyn Future<Output = T> $(+ $marker)* + 'a>>
        {
            type Output = Pin<Box<dyn Future<Output = New> $(+ $marker)* + 'a>>;

            fn map_content(self, map: F) -> Self::Output {
                Box::pin(mapped(self, map))
            }
        }
    };
}

for_each_boxed_future!(boxed_future);

#[inline]
pub fn map_vec<T, U>(items: Vec<T>, wrap: impl FnMut(T) -> U) -> Vec<U> {
    items.into_iter().map(wrap).collect()
}

/// The content of a container that has been reviewed. A future's is its output, `Ready` itself.
pub trait ReadyContent<Ready> {
    type Content;
    type With<New>;

    fn map<New>(ready: Ready, map: impl FnOnce(Self::Content) -> New) -> Self::With<New>;
}

impl<T> ReadyContent<T> for Is<true> {
    type Content = T;
    type With<New> = New;

    #[inline]
    fn map<New>(ready: T, map: impl FnOnce(T) -> New) -> New {
        map(ready)
    }
}

impl<T, E> ReadyContent<Result<T, E>> for Is<false> {
    type Content = T;
    type With<New> = Result<New, E>;

    #[inline]
    fn map<New>(ready: Result<T, E>, map: impl FnOnce(T) -> New) -> Result<New, E> {
        ready.map(map)
    }
}

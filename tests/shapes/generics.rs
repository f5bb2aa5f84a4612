use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::str::FromStr;

use sis::Permission::ReadOnly;
use sis::{PermissionError, secured};

use crate::{Checked, Real, assert_guarded};

#[test]
fn lifetimes_consts_defaults_and_where_clauses() {
    #[secured(update = [fill])]
    trait Buffer<'a, 'b: 'a, Item: ?Sized = str, const N: usize = 2>
    where
        Item: Debug + 'b,
    {
        fn fill(&mut self, item: &'b Item) -> Checked<[&'a Item; N]>;
    }
    impl<'a, 'b: 'a> Buffer<'a, 'b> for Real {
        fn fill(&mut self, item: &'b str) -> Checked<[&'a str; 2]> {
            self.ran([item; 2])
        }
    }
    assert_guarded!(
        |real, guard| BufferProxy::new(real, guard).fill("x"),
        ["x"; 2]
    );
}

#[test]
fn parameters_named_like_the_proxys_own() {
    #[secured(update = [mix])]
    trait Mixer<T, G, K> {
        fn mix<A, X>(&mut self, parts: (T, G, K, A, X)) -> Checked<(T, X)>;
    }
    impl<T, G, K> Mixer<T, G, K> for Real {
        fn mix<A, X>(&mut self, parts: (T, G, K, A, X)) -> Checked<(T, X)> {
            self.ran((parts.0, parts.4))
        }
    }
    assert_guarded!(
        |real, guard| MixerProxy::new(real, guard).mix((1, 2, 3, 4, 5)),
        (1, 5)
    );
}

#[test]
fn generic_methods_that_inference_cannot_settle() {
    #[secured(update = [measure])]
    trait Ruler {
        fn measure<U, const N: usize>(&mut self, extra: impl Into<usize>) -> Checked<usize>;
    }
    impl Ruler for Real {
        fn measure<U, const N: usize>(&mut self, extra: impl Into<usize>) -> Checked<usize> {
            self.ran(size_of::<U>() * N + extra.into())
        }
    }
    assert_guarded!(
        |real, guard| RulerProxy::new(real, guard).measure::<u32, 3>(1_u8),
        13
    );
}

#[test]
fn late_and_early_bound_lifetimes() {
    #[secured(update = [pick])]
    trait Picker {
        fn pick<'late, 'early, U: 'early, F>(
            &self,
            text: &'late str,
            other: &'early U,
            f: F,
        ) -> Checked<&'late str>
        where
            F: for<'any> Fn(&'any str) -> &'any str;
    }
    impl Picker for Real {
        fn pick<'late, 'early, U: 'early, F>(
            &self,
            text: &'late str,
            _: &'early U,
            f: F,
        ) -> Checked<&'late str>
        where
            F: for<'any> Fn(&'any str) -> &'any str,
        {
            self.ran(f(text))
        }
    }
    assert_guarded!(
        |real, guard| PickerProxy::new(real, guard).pick(" x ", &1, str::trim),
        "x"
    );
}

#[test]
fn impl_trait_returns() {
    #[secured(update = [count], open = [label])]
    trait Counter {
        fn count(&self, to: u8) -> Checked<impl Iterator<Item = u8>>;
        fn label(&self) -> impl Display + use<Self>;
    }
    impl Counter for Real {
        fn count(&self, to: u8) -> Checked<impl Iterator<Item = u8>> {
            self.ran(1..=to)
        }
        fn label(&self) -> impl Display + use<> {
            7
        }
    }
    assert_guarded!(
        |real, guard| CounterProxy::new(real, guard)
            .count(3)
            .map(Iterator::sum::<u8>),
        6
    );
    assert_eq!(
        CounterProxy::new(Real::default(), ReadOnly)
            .label()
            .to_string(),
        "7"
    );
}

#[test]
fn associated_consts_types_and_gats() {
    #[secured(update = [view])]
    trait Store {
        const SIZE: usize;
        const LABEL: &'static str = "unnamed";
        type Key: ?Sized + ToOwned;
        type View<'a, U>: Debug
        where
            Self: 'a,
            U: Debug;
        fn view<'a, U: Debug>(
            &'a self,
            key: Cow<'_, Self::Key>,
            extra: U,
        ) -> Checked<Self::View<'a, U>>;
    }
    impl Store for Real {
        const SIZE: usize = 4;
        const LABEL: &'static str = "real";
        type Key = str;
        type View<'a, U: Debug> = (usize, U);
        fn view<U: Debug>(&self, key: Cow<'_, str>, extra: U) -> Checked<(usize, U)> {
            self.ran((key.len(), extra))
        }
    }
    assert_guarded!(
        |real, guard| StoreProxy::new(real, guard).view("abc".into(), 'x'),
        (3, 'x')
    );
    assert_eq!(
        (StoreProxy::<Real>::SIZE, StoreProxy::<Real>::LABEL),
        (4, "real")
    );
}

#[test]
fn an_error_type_that_the_implementor_or_caller_chooses() {
    #[secured(update = [own, chosen, aliased])]
    trait Fallible<E> {
        type Error;
        fn own(&mut self) -> Result<u8, Self::Error>;
        fn chosen(&mut self) -> Result<u8, E>;
        fn aliased<P: FromStr>(&mut self, text: &str) -> std::io::Result<Option<P>>;
    }
    impl Fallible<PermissionError> for Real {
        type Error = Box<dyn std::error::Error>;
        fn own(&mut self) -> Result<u8, Self::Error> {
            Ok(self.ran(1)?)
        }
        fn chosen(&mut self) -> Checked<u8> {
            self.ran(2)
        }
        fn aliased<P: FromStr>(&mut self, text: &str) -> std::io::Result<Option<P>> {
            Ok(self.ran(text.parse().ok())?)
        }
    }
    assert_guarded!(|real, guard| FallibleProxy::new(real, guard).own(), 1);
    assert_guarded!(|real, guard| FallibleProxy::new(real, guard).chosen(), 2);
    assert_guarded!(
        |real, guard| FallibleProxy::new(real, guard).aliased("3"),
        Some(3)
    );
}

#[test]
fn methods_with_bounds_on_self() {
    #[secured(update = [sized, cloned, synced])]
    trait Bounded {
        fn sized(&mut self) -> Checked<u8>
        where
            Self: Sized;
        fn cloned(&mut self) -> Checked<u8>
        where
            Self: Clone;
        fn synced(&self) -> Checked<u8>
        where
            Self: Sync;
    }
    impl Bounded for Real {
        fn sized(&mut self) -> Checked<u8> {
            self.ran(1)
        }
        fn cloned(&mut self) -> Checked<u8> {
            self.ran(2)
        }
        fn synced(&self) -> Checked<u8> {
            self.ran(3)
        }
    }
    assert_guarded!(|real, guard| BoundedProxy::new(real, guard).sized(), 1);
    assert_guarded!(|real, guard| BoundedProxy::new(real, guard).cloned(), 2);
    assert_guarded!(|real, guard| BoundedProxy::new(real, guard).synced(), 3);
}

#[test]
fn over_dyn_although_some_methods_need_sized() {
    #[secured(update = [put, put_any])]
    trait Sink {
        type Item: From<u8>;
        fn put(&mut self, item: Self::Item) -> Checked<Self::Item>;
        fn put_any(&mut self, item: impl Into<u8>) -> Checked<Self::Item>
        where
            Self: Sized,
        {
            self.put(item.into().into())
        }
        fn make() -> Self
        where
            Self: Sized;
    }
    impl Sink for Real {
        type Item = u32;
        fn put(&mut self, item: u32) -> Checked<u32> {
            self.ran(item)
        }
        fn make() -> Self {
            Self::default()
        }
    }
    let erased = |real: Real| -> Box<dyn Sink<Item = u32>> { Box::new(real) };
    assert_guarded!(|real, guard| SinkProxy::over(erased(real), guard).put(1), 1);
    assert_guarded!(
        |real, guard| SinkProxy::over(erased(real), guard).put_any(true),
        1
    );
    assert_guarded!(
        |real, guard| SinkProxy::over(Box::new(real), guard).put_any(true),
        1
    );
    assert!(SinkProxy::<Real>::make().put(1).is_err());
}

#[test]
fn a_type_that_comes_from_a_methods_own_bound() {
    trait Source {
        type Value: Default;
    }
    #[secured(update = [draw])]
    trait Lottery {
        fn draw(&mut self) -> Checked<Self::Value>
        where
            Self: Source,
        {
            Ok(Self::Value::default())
        }
    }
    impl Lottery for Real {}
    impl Source for LotteryProxy<Real> {
        type Value = u8;
    }
    let draw = |guard| LotteryProxy::new(Real::default(), guard).draw().ok();
    assert_eq!(
        [ReadOnly, sis::Permission::Update].map(draw),
        [None, Some(0)]
    );
}

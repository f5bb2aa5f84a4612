//! The hidden copy of a provided body accepts whatever the body itself may contain.

use sis::{Permission, secured};

use crate::{Checked, Real};

#[secured(update = [name])]
trait Named {
    fn name(&self) -> Checked<&'static str>;
}

impl Named for Real {
    fn name(&self) -> Checked<&'static str> {
        self.ran("real")
    }
}

#[test]
fn calls_under_cfg_in_constants_and_on_packed_fields() {
    const WORD: &str = "abc";

    #[repr(C, packed)]
    struct Header {
        kind: u8,
        length: u32,
    }

    #[secured(extends = [Named])]
    trait Sizes: Named {
        fn pushed(&self, mut bytes: Vec<u8>) -> usize {
            #[cfg(any())]
            bytes.no_such_method();
            #[cfg(test)]
            bytes.push(0);
            bytes.len()
        }

        fn constant(&self) -> usize {
            [0_u8; WORD.len()].len() + const { WORD.len() }
        }

        fn packed(&self, header: Header) -> u32 {
            header.length.pow(header.kind.into())
        }
    }

    impl Sizes for Real {}

    let proxy = SizesProxy::new(Real::default(), Permission::ReadOnly);
    assert_eq!(proxy.pushed(vec![1]), 2);
    assert_eq!(proxy.constant(), 6);
    assert_eq!(proxy.packed(Header { kind: 2, length: 3 }), 9);
}

#[test]
#[forbid(unused_variables, unused_mut)]
fn local_items_and_calls_that_never_return_give_no_warning() {
    struct Alarm(&'static str);

    impl Alarm {
        fn raise(&self) -> ! {
            panic!("{}", self.0)
        }
    }

    #[secured(extends = [Named])]
    trait Doubles: Named {
        fn double(&self, number: Option<u8>, alarm: &Alarm) -> u8 {
            struct Twice(u8);

            impl Twice {
                fn get(&self) -> u8 {
                    self.0 * 2
                }
            }

            let Some(number) = number else { alarm.raise() };
            Twice(number).get()
        }
    }

    impl Doubles for Real {}

    let proxy = DoublesProxy::new(Real::default(), Permission::ReadOnly);
    assert_eq!(proxy.double(Some(2), &Alarm("none")), 4);
}

#[test]
fn a_path_picks_among_methods_of_one_name() {
    #[secured]
    trait Labelled {
        fn name(&self) -> &'static str;
    }

    #[secured(extends = [Named, Labelled], update = [name], open = [label])]
    trait Person: Named + Labelled {
        #[secured(runs_on = target)]
        fn name(&self) -> Checked<&'static str> {
            Named::name(self)
        }

        #[secured(runs_on = target)]
        fn label(&self) -> &'static str {
            <Self as Labelled>::name(self)
        }
    }

    impl Labelled for Real {
        fn name(&self) -> &'static str {
            "label"
        }
    }

    impl Person for Real {}

    let visitor = PersonProxy::new(Real::default(), Permission::ReadOnly);
    assert_eq!(visitor.label(), "label");
    assert!(Person::name(&visitor).is_err());
    let owner = PersonProxy::new(Real::default(), Permission::Update);
    assert_eq!(Person::name(&owner), Ok("real"));
}

#[test]
fn associated_items_of_the_trait_and_its_supertraits_and_its_own_name() {
    #[secured]
    trait Fallible {
        type Error: std::fmt::Debug + Default;
        const TRIES: u8;
    }

    #[secured(extends = [Fallible], update = [put, put_twice], open = [cell, first, all])]
    trait Rows<Key: Clone>: Fallible<Error: From<sis::PermissionError>> {
        type Cell: Default;

        fn put(&self, key: Key) -> Result<u8, Self::Error>;

        fn cell(&self, _: Key) -> Option<Self::Cell> {
            None
        }

        fn put_twice(&self, key: Key) -> Result<u8, Self::Error> {
            let first = Rows::put(self, key.clone())?;
            Ok(first + Self::put(self, key)? + <Self as Fallible>::TRIES + Self::TRIES)
        }

        async fn first(&self, key: Key) -> Self::Cell {
            let blank = Self::Cell::default();
            self.cell(key).unwrap_or(blank)
        }

        fn all(&self, keys: Vec<Key>) -> impl Iterator<Item = Self::Cell> {
            keys.into_iter().filter_map(|key| self.cell(key))
        }
    }

    #[derive(Debug, Default, PartialEq)]
    struct Refused;

    impl From<sis::PermissionError> for Refused {
        fn from(_: sis::PermissionError) -> Self {
            Self
        }
    }

    impl Fallible for Real {
        type Error = Refused;
        const TRIES: u8 = 10;
    }

    impl Rows<u8> for Real {
        type Cell = u8;

        fn put(&self, key: u8) -> Result<u8, Refused> {
            Ok(key)
        }
    }

    let rows = |guard| RowsProxy::new(Real::default(), guard);
    assert_eq!(rows(Permission::Update).put_twice(1), Ok(22));
    assert_eq!(rows(Permission::ReadOnly).put_twice(1), Err(Refused));
    assert_eq!(pollster::block_on(rows(Permission::ReadOnly).first(1)), 0);
    assert_eq!(rows(Permission::ReadOnly).all(vec![1]).count(), 0);
}

#[test]
fn an_object_that_is_passed_on_comes_back_behind_the_guard() {
    #[secured(update = [fell], open = [branch, height, lowest, crown, seedling])]
    trait Tree {
        fn fell(&self) -> Checked<()>;
        fn branch(&self, index: u8) -> Option<Box<dyn Tree>>;

        fn height(&self) -> u8 {
            1
        }

        fn lowest(&self) -> Option<Box<dyn Tree>> {
            self.branch(0)
        }

        fn crown(&self) -> Vec<Box<dyn Tree>> {
            let all: Vec<Box<dyn Tree>> = (0..2).filter_map(|index| self.branch(index)).collect();
            all.into_iter().filter(|one| one.height() > 0).collect()
        }

        fn seedling(&self) -> Box<dyn Tree> {
            Box::new(Real::default())
        }
    }

    impl Tree for Real {
        fn fell(&self) -> Checked<()> {
            self.ran(())
        }

        fn branch(&self, _: u8) -> Option<Box<dyn Tree>> {
            Some(self.seedling())
        }
    }

    let tree = |guard| TreeProxy::new(Real::default(), guard);
    assert!(tree(Permission::ReadOnly).lowest().unwrap().fell().is_err());
    assert!(tree(Permission::ReadOnly).crown()[1].fell().is_err());
    assert!(tree(Permission::Update).crown()[1].fell().is_ok());
}

#[test]
fn an_associated_type_with_the_trait_lends_its_covered_methods() {
    #[secured(update = [prune], open = [left, weight, leftmost, describe])]
    trait Node {
        type Child: Node + std::fmt::Display;

        fn prune(&self) -> Checked<()> {
            Ok(())
        }

        fn left(&self) -> Self::Child;

        fn weight(&self) -> u8 {
            3
        }

        fn leftmost(&self) -> <Self as Node>::Child {
            self.left()
        }

        fn describe(&self) -> String {
            let child: Self::Child = self.leftmost();
            format!("{child} weighs {}", child.weight())
        }
    }

    impl Node for u8 {
        type Child = Self;

        fn left(&self) -> Self {
            self * 2
        }
    }

    let node = NodeProxy::new(4, Permission::ReadOnly);
    assert_eq!(node.describe(), "8 weighs 3");
    assert!(node.prune().is_err());
}

#[test]
fn threads_pins_any_and_a_twin_that_is_not_compiled() {
    #[secured(update = [reset], open = [level, apart, pinned, twin, show])]
    trait Gauge {
        fn reset(&self) -> Checked<()> {
            Ok(())
        }

        fn level(&self) -> u8 {
            2
        }

        fn apart(&self) -> u8
        where
            Self: Clone + Send + 'static,
        {
            let copy = self.clone();
            std::thread::spawn(move || copy.level()).join().unwrap()
        }

        fn pinned(self: std::pin::Pin<&mut Self>) -> u8
        where
            Self: Unpin,
        {
            self.get_mut().level()
        }

        fn show(&self) -> Box<dyn std::any::Any> {
            Box::new(self.level())
        }

        #[cfg(test)]
        fn twin(&self) -> bool {
            true
        }

        #[cfg(not(test))]
        fn twin(&self) -> bool {
            self.reset().is_ok()
        }
    }

    impl Gauge for () {}

    let mut gauge = GaugeProxy::new((), Permission::ReadOnly);
    assert_eq!(gauge.apart(), 2);
    assert!(gauge.twin() && gauge.show().is::<u8>());
    assert_eq!(std::pin::Pin::new(&mut gauge).pinned(), 2);
    assert!(gauge.reset().is_err());
}

#[test]
fn a_trait_that_guards_nothing_may_use_its_display() {
    #[secured]
    trait Caption: std::fmt::Display {
        fn quoted(&self) -> String {
            format!("'{self}'")
        }
    }

    impl Caption for u8 {}

    impl<T, G> std::fmt::Display for CaptionProxy<T, G> {
        fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            formatter.write_str("proxy")
        }
    }

    assert_eq!(CaptionProxy::new(7, Permission::ReadOnly).quoted(), "'7'");
}

#[test]
fn a_body_that_a_macro_is_given_keeps_its_variables() {
    macro_rules! counter {
        ($($method:tt)*) => {
            #[secured(update = [clear])]
            trait Counter {
                fn clear(&mut self) -> Checked<()> {
                    Ok(())
                }

                fn count(&self) -> u8 {
                    1
                }

                $($method)*
            }
        };
    }

    counter! {
        fn plus(&self, more: u8) -> u8 {
            self.count() + more
        }
    }

    impl Counter for () {}

    let mut counter = CounterProxy::new((), Permission::ReadOnly);
    assert_eq!(counter.plus(2), 3);
    assert!(counter.clear().is_err());
}

#[test]
fn a_secured_module_may_hold_a_secured_trait_with_bodies() {
    #[secured(read = [list] if allowed)]
    mod shop {
        use super::{Checked, secured};

        pub fn list(allowed: bool) -> Checked<()> {
            Ok(())
        }

        #[secured(update = [empty])]
        pub trait Till {
            fn fits(&self, _coins: &Vec<u8>) -> bool {
                true
            }

            fn empty(&mut self) -> Checked<()> {
                Ok(())
            }
        }
    }

    impl shop::Till for () {}

    assert!(shop::list(false).is_err());
    let mut till = shop::TillProxy::new((), Permission::ReadOnly);
    assert!(shop::Till::fits(&till, &vec![1]));
    assert!(shop::Till::empty(&mut till).is_err());
}

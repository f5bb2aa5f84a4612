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
            self.cell(key).unwrap_or_else(Self::Cell::default)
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

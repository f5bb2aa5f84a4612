//! Shapes that the hidden copies and functions must not refuse.
#![forbid(
    unreachable_code,
    unused_variables,
    unused_mut,
    dead_code,
    unused_imports
)]

use std::collections::HashMap;

use sis::Permission::ReadOnly;
use sis::secured;

use super::Checked;

#[secured(read = [get])]
trait Users {
    fn get(&self) -> Checked<u8> {
        Ok(1)
    }
}

#[secured(read = [get])]
trait Orders {
    fn get(&self) -> Checked<u8> {
        Ok(2)
    }
}

#[secured(extends = [Users, Orders], staff = [price, discount], open = [page_size, formats])]
trait Shop: Users + Orders {
    fn page_size(&self, settings: &HashMap<&str, u8>) -> u8 {
        struct Default(u8);
        settings.get("page").copied().unwrap_or(Default(20).0)
    }

    fn formats(&self) -> impl Iterator<Item = &'static str> {
        ["csv"].iter().chain(Some("json").iter()).copied()
    }

    #[secured(on_deny = self.list_price())]
    fn price(&self) -> u8 {
        1
    }

    #[secured(on_deny = 0)]
    fn discount(&self) -> u8 {
        1
    }
}

impl<T, G, K> ShopProxy<T, G, K> {
    #[expect(clippy::unused_self)]
    fn list_price(&self) -> u8 {
        9
    }
}

impl Users for () {}
impl Orders for () {}
impl Shop for () {}

#[test]
fn provided_bodies_and_on_deny_compile_as_written() {
    let shop = ShopProxy::new((), ReadOnly);
    assert_eq!((Users::get(&shop), Orders::get(&shop)), (Ok(1), Ok(2)));
    assert_eq!(
        (shop.page_size(&HashMap::new()), shop.formats().count()),
        (20, 2)
    );
    assert_eq!((shop.price(), shop.discount()), (9, 0));
}

struct Tx<'a>(&'a str);

mod tables {
    use super::{Checked, Tx, secured};

    pub struct Limit(pub usize);

    #[secured(read = [rows])]
    pub(super) trait Table {
        fn rows(&self, tx: &Tx, limit: Limit) -> Checked<impl Iterator<Item = char>> {
            Ok(tx.0.chars().take(limit.0))
        }

        fn length(tx: &Tx) -> &'static str {
            if tx.0.is_empty() { "none" } else { "some" }
        }

        #[allow(mismatched_lifetime_syntaxes)]
        fn begin(name: &str) -> Tx {
            Tx(name)
        }
    }
}

use tables::{Limit, Table};

#[secured(extends = [Table])]
trait View: Table {
    fn title(&self) -> u8 {
        7
    }
}

impl Table for () {}
impl View for () {}

#[test]
fn a_supertrait_may_hide_a_lifetime() {
    let (view, tx) = (ViewProxy::new((), ReadOnly), ViewProxy::<()>::begin("abc"));
    assert_eq!(view.rows(&tx, Limit(2)).unwrap().count(), 2);
    assert_eq!((ViewProxy::<()>::length(&tx), view.title()), ("some", 7));
}

#[test]
fn a_type_parameter_may_be_under_cfg() {
    #[secured(read = [put])]
    trait Sink {
        fn put<#[cfg(not(test))] P, B: Into<u8>>(
            &self,
            #[cfg(not(test))] _: P,
            byte: B,
        ) -> Checked<u8> {
            Ok(byte.into())
        }
    }
    impl Sink for () {}

    assert_eq!(SinkProxy::new((), ReadOnly).put(true), Ok(1));
}

#[test]
fn a_blanket_impl_that_leaves_out_the_proxy_is_no_obstacle() {
    trait Local {}

    #[secured(update = [spend])]
    trait Wallet {
        fn spend(&self) -> Checked;
    }

    impl<T: Local> Wallet for T {
        fn spend(&self) -> Checked {
            Ok(())
        }
    }
    impl Local for u8 {}

    assert!(1.spend().is_ok() && WalletProxy::new(1, ReadOnly).spend().is_err());
}

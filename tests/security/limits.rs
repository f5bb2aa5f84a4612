//! What docs/security-model.md says that a proxy does not do.

use std::cell::Cell;

use sis::Permission::ReadOnly;
use sis::security::Grants;
use sis::{PermissionError, secured};

use crate::{Purse, Wallet, WalletProxy};

#[test]
fn the_targets_calls_to_itself_are_not_checked() {
    let mut wallet = WalletProxy::new(Purse(0), Grants::new(["payroll"]));
    assert!(wallet.credit(100).is_err());
    wallet.pay_wages().unwrap();
    assert_eq!(wallet.balance(), 100);
}

#[test]
fn the_traits_own_module_and_its_children_reach_the_target() {
    let mut wallet = WalletProxy::new(Purse(0), ReadOnly);
    wallet.target.credit(5).unwrap();
    assert_eq!(wallet.balance(), 5);
}

#[test]
fn a_reference_that_a_method_hands_out_is_not_guarded() {
    #[secured(open = [purse])]
    trait Pocket {
        fn purse(&mut self) -> &mut Purse;
    }
    impl Pocket for Purse {
        fn purse(&mut self) -> &mut Purse {
            self
        }
    }
    assert!(
        PocketProxy::new(Purse(0), ReadOnly)
            .purse()
            .credit(5)
            .is_ok()
    );
}

#[test]
fn interior_mutability_is_open_unless_it_is_listed() {
    #[secured(update = [listed])]
    trait Counter {
        fn listed(&self) -> Result<u8, PermissionError>;
        fn unlisted(&self) -> u8;
    }
    impl Counter for Cell<u8> {
        fn listed(&self) -> Result<u8, PermissionError> {
            Ok(self.replace(1))
        }
        fn unlisted(&self) -> u8 {
            self.replace(2)
        }
    }
    let counter = CounterProxy::new(Cell::new(0), ReadOnly);
    assert!(counter.listed().is_err());
    assert_eq!([counter.unlisted(), counter.unlisted()], [0, 2]);
}

use std::cell::RefCell;
use std::io;
use std::sync::Mutex;

use sis::Permission::{self, ReadOnly, Update};
use sis::security::from_fn;
use sis::{PermissionError, secured};
use sis_tests::panic_message;

use crate::{Purse, Wallet, WalletError, WalletProxy};

#[test]
fn a_refused_call_does_not_reach_the_target() {
    let mut wallet = WalletProxy::new(Purse(7), ReadOnly);
    let error = wallet.credit(5).unwrap_err();
    assert_eq!(
        error.to_string(),
        "permission denied: Wallet::credit needs `update`"
    );
    assert_eq!(
        (error.method().interface(), error.reason()),
        ("Wallet", "not granted")
    );
    assert_eq!(wallet.balance(), 7);
}

#[test]
fn a_guard_that_panics_keeps_the_target_from_running() {
    let mut purse = Purse(7);
    let mut wallet = WalletProxy::over(&mut purse, from_fn(|_| panic!("no answer")));
    assert_eq!(panic_message(|| wallet.credit(5)), "no answer");
    assert_eq!(purse.0, 7);
}

#[test]
fn the_guard_is_asked_at_every_guarded_call_and_at_no_open_one() {
    let asked = RefCell::new(Vec::new());
    let guard = from_fn(|method| {
        asked.borrow_mut().push(method.name());
        asked.borrow().len() == 1
    });
    let mut wallet = WalletProxy::new(Purse(0), guard);
    assert!(wallet.credit(1).is_ok());
    assert!(wallet.credit(1).is_err());
    assert_eq!(wallet.balance(), 1);
    assert_eq!(*asked.borrow(), ["credit", "credit"]);
}

#[test]
fn the_targets_errors_and_panics_pass_through() {
    let mut wallet = WalletProxy::new(Purse(1), Update);
    assert_eq!(wallet.debit(2), Err(WalletError::Short));
    assert_eq!(panic_message(|| wallet.credit(u64::MAX)), "the purse burst");
}

#[test]
fn an_override_of_a_provided_method_runs() {
    assert_eq!(
        WalletProxy::new(Purse(3), ReadOnly).statement().unwrap(),
        "3 cents"
    );
}

#[test]
fn an_inherent_method_of_the_same_name_is_not_called() {
    #[secured]
    trait Named {
        fn name(&self) -> &'static str;
    }
    struct Both(&'static str);
    impl Both {
        fn name(&self) -> &'static str {
            self.0
        }
    }
    impl Named for Both {
        fn name(&self) -> &'static str {
            "trait"
        }
    }
    assert_eq!(Both("inherent").name(), "inherent");
    assert_eq!(NamedProxy::new(Both("inherent"), ReadOnly).name(), "trait");
}

#[test]
fn one_object_has_a_proxy_for_each_caller() {
    let purse = Mutex::new(Purse(0));
    WalletProxy::over(purse.lock().unwrap(), Update)
        .credit(5)
        .unwrap();
    assert!(
        WalletProxy::over(purse.lock().unwrap(), ReadOnly)
            .credit(5)
            .is_err()
    );
    let boxed: Box<dyn Wallet> = Box::new(purse.into_inner().unwrap());
    assert_eq!(WalletProxy::over(boxed, ReadOnly).balance(), 5);
}

#[test]
fn debug_never_shows_the_target_and_a_clone_keeps_the_guard() {
    let wallet = WalletProxy::new(Purse(1234), ReadOnly);
    assert_eq!(format!("{wallet:?}"), "WalletProxy { .. }");
    assert!(wallet.clone().credit(1).is_err());
}

#[test]
fn a_proxy_is_as_large_as_its_target_and_guard() {
    assert_eq!(
        size_of::<WalletProxy<Purse>>(),
        size_of::<(Purse, Permission)>()
    );
    assert_eq!(
        size_of_val(&WalletProxy::new(Purse(0), from_fn(|_| true))),
        size_of::<Purse>()
    );
}

#[test]
fn the_interface_lists_every_method_in_order() {
    let interface = WalletProxy::INTERFACE;
    let listed = interface
        .methods()
        .map(|m| format!("{m} {}", m.permission().unwrap_or("open")));
    let expected = [
        "Wallet::credit update",
        "Wallet::debit update",
        "Wallet::statement read",
        "Wallet::pay_wages payroll",
        "Wallet::balance open",
    ];
    assert_eq!(interface.name(), "Wallet");
    assert_eq!(listed.collect::<Vec<_>>(), expected);
}

#[test]
fn the_struct_the_interface_and_the_crate_can_be_renamed() {
    mod vendored {
        pub use sis as security;
    }
    #[secured(crate = vendored::security, proxy = Gate, name = "billing.Door", strict)]
    trait Empty {}
    #[secured(proxy = Latch, name = "billing.Door", "door:open" = ["open"], open = [knock])]
    trait Door {
        fn open(&self) -> Result<(), PermissionError> {
            Ok(())
        }
        fn knock(&mut self) -> u8 {
            2
        }
    }
    impl Door for () {}
    impl Empty for () {}
    fn takes(_: &impl Empty) {}

    takes(&Gate::new((), Update));
    let mut door = Latch::new((), Update);
    assert_eq!(Gate::INTERFACE.name(), "billing.Door");
    assert_eq!(door.knock(), 2);
    let refusal = door.open().unwrap_err().to_string();
    assert_eq!(
        refusal,
        "permission denied: billing.Door::open needs `door:open`"
    );
}

#[test]
fn a_refusal_converts_to_an_io_error() {
    let refusal = WalletProxy::new(Purse(0), ReadOnly).credit(1).unwrap_err();
    let error = io::Error::from(refusal.clone());
    assert_eq!(error.kind(), io::ErrorKind::PermissionDenied);
    assert_eq!(error.downcast::<PermissionError>().unwrap(), refusal);
}

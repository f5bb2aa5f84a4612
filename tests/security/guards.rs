use std::rc::Rc;
use std::sync::Arc;

use sis::Permission::{self, ReadOnly, Update};
use sis::security::{DenyList, DryRun, Grants, from_fn};
use sis::{Guard, Method, PermissionError};

use crate::{ANN, OFF_DUTY, Purse, Wallet, WalletProxy};

/// The guarded methods that real calls get through, which `Interface::allowed` must agree with.
fn allowed(guard: impl Guard) -> Vec<&'static str> {
    let mut wallet = WalletProxy::new(Purse(9), &guard);
    let calls = [
        ("credit", wallet.credit(1).is_ok()),
        ("debit", wallet.debit(1).is_ok()),
        ("statement", wallet.statement().is_ok()),
        ("pay_wages", wallet.pay_wages().is_ok()),
    ];
    let passed: Vec<_> = calls
        .into_iter()
        .filter_map(|(name, ok)| ok.then_some(name))
        .collect();
    let listed: Vec<_> = WalletProxy::INTERFACE
        .allowed(&guard)
        .map(Method::name)
        .collect();
    assert_eq!(listed, [&passed[..], &["balance"]].concat());
    passed
}

fn deny(names: &[&str]) -> Result<DenyList, String> {
    DenyList::new(&[WalletProxy::INTERFACE], names).map_err(|error| error.to_string())
}

#[test]
fn permission_grants_read_and_update_only() {
    assert_eq!(allowed(Update), ["credit", "debit", "statement"]);
    assert_eq!(allowed(ReadOnly), ["statement"]);
    assert_eq!(Permission::default(), ReadOnly);
}

#[test]
fn grants_allows_the_named_permissions() {
    assert_eq!(
        allowed(Grants::new(["update", "payroll"])),
        ["credit", "debit", "pay_wages"]
    );
    assert!(allowed(Grants::new(["Update", "pay"])).is_empty());
}

#[test]
fn a_deny_list_allows_all_but_the_named_methods() {
    assert_eq!(
        allowed(deny(&["credit", "Wallet::pay_wages"]).unwrap()),
        ["debit", "statement"]
    );
    assert_eq!(allowed(deny(&[]).unwrap()).len(), 4);
}

#[test]
fn a_deny_list_rejects_an_unknown_or_open_method() {
    assert_eq!(
        deny(&["credt"]).unwrap_err(),
        "no method is named `credt`; did you mean `credit`?"
    );
    assert!(
        deny(&["balance"])
            .unwrap_err()
            .starts_with("`Wallet::balance` is open")
    );
}

#[test]
fn a_deny_list_refuses_another_interface_even_of_the_same_name() {
    #[sis::secured(name = "Wallet", update = [credit])]
    trait Impostor {
        fn credit(&self) -> Result<(), PermissionError> {
            Ok(())
        }
    }
    impl Impostor for () {}
    let error = ImpostorProxy::new((), deny(&[]).unwrap())
        .credit()
        .unwrap_err();
    assert_eq!(
        error.reason(),
        "its interface was not given to `DenyList::new`"
    );
}

#[test]
fn from_fn_allows_what_the_closure_says() {
    assert_eq!(
        allowed(from_fn(|method| method.name() == "debit")),
        ["debit"]
    );
}

#[test]
fn a_pair_allows_what_both_allow() {
    assert_eq!(
        allowed((Update, deny(&["debit"]).unwrap())),
        ["credit", "statement"]
    );
    assert!(allowed((OFF_DUTY, Update)).is_empty());
    assert_eq!((Update, ANN).principal(), Some("ann"));
}

#[test]
fn a_dry_run_waives_only_its_own_guard() {
    assert_eq!(allowed(DryRun(ReadOnly)).len(), 4);
    assert_eq!(allowed((DryRun(OFF_DUTY), ReadOnly)), ["statement"]);
    assert_eq!(allowed((ReadOnly, DryRun(OFF_DUTY))), ["statement"]);
}

#[test]
fn a_guard_works_through_pointers_and_dyn() {
    let boxed: Box<dyn Guard> = Box::new(ReadOnly);
    assert_eq!(allowed(boxed), ["statement"]);
    assert_eq!(allowed(Rc::new(ReadOnly)), ["statement"]);
    assert_eq!(Arc::new(ANN).principal(), Some("ann"));
}

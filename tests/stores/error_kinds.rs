//! `policy::Error::kind` tells an unreachable store from a wrong policy.

use std::fs;

use sis::policy::{ErrorKind, Policy};
use sis_tests::model::{INTERFACES, LedgerProxy};

use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]: a_store_that_has_gone_is_the_stores_fault);
on_stores!([sqlite, postgres]: a_newer_schema_has_its_own_kind);

fn kind_on_opening(address: &str) -> ErrorKind {
    Policy::open(address, &INTERFACES).unwrap_err().kind()
}

fn a_store_that_has_gone_is_the_stores_fault(store: &Store) {
    let policy = store.office();
    match &store.server {
        Some(_) => store.sql("DROP TABLE sis_rules"),
        None => fs::remove_file(store.address.trim_start_matches("sqlite:")).unwrap(),
    }
    for outcome in [policy.reload(), policy.catch_up()] {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Store);
    }
}

fn a_newer_schema_has_its_own_kind(store: &Store) {
    store.office();
    store.sql("UPDATE sis_schema SET version = 99");
    assert_eq!(kind_on_opening(&store.address), ErrorKind::NewerSchema);
}

#[test]
fn a_wrong_policy_is_invalid() {
    let store = Store::file();
    let policy = store.office();
    let wrong: [&[u8]; 4] = [b"[users", b"users.al = ['nobody']", b"# \xff", b""];
    for text in wrong {
        fs::write(&store.address, text).unwrap();
        assert_eq!(policy.reload().unwrap_err().kind(), ErrorKind::Invalid);
    }
    let error = Policy::from_toml("[users", &INTERFACES).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
}

#[test]
fn two_interfaces_of_one_name_are_invalid() {
    #[sis::secured(name = "Ledger", read = [sum])]
    #[allow(dead_code)]
    trait Other {
        fn sum(&self) -> Result<(), sis::PermissionError>;
    }
    let interfaces = [LedgerProxy::INTERFACE, OtherProxy::INTERFACE];
    let error = Policy::open(&Store::file().address, &interfaces).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
}

#[test]
fn a_wrong_address_has_its_own_kind() {
    for address in ["sqlite::memory:", "mysql://localhost/db"] {
        assert_eq!(kind_on_opening(address), ErrorKind::Address);
    }
    let store = Store::sqlite();
    store.open();
    let without_scheme = store.address.trim_start_matches("sqlite:");
    assert_eq!(kind_on_opening(without_scheme), ErrorKind::Address);
}

#[test]
fn a_file_that_cannot_be_read_is_the_stores_fault() {
    let store = Store::file();
    let folder = store.folder.path().to_str().unwrap();
    assert_eq!(kind_on_opening(folder), ErrorKind::Store);
}

use std::fs;

use sis::policy::Policy;
use sis_tests::eventually;
use sis_tests::model::{INTERFACES, ledger_access};

use crate::Store;

#[test]
fn a_deleted_database_is_not_an_empty_policy_and_a_restored_one_is_followed() {
    let store = Store::sqlite();
    let policy = store.office();
    fs::copy(store.path("sis.db"), store.path("backup.db")).unwrap();
    store.sis("unassign al clerk");
    policy.reload().unwrap();

    fs::remove_file(store.path("sis.db")).unwrap();
    assert!(policy.reload().is_err());
    assert_eq!(ledger_access(&policy.session("vi")), "total");
    fs::rename(store.path("backup.db"), store.path("sis.db")).unwrap();
    eventually("the backup is loaded", || {
        ledger_access(&policy.session("al")) == "post total"
    });
}

#[test]
fn a_store_of_the_wrong_kind_is_an_error_and_is_left_alone() {
    let store = Store::sqlite();
    store.open();
    let error = |address: String| Policy::open(address, &INTERFACES).unwrap_err().to_string();
    assert!(
        error(store.path("sis.db").display().to_string())
            .contains("write `sqlite:` before its path")
    );
    fs::write(store.path("policy.toml"), crate::OFFICE).unwrap();
    assert!(
        error(format!("sqlite:{}", store.path("policy.toml").display())).contains("not a database")
    );
    assert_eq!(
        fs::read_to_string(store.path("policy.toml")).unwrap(),
        crate::OFFICE
    );
}

#[test]
fn a_name_with_a_replacement_character_is_deleted_alone_and_so_are_bad_bytes() {
    let store = Store::sqlite();
    store.office();
    store.sql(
        "INSERT INTO sis_rules (kind, subject, object, scope) VALUES
           ('member', 'a\u{fffd}', 'clerk', 'acme'), ('member', CAST(x'61ff' AS TEXT), 'clerk', 'acme'),
           ('member', CAST(x'62ff' AS TEXT), 'clerk', 'globex')",
    );
    let scoped = || store.number("SELECT count(*) FROM sis_rules WHERE scope <> '/'");
    store.sis("unassign a\u{fffd} clerk --scope acme");
    assert_eq!(scoped(), 2);
    store.sis("remove-scope acme");
    assert_eq!(scoped(), 1);
}

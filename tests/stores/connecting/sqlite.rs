use std::fs;

use sis::policy::Policy;
use sis_tests::eventually;
use sis_tests::model::{INTERFACES, ledger_access};

use crate::{Outcome, Store};

fn files(store: &Store) -> Vec<String> {
    let entries = fs::read_dir(&store.folder).unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

fn run(store: &Store, address: &str, words: &str) -> Outcome {
    let mut command = store.command();
    command.args(["--store", address]).args(words.split(' '));
    command.output().unwrap().into()
}

#[test]
fn every_spelling_of_a_path_opens_the_same_file() {
    let store = Store::sqlite();
    store.office();
    let (before, path) = (files(&store), store.path("sis.db").display().to_string());
    for rest in [
        "//sis.db",
        "s%69s.db",
        "sis.db?",
        "sis.db?mode=ro",
        "sis.db?mode=rw&cache=shared",
        "sis.db?mode=rwc&immutable=0",
        "file:sis.db?mode=ro#fragment",
        &format!("//{path}"),
        &format!("file://{path}"),
        &format!("file://localhost{path}"),
    ] {
        let exported = run(&store, &format!("sqlite:{rest}"), "export").success();
        assert!(exported.contains("clerk"), "{rest}");
    }
    assert_eq!(files(&store), before);
}

#[test]
fn what_cannot_work_is_refused_by_name_and_makes_no_file() {
    let store = Store::sqlite();
    store.office();
    let before = files(&store);
    for (address, named) in [
        ("sqlite::memory:", ":memory:"),
        ("sqlite://:memory:", ":memory:"),
        ("sqlite:file::memory:?cache=shared", ":memory:"),
        (":memory:", "`sqlite:PATH`"),
        ("file:new.db", "`file:`"),
        ("host=db dbname=app", "`postgres://"),
        ("sqlite:", "path"),
        ("sqlite:new.db?mode=memory", "mode=memory"),
        ("sqlite:new.db?mode=wr", "`mode`"),
        ("sqlite:new.db?immutable=1", "`immutable`"),
        ("sqlite:new.db?vfs=memdb", "`vfs`"),
        ("sqlite:file://elsewhere/new.db", "`file:`"),
        ("sqlite:new/new.db?mode=ro", "new.db"),
        ("sqlite:new/new.db?mode=rw", "new.db"),
    ] {
        let error = run(&store, address, "import import.toml").error();
        assert!(error.contains(named), "{address}: {error}");
    }
    assert_eq!(files(&store), before);
}

#[test]
fn a_read_only_address_follows_edits_and_makes_none() {
    let store = Store::sqlite();
    store.office();
    let address = format!("{}?mode=ro", store.address);
    let session = Policy::open(&address, &INTERFACES).unwrap().session("al");
    assert!(
        run(&store, &address, "unassign al clerk")
            .error()
            .contains("readonly")
    );
    assert_eq!(ledger_access(&session), "post total");
    store.sis("unassign al clerk");
    eventually("the edit arrives", || ledger_access(&session).is_empty());
}

#[test]
fn a_file_named_after_a_whole_address_is_pointed_out() {
    let store = Store::sqlite();
    store.office();
    fs::rename(store.path("sis.db"), store.path("sis.db?mode=rwc")).unwrap();
    let error = run(&store, "sqlite:sis.db?mode=rwc", "add-role boss").error();
    assert!(error.contains("`sqlite:sis.db%3Fmode=rwc`"), "{error}");
    assert!(!store.path("sis.db").exists());
    let exported = run(&store, "sqlite:sis.db%3Fmode=rwc", "export").success();
    assert_eq!(exported, crate::OFFICE);
}

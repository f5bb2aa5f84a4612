//! The history's rows, and one tenant's part of it.

use std::fs;
use std::time::{Duration, UNIX_EPOCH};

use sis::policy::admin::{Edit, Query, Record};
use sis::security::Scope;

use crate::{OFFICE, Store, on_stores};

on_stores!([file, sqlite, postgres]:
    a_record_has_the_rows_of_its_change,
    a_tenant_sees_every_change_to_its_rows_and_no_other,
);
on_stores!([sqlite, postgres]: a_deleted_record_leaves_no_rows_for_the_next);

fn at(path: &str) -> Scope {
    path.parse().unwrap()
}

fn summary(record: &Record) -> String {
    let (added, removed) = (record.added.len(), record.removed.len());
    format!("{}: {} +{added} -{removed}", record.who, record.what)
}

fn a_record_has_the_rows_of_its_change(store: &Store) {
    let editor = store.office().editor().unwrap();
    let until = UNIX_EPOCH + Duration::from_secs(4_000_000_000);
    let edit = Edit::by("test")
        .remove_user("al")
        .grant("boss", "Ledger::*");
    let edit = edit.assign_until(&at("a \"b\"/100%25"), "zoë\n", "boss", until);
    let change = editor.apply(&edit).unwrap();
    let records = editor.history(&Query::all()).unwrap().items;
    assert_eq!(
        (&*records[0].added, &*records[0].removed),
        (change.added(), change.removed())
    );
    assert_eq!(records[1].added.len(), 10);
    let few = editor
        .history(&Query::all().with_rows_up_to(3))
        .unwrap()
        .items;
    let sizes = few.iter().map(|one| one.added.len() + one.removed.len());
    assert_eq!(sizes.collect::<Vec<_>>(), [3, 3]);
    let theirs = editor
        .history_in(&at("a \"b\""), &Query::all())
        .unwrap()
        .items;
    assert_eq!(theirs[0].added[0].until(), Some(until));
}

fn a_tenant_sees_every_change_to_its_rows_and_no_other(store: &Store) {
    let editor = store.office().editor().unwrap();
    let neighbours =
        "[scopes.acme-labs.users]\nbo = ['clerk']\n[scopes.'big/acme'.users]\nbo = ['clerk']";
    store.import(&format!(
        "{OFFICE}[scopes.acme.users]\nbo = ['clerk']\n{neighbours}"
    ));
    let both = Edit::by("olga").assign_group_in(&at("acme/web"), "viewer", "clerk");
    for edit in [
        both.assign_in(&at("globex"), "gina", "viewer"),
        Edit::by("gus").assign_in(&at("globex"), "gus", "viewer"),
        Edit::by("root").remove_user("bo"),
        Edit::by("root").remove_scope(&at("acme")),
    ] {
        editor.apply(&edit).unwrap();
    }
    let page = |path, query: Query| {
        let page = editor.history_in(&at(path), &query).unwrap();
        (
            page.items.iter().map(summary).collect::<Vec<_>>(),
            page.total,
        )
    };
    let all = [
        "root: unassign --group viewer clerk --scope acme/web +0 -1",
        "root: unassign bo clerk --scope acme +0 -1",
        "olga: assign --group viewer clerk --scope acme/web +1 -0",
        "admin: assign bo clerk --scope acme +1 -0",
    ]
    .map(String::from);
    assert_eq!(page("acme", Query::all()), (all.to_vec(), 4));
    assert_eq!(
        page("acme", Query::all().skip(1).take(2)),
        (all[1..3].to_vec(), 4)
    );
    assert_eq!(
        page("acme", Query::all().containing("BO ").skip(1)),
        (all[3..].to_vec(), 2)
    );
    for hidden in ["gina", "globex", "labs", "import"] {
        assert_eq!(
            page("acme", Query::all().containing(hidden)).1,
            0,
            "{hidden}"
        );
    }
    for (path, total) in [("acme/web", 2), ("acm", 0), ("acme\0", 0), ("/", 6)] {
        assert_eq!(page(path, Query::all()).1, total, "{path}");
    }
}

fn a_deleted_record_leaves_no_rows_for_the_next(store: &Store) {
    let editor = store.office().editor().unwrap();
    store.sis("assign bo clerk --scope acme");
    store.sql("DELETE FROM sis_history WHERE what LIKE '%acme'");
    store.sis("assign cy clerk --scope globex");
    assert_eq!(
        editor.history_in(&at("acme"), &Query::all()).unwrap().total,
        0
    );
    assert_eq!(store.number("SELECT count(*) FROM sis_history_rows"), 11);
}

#[test]
fn a_line_that_was_cut_short_hides_no_other() {
    let store = Store::file();
    store.office();
    let path = store.path("policy.toml.history");
    let mut bytes = fs::read(&path).unwrap();
    bytes.extend(b"{\"at\":\"2027-01-01T00:00:00Z\",\"who\":\"zo\xc3");
    fs::write(&path, bytes).unwrap();
    let totals = || {
        let queries = [Query::all(), Query::all().containing("admin")];
        queries.map(|query| store.editor().history(&query).unwrap().total)
    };
    assert_eq!(totals(), [1, 1]);
    store.sis("assign bo clerk");
    assert_eq!(totals(), [2, 2]);
    fs::write(&path, b"\xff\xfe{\0}\0").unwrap();
    assert!(store.run("history").error().contains("as UTF-8"));
}

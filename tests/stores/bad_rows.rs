//! Rows typed in SQL, and rules that a renamed method leaves behind.

use sis::policy::Policy;
use sis::policy::admin::Query;
use sis::security::Scope;
use sis::{Guard, PermissionError, secured};
use sis_tests::eventually;
use sis_tests::model::{INTERFACES, LedgerProxy, ledger_access};

use crate::{OFFICE, Store, on_stores};

on_stores!([sqlite, postgres]:
    the_database_keeps_out_malformed_rows,
    a_bad_row_holds_nothing_up_and_the_command_removes_it,
    a_row_that_closes_a_cycle_grants_nothing_and_can_be_mended,
    a_row_that_may_be_a_denial_refuses_its_roles_holders,
    the_holder_of_an_unknown_role_is_refused_everything,
    every_question_agrees_with_programs_beside_a_bad_row,
    a_denial_survives_its_methods_renaming_and_every_restart,
    a_migrated_database_remembers_renamed_methods_too,
);

const INSERT: &str = "INSERT INTO sis_rules (kind, subject, object)";

fn the_database_keeps_out_malformed_rows(store: &Store) {
    store.office();
    for row in [
        "'alow', 'clerk', 'Ledger::post', '/'",
        "'deny', 'clerk', 'Ledger:post', '/'",
        "'deny', 'clerk', 'Ledger::post', 'acme'",
        "'member', '', 'clerk', '/'",
        "'member', 'al', 'clerk', ''",
        "'member', 'al', 'clerk', '/acme'",
        "'member', 'al', 'clerk', 'a%2fb'",
        "'role', 'boss', 'clerk', '/'",
    ] {
        let insert = format!("INSERT INTO sis_rules (kind, subject, object, scope) VALUES ({row})");
        assert!(!store.accepts(&insert), "{row}");
    }
    assert!(!store.accepts("UPDATE sis_rules SET kind = 'Deny' WHERE kind = 'deny'"));
    assert!(store.accepts(&format!(
        "{INSERT} VALUES ('deny', 'clerk', 'Ledger::post')"
    )));
}

fn the_holder_of_an_unknown_role_is_refused_everything(store: &Store) {
    let policy = store.office();
    for (row, mending) in [
        ("'member', 'al', 'gone'", "unassign al gone"),
        ("'inherits', 'clerk', 'gone'", "disinherit clerk gone"),
        ("'member', 'al', 'gone'", "add-role gone"),
    ] {
        store.sql(&format!("{INSERT} VALUES ({row})"));
        policy.reload().unwrap();
        assert_eq!(ledger_access(&policy.session("al")), "", "{row}");
        assert_eq!(store.run("can al Ledger::post").status, Some(1), "{row}");
        let report = store.sis(mending);
        assert!(report.contains("al gains Ledger::post"), "{report}");
    }
}

fn every_question_agrees_with_programs_beside_a_bad_row(store: &Store) {
    let (policy, editor) = (store.office(), store.editor());
    store.sis("add-role suspended");
    store.sis("deny suspended Ledger::post");
    // A migration carries over rows that these would keep out.
    store.sql(match store.server {
        Some(_) => {
            "ALTER TABLE sis_rules DROP CONSTRAINT sis_kind_is_known,
                DROP CONSTRAINT sis_names_fit_the_kind, DROP CONSTRAINT sis_scope_is_a_path"
        }
        None => "DROP TRIGGER sis_check_insert",
    });
    let (post, acme) = (
        LedgerProxy::INTERFACE.method("post").unwrap(),
        Scope::new(["acme"]),
    );
    let answers = || {
        policy.reload().unwrap();
        let who = editor.who("Ledger::post", &acme, &Query::all()).unwrap();
        [
            policy.session("al").check_in(post, &acme).is_ok(),
            editor
                .explain("al", "Ledger::post", &acme)
                .unwrap()
                .is_allowed(),
            editor.reach("al", "Ledger::post").unwrap().contains(&acme),
            who.items.iter().any(|(user, _)| user == "al"),
        ]
    };
    let columns = "(kind, subject, object, scope)";
    let rows = [
        "('member', 'al', 'suspended', '100%')",
        "('member', 'al', 'suspended', '/elsewhere')",
        "('group', 'clerk', 'suspended', 'other/100%')",
        "('group', 'clerk', 'suspended', 'other//web')",
        "('deny', 'clerk', 'Ledger::post', 'other')",
        "('group', 'clerk', 'gone', 'acme')",
        "('user', 'al', 'suspended', '/')",
        "('Deny', 'clerk', 'Ledger::post', '/')",
        "('', 'al', 'suspended', '/')",
    ];
    for path in ["/", "acme"] {
        store.sql(&format!(
            "UPDATE sis_rules SET scope = '{path}' WHERE kind = 'member' AND subject = 'al'"
        ));
        for row in rows {
            assert_eq!(answers(), [true; 4], "before {row}");
            store.sql(&format!("INSERT INTO sis_rules {columns} VALUES {row}"));
            assert_eq!(answers(), [false; 4], "{row} at {path}");
            store.sql(&format!("DELETE FROM sis_rules WHERE {columns} = {row}"));
        }
    }
}

fn a_bad_row_holds_nothing_up_and_the_command_removes_it(store: &Store) {
    let policy = store.office();
    store.sql(&format!(
        "{INSERT} VALUES ('member', 'vi', 'boss'), ('member', 'unlisted', 'clerk'),
            ('inherits', 'viewer', 'viewer'), ('allow', 'nobody', 'Ledger::*');
         DELETE FROM sis_rules WHERE kind = 'member' AND subject = 'al'"
    ));
    eventually("the revocation arrives", || {
        ledger_access(&policy.session("al")).is_empty()
    });
    let access =
        |policy: &Policy| ["vi", "unlisted"].map(|user| ledger_access(&policy.session(user)));
    assert_eq!(
        [access(&policy), access(&store.open())],
        [["", ""], ["", ""]]
    );

    let check = store.run("check");
    assert_eq!(
        (check.status, check.stdout.matches("bad row").count()),
        (Some(1), 4)
    );
    assert!(
        store
            .sis("export")
            .contains("# bad row, left out: ('member', 'unlisted', 'clerk')")
    );
    store.sis("assign al clerk");
    store.sis("unassign vi boss");
    assert_eq!(
        store.json("remove-bad-rows")["removed"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
    assert_eq!(
        (store.sis("check"), store.sis("export")),
        ("no problems\n".into(), OFFICE.into())
    );
}

fn a_row_that_closes_a_cycle_grants_nothing_and_can_be_mended(store: &Store) {
    let policy = store.office();
    store.sql(&format!("{INSERT} VALUES ('inherits', 'viewer', 'clerk')"));
    policy.reload().unwrap();
    assert_eq!(ledger_access(&policy.session("vi")), "total");
    assert!(store.run("check").stdout.contains("inheritance cycle"));
    assert!(
        store
            .sis("disinherit clerk viewer")
            .contains("vi gains Ledger::post")
    );
    eventually("it is loaded", || {
        ledger_access(&policy.session("vi")) == "post total"
    });
}

fn a_row_that_may_be_a_denial_refuses_its_roles_holders(store: &Store) {
    store.restore(1);
    store.sql(&format!(
        "{INSERT} VALUES ('denny', 'clerk', 'Ledger::total'), ('deny', 'clerk', 'Ledger:post'),
            ('Deny', 'viewer', 'everything')"
    ));
    store.sis("migrate");
    let policy = store.open();
    let access = || ["al", "vi"].map(|user| ledger_access(&policy.session(user)));
    assert_eq!(access(), ["", ""]);
    assert_eq!(store.run("check").stdout.matches("bad row").count(), 3);
    store.sis("undeny clerk Ledger:post");
    store.sis("remove-bad-rows");
    eventually("it is mended", || access() == ["post total", "total"]);
}

#[secured(name = "Ledger", update = [post, cancel], read = [total])]
trait Renamed {
    fn post(&self) -> Result<(), PermissionError> {
        Ok(())
    }
    fn cancel(&self) -> Result<(), PermissionError> {
        Ok(())
    }
    fn total(&self) -> Result<(), PermissionError> {
        Ok(())
    }
}

impl Renamed for () {}

fn a_denial_survives_its_methods_renaming_and_every_restart(store: &Store) {
    store.office();
    assert_the_denial_survives(store);
}

fn a_migrated_database_remembers_renamed_methods_too(store: &Store) {
    store.restore(1);
    store.sis("migrate");
    assert_the_denial_survives(store);
}

fn assert_the_denial_survives(store: &Store) {
    let open = || Policy::open(&store.address, &[RenamedProxy::INTERFACE]).unwrap();
    for _ in 0..3 {
        let ledger = RenamedProxy::new((), open().session("al"));
        assert!(ledger.post().is_ok() && ledger.total().is_ok());
        let refusal = ledger.cancel().unwrap_err();
        assert!(refusal.reason().contains("renamed"), "{refusal}");
    }
    assert_eq!(store.run("can al Ledger::cancel").status, Some(1));

    let running = RenamedProxy::new((), open().session("al"));
    store.sis("deny clerk Ledger::never_published --unchecked");
    assert!(
        store
            .sis("undeny clerk Ledger::void")
            .contains("al gains Ledger::cancel")
    );
    eventually("the denial is lifted", || running.cancel().is_ok());
    let older = Policy::open(&store.address, &INTERFACES).unwrap();
    assert_eq!(ledger_access(&older.session("al")), "post void total");
}

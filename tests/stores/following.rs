//! How a program keeps up with a database.

use std::{fs, thread};

use sis::policy::Policy;
use sis::policy::admin::{Edit, Query};
use sis::security::Scope;
use sis_tests::model::ledger_access;
use sis_tests::{events, eventually};

use crate::{Store, on_stores};

on_stores!([sqlite, postgres]:
    a_follower_reads_only_what_changed,
    no_check_sees_half_an_edit,
    the_log_is_pruned_and_a_follower_that_missed_part_reads_everything,
    an_edit_too_large_to_log_arrives_and_the_log_goes_on,
    a_change_that_no_trigger_saw_is_found_by_comparing,
    a_comparison_agrees_after_a_large_policy_has_changed,
    a_row_that_a_trigger_puts_back_stays_in_force,
    a_log_that_is_wrong_changes_nothing,
    a_log_that_names_the_wrong_row_is_corrected_by_comparing,
);
on_stores!([sqlite]:
    a_file_copied_over_with_the_same_counter_and_time_is_obeyed,
    a_row_that_is_replaced_and_then_deleted_is_gone,
);

const REVOKE: &str = "DELETE FROM sis_rules WHERE kind = 'member' AND subject = 'al'";

/// How often a policy that is open during `work` is loaded whole, its opening included.
fn loads_during(store: &Store, work: impl FnOnce(&Policy)) -> usize {
    let logged = events::during(|| work(&store.open()));
    let is_load = |event: &&events::Event| event.field("message") == "policy loaded";
    logged.iter().filter(is_load).count()
}

fn await_access(policy: &Policy, user: &str, access: &str) {
    let what = format!("{user} has `{access}`");
    eventually(&what, || ledger_access(&policy.session(user)) == access);
}

fn a_follower_reads_only_what_changed(store: &Store) {
    store.office();
    let loads = loads_during(store, |policy| {
        store.sql("CREATE TABLE orders (id INTEGER); INSERT INTO orders VALUES (1)");
        store.sis("undeny clerk Ledger::void");
        await_access(policy, "al", "post void total");
        store.sql("UPDATE sis_rules SET object = 'clerk' WHERE kind = 'member'");
        await_access(policy, "vi", "post void total");
        store.sql(REVOKE);
        await_access(policy, "al", "");
    });
    assert_eq!(loads, 1);
}

/// `post` is granted before and after each edit, but not if only its removals have been made.
fn no_check_sees_half_an_edit(store: &Store) {
    let (policy, editor, acme) = (store.office(), store.editor(), Scope::new(["acme"]));
    let session = policy.session("al").within(&acme);
    thread::scope(|threads| {
        let edits = threads.spawn(|| {
            for _ in 0..50 {
                let down = Edit::by("test").unassign("al", "clerk");
                editor.apply(&down.assign_in(&acme, "al", "clerk")).unwrap();
                let up = Edit::by("test").remove_scope(&acme);
                editor.apply(&up.assign("al", "clerk")).unwrap();
            }
        });
        while !edits.is_finished() {
            assert_eq!(ledger_access(&session), "post total");
            thread::yield_now();
        }
    });
}

fn the_log_is_pruned_and_a_follower_that_missed_part_reads_everything(store: &Store) {
    let policy = store.office();
    let users = |batch| {
        format!(
            "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 4500)
             INSERT INTO sis_rules (kind, subject, object) SELECT 'user', 'u{batch}-' || n, '' FROM numbers;"
        )
    };
    store.sql(&format!(
        "BEGIN; {REVOKE}; {} COMMIT",
        (0..5).map(users).collect::<String>()
    ));
    assert_eq!(store.number("SELECT count(*) FROM sis_changes"), 20_000);
    assert_eq!(
        store.number("SELECT count(*) FROM sis_changes WHERE subject = 'al'"),
        0
    );
    await_access(&policy, "al", "");
}

fn an_edit_too_large_to_log_arrives_and_the_log_goes_on(store: &Store) {
    let policy = store.office();
    store.add_users(10_000);
    await_access(&policy, "user9999", "total");
    store.sql(REVOKE);
    assert_eq!(
        store.number("SELECT count(*) FROM sis_changes WHERE action = 'remove'"),
        1
    );
    assert!(store.number("SELECT count(*) FROM sis_changes") < 100);
    assert!(!store.accepts("INSERT INTO sis_rules (kind, subject, object) VALUES ('x', 'y', 'z')"));
}

fn revoke_unseen(store: &Store) {
    let (policy, editor) = (store.open(), store.editor());
    await_access(&policy, "al", "post total");
    assert_eq!(editor.holdings("al", &Query::all()).unwrap().total, 1);
    store.sql(&match store.server {
        Some(_) => format!("SET session_replication_role = replica; {REVOKE}"),
        None => format!("DROP TRIGGER IF EXISTS sis_log_delete; {REVOKE}"),
    });
    await_access(&policy, "al", "");
    assert_eq!(editor.holdings("al", &Query::all()).unwrap().total, 0);

    if store.server.is_some() {
        store.sql("ALTER TABLE sis_rules DISABLE TRIGGER USER");
    }
    let edit = Edit::by("test").unassign("vi", "viewer");
    policy.editor().unwrap().apply(&edit).unwrap();
    assert_eq!(ledger_access(&policy.session("vi")), "");
}

fn a_change_that_no_trigger_saw_is_found_by_comparing(store: &Store) {
    store.office();
    revoke_unseen(store);
}

/// The policy is compared in several pieces, and the edits fall in each.
fn a_comparison_agrees_after_a_large_policy_has_changed(store: &Store) {
    store.office();
    store.add_users(6_000);
    let loads = loads_during(store, |policy| {
        let editor = policy.editor().unwrap();
        for n in (1..6_000).step_by(300) {
            let edit = Edit::by("test").remove_user(format!("user{n}"));
            editor
                .apply(&edit.assign(format!("user{n}b"), "clerk"))
                .unwrap();
            thread::sleep(std::time::Duration::from_millis(100));
        }
    });
    assert_eq!(loads, 1);

    let policy = store.open();
    let revoke = "DELETE FROM sis_rules WHERE subject = 'user5999'";
    store.sql(&match store.server {
        Some(_) => format!("SET session_replication_role = replica; {revoke}"),
        None => format!("DROP TRIGGER sis_log_delete; {revoke}"),
    });
    await_access(&policy, "user5999", "");
}

/// Runs `script` under a program and an editor, which must end where a fresh load does.
fn follows_to(store: &Store, script: &str, access: &str) -> usize {
    store.office();
    let editor = store.editor();
    editor.users(&Query::all()).unwrap();
    loads_during(store, |policy| {
        store.sql(script);
        // Once this edit has arrived, so has the script.
        store.sis("unassign vi viewer");
        await_access(policy, "vi", "");
        await_access(policy, "al", access);
        // Long enough for a comparison of contents.
        thread::sleep(std::time::Duration::from_millis(1_500));
        assert_eq!(ledger_access(&policy.session("al")), access);
        assert_eq!(editor.export().unwrap(), store.sis("export"));
    })
}

fn a_row_that_a_trigger_puts_back_stays_in_force(store: &Store) {
    let insert = "INSERT INTO sis_rules (kind, subject, object)
        VALUES (OLD.kind, OLD.subject, OLD.object)";
    let trigger =
        "CREATE TRIGGER keep AFTER DELETE ON sis_rules FOR EACH ROW WHEN (OLD.kind = 'deny')";
    let trigger = match store.server {
        Some(_) => format!(
            "CREATE FUNCTION keep() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {insert}; RETURN NULL; END';
             {trigger} EXECUTE FUNCTION keep()"
        ),
        None => format!("{trigger} BEGIN {insert}; END"),
    };
    let script = format!("{trigger}; DELETE FROM sis_rules WHERE kind = 'deny'");
    assert_eq!(follows_to(store, &script, "post total"), 1);
}

/// SQLite logs the replacement as an addition alone.
fn a_row_that_is_replaced_and_then_deleted_is_gone(store: &Store) {
    let script = format!(
        "BEGIN; REPLACE INTO sis_rules (kind, subject, object) VALUES ('member', 'al', 'clerk');
         {REVOKE}; COMMIT"
    );
    assert_eq!(follows_to(store, &script, ""), 1);
}

fn a_log_that_is_wrong_changes_nothing(store: &Store) {
    let script = "INSERT INTO sis_changes (id, action, kind, subject, object, scope)
        SELECT max(id) + 1, 'remove', 'deny', 'clerk', 'Ledger::void', '/' FROM sis_changes";
    assert_eq!(follows_to(store, script, "post total"), 1);
}

fn a_log_that_names_the_wrong_row_is_corrected_by_comparing(store: &Store) {
    let script = format!(
        "BEGIN; {REVOKE}; UPDATE sis_changes SET subject = 'bo' WHERE action = 'remove'; COMMIT"
    );
    assert_eq!(follows_to(store, &script, ""), 2);
}

fn a_file_copied_over_with_the_same_counter_and_time_is_obeyed(store: &Store) {
    let other = Store::sqlite();
    store.office();
    fs::copy(store.path("sis.db"), other.path("sis.db")).unwrap();
    store.sis("assign bo clerk");
    other.sis("unassign al clerk");
    let [ours, theirs] = [store, &other].map(|store| fs::read(store.path("sis.db")).unwrap());
    assert_eq!(ours[24..28], theirs[24..28]);

    let (policy, path) = (store.open(), store.path("sis.db"));
    let overwrite = |bytes: &[u8]| {
        let mut file = fs::File::options().write(true).open(&path).unwrap();
        let modified = file.metadata().unwrap().modified().unwrap();
        std::io::Write::write_all(&mut file, bytes).unwrap();
        file.set_modified(modified).unwrap();
    };
    overwrite(&theirs);
    await_access(&policy, "al", "");
    overwrite(&ours);
    policy.reload().unwrap();
    assert_eq!(ledger_access(&policy.session("al")), "post total");
}

//! No read or write that the database may have filtered is trusted.

use sis::policy::Policy;
use sis::policy::admin::{Edit, Editor, ErrorKind, Query};
use sis_tests::events;
use sis_tests::model::{INTERFACES, ledger_access};

use crate::server::PASSWORD;
use crate::{OFFICE, Store, on_stores};

on_stores!([sqlite, postgres]:
    a_write_that_a_trigger_skips_or_undoes_fails,
    a_migration_that_a_trigger_skips_fails,
    methods_that_a_trigger_skips_are_not_taken_as_published,
    a_role_that_a_trigger_puts_back_without_its_end_is_not_taken_as_removed,
    an_edit_that_is_only_partly_logged_is_in_force_at_once,
);
on_stores!([postgres]:
    rows_that_may_be_hidden_fail_every_read,
    a_row_policy_that_shows_every_row_can_still_block_no_write_silently,
    a_rule_or_a_deferred_trigger_undoes_no_revocation_silently,
    another_search_path_starts_no_second_store_silently,
    a_search_path_in_the_address_starts_a_second_store_with_a_warning,
);

const PUT_BACK: &str =
    "INSERT INTO sis_rules (kind, subject, object) VALUES (OLD.kind, OLD.subject, OLD.object);";

/// Creates the trigger `meddle`, which skips the row if there is no `body`.
fn meddle(store: &Store, event: &str, body: Option<&str>) {
    let trigger = format!("CREATE TRIGGER meddle {event} FOR EACH ROW");
    store.sql(&match (&store.server, body) {
        (Some(_), body) => format!(
            "CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {} RETURN NULL; END';
             {trigger} EXECUTE FUNCTION meddle()",
            body.unwrap_or_default()
        ),
        (None, Some(body)) => format!("{trigger} BEGIN {body} END"),
        (None, None) => format!("{trigger} BEGIN SELECT RAISE(IGNORE); END"),
    });
}

fn stop_meddling(store: &Store) {
    store.sql(match store.server {
        Some(_) => "DROP FUNCTION meddle CASCADE",
        None => "DROP TRIGGER meddle",
    });
}

fn assert_fails(store: &Store, editor: &Editor, edit: &Edit, cause: &str) {
    let error = editor.apply(edit).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Store);
    assert!(error.message().contains(cause), "{error}");
    assert_eq!(store.sis("export"), OFFICE);
    assert_eq!(store.number("SELECT count(*) FROM sis_history"), 1);
}

fn revocation() -> Edit {
    Edit::by("test").unassign("al", "clerk")
}

fn a_write_that_a_trigger_skips_or_undoes_fails(store: &Store) {
    store.office();
    let denial = Edit::by("test").deny("clerk", "Ledger::post");
    for (event, body, edit) in [
        ("BEFORE DELETE ON sis_rules", None, revocation()),
        ("AFTER DELETE ON sis_rules", Some(PUT_BACK), revocation()),
        ("BEFORE INSERT ON sis_rules", None, denial),
        ("BEFORE INSERT ON sis_history", None, revocation()),
    ] {
        meddle(store, event, body);
        assert_fails(store, &store.editor(), &edit, "at the trigger `meddle` on");
        stop_meddling(store);
    }
}

fn a_role_that_a_trigger_puts_back_without_its_end_is_not_taken_as_removed(store: &Store) {
    store.office();
    store.sis("assign al viewer");
    store.sql("UPDATE sis_rules SET until = '2999-01-01T00:00:00Z' WHERE kind = 'member'");
    let before = store.sis("export");
    meddle(store, "AFTER DELETE ON sis_rules", Some(PUT_BACK));
    let error = store.editor().apply(&revocation()).unwrap_err();
    assert!(error.message().contains("the trigger `meddle`"), "{error}");
    assert_eq!(store.sis("export"), before);
}

fn an_edit_that_is_only_partly_logged_is_in_force_at_once(store: &Store) {
    store.office();
    let policy = store.open();
    store.sql(match store.server {
        Some(_) => {
            "CREATE FUNCTION skip() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';
             CREATE TRIGGER skip BEFORE INSERT ON sis_changes FOR EACH ROW
               WHEN (NEW.action = 'remove') EXECUTE FUNCTION skip()"
        }
        None => "DROP TRIGGER sis_log_delete",
    });
    let editor = policy.editor().unwrap();
    // More than once, since a comparison of contents may happen to be due.
    for (from, to, access) in [
        ("clerk", "viewer", "total"),
        ("viewer", "clerk", "post total"),
        ("clerk", "viewer", "total"),
    ] {
        let edit = Edit::by("test").unassign("al", from).assign("al", to);
        editor.apply(&edit).unwrap();
        assert_eq!(ledger_access(&policy.session("al")), access);
    }
}

fn a_migration_that_a_trigger_skips_fails(store: &Store) {
    store.restore(3);
    meddle(store, "BEFORE UPDATE ON sis_schema", None);
    assert!(store.run("migrate").error().contains("`meddle`"));
}

fn methods_that_a_trigger_skips_are_not_taken_as_published(store: &Store) {
    store.sis("add-role clerk");
    for table in ["sis_methods", "sis_published"] {
        meddle(store, &format!("BEFORE INSERT ON {table}"), None);
        let logged = events::during(|| drop(store.open()));
        let names_it = |event: &events::Event| event.field("error").contains("`meddle`");
        assert!(logged.iter().any(names_it), "{logged:?}");
        stop_meddling(store);
    }
}

/// The store's address for a user who has every grant and owns nothing.
fn as_app(store: &Store) -> String {
    store.sql(&format!(
        "CREATE USER app PASSWORD '{PASSWORD}'; GRANT ALL ON ALL TABLES IN SCHEMA public TO app"
    ));
    store.address.replace("//sis:", "//app:")
}

fn rows_that_may_be_hidden_fail_every_read(store: &Store) {
    store.office();
    let address = as_app(store);
    let policy = Policy::open(&address, &INTERFACES).unwrap();
    let editor = Editor::open(&address).unwrap();
    for (table, policies) in [
        ("sis_rules", &[][..]),
        ("sis_rules", &["USING (kind <> 'deny')"]),
        (
            "sis_rules",
            &["TO sis USING (true)", "FOR DELETE USING (true)"],
        ),
        (
            "sis_rules",
            &["USING (true)", "AS RESTRICTIVE USING (kind <> 'deny')"],
        ),
        ("sis_published", &[]),
        ("sis_methods", &[]),
        ("sis_changes", &[]),
        ("sis_schema", &[]),
    ] {
        let mut script = vec![format!("ALTER TABLE {table} ENABLE ROW LEVEL SECURITY")];
        let create = |(n, policy)| format!("CREATE POLICY p{n} ON {table} {policy}");
        script.extend(policies.iter().enumerate().map(create));
        store.sql(&script.join(";"));
        for error in [
            Policy::open(&address, &INTERFACES).unwrap_err().to_string(),
            policy.reload().unwrap_err().to_string(),
            editor.export().unwrap_err().to_string(),
            editor.apply(&revocation()).unwrap_err().to_string(),
        ] {
            let cause = format!("row-level security may hide rows of {table}");
            assert!(error.contains(&cause), "{error}");
        }
        assert_eq!(ledger_access(&policy.session("al")), "post total");
        store.sql(&format!(
            "ALTER TABLE {table} DISABLE ROW LEVEL SECURITY;
             DROP POLICY IF EXISTS p0 ON {table}; DROP POLICY IF EXISTS p1 ON {table}"
        ));
    }
    store.sql("ALTER TABLE sis_history ENABLE ROW LEVEL SECURITY");
    assert!(editor.history(&Query::all()).is_err());
    policy.reload().unwrap();
}

fn a_row_policy_that_shows_every_row_can_still_block_no_write_silently(store: &Store) {
    store.office();
    let editor = Editor::open(as_app(store)).unwrap();
    store.sql(
        "ALTER TABLE sis_rules ENABLE ROW LEVEL SECURITY;
         CREATE POLICY reading ON sis_rules FOR SELECT TO app USING (true)",
    );
    assert_eq!(editor.export().unwrap(), OFFICE);
    assert_fails(store, &editor, &revocation(), "row-level security");
    store.sql("CREATE POLICY writing ON sis_rules USING (true)");
    editor.apply(&revocation()).unwrap();
}

fn a_rule_or_a_deferred_trigger_undoes_no_revocation_silently(store: &Store) {
    store.office();
    store.sql("CREATE RULE keep AS ON DELETE TO sis_rules DO INSTEAD NOTHING");
    assert_fails(store, &store.editor(), &revocation(), "the rule `keep`");
    store.sql(&format!(
        "DROP RULE keep ON sis_rules;
         CREATE FUNCTION late() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN {PUT_BACK} RETURN NULL; END';
         CREATE CONSTRAINT TRIGGER late AFTER DELETE ON sis_rules INITIALLY DEFERRED
           FOR EACH ROW EXECUTE FUNCTION late()"
    ));
    assert_fails(store, &store.editor(), &revocation(), "the trigger `late`");
}

const STORES: &str = "SELECT count(*) FROM pg_tables WHERE tablename = 'sis_rules'";

fn warns_of_a_second_store(text: &str) -> bool {
    text.starts_with("a second store was created")
}

fn another_search_path_starts_no_second_store_silently(store: &Store) {
    store.office();
    store.sql("CREATE SCHEMA one; CREATE SCHEMA two; ALTER USER sis SET search_path = one");
    let (editor, edit) = (store.editor(), Edit::by("test").add_role("x"));
    for error in [
        editor.apply(&edit).unwrap_err(),
        editor.export().unwrap_err(),
    ] {
        assert!(error.message().contains("schema `public`"), "{error}");
    }
    assert_eq!(store.number(STORES), 1);

    let change = editor.apply(&edit.unchecked()).unwrap();
    assert!((change.warnings().iter()).any(|text| warns_of_a_second_store(text)));
    store.sql("ALTER USER sis SET search_path = two");
    let logged = events::during(|| drop(store.open()));
    assert!((logged.iter()).any(|event| warns_of_a_second_store(event.field("message"))));
    assert_eq!(store.number(STORES), 3);
}

/// That is how a program keeps a store for each tenant, or for each test.
fn a_search_path_in_the_address_starts_a_second_store_with_a_warning(store: &Store) {
    store.office();
    store.sql("CREATE SCHEMA one");
    let editor = Editor::open(format!("{}?options=-csearch_path%3Done", store.address)).unwrap();
    let change = editor.apply(&Edit::by("test").add_role("x")).unwrap();
    assert!((change.warnings().iter()).any(|text| warns_of_a_second_store(text)));
    assert_eq!(store.number(STORES), 2);
    assert_eq!(store.sis("export"), OFFICE);
}

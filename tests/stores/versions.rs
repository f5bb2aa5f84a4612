//! Databases as releases have stored them. The fixtures are never regenerated.

use std::fs;

use sis::policy::Policy;
use sis::policy::admin::{Edit, ErrorKind};
use sis::security::Scope;
use sis_tests::eventually;
use sis_tests::model::{INTERFACES, LedgerProxy, ledger_access};

use crate::{OFFICE, Store, on_stores};

on_stores!([sqlite, postgres]:
    a_version_1_database_opens_whole_and_stays_version_1,
    a_version_1_database_migrates_under_a_running_program,
    a_killed_migration_leaves_version_1_whole,
    a_version_2_database_opens_whole_and_stays_version_2,
    a_version_2_database_migrates_under_a_running_program,
    a_killed_migration_leaves_version_2_whole,
    a_version_3_database_opens_whole,
    a_newer_schema_is_refused,
);
on_stores!([postgres]: stale_statistics_make_no_write_search_the_table);

const SCOPES: &str = r#"
[scopes."Acme".users]
"Zoë" = ["viewer"]

[scopes."Acme/web".groups]
viewer = ["clerk"]
"#;

const ENDING: &str = "bo = [{ role = \"clerk\", until = 2999-01-31T18:00:00Z }]\n";

impl Store {
    pub fn restore_version_1(&self) {
        let sqlite = include_bytes!("fixtures/version1.sqlite");
        self.restore(include_str!("fixtures/version1.postgres.sql"), sqlite);
    }

    pub fn restore_version_2(&self) {
        let sqlite = include_bytes!("fixtures/version2.sqlite");
        self.restore(include_str!("fixtures/version2.postgres.sql"), sqlite);
    }

    fn restore(&self, postgres: &str, sqlite: &[u8]) {
        if self.server.is_some() {
            self.sql(postgres);
        } else {
            fs::write(self.path("sis.db"), sqlite).unwrap();
        }
    }
}

fn a_version_1_database_opens_whole_and_stays_version_1(store: &Store) {
    store.restore_version_1();
    assert_eq!(store.sis("export"), OFFICE);
    let imported = "import office.toml (10 added, 0 removed)";
    assert_eq!(store.json("history")[0]["what"], imported);
    assert_eq!(store.json("can al Ledger::post")["allowed"], true);
    let session = store.open().session("al");
    assert_eq!(ledger_access(&session), "post total");
    store.sis("undeny clerk Ledger::void");
    eventually("the edit arrives", || {
        ledger_access(&session) == "post void total"
    });

    for newer in [
        Edit::by("test").assign_in(&Scope::new(["acme"]), "al", "clerk"),
        Edit::by("test").assign_group_in(&Scope::ROOT, "viewer", "clerk"),
    ] {
        let error = store.editor().apply(&newer).unwrap_err();
        assert!(
            error.kind() == ErrorKind::NeedsMigration && error.message().contains("sis migrate")
        );
    }
    refuses_what_needs_version_3(store);
    // As release 0.1.0 reads and writes it.
    assert_eq!(store.number("SELECT version FROM sis_schema"), 1);
    store.sql("INSERT INTO sis_rules VALUES ('deny', 'clerk', 'Ledger::*')");
    eventually("that arrives too", || ledger_access(&session).is_empty());
}

fn a_version_1_database_migrates_under_a_running_program(store: &Store) {
    store.restore_version_1();
    store.sis("assign Bo viewer");
    let (before, policy) = (store.sis("export"), store.open());
    assert_eq!(store.sis("migrate"), "migrated to the newest schema\n");
    assert_eq!(store.sis("migrate"), "nothing to migrate\n");
    assert_eq!(store.sis("export"), before);
    assert_eq!(store.json("history")[2]["what"], "migrate");
    assert!(store.run("assign bo viewer").error().contains("`Bo`"));
    store.sis("assign Bo clerk --scope acme");
    let session = policy.session("Bo").within(&Scope::new(["acme"]));
    eventually("the edit arrives", || {
        ledger_access(&session) == "post total"
    });
}

fn a_killed_migration_leaves_version_1_whole(store: &Store) {
    store.restore_version_1();
    store.add_users(3_000);
    let before = store.sis("export");
    let size = fs::metadata(store.path("sis.db")).map_or(0, |file| file.len());
    store.kill_during("migrate", size / 512 + 16);
    assert_eq!(store.number("SELECT version FROM sis_schema"), 1);
    assert_eq!(store.sis("export"), before);
    assert_eq!(ledger_access(&store.open().session("al")), "post total");
    store.sis("migrate");
    assert_eq!(store.sis("export"), before);
}

/// Migrating stores a key in each of these rows, which differ only in their subjects.
fn stale_statistics_make_no_write_search_the_table(store: &Store) {
    store.restore_version_1();
    store.sql(
        "INSERT INTO sis_rules SELECT 'user', 'User' || n, '' FROM generate_series(1, 30000) n;
         ANALYZE",
    );
    store.sis("migrate");
    store.import(OFFICE);
    let reads = "SELECT sum(idx_tup_read) FROM pg_stat_user_indexes WHERE relname = 'sis_rules'";
    let connections = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'sis'";
    eventually("the server has counted", || store.number(connections) == 0);
    assert!((60_000..1_000_000).contains(&store.number(reads)));
}

fn a_version_2_database_opens_whole_and_stays_version_2(store: &Store) {
    store.restore_version_2();
    assert_eq!(store.sis("export"), format!("{OFFICE}{SCOPES}"));
    assert_eq!(
        store.json("history")[1]["what"],
        "assign Zoë viewer --scope Acme"
    );
    assert!(store.run("assign ZOË clerk").error().contains("`Zoë`"));
    let session = store
        .open()
        .session("Zoë")
        .within(&Scope::new(["Acme", "web"]));
    assert_eq!(ledger_access(&session), "post total");
    store.sis("remove-scope Acme/web");
    eventually("the edit arrives", || ledger_access(&session) == "total");

    refuses_what_needs_version_3(store);
    assert_eq!(store.sis("remove-expired"), "nothing to change\n");
    let (acme, editor) = (Scope::new(["Acme"]), store.editor());
    let edit = Edit::on_behalf_of(
        &session.within(&acme),
        sis::method!(LedgerProxy::INTERFACE, total),
    );
    let edit = edit.set_roles_in(&acme.join("web"), "bo", ["viewer"]);
    editor
        .apply(&edit.keeping(&acme.join("web"), "viewer"))
        .unwrap();
    assert_eq!(store.number("SELECT version FROM sis_schema"), 2);
}

fn refuses_what_needs_version_3(store: &Store) {
    let before = store.sis("export");
    fs::write(store.path("new.toml"), format!("{OFFICE}{ENDING}")).unwrap();
    for newer in [
        "assign bo viewer --for 8h",
        "deny clerk Ledger.update",
        "import new.toml",
    ] {
        let error = store.run(newer).error();
        assert!(error.contains("sis migrate"), "{newer}: {error}");
    }
    assert_eq!(store.sis("export"), before);
}

fn a_version_2_database_migrates_under_a_running_program(store: &Store) {
    store.restore_version_2();
    let (before, history) = (store.sis("export"), store.sis("history"));
    let al = store.open().session("al");
    assert_eq!(store.sis("migrate"), "migrated to the newest schema\n");
    assert_eq!(store.number("SELECT version FROM sis_schema"), 3);
    assert_eq!(store.sis("export"), before);
    assert_eq!(
        store.sis("history").lines().count(),
        history.lines().count() + 1
    );
    assert!(store.run("assign ZOË clerk").error().contains("`Zoë`"));
    store.sis("deny clerk Ledger.update");
    eventually("the denial arrives", || ledger_access(&al) == "total");
    store.sis("assign al clerk --until 2020-01-31T18:00:00Z");
    eventually("the end arrives", || ledger_access(&al).is_empty());
}

fn a_killed_migration_leaves_version_2_whole(store: &Store) {
    store.restore_version_2();
    let before = store.sis("export");
    store.kill_during("migrate", 8);
    assert_eq!(store.number("SELECT version FROM sis_schema"), 2);
    assert_eq!(store.sis("export"), before);
    store.sis("migrate");
    assert_eq!(store.sis("export"), before);
}

fn a_version_3_database_opens_whole(store: &Store) {
    let sqlite = include_bytes!("fixtures/version3.sqlite");
    store.restore(include_str!("fixtures/version3.postgres.sql"), sqlite);
    assert_eq!(store.sis("migrate"), "nothing to migrate\n");
    let exported = store.sis("export");
    let ended = r#"old = [{ role = "clerk", until = 2020-01-31T18:00:00.500Z }]"#;
    for part in [
        SCOPES,
        "\"clerk\", until = 2999-01-31T18:00:00Z",
        ended,
        r#"deny = ["Ledger.read"]"#,
    ] {
        assert!(exported.contains(part), "{part} in {exported}");
    }
    let policy = store.open();
    let access = |user| ledger_access(&policy.session(user));
    assert_eq!(["al", "bo", "old"].map(access), ["post total", "post", ""]);
    store.sis("assign old clerk --for 8h");
    eventually("the edit arrives", || access("old") == "post total");
}

fn a_newer_schema_is_refused(store: &Store) {
    let policy = store.office();
    store.sql("UPDATE sis_schema SET version = 4; DELETE FROM sis_rules WHERE kind = 'deny'");
    let opening = Policy::open(&store.address, &INTERFACES)
        .unwrap_err()
        .to_string();
    for error in [
        opening,
        policy.reload().unwrap_err().to_string(),
        store.run("add-role x").error(),
    ] {
        assert!(
            error.contains("the schema is version 4, newer than this release's 3"),
            "{error}"
        );
    }
    assert_eq!(ledger_access(&policy.session("al")), "post total");
}

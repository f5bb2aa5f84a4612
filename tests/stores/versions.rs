//! Databases as releases have stored them. The fixtures are never regenerated.

use std::fs;

use sis::policy::Policy;
use sis::policy::admin::{Edit, ErrorKind, Query};
use sis::security::Scope;
use sis_tests::eventually;
use sis_tests::model::{INTERFACES, ledger_access};

use crate::{OFFICE, Store, on_stores};

on_stores!([sqlite, postgres]:
    an_old_format_is_refused_until_it_is_migrated,
    format_1_migrates_whole,
    format_2_migrates_whole,
    format_3_migrates_whole,
    a_role_named_like_a_tenants_stays_the_operators,
    a_grant_that_matched_nothing_does_not_become_a_wildcard,
    a_migrated_database_has_the_shape_of_a_new_one,
    a_killed_migration_leaves_the_old_store,
    a_newer_schema_is_refused,
);
on_stores!([postgres]:
    a_migration_that_was_undone_by_a_restore_can_be_made_again,
    stale_statistics_make_no_write_search_the_table,
);

const SCOPES: &str = r#"
[scopes."Acme".users]
"Zoë" = ["viewer"]

[scopes."Acme/web".groups]
viewer = ["clerk"]
"#;

impl Store {
    /// Replaces the database with the fixture of that format.
    pub fn restore(&self, format: u8) {
        let fixture = format!(
            "{}/stores/fixtures/version{format}",
            env!("CARGO_MANIFEST_DIR")
        );
        if self.server.is_some() {
            self.clear();
            self.sql(&fs::read_to_string(fixture + ".postgres.sql").unwrap());
        } else {
            fs::copy(fixture + ".sqlite", self.path("sis.db")).unwrap();
        }
    }

    fn clear(&self) {
        match self.server {
            Some(_) => self.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public; GRANT USAGE ON SCHEMA public TO PUBLIC"),
            None => drop(fs::remove_file(self.path("sis.db"))),
        }
    }

    fn format(&self) -> i64 {
        self.number("SELECT version FROM sis_schema")
    }

    /// Restores and migrates it, and checks that its history has only grown.
    fn migrate_from(&self, format: u8) {
        self.restore(format);
        let records = self.number("SELECT count(*) FROM sis_history");
        assert_eq!(self.sis("migrate"), "migrated to the newest schema\n");
        assert_eq!(self.sis("migrate"), "nothing to migrate\n");
        let history = self.editor().history(&Query::all()).unwrap().items;
        assert_eq!(i64::try_from(history.len()), Ok(records + 1));
        assert_eq!(history[0].what, "migrate");
        assert!(history.last().unwrap().what.starts_with("import "));
        let size = self.number("SELECT size FROM sis_schema");
        assert_eq!(size, self.number("SELECT count(*) FROM sis_rules"));
    }
}

fn an_old_format_is_refused_until_it_is_migrated(store: &Store) {
    for format in 1..=3 {
        store.restore(format);
        let opening = Policy::open(&store.address, &INTERFACES).unwrap_err();
        assert_eq!(opening.kind(), ErrorKind::NeedsMigration);
        assert!(opening.to_string().contains("`sis migrate`"), "{opening}");
        let (editor, edit) = (store.editor(), Edit::by("test").add_role("boss"));
        for outcome in [
            editor.apply(&edit).map(drop),
            editor.preview(&edit).map(drop),
            editor.export().map(drop),
            editor.history(&Query::all()).map(drop),
            editor.problems(&Query::all()).map(drop),
        ] {
            assert_eq!(outcome.unwrap_err().kind(), ErrorKind::NeedsMigration);
        }
        assert_eq!(store.format(), i64::from(format));
        assert!(editor.needs_migration().unwrap() && editor.migrate("test").unwrap());
        editor.apply(&edit).unwrap();
        // Every release refuses a number above its own.
        assert_eq!(store.format(), 4);
    }
}

fn format_1_migrates_whole(store: &Store) {
    store.migrate_from(1);
    assert_eq!(store.sis("export"), OFFICE);
    assert_eq!(store.json("can al Ledger::post")["allowed"], true);
    let session = store.open().session("vi").within(&Scope::new(["acme"]));
    store.sis("assign vi clerk --scope acme");
    eventually("the edit arrives", || {
        ledger_access(&session) == "post total"
    });
}

fn format_2_migrates_whole(store: &Store) {
    store.migrate_from(2);
    assert_eq!(store.sis("export"), format!("{OFFICE}{SCOPES}"));
    assert!(store.run("assign ZOË clerk").error().contains("`Zoë`"));
    let web = Scope::new(["Acme", "web"]);
    let session = store.open().session("Zoë").within(&web);
    assert_eq!(ledger_access(&session), "post total");
    store.sis("deny clerk Ledger.update");
    eventually("the denial arrives", || ledger_access(&session) == "total");
}

fn a_role_named_like_a_tenants_stays_the_operators(store: &Store) {
    store.restore(3);
    store.sql(
        "INSERT INTO sis_rules (kind, subject, object, scope) VALUES ('role', '/eng/web', '', '/'),
           ('inherits', '/eng/web', 'clerk', '/'), ('member', 'cy', '/eng/web', 'acme')",
    );
    store.sis("migrate");
    store.import(&store.sis("export"));
    let session = store.open().session("cy").within(&Scope::new(["acme"]));
    assert_eq!(ledger_access(&session), "post total");
    let tenants = store.editor().roles_in(&Scope::new(["eng"]), &Query::all());
    assert_eq!(tenants.unwrap().total, 0);
}

fn a_grant_that_matched_nothing_does_not_become_a_wildcard(store: &Store) {
    let insert = "INSERT INTO sis_rules (kind, subject, object) VALUES";
    for format in 1..=3 {
        store.restore(format);
        store.sql(&format!(
            "{insert} ('role', 'idle', ''), ('permissions', 'idle', '*.read'),
               ('user', 'eve', ''), ('member', 'eve', 'idle')"
        ));
        if format == 1 {
            store.sql(&format!("{insert} ('allow', 'idle', '*')"));
        }
        store.sis("migrate");
        let policy = store.open();
        assert_eq!(ledger_access(&policy.session("eve")), "");
        let problems = store
            .editor()
            .problems(&Query::all().containing("ignored-*"));
        assert_eq!(problems.unwrap().total, if format == 1 { 2 } else { 1 });

        let meant = Edit::by("test").revoke("idle", "ignored-*.read");
        let editor = policy.editor().unwrap();
        editor.apply(&meant.grant("idle", "*.read")).unwrap();
        assert_eq!(ledger_access(&policy.session("eve")), "total");
    }
}

/// Every column, index, constraint and trigger.
fn shape(store: &Store) -> Vec<String> {
    let text = if let Some(server) = &store.server {
        server.dump(&["--schema-only"])
    } else {
        let all = "SELECT group_concat(sql, ',') FROM sqlite_schema";
        store
            .connection()
            .query_row(all, [], |row| row.get(0))
            .unwrap()
    };
    // A dump's lines that begin with a backslash hold a random key.
    let text: String = text
        .lines()
        .filter(|line| !line.starts_with('\\'))
        .collect();
    let parts = text.split([',', ';']);
    let mut parts: Vec<String> = parts
        .map(|part| part.split_whitespace().collect())
        .collect();
    parts.sort();
    parts
}

fn a_migrated_database_has_the_shape_of_a_new_one(store: &Store) {
    store.clear();
    store.sis("add-role first");
    let new = shape(store);
    for format in 1..=3 {
        store.restore(format);
        store.editor().migrate("test").unwrap();
        let migrated = shape(store);
        let differs = |part: &&String| new.contains(part) != migrated.contains(part);
        let differences: Vec<_> = new.iter().chain(&migrated).filter(differs).collect();
        assert!(differences.is_empty(), "from {format}: {differences:#?}");
    }
}

fn a_killed_migration_leaves_the_old_store(store: &Store) {
    for format in 1..=3 {
        store.restore(format);
        store.sql(
            "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 3000)
             INSERT INTO sis_rules (kind, subject, object) SELECT 'user', 'User' || n, '' FROM numbers",
        );
        let rows = || store.number("SELECT count(*) FROM sis_rules");
        let before = (shape(store), rows(), store.format());
        // With no free pages, the file must grow.
        store.sql("VACUUM");
        let size = fs::metadata(store.path("sis.db")).map_or(0, |file| file.len());
        store.kill_during("migrate", size / 512 + 1);
        assert_eq!((shape(store), rows(), store.format()), before);
        store.sis("migrate");
        assert_eq!(rows(), before.1);
        assert!(store.run("assign user7 clerk").error().contains("`User7`"));
    }
}

fn a_migration_that_was_undone_by_a_restore_can_be_made_again(store: &Store) {
    let server = store.server.as_ref().unwrap();
    for format in 1..=3 {
        store.restore(format);
        let backup = server.dump(&["--clean"]);
        store.sis("migrate");
        let (before, migrated) = (store.sis("export"), shape(store));
        store.sis("assign cy clerk --scope globex");
        server.restore(&backup);
        assert_eq!(store.format(), i64::from(format));
        store.sis("migrate");
        assert_eq!((store.sis("export"), shape(store)), (before, migrated));
        assert_eq!(store.number("SELECT count(*) FROM sis_history_rows"), 0);
    }
}

/// Migrating stores a key in each of these rows, which differ only in their subjects.
fn stale_statistics_make_no_write_search_the_table(store: &Store) {
    store.restore(1);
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

fn format_3_migrates_whole(store: &Store) {
    store.migrate_from(3);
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
    store.sql("UPDATE sis_schema SET version = 5; DELETE FROM sis_rules WHERE kind = 'deny'");
    let opening = Policy::open(&store.address, &INTERFACES)
        .unwrap_err()
        .to_string();
    for error in [
        opening,
        policy.reload().unwrap_err().to_string(),
        store.run("add-role x").error(),
    ] {
        assert!(
            error.contains("the schema is version 5, newer than this release's 4"),
            "{error}"
        );
    }
    assert_eq!(ledger_access(&policy.session("al")), "post total");
}

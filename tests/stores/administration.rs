//! PostgreSQL's tables under publications, restores and grants.

use sis::policy::Policy;
use sis_tests::eventually;
use sis_tests::model::{INTERFACES, ledger_access};

use crate::server::{PASSWORD, Server};
use crate::{OFFICE, Outcome, Store, on_stores};

on_stores!([postgres]:
    a_publication_made_first_stops_nothing,
    a_publication_over_version_1_stops_nothing,
    a_dump_can_be_restored_over_the_tables_or_into_them,
    the_manuals_grants_suffice,
    new_tables_take_no_default_privileges,
    a_migration_gives_no_default_privileges,
    check_reports_tables_that_anyone_may_write,
    grants_carry_over_to_the_tables_that_a_migration_adds,
);

const PUBLISH: &str = "CREATE PUBLICATION everything FOR ALL TABLES";

fn server(store: &Store) -> &Server {
    store.server.as_ref().unwrap()
}

fn address(store: &Store, user: &str) -> String {
    store.address.replace("//sis:", &format!("//{user}:"))
}

/// An editor who logs in as `user` takes al's role, and `policy` obeys.
fn assert_revokes(store: &Store, user: &str, policy: &Policy) {
    let session = policy.session("al");
    eventually("al has a role", || ledger_access(&session) == "post total");
    for (verb, access) in [("unassign", ""), ("assign", "post total")] {
        let mut command = store.command();
        command.args([verb, "al", "clerk", "--store", &address(store, user)]);
        Outcome::from(command.output().unwrap()).success();
        eventually("the edit arrives", || ledger_access(&session) == access);
    }
}

fn a_publication_made_first_stops_nothing(store: &Store) {
    store.sql(PUBLISH);
    assert_revokes(store, "sis", &store.office());
}

fn a_publication_over_version_1_stops_nothing(store: &Store) {
    store.restore(1);
    store.sql(PUBLISH);
    store.sis("migrate");
    assert_revokes(store, "sis", &store.open());
}

fn a_dump_can_be_restored_over_the_tables_or_into_them(store: &Store) {
    let (server, policy) = (server(store), store.office());
    let [plain, clean] = [&[][..], &["--clean"]].map(|options| server.dump(options));
    store.sis("remove-user al");
    eventually("al has gone", || {
        ledger_access(&policy.session("al")).is_empty()
    });
    server.restore(&clean);
    assert_revokes(store, "sis", &policy);

    drop(policy);
    store.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
    let policy = store.open();
    server.restore(&plain);
    assert_eq!(store.sis("export"), OFFICE);
    assert_revokes(store, "sis", &policy);
    assert_eq!(store.number("SELECT count(*) FROM sis_schema"), 1);
}

fn create_users(store: &Store) {
    store.sql(&format!(
        "CREATE USER app PASSWORD '{PASSWORD}'; CREATE USER editor PASSWORD '{PASSWORD}'"
    ));
}

fn the_manuals_grants_suffice(store: &Store) {
    store.sis("add-role first");
    create_users(store);
    let manual = include_str!("../../docs/databases.md").lines();
    store.sql(
        &manual
            .filter(|line| line.starts_with("GRANT "))
            .collect::<String>(),
    );
    let policy = Policy::open(address(store, "app"), &INTERFACES).unwrap();
    // That succeeds only if the program has published its interfaces.
    store.import(OFFICE);
    assert_revokes(store, "editor", &policy);
    let mut forbidden = store.command();
    forbidden.args(["add-role", "boss", "--store", &address(store, "app")]);
    assert!(
        Outcome::from(forbidden.output().unwrap())
            .error()
            .contains("permission denied")
    );
}

fn grants_carry_over_to_the_tables_that_a_migration_adds(store: &Store) {
    store.restore(1);
    create_users(store);
    store.sql(
        "GRANT SELECT ON ALL TABLES IN SCHEMA public TO app, editor;
         GRANT INSERT, DELETE ON sis_rules, sis_history TO editor",
    );
    store.sis("migrate");
    let policy = Policy::open(address(store, "app"), &INTERFACES).unwrap();
    assert_revokes(store, "editor", &policy);
}

const OPEN_BY_DEFAULT: &str = "CREATE ROLE anon; CREATE ROLE authenticated;
    ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO anon, PUBLIC;
    ALTER DEFAULT PRIVILEGES GRANT ALL ON SEQUENCES TO anon;
    ALTER DEFAULT PRIVILEGES GRANT ALL ON FUNCTIONS TO anon";

/// The only right that anyone but the owner has is to read the format's number.
fn assert_private(store: &Store) {
    let granted = server(store).sql(
        "SELECT relname || ' ' || privilege_type FROM pg_class, aclexplode(relacl)
           WHERE relname LIKE 'sis%' AND grantee <> relowner
         UNION ALL SELECT proname FROM pg_proc
           WHERE proname LIKE 'sis%' AND prosecdef AND has_function_privilege('anon', oid, 'EXECUTE')",
    );
    assert_eq!(granted, "sis_schema SELECT");
    assert_eq!(store.sis("check"), "no problems\n");
}

fn new_tables_take_no_default_privileges(store: &Store) {
    store.sql(OPEN_BY_DEFAULT);
    store.office();
    assert_private(store);
}

fn a_migration_gives_no_default_privileges(store: &Store) {
    store.restore(1);
    store.sql(OPEN_BY_DEFAULT);
    store.sis("migrate");
    assert_private(store);
}

fn check_reports_tables_that_anyone_may_write(store: &Store) {
    store.office();
    store.sql(
        "CREATE ROLE anon; CREATE ROLE writers; CREATE ROLE authenticated IN ROLE writers;
         GRANT UPDATE (object) ON sis_rules TO anon; GRANT TRUNCATE ON sis_history TO writers;
         GRANT SELECT ON sis_rules TO PUBLIC",
    );
    let check = store.run("check");
    assert_eq!(check.status, Some(1));
    assert!(check.stdout.contains("`anon` may write sis_rules;"));
    assert!(
        check
            .stdout
            .contains("`authenticated` may write sis_history;")
    );
    assert!(!check.stdout.contains("PUBLIC"));
    store.sql("GRANT INSERT ON sis_methods TO PUBLIC");
    assert!(
        store
            .run("check")
            .stdout
            .contains("`PUBLIC` may write sis_methods;")
    );
}

use std::time::Duration;

use sis::policy::{OpenOptions, Policy};
use sis_tests::model::{INTERFACES, ledger_access};
use sis_tests::{events, eventually};

use crate::server::{PASSWORD, Server};
use crate::{Outcome, Store, on_stores};

on_stores!([postgres]:
    an_edit_made_while_the_listener_is_away_arrives_after_a_restart,
    following_ends_with_the_last_handle,
    no_query_starts_a_parallel_worker,
    a_user_who_may_only_read_can_follow,
    no_password_is_shown,
);

fn server(store: &Store) -> &Server {
    store.server.as_ref().unwrap()
}

fn an_edit_made_while_the_listener_is_away_arrives_after_a_restart(store: &Store) {
    let (server, unlimited) = (server(store), store.office());
    let limited = OpenOptions::new()
        .max_staleness(Duration::from_secs(1))
        .open(&store.address, &INTERFACES)
        .unwrap();
    let sessions = [unlimited.session("al"), limited.session("al")];
    server.stop();
    eventually("the one with a limit expires", || {
        ledger_access(&sessions[1]).is_empty()
    });
    assert!(unlimited.reload().is_err());
    assert_eq!(ledger_access(&sessions[0]), "post total");

    server.sql_while_stopped("DELETE FROM sis_rules WHERE kind = 'allow'");
    assert!(server.start(""));
    eventually("both converge", || {
        sessions
            .iter()
            .all(|session| ledger_access(session) == "total")
    });
}

fn following_ends_with_the_last_handle(store: &Store) {
    let connections = || {
        server(store).sql("SELECT count(*) FROM pg_stat_activity WHERE application_name = 'sis'")
    };
    let session = store.open().session("al");
    assert_eq!(connections(), "1");
    drop(session);
    eventually("it disconnects", || connections() == "0");
}

fn no_query_starts_a_parallel_worker(store: &Store) {
    let server = server(store);
    server.stop();
    assert!(server.start("-c log_min_messages=debug1"));
    drop(store.office());
    let workers = || server.log().matches("parallel worker").count();
    assert_eq!(workers(), 0);
    server.sql(
        "SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
         SET min_parallel_table_scan_size = 0; SELECT count(*) FROM pg_attribute",
    );
    eventually("the log shows one that is started", || workers() > 0);
}

fn a_user_who_may_only_read_can_follow(store: &Store) {
    store.office();
    store.sql(&format!(
        "CREATE USER app PASSWORD '{PASSWORD}'; GRANT SELECT ON ALL TABLES IN SCHEMA public TO app"
    ));
    let session = Policy::open(store.address.replace("//sis:", "//app:"), &INTERFACES)
        .unwrap()
        .session("al");
    store.sis("unassign al clerk");
    eventually("the edit arrives", || ledger_access(&session).is_empty());
}

fn no_password_is_shown(store: &Store) {
    let url = &store.address;
    let mut shown = Vec::new();
    let logged = events::during(|| {
        let policy = store.office();
        for wrong in [
            url.replace("-word", ""),
            url.replace("-word", "@s3cret"),
            url.replace("-word", "?s3cret"),
            format!("{url}?s3cret=1"),
            format!("{url}&password=s3cret"),
        ] {
            shown.push(format!(
                "{:?}",
                Policy::open(&wrong, &INTERFACES).unwrap_err()
            ));
            shown.push(
                Outcome::from(
                    store
                        .command()
                        .args(["export", "--store", &wrong])
                        .output()
                        .unwrap(),
                )
                .error(),
            );
        }
        let by_variable = store
            .command()
            .env("SIS_STORE", url.replace(":s3cret-word", ""))
            .env("PGPASSWORD", PASSWORD)
            .arg("check")
            .output();
        shown.extend([
            Outcome::from(by_variable.unwrap()).success(),
            store.sis("--help"),
        ]);
        shown.extend([
            store.run(url).error(),
            store.run(&format!("import {url}")).error(),
        ]);
        server(store).stop();
        shown.push(format!("{policy:?} {}", policy.reload().unwrap_err()));
    });
    assert!(
        logged
            .iter()
            .any(|record| record.field("error").contains("postgres://127.0.0.1:"))
    );
    let everything = format!("{shown:?} {logged:?}");
    assert!(!everything.contains("s3cret"), "{everything}");
}

//! A policy never goes back in time, whichever of its servers answers.

use std::thread;
use std::time::Duration;

use sis::policy::Policy;
use sis::policy::admin::{Edit, ErrorKind};
use sis_tests::model::{INTERFACES, ledger_access};
use sis_tests::{events, eventually};

use crate::server::{PASSWORD, Server};
use crate::{Store, on_stores};

on_stores!([postgres]:
    a_standby_that_is_behind_undoes_no_revocation,
    a_stalled_standby_is_left_for_the_primary,
    a_restore_is_obeyed_through_a_standby,
    an_edit_is_confirmed_only_once_the_policy_obeys_it,
    a_server_that_withholds_its_position_is_still_followed,
    an_idle_standby_is_not_behind_after_a_wal_switch,
    a_former_primary_is_passed_over_for_the_promoted_one,
    an_edit_on_a_former_primary_is_not_confirmed,
);

const REVOKE: &str = "DELETE FROM sis_rules WHERE kind = 'member' AND subject = 'al'";

/// A primary that holds the office, a standby of it, and the user `app` on both.
fn pair(store: &Store) -> (&Server, Server) {
    store.office();
    store.sql(&format!(
        "CREATE USER app PASSWORD '{PASSWORD}'; GRANT ALL ON ALL TABLES IN SCHEMA public TO app"
    ));
    let primary = store.server.as_ref().unwrap();
    (primary, primary.standby())
}

fn open(servers: &[&Server]) -> Policy {
    let host = |server: &&Server| format!("127.0.0.1:{}", server.port());
    let hosts = servers.iter().map(host).collect::<Vec<_>>().join(",");
    let address = format!("postgres://app:{PASSWORD}@{hosts}/postgres");
    Policy::open(address, &INTERFACES).unwrap()
}

/// Has one server turn `app` away, or not, with no effect on the other.
fn admit(server: &Server, is_admitted: bool) {
    let refusal = if is_admitted {
        ""
    } else {
        "host all app all reject"
    };
    let rules =
        format!("{refusal}\nhost all all all password\nhost replication all all password\n");
    server.write("data/pg_hba.conf", &rules);
    server.sql("SELECT pg_reload_conf()");
    let as_app = server.url("").replace("//sis:", "//app:");
    eventually("the rules are read", || {
        let login = server.psql().args(["-Xc", "", &as_app]).output().unwrap();
        login.status.success() == is_admitted
    });
}

fn cut_off(server: &Server) {
    admit(server, false);
    server
        .sql("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE usename = 'app'");
}

fn pause(standby: &Server) {
    standby.sql("SELECT pg_wal_replay_pause()");
    let state = "SELECT pg_get_wal_replay_pause_state()";
    eventually("it has paused", || standby.sql(state) == "paused");
}

fn await_access(policy: &Policy, access: &str) {
    let what = format!("al has `{access}`");
    eventually(&what, || ledger_access(&policy.session("al")) == access);
}

/// First it is paused and the revocation is not logged. Then it streams, but replays late.
fn a_standby_that_is_behind_undoes_no_revocation(store: &Store) {
    let (primary, standby) = pair(store);
    let policy = open(&[primary, &standby]);
    let assert_holds = |access| {
        await_access(&policy, access);
        cut_off(primary);
        let error = policy.reload().unwrap_err().to_string();
        assert!(error.contains("behind the policy in force"), "{error}");
        thread::sleep(Duration::from_secs(1));
        assert_eq!(ledger_access(&policy.session("al")), access);
    };
    pause(&standby);
    store.sql("SET session_replication_role = replica; DELETE FROM sis_rules WHERE kind = 'allow'");
    assert_holds("total");

    standby.sql("ALTER SYSTEM SET recovery_min_apply_delay = '1h'");
    standby.sql("SELECT pg_reload_conf()");
    admit(primary, true);
    store.sis("unassign al clerk");
    await_access(&policy, "");
    standby.sql("SELECT pg_wal_replay_resume()");
    assert_holds("");

    standby.sql("ALTER SYSTEM RESET recovery_min_apply_delay");
    standby.sql("SELECT pg_reload_conf()");
    store.sis("assign al viewer");
    await_access(&policy, "total");
}

fn a_stalled_standby_is_left_for_the_primary(store: &Store) {
    let (primary, standby) = pair(store);
    let running = open(&[&standby, primary]);
    pause(&standby);
    store.sql(REVOKE);
    assert_eq!(ledger_access(&open(&[&standby, primary]).session("al")), "");
    await_access(&running, "");
}

/// The follower of the standby is away during the restore, and must accept it on its return.
fn a_restore_is_obeyed_through_a_standby(store: &Store) {
    let (primary, standby) = pair(store);
    let backup = primary.dump(&["--clean"]);
    let logged = events::during(|| {
        let policies = [open(&[primary]), open(&[&standby])];
        store.sql(REVOKE);
        for policy in &policies {
            await_access(policy, "");
        }
        cut_off(&standby);
        primary.restore(&backup);
        admit(&standby, true);
        for policy in &policies {
            await_access(policy, "post total");
        }
    });
    let is_warning = |event: &events::Event| event.field("message").contains("has gone back");
    assert!(logged.iter().any(is_warning));
}

fn an_edit_is_confirmed_only_once_the_policy_obeys_it(store: &Store) {
    let (primary, standby) = pair(store);
    let policy = open(&[primary, &standby]);
    let editor = policy.editor().unwrap();
    let apply = |edit: Edit| editor.apply(&edit).map(drop).map_err(|error| error.kind());
    apply(Edit::by("test").add_role("first")).unwrap();
    // The editor keeps its connection to the primary, and the policy loses its own.
    admit(primary, false);
    primary.sql(
        "SELECT pg_terminate_backend(pid, 5000) FROM (SELECT pid FROM pg_stat_activity
               WHERE usename = 'app' ORDER BY backend_start LIMIT 1) follower",
    );
    store.sis("add-role second");
    eventually("the standby is read", || policy.reload().is_ok());
    apply(Edit::by("test").revoke("clerk", "Ledger::*")).unwrap();
    assert_eq!(ledger_access(&policy.session("al")), "total");

    pause(&standby);
    let revoked = apply(Edit::by("test").unassign("al", "clerk"));
    assert_eq!(revoked, Err(ErrorKind::Unconfirmed));
    assert!(policy.catch_up().is_err());

    admit(primary, true);
    apply(Edit::by("test").unassign("vi", "viewer")).unwrap();
    for user in ["al", "vi"] {
        assert_eq!(ledger_access(&policy.session(user)), "");
    }
}

fn a_server_that_withholds_its_position_is_still_followed(store: &Store) {
    store.sql("REVOKE EXECUTE ON FUNCTION pg_control_system() FROM PUBLIC");
    let (primary, standby) = pair(store);
    let policy = open(&[primary, &standby]);
    pause(&standby);
    store.sql(REVOKE);
    await_access(&policy, "");
    cut_off(primary);
    assert!(policy.reload().is_err());
    standby.sql("SELECT pg_wal_replay_resume()");
    store.sis("assign al viewer");
    await_access(&policy, "total");
}

/// `archive_timeout` leaves an idle server like this, with nothing in its new segment but a header.
fn an_idle_standby_is_not_behind_after_a_wal_switch(store: &Store) {
    let (primary, standby) = pair(store);
    let policy = open(&[primary, &standby]);
    admit(primary, false);
    // The first read prunes pages, which would be logged after the switch.
    policy.reload().unwrap();
    let switched = primary.sql("SELECT pg_switch_wal()");
    policy.reload().unwrap();
    let has_replayed = format!("SELECT pg_last_wal_replay_lsn() >= '{switched}'");
    eventually("it has replayed", || standby.sql(&has_replayed) == "t");
    pause(&standby);
    let written = primary.sql("SELECT (pg_current_wal_insert_lsn() - '0/0') % 8192");
    cut_off(primary);
    // The server may have logged something of its own accord, and the standby is then behind.
    assert!(policy.reload().is_ok() || written != "40");
}

/// Two primaries, of which the first is out of date, and a policy that follows the second.
fn split(store: &Store) -> (&Server, Server, Policy) {
    let (former, promoted) = pair(store);
    let policy = open(&[former, &promoted]);
    let written = former.sql("SELECT pg_current_wal_insert_lsn()");
    let has_replayed = format!("SELECT pg_last_wal_replay_lsn() >= '{written}'");
    eventually("it has replayed", || promoted.sql(&has_replayed) == "t");
    promoted.sql("SELECT pg_promote()");
    cut_off(former);
    promoted.sql(REVOKE);
    await_access(&policy, "");
    admit(former, true);
    (former, promoted, policy)
}

fn a_former_primary_is_passed_over_for_the_promoted_one(store: &Store) {
    let (_, promoted, policy) = split(store);
    promoted
        .sql("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE usename = 'app'");
    policy.reload().unwrap();
    assert_eq!(ledger_access(&policy.session("al")), "");
    // With no other server it cannot be told from a restore.
    cut_off(&promoted);
    await_access(&policy, "post total");
}

fn an_edit_on_a_former_primary_is_not_confirmed(store: &Store) {
    let (_, _promoted, policy) = split(store);
    let edit = Edit::by("test").unassign("vi", "viewer");
    let error = policy.editor().unwrap().apply(&edit).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unconfirmed);
    assert_eq!(ledger_access(&policy.session("vi")), "total");
}

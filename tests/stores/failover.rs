//! Only the primary is believed, whichever of an address's servers answers.

use sis::policy::Policy;
use sis::policy::admin::{Edit, Editor, ErrorKind, Query};
use sis::security::Scope;
use sis_tests::model::{INTERFACES, ledger_access};
use sis_tests::{events, eventually};

use crate::pooler::Pooler;
use crate::server::{PASSWORD, Server};
use crate::{Store, on_stores};

on_stores!([postgres]:
    a_standby_is_passed_over_or_refused_until_it_is_promoted,
    a_restore_is_obeyed,
    a_former_primary_is_never_obeyed,
    a_former_primary_is_known_without_the_clusters_identifier,
    a_server_that_withholds_its_timeline_is_still_followed,
    an_edit_that_misses_the_followed_server_is_not_confirmed,
    a_pooler_that_changes_its_server_undoes_no_revocation,
);

const REVOKE: &str = "DELETE FROM sis_rules WHERE kind = 'member' AND subject = 'al'";

/// A primary that holds the office, and the user `app`.
fn primary(store: &Store) -> &Server {
    store.office();
    store.sql(&format!(
        "CREATE USER app PASSWORD '{PASSWORD}'; GRANT ALL ON ALL TABLES IN SCHEMA public TO app"
    ));
    store.server.as_ref().unwrap()
}

fn address(servers: &[&Server]) -> String {
    let host = |server: &&Server| format!("127.0.0.1:{}", server.port());
    let hosts = servers.iter().map(host).collect::<Vec<_>>().join(",");
    format!("postgres://app:{PASSWORD}@{hosts}/postgres")
}

fn open(servers: &[&Server]) -> Policy {
    Policy::open(address(servers), &INTERFACES).unwrap()
}

fn pause(standby: &Server) {
    standby.sql("SELECT pg_wal_replay_pause()");
    let state = "SELECT pg_get_wal_replay_pause_state()";
    eventually("it has paused", || standby.sql(state) == "paused");
}

fn promote(standby: &Server) {
    assert_eq!(standby.sql("SELECT pg_promote()"), "t");
}

fn await_access(policy: &Policy, access: &str) {
    let what = format!("al has `{access}`");
    eventually(&what, || ledger_access(&policy.session("al")) == access);
}

/// The policy, unprompted, and then `reload` and the editor all refuse the server, and al's role stays
/// revoked.
#[track_caller]
fn assert_refused(policy: &Policy, editor: &Editor, reason: &str) {
    eventually(reason, || {
        let error = policy.status().last_error;
        error.is_some_and(|error| error.contains(reason))
    });
    let edit = Edit::by("test").add_role("spare");
    let errors = [
        policy.reload().unwrap_err().to_string(),
        editor.users(&Query::all()).unwrap_err().to_string(),
        editor.apply(&edit).unwrap_err().to_string(),
    ];
    for error in errors {
        assert!(error.contains(reason), "{error}");
    }
    assert_eq!(ledger_access(&policy.session("al")), "");
}

fn a_standby_is_passed_over_or_refused_until_it_is_promoted(store: &Store) {
    let primary = primary(store);
    let standby = primary.standby();
    let error = Policy::open(address(&[&standby]), &INTERFACES).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Store);
    assert!(error.to_string().contains("give the primary"), "{error}");

    pause(&standby);
    let policy = open(&[&standby, primary]);
    let editor = policy.editor().unwrap();
    let edit = Edit::by("test").unassign("al", "clerk");
    editor.apply(&edit).unwrap();
    primary.stop();
    assert_refused(&policy, &editor, "is a standby");

    promote(&standby);
    let edit = Edit::by("test").set_roles_in(&Scope::ROOT, "al", ["viewer"]);
    editor.apply(&edit).unwrap();
    assert_eq!(ledger_access(&policy.session("al")), "total");
    assert_eq!(policy.status().last_error, None);
}

fn a_restore_is_obeyed(store: &Store) {
    let primary = primary(store);
    let backup = primary.dump(&["--clean"]);
    let logged = events::during(|| {
        let policy = open(&[primary]);
        store.sql(REVOKE);
        await_access(&policy, "");
        primary.restore(&backup);
        await_access(&policy, "post total");
    });
    let is_warning = |event: &events::Event| event.field("message").contains("has gone back");
    assert!(logged.iter().any(is_warning));
}

fn a_former_primary_is_never_obeyed(store: &Store) {
    let former = primary(store);
    let promoted = former.standby();
    let policy = open(&[former, &promoted]);
    promote(&promoted);
    former.stop();
    promoted.sql(REVOKE);
    await_access(&policy, "");
    assert!(former.start(""));

    // The editor has not connected before, and the former primary comes first in its address.
    let editor = policy.editor().unwrap();
    let edit = Edit::by("test").unassign("vi", "viewer");
    editor.apply(&edit).unwrap();
    assert_eq!(ledger_access(&policy.session("vi")), "");
    promoted.stop();
    assert_refused(&policy, &editor, "former primary");
}

fn a_former_primary_is_known_without_the_clusters_identifier(store: &Store) {
    store.sql("REVOKE EXECUTE ON FUNCTION pg_control_system() FROM PUBLIC");
    a_former_primary_is_never_obeyed(store);
}

fn a_server_that_withholds_its_timeline_is_still_followed(store: &Store) {
    store.sql("REVOKE EXECUTE ON FUNCTION pg_current_wal_lsn() FROM PUBLIC");
    let primary = primary(store);
    let standby = primary.standby();
    pause(&standby);
    let policy = open(&[&standby, primary]);
    store.sql(REVOKE);
    await_access(&policy, "");
}

/// Timelines of different clusters cannot be compared, so both servers count as primaries.
fn an_edit_that_misses_the_followed_server_is_not_confirmed(store: &Store) {
    let other = Store::postgres().unwrap();
    let edited = primary(store);
    let followed = primary(&other);
    edited.stop();
    let policy = open(&[edited, followed]);
    assert!(edited.start(""));
    let edit = Edit::by("test").unassign("vi", "viewer");
    let error = policy.editor().unwrap().apply(&edit).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unconfirmed);
    assert_eq!(ledger_access(&policy.session("vi")), "total");
}

fn a_pooler_that_changes_its_server_undoes_no_revocation(store: &Store) {
    let first = store.server.as_ref().unwrap();
    let Some(pooler) = Pooler::before(first) else {
        return;
    };
    let policy = Policy::open(pooler.url(), &INTERFACES).unwrap();
    let editor = policy.editor().unwrap();
    store.import(crate::OFFICE);
    await_access(&policy, "post total");
    let second = first.standby();
    pause(&second);
    let revoke = Edit::by("test").unassign("al", "clerk");
    editor.apply(&revoke).unwrap();

    pooler.point_at(&second);
    assert_refused(&policy, &editor, "is a standby");

    promote(&second);
    let grant = Edit::by("test").set_roles_in(&Scope::ROOT, "al", ["viewer"]);
    editor.apply(&grant).unwrap();
    assert_eq!(ledger_access(&policy.session("al")), "total");
    second.sql(REVOKE);
    await_access(&policy, "");

    first.sql("INSERT INTO sis_rules (kind, subject, object) VALUES ('member', 'al', 'clerk')");
    pooler.point_at(first);
    assert_refused(&policy, &editor, "former primary");
}

//! One editor under many callers.

use std::sync::mpsc;
use std::thread;
use std::time::{Duration, SystemTime};

use sis::policy::admin::{Edit, ErrorKind, Query};
use sis::security::Scope;
use sis_tests::model::ledger_access;
use sis_tests::{events, eventually};

use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]: awaited_edits_are_made_in_order_even_if_dropped);
on_stores!([sqlite, postgres]:
    a_question_does_not_wait_for_an_edit,
    racing_edits_of_one_member_load_nothing_whole,
);
on_stores!([postgres]: a_policys_editors_share_a_few_connections);

fn awaited_edits_are_made_in_order_even_if_dropped(store: &Store) {
    let policy = store.office();
    let editor = policy.editor().unwrap();
    drop(editor.apply_async(&Edit::by("test").grant("boss", "Ledger::*")));
    let assigning = editor.apply_async(&Edit::by("test").assign("bo", "boss"));
    let failing = editor.apply_async(&Edit::by("test").unassign("cy", "boss"));
    drop(editor);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .build()
        .unwrap();
    let change = runtime.block_on(runtime.spawn(assigning)).unwrap().unwrap();
    assert_eq!(change.gained().count(), 3);
    assert_eq!(ledger_access(&policy.session("bo")), "post void total");
    assert_eq!(
        pollster::block_on(failing).unwrap_err().kind(),
        ErrorKind::Absent
    );
}

/// Runs `work` while no edit can be made.
fn with_edits_held_up<R>(store: &Store, work: impl FnOnce() -> R) -> R {
    let Some(server) = &store.server else {
        let other = store.connection();
        other.execute_batch("BEGIN IMMEDIATE").unwrap();
        return work();
    };
    let sleeping = "FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
    thread::scope(|threads| {
        threads.spawn(|| server.try_sql("SELECT pg_advisory_xact_lock(7563635), pg_sleep(60)"));
        eventually("it is locked", || {
            store.number(&format!("SELECT count(*) {sleeping}")) == 1
        });
        let done = work();
        server.sql(&format!("SELECT pg_cancel_backend(pid) {sleeping}"));
        done
    })
}

fn a_question_does_not_wait_for_an_edit(store: &Store) {
    let editor = store.office().editor().unwrap();
    let edit = Edit::by("test").assign("bo", "clerk");
    let (waiting, answer) = with_edits_held_up(store, || {
        let waiting = editor.apply_async(&edit);
        thread::sleep(Duration::from_millis(100));
        let (sender, answer) = mpsc::channel();
        let (editor, edit) = (editor.clone(), edit.clone());
        thread::spawn(move || {
            editor.preview(&edit).unwrap();
            editor.users(&Query::all()).unwrap();
            sender.send(editor.holders(&Scope::ROOT, &Query::all()).unwrap().total)
        });
        (waiting, answer.recv_timeout(Duration::from_secs(30)))
    });
    assert_eq!(answer, Ok(2));
    pollster::block_on(waiting).unwrap();
}

fn racing_edits_of_one_member_load_nothing_whole(store: &Store) {
    store.office();
    let acme = Scope::new(["acme"]);
    let edit = |n: u64| match n % 3 {
        0 => Edit::by("test").set_roles_in(&acme, "bo", ["viewer"]),
        1 => Edit::by("test").set_roles_in(&acme, "bo", ["clerk"]),
        _ => {
            let until = SystemTime::now() + Duration::from_secs(1000);
            Edit::by("test").assign_until(&acme, "bo", "viewer", until)
        }
    };
    let logged = events::during(|| {
        let (policy, subscriber) = (store.open(), tracing::Dispatch::default());
        thread::scope(|threads| {
            for first in 0..6 {
                let (editor, subscriber) = (policy.editor().unwrap(), subscriber.clone());
                threads.spawn(move || {
                    let _recording = tracing::dispatcher::set_default(&subscriber);
                    for n in first..first + 15 {
                        editor.apply(&edit(n)).unwrap();
                    }
                });
            }
        });
    });
    let is_load = |event: &&events::Event| event.field("message") == "policy loaded";
    assert_eq!(logged.iter().filter(is_load).count(), 1);
}

fn a_policys_editors_share_a_few_connections(store: &Store) {
    let policy = store.office();
    let editors: Vec<_> = (0..20).map(|_| policy.editor().unwrap()).collect();
    thread::scope(|threads| {
        for (n, editor) in editors.iter().enumerate() {
            threads.spawn(move || {
                let user = format!("user{n}");
                editor
                    .apply(&Edit::by("test").assign(&user, "viewer"))
                    .unwrap();
                assert_eq!(editor.holdings(&user, &Query::all()).unwrap().total, 1);
            });
        }
    });
    let connections = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'sis'";
    assert!(store.number(connections) <= 6);
}

//! A policy from PostgreSQL counts as current only when it is.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use sis::policy::admin::{Edit, Editor, ErrorKind, Query};
use sis::policy::{OpenOptions, Policy};
use sis_tests::model::{INTERFACES, ledger_access};
use sis_tests::{events, eventually};

use crate::server::Server;
use crate::{Store, on_stores};

on_stores!([postgres]:
    a_standby_is_current_only_while_it_replays_from_its_primary,
    a_late_answer_makes_nothing_current,
    a_link_that_goes_silent_is_replaced,
    an_edit_whose_answer_is_lost_is_unconfirmed,
);

const STALENESS: Duration = Duration::from_secs(2);

fn open_with_max_staleness(address: &str) -> Policy {
    let options = OpenOptions::new().max_staleness(STALENESS);
    options.open(address, &INTERFACES).unwrap()
}

fn a_standby_is_current_only_while_it_replays_from_its_primary(store: &Store) {
    store.office();
    let primary = store.server.as_ref().unwrap();
    let standby = primary.standby();
    let session = open_with_max_staleness(&standby.url("")).session("al");
    let await_access = |what, access| eventually(what, || ledger_access(&session) == access);
    thread::sleep(2 * STALENESS);
    await_access("an idle standby is current", "post total");

    standby.sql("SELECT pg_wal_replay_pause()");
    store.sis("undeny clerk Ledger::void");
    await_access("a paused one is stale", "");
    standby.sql("SELECT pg_wal_replay_resume()");
    await_access("it has caught up", "post void total");
    primary.stop();
    await_access("one that is cut off is stale", "");
    standby.sql("SELECT pg_promote()");
    await_access("a promoted one is current", "post void total");
}

/// A link to a server that can hold back the answer that ends a transaction, and all after it.
#[derive(Default)]
struct Relay {
    /// Cleared by the connection that it silences.
    is_armed: AtomicBool,
    is_closed: AtomicBool,
    withheld: Mutex<Option<(TcpStream, Vec<u8>)>>,
}

impl Relay {
    /// It, and the address of the server through it.
    fn to(server: &Server) -> (Arc<Self>, String) {
        let (listener, port) = (TcpListener::bind("127.0.0.1:0").unwrap(), server.port());
        let own = listener.local_addr().unwrap().port();
        let address = server
            .url("")
            .replace(&format!(":{port}/"), &format!(":{own}/"));
        let relay = Arc::new(Self::default());
        let shared = Arc::clone(&relay);
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let server = TcpStream::connect(("127.0.0.1", port));
                let (Ok(server), false) = (server, shared.is_closed.load(SeqCst)) else {
                    continue;
                };
                let [mut questions, mut sink] =
                    [&client, &server].map(|end| end.try_clone().unwrap());
                thread::spawn(move || {
                    let _ = std::io::copy(&mut questions, &mut sink);
                    sink.shutdown(Shutdown::Both)
                });
                let shared = Arc::clone(&shared);
                thread::spawn(move || shared.carry_answers(server, client));
            }
        });
        (relay, address)
    }

    fn carry_answers(&self, mut server: TcpStream, mut client: TcpStream) {
        let mut buffer = [0; 8192];
        while let Ok(length @ 1..) = server.read(&mut buffer) {
            let answer = &buffer[..length];
            if answer.windows(6).any(|word| word == b"COMMIT") && self.is_armed.swap(false, SeqCst)
            {
                *self.withheld.lock().unwrap() = Some((client, answer.to_vec()));
                return;
            }
            let _ = client.write_all(answer);
        }
    }

    /// The silenced connection, and its answer.
    fn silence(&self) -> (TcpStream, Vec<u8>) {
        self.is_armed.store(true, SeqCst);
        eventually("it is silent", || self.withheld.lock().unwrap().is_some());
        self.withheld.lock().unwrap().take().unwrap()
    }
}

fn a_late_answer_makes_nothing_current(store: &Store) {
    store.office();
    let (relay, address) = Relay::to(store.server.as_ref().unwrap());
    let logged = events::during(|| {
        let policy = open_with_max_staleness(&address);
        relay.is_closed.store(true, SeqCst);
        let (mut client, answer) = relay.silence();
        tracing::info!("silent");
        store.sis("unassign al clerk");
        thread::sleep(STALENESS);
        eventually("it is stale", || {
            ledger_access(&policy.session("vi")).is_empty()
        });
        let _ = client.write_all(&answer);
        thread::sleep(Duration::from_millis(500));
        assert_eq!(ledger_access(&policy.session("al")), "");
    });
    let messages = logged.iter().map(|event| event.field("message"));
    let mut later = messages.skip_while(|message| *message != "silent");
    assert!(!later.any(|message| message == "policy current again"));
}

fn a_link_that_goes_silent_is_replaced(store: &Store) {
    store.office();
    let (relay, address) = Relay::to(store.server.as_ref().unwrap());
    let session = Policy::open(address, &INTERFACES).unwrap().session("al");
    let _still_open = relay.silence();
    store.sis("unassign al clerk");
    eventually("the edit arrives", || ledger_access(&session).is_empty());
}

fn an_edit_whose_answer_is_lost_is_unconfirmed(store: &Store) {
    store.office();
    let (relay, address) = Relay::to(store.server.as_ref().unwrap());
    let editor = Editor::open(address).unwrap();
    relay.is_armed.store(true, SeqCst);
    let error = editor
        .apply(&Edit::by("test").remove_user("al"))
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unconfirmed);
    assert_eq!(editor.users(&Query::all()).unwrap().items, ["vi"]);
}

//! A policy counts as current only when it is.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};
use std::{fs, thread};

use sis::policy::admin::{Edit, Editor, ErrorKind, Query};
use sis::policy::{OpenOptions, Policy};
use sis_tests::model::{INTERFACES, Ledger, LedgerProxy, ledger_access};
use sis_tests::{events, eventually};

use crate::server::Server;
use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]: the_status_tells_of_a_failure_until_it_is_mended);
on_stores!([postgres]:
    a_late_answer_makes_nothing_current,
    a_link_that_goes_silent_is_replaced,
    an_edit_whose_answer_is_lost_is_unconfirmed,
);

const STALENESS: Duration = Duration::from_secs(2);

fn open_with_max_staleness(address: &str) -> Policy {
    let options = OpenOptions::new().max_staleness(STALENESS);
    options.open(address, &INTERFACES).unwrap()
}

#[test]
fn the_default_limit_is_five_minutes() {
    let five_minutes = OpenOptions::new().max_staleness(Duration::from_mins(5));
    let default = OpenOptions::default();
    assert_eq!(format!("{default:?}"), format!("{five_minutes:?}"));
}

fn the_status_tells_of_a_failure_until_it_is_mended(store: &Store) {
    store.office();
    let limited = open_with_max_staleness(&store.address);
    let unlimited = OpenOptions::new().max_staleness(Duration::MAX);
    let unlimited = unlimited.open(&store.address, &INTERFACES).unwrap();
    let opened = SystemTime::now();
    eventually("an idle store is confirmed", || {
        limited.status().confirmed_at > opened
    });
    assert_eq!(limited.status().last_error, None);

    let is_file = store.path("policy.toml").exists();
    if is_file {
        fs::write(&store.address, "[[").unwrap();
    } else {
        store.sql("UPDATE sis_schema SET version = version + 100");
    }
    let ledger = LedgerProxy::new((), limited.session("al"));
    eventually("it expires", || ledger.post().is_err());
    assert!(ledger.post().unwrap_err().is_unavailable());
    let status = limited.status();
    assert!(status.is_stale && status.confirmed_at.elapsed().unwrap() >= STALENESS);
    let cause = if is_file { "policy.toml:1" } else { "newer" };
    assert!(status.last_error.unwrap().contains(cause));
    let status = unlimited.status();
    assert!(!status.is_stale && status.last_error.is_some());
    assert_eq!(ledger_access(&unlimited.session("al")), "post total");

    if is_file {
        fs::write(&store.address, crate::OFFICE).unwrap();
    } else {
        store.sql("UPDATE sis_schema SET version = version - 100");
    }
    eventually("it is current again", || ledger.post().is_ok());
    assert_eq!(limited.status().last_error, None);
}

#[test]
fn a_file_that_does_not_decode_confirms_nothing() {
    let store = Store::file();
    store.office();
    let policy = store.open();
    fs::write(&store.address, b"# Andr\xe9").unwrap();
    eventually("it is noticed", || policy.status().last_error.is_some());
    let noticed = policy.status();
    thread::sleep(Duration::from_millis(200));
    assert_eq!(policy.status(), noticed);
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

//! A live policy against the peers, at each size.

use std::hint::black_box;
use std::sync::Barrier;
use std::{fs, thread};

use casbin::CoreApi;
use sis::policy::Policy;
use sis::{Guard, Method, Permission};

use crate::calls::posting;
use crate::peers::{self, Cedar, HandWritten};
use crate::report::{against, table};
use crate::timing::{Contender, race, repeating};
use crate::workload::{Book, Ledger, LedgerProxy, Size};

/// Few enough for casbin's cache of 200 to answer them all.
pub const REQUESTS: usize = 128;
pub const SCATTERED: usize = 1 << 16;

pub fn run() {
    let sizes = [(2, 2), (100, 1_000), (1_000, 10_000), (10_000, 100_000)];
    let columns = sizes.map(|(roles, users)| measure(Size { roles, users }));
    table(&[
        "Roles / users",
        "2 / 2",
        "100 / 1,000",
        "1,000 / 10,000",
        "10,000 / 100,000",
    ]);
    for (row, (name, _)) in columns[0].iter().enumerate() {
        let cells = columns.each_ref().map(|column| column[row].1.as_str());
        println!("| {name} | {} |", cells.join(" | "));
    }
}

/// Each row's name, and its cell for this size.
fn measure(size: Size) -> Vec<(&'static str, String)> {
    let folder = tempfile::tempdir().unwrap();
    let (toml, csv) = (
        folder.path().join("policy.toml"),
        folder.path().join("policy.csv"),
    );
    fs::write(&toml, size.toml()).unwrap();
    fs::write(&csv, size.csv()).unwrap();
    let policy = Policy::open(&toml, &[LedgerProxy::INTERFACE]).unwrap();
    let (casbin, cedar) = (peers::casbin(&csv), Cedar::new(size));

    let (requests, scattered) = (size.requests(REQUESTS), size.requests(SCATTERED));
    let for_cedar: Vec<_> = requests
        .iter()
        .map(|(user, method, _)| Cedar::request(user, method.name()))
        .collect();
    let by_sis = |(user, method, _): &(String, &'static Method, _)| {
        policy.session(user).check(method).is_ok()
    };
    let by_casbin = |n: usize| {
        casbin
            .enforce((requests[n].0.as_str(), "Ledger", requests[n].1.name()))
            .unwrap()
    };
    for (n, request) in requests.iter().enumerate() {
        assert_eq!(
            [by_sis(request), by_casbin(n), cedar.allows(&for_cedar[n])],
            [request.2; 3]
        );
    }
    assert!(scattered.iter().all(|request| by_sis(request) == request.2));

    let session = policy.session("user0");
    let [
        hand,
        live,
        refused,
        hand_in_pairs,
        shared,
        separate,
        fresh,
        fresh_scattered,
        casbin,
        cedar,
    ] = race([
        posting(HandWritten::new(Permission::Update), true),
        posting(LedgerProxy::new(Book::default(), session.clone()), true),
        posting(
            LedgerProxy::new(Book::default(), policy.session("user1")),
            false,
        ),
        on_two_threads(|| HandWritten::new(Permission::Update)),
        on_two_threads(|| LedgerProxy::new(Book::default(), &session)),
        on_two_threads(|| LedgerProxy::new(Book::default(), Box::new(session.clone()))),
        deciding(|n| by_sis(&requests[n % REQUESTS])),
        deciding(|n| by_sis(&scattered[n % SCATTERED])),
        deciding(|n| by_casbin(n % REQUESTS)),
        deciding(|n| cedar.allows(&for_cedar[n % REQUESTS])),
    ]);
    let time = |nanoseconds: f64| format!("{nanoseconds:.1} ns");
    vec![
        ("Hand-written wrapper", time(hand)),
        ("Live session, allowed", time(live)),
        ("The same, to hand-written", against(live / hand, 1.5)),
        ("Live session, refused", time(refused)),
        ("New session by user name, and one check", time(fresh)),
        ("The same, to casbin", against(fresh / casbin, 1.0 / 3.0)),
        (
            "New session, scattered over all users",
            time(fresh_scattered),
        ),
        ("Cached casbin", time(casbin)),
        ("Cedar", time(cedar)),
        ("Two threads, hand-written", time(hand_in_pairs)),
        ("Two threads, one session", time(shared)),
        ("Two threads, a session each", time(separate)),
    ]
}

pub fn deciding<'a>(decide: impl Fn(usize) -> bool + 'a) -> Contender<'a> {
    repeating(move |n| {
        black_box(decide(n));
    })
}

/// The slower thread's time.
fn on_two_threads<'a, L: Ledger>(ledger: impl Fn() -> L + Sync + 'a) -> Contender<'a> {
    Box::new(move |times| {
        let together = Barrier::new(2);
        thread::scope(|scope| {
            let threads = [(); 2].map(|()| {
                scope.spawn(|| {
                    let mut contender = posting(ledger(), true);
                    together.wait();
                    contender(times)
                })
            });
            threads
                .map(|thread| thread.join().unwrap())
                .into_iter()
                .max()
                .unwrap()
        })
    })
}

//! Following a store leaves tracing as it was.

use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::{env, fmt, fs};

use sis_tests::{events, eventually};
use tracing::field::Field;
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::Store;

static EVENTS: AtomicUsize = AtomicUsize::new(0);

struct Counter;

impl<S: Subscriber> Layer<S> for Counter {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        event.record(&mut |_: &Field, value: &dyn fmt::Debug| drop(format!("{value:?}")));
        EVENTS.fetch_add(1, SeqCst);
    }
}

struct Talkative;

impl fmt::Display for Talkative {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        tracing::info!("inner");
        f.write_str("outer")
    }
}

fn nested_event_arrives() -> bool {
    let before = EVENTS.load(SeqCst);
    tracing::info!("{Talkative}");
    EVENTS.load(SeqCst) == before + 2
}

#[test]
fn an_event_from_inside_a_logged_value_still_reaches_the_global_subscriber() {
    // It needs a process in which no other test has a subscriber.
    if env::var_os("SIS_TEST_ALONE").is_none() {
        let mut alone = Command::new(env::current_exe().unwrap());
        alone.arg("subscribers::").env("SIS_TEST_ALONE", "1");
        let output = alone.output().unwrap();
        let has_passed = String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed");
        assert!(has_passed, "{output:?}");
        return;
    }
    tracing::subscriber::set_global_default(tracing_subscriber::registry().with(Counter)).unwrap();
    let stores = [Store::file(), Store::file()];
    let _under_global = stores[0].open();
    assert!((0..10_000).all(|_| nested_event_arrives()));

    let mut under_scoped = None;
    events::during(|| under_scoped = Some(stores[1].open()));
    eventually("the scope has ended everywhere", nested_event_arrives);
    let before = EVENTS.load(SeqCst);
    fs::write(&stores[1].address, "[roles.clerk]").unwrap();
    eventually("the load is logged", || EVENTS.load(SeqCst) > before);
}

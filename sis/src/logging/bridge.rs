//! Records from the `log` crate, which `tracing-log` turns into events.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{fmt, thread};

use log::kv::{self, VisitSource};
use tracing::level_filters::LevelFilter;
use tracing_log::{AsLog, LogTracer};

use super::lock;

/// Interned names are leaked, and a program can make any number of targets and keys at run time.
const MAX_INTERNED_NAMES: usize = 10_000;

static IS_INSTALLED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static LAYER_SAW_ENABLED_CALL: Cell<bool> = const { Cell::new(false) };
    /// The key-value pairs of the `log` record that is being logged. A `tracing` event has a fixed
    /// set of fields, so they reach the layer through here.
    static PAIRS: Cell<Pairs> = const { Cell::new(Pairs(Vec::new())) };
}

#[derive(Default)]
struct Pairs(Vec<(&'static str, String)>);

impl<'k> VisitSource<'k> for Pairs {
    fn visit_pair(&mut self, key: kv::Key<'k>, value: kv::Value<'k>) -> Result<(), kv::Error> {
        let mut text = String::new();
        let name = intern(key.as_str()).unwrap_or_else(|| {
            text.extend([key.as_str(), "="]);
            "log"
        });
        // A value whose formatting fails is kept as far as it got.
        let _ = fmt::write(&mut text, format_args!("{value}"));
        self.0.push((name, text));
        Ok(())
    }
}

/// Wraps `LogTracer`, and also passes on the key-value pairs, which it drops.
struct Bridge(LogTracer);

impl log::Log for Bridge {
    fn enabled(&self, metadata: &log::Metadata<'_>) -> bool {
        self.0.enabled(metadata)
    }

    fn log(&self, record: &log::Record<'_>) {
        let mut pairs = Pairs::default();
        let _ = record.key_values().visit(&mut pairs);
        let _ = PAIRS.try_with(|waiting| waiting.set(pairs));
        self.0.log(record);
        // If the record was filtered out, the layer did not take them.
        drop(take_pairs());
    }

    fn flush(&self) {}
}

/// The key-value pairs of the `log` record that this thread is logging.
pub(super) fn take_pairs() -> Vec<(&'static str, String)> {
    PAIRS.try_with(Cell::take).unwrap_or_default().0
}

/// Becomes the `log` crate's logger, unless the program has already installed one.
pub(super) fn install() {
    if log::set_boxed_logger(Box::new(Bridge(LogTracer::new()))).is_ok() {
        log::set_max_level(LevelFilter::current().as_log());
        IS_INSTALLED.store(true, Relaxed);
    }
}

/// Brings `log::max_level` into line after tracing's maximum level has changed from `before`.
pub(super) fn update_max_level(before: LevelFilter) {
    let (current, wanted) = (log::max_level(), LevelFilter::current().as_log());
    // tracing-subscriber's `init` sets `log`'s level once, so it goes stale. A level stricter than
    // `before` was the program's own choice, and is kept.
    let is_stale = (before.as_log()..wanted).contains(&current);
    if IS_INSTALLED.load(Relaxed) || is_stale && logger_forwards_to_layer() {
        log::set_max_level(wanted);
    }
}

pub(super) fn note_enabled_call() {
    LAYER_SAW_ENABLED_CALL.set(true);
}

/// Whether the program's logger is a bridge too. It is asked on a thread of its own, because other
/// layers' filters remember a refusal until the thread's next event.
fn logger_forwards_to_layer() -> bool {
    let asking = thread::Builder::new().spawn(|| {
        log::logger().enabled(&log::Metadata::builder().level(log::Level::Error).build());
        LAYER_SAW_ENABLED_CALL.get()
    });
    asking.is_ok_and(|asking| asking.join().unwrap_or(false))
}

/// A `'static` copy of `name`, or `None` once too many have been made.
pub(super) fn intern(name: &str) -> Option<&'static str> {
    static KEPT: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut kept = lock(&KEPT);
    if !kept.contains(name) && kept.len() < MAX_INTERNED_NAMES {
        kept.insert(String::leak(name.to_owned()));
    }
    kept.get(name).copied()
}

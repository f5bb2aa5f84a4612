//! What the test programs share.
#![allow(
    clippy::missing_panics_doc,
    clippy::missing_errors_doc,
    clippy::must_use_candidate
)]

pub mod events;
pub mod exported;
#[cfg(doctest)]
mod manual;
pub mod model;
pub mod programs;
pub mod scoped_model;

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The message with which `action` panics.
pub fn panic_message<R>(action: impl FnOnce() -> R) -> String {
    let payload = catch_unwind(AssertUnwindSafe(action))
        .err()
        .expect("a panic");
    let literal = payload.downcast_ref::<&str>().map(ToString::to_string);
    literal
        .or_else(|| payload.downcast_ref().cloned())
        .expect("a panic with a message")
}

/// A fixture in a crate that is built without `cfg(test)`.
#[sis::fixture]
pub fn fixture_in_a_library<R>(helper: impl FnOnce() -> R) -> R {
    helper()
}

/// Says that a test is left out for want of `program`. Under `SIS_TEST_ALL` that is a failure.
pub fn leave_out(program: &str) {
    assert!(
        !must_run_all(),
        "SIS_TEST_ALL is set, but {program} is not installed"
    );
    say_left_out(&format!("{program} is not installed"));
}

/// Whether to run `what`, which is known to hold only for the compiler that it was written with.
/// On another it runs under `SIS_TEST_ALL`, and is otherwise said to be left out.
pub fn suits_this_compiler(what: &str) -> bool {
    let suits = rustversion::cfg!(stable(1.95)) || must_run_all();
    if !suits {
        say_left_out(&format!("this is not Rust 1.95 ({what})"));
    }
    suits
}

fn must_run_all() -> bool {
    std::env::var_os("SIS_TEST_ALL").is_some()
}

fn say_left_out(reason: &str) {
    // The test harness swallows `eprintln!`.
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    let _ = writeln!(std::io::stderr(), "left out, as {reason}: {test}");
}

/// `text` as editors and shells save it.
pub fn saved_variously(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    vec![
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.replace('\n', "\r").into(),
        text.replace('\n', "  \n").into(),
        windows.into(),
        marked.into(),
    ]
}

/// Waits for something that another thread or process brings about.
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !holds() {
        assert!(
            start.elapsed().as_secs() < 30,
            "gave up waiting until {what}"
        );
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
}

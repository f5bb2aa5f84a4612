use std::sync::Barrier;
use std::thread;

use sis::logging::{Capture, Level};

fn warn(n: usize) {
    tracing::warn!(n, "thread {n}");
}

#[test]
fn it_has_the_records_the_last_message_and_a_count_per_level() {
    let capture = Capture::during(|| {
        warn(7);
        tracing::trace!("first");
        tracing::trace!("last");
    });
    assert_eq!(capture.last_message().as_deref(), Some("last"));
    assert_eq!(
        [Level::WARNING, Level::INFO, Level::FINEST].map(|level| capture.count(level)),
        [1, 0, 2]
    );
    assert_eq!(capture.count(tracing::Level::WARN), 1);
    let first = &capture.records()[0];
    assert_eq!(
        (first.logger(), first.params().collect()),
        ("logging::capture", vec![("n", "7")])
    );
}

#[test]
fn tests_in_parallel_see_only_their_own_records() {
    let together = &Barrier::new(8);
    thread::scope(|scope| {
        for n in 0..8 {
            scope.spawn(move || {
                warn(99);
                let capture = Capture::during(|| {
                    together.wait();
                    warn(n);
                    together.wait();
                });
                assert_eq!(capture.records().len(), 1);
                assert_eq!(capture.last_message(), Some(format!("thread {n}")));
            });
        }
    });
}

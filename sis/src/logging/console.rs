use std::io::{self, Write};
use std::sync::Once;

use super::{Handler, Record};

/// Standard error.
pub(super) struct Console {
    head: String,
    started: Once,
}

impl Console {
    pub(super) fn new(head: &str) -> Self {
        Self {
            head: head.to_owned(),
            started: Once::new(),
        }
    }
}

impl Handler for Console {
    fn publish(&self, _: &Record, text: &str) -> io::Result<()> {
        let mut stderr = io::stderr().lock();
        let mut started = Ok(());
        self.started
            .call_once(|| started = stderr.write_all(self.head.as_bytes()));
        started.and(stderr.write_all(text.as_bytes()))
    }
}

//! A handler with its level, filter and formatter.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Once};

use super::file::FileHandler;
use super::{Filter, Formatter, Handler, Level, Record};
use crate::text::Escaped;

pub(super) struct Output {
    pub(super) name: String,
    pub(super) level: Level,
    pub(super) filter: Option<Arc<dyn Filter>>,
    pub(super) formatter: Arc<dyn Formatter>,
    pub(super) destination: Destination,
    pub(super) is_failing: AtomicBool,
}

pub(super) enum Destination {
    /// Standard error, which gets the formatter's head once.
    Console(Once),
    File(FileHandler),
    Registered(Arc<dyn Handler>),
}

impl Output {
    pub(super) fn new(name: &str, destination: Destination, formatter: Arc<dyn Formatter>) -> Self {
        Self {
            name: name.to_owned(),
            level: Level::ALL,
            filter: None,
            formatter,
            destination,
            is_failing: AtomicBool::new(false),
        }
    }

    #[inline]
    pub(super) fn publish(&self, record: &Record, text: &mut String) {
        let refuses = |filter: &Arc<dyn Filter>| !filter.accepts(record);
        if record.level() < self.level || self.filter.as_ref().is_some_and(refuses) {
            return;
        }
        text.clear();
        self.formatter.format(record, text);
        let written = match &self.destination {
            Destination::Console(head) => {
                let mut stderr = io::stderr().lock();
                head.call_once(|| text.insert_str(0, self.formatter.head()));
                stderr.write_all(text.as_bytes())
            }
            Destination::File(file) => file.publish(record, text),
            Destination::Registered(handler) => handler.publish(record, text),
        };
        match written {
            Ok(()) if self.is_failing.load(Relaxed) => self.is_failing.store(false, Relaxed),
            Err(error) if !self.is_failing.swap(true, Relaxed) => {
                let why = Escaped(error);
                report(format_args!("{} may be losing records: {why}", self.name));
            }
            _ => {}
        }
    }
}

/// Tells the operator of a fault in logging itself.
pub(super) fn report(fault: impl Display) {
    let _ = writeln!(io::stderr(), "sis::logging: {fault}");
}

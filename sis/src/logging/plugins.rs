//! The parts that a program can supply, under names that the properties file uses.

use std::io;

use super::Record;

/// Sends records somewhere.
///
/// The file's `<name>.level`, `<name>.filter` and `<name>.formatter` apply before it is called.
/// Events that it emits while publishing are not logged by this layer.
pub trait Handler: Send + Sync {
    /// Takes `record`, which the handler's formatter has written as `text`.
    ///
    /// # Errors
    ///
    /// If the record was lost. The first of a run of failures is reported on standard error.
    fn publish(&self, record: &Record, text: &str) -> io::Result<()>;
}

/// Writes a record as text. A closure of the same shape as `format` is one too.
#[expect(
    clippy::unnecessary_literal_bound,
    reason = "an implementor may own its text"
)]
pub trait Formatter: Send + Sync {
    /// Appends the record and its line ending. Escaping the record's text is up to the formatter.
    fn format(&self, record: &Record, text: &mut String);

    /// What a file or the console starts with.
    fn head(&self) -> &str {
        ""
    }

    /// What a file ends with.
    fn tail(&self) -> &str {
        ""
    }
}

/// Picks the records that a handler or a logger passes on. A closure of the same shape as `accepts` is one too.
pub trait Filter: Send + Sync {
    /// Whether to publish `record`.
    fn accepts(&self, record: &Record) -> bool;
}

impl<F: Fn(&Record, &mut String) + Send + Sync> Formatter for F {
    fn format(&self, record: &Record, text: &mut String) {
        self(record, text);
    }
}

impl<F: Fn(&Record) -> bool + Send + Sync> Filter for F {
    fn accepts(&self, record: &Record) -> bool {
        self(record)
    }
}

//! Connecting to PostgreSQL: addresses, the user's files, TLS and logging in.
//!
//! The whole interface is [`Address::parse`], [`Address::connect`] and the [`Connection`] that it
//! returns. This module knows nothing of policies, and imports only `text` from the rest of the crate.

mod address;
mod connect;
mod files;
mod tls;

#[cfg(fuzzing)]
pub(crate) use self::address::fuzzing;

use std::fmt;

pub(crate) use self::address::Address;
pub(crate) use self::connect::Connection;

/// Why an address was refused or a connection failed. It never holds a password.
#[derive(Debug)]
pub(crate) struct Error(String);

impl Error {
    fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An error's message followed by those of its sources, without which the client's errors say little.
pub(crate) fn message_with_sources(error: &dyn std::error::Error) -> String {
    let sources = std::iter::successors(Some(error), |&error| error.source());
    let messages: Vec<_> = sources.map(ToString::to_string).collect();
    messages.join(": ")
}

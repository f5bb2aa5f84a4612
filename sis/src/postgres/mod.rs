//! Connecting to PostgreSQL: addresses, the user's files, TLS and logging in.
//!
//! The whole interface is [`Address::parse`], [`Address::connect`] and the [`Connection`] that it
//! returns. This module knows nothing of policies, and imports only `text` from the rest of the crate.
//! Its errors are messages, and never hold a password.

mod address;
mod connect;
mod files;
mod tls;

#[cfg(fuzzing)]
pub(crate) use self::address::fuzzing;

pub(crate) use self::address::Address;
pub(crate) use self::connect::Connection;

/// An error's message followed by those of its sources, without which the client's errors say little.
pub(crate) fn message_with_sources(error: &dyn std::error::Error) -> String {
    let sources = std::iter::successors(Some(error), |&error| error.source());
    let messages: Vec<_> = sources.map(ToString::to_string).collect();
    messages.join(": ")
}

//! Secured traits for another crate to extend, and a handler for it to route.

use sis::{PermissionError, secured};

/// A line in a journal.
#[derive(Debug)]
pub struct Entry(pub u8);

impl From<u8> for Entry {
    fn from(amount: u8) -> Self {
        Self(amount)
    }
}

/// The root of a chain.
#[secured(update = [post])]
pub trait Journal {
    /// Returns the amount.
    fn post(&mut self, entry: Entry) -> Result<u8, PermissionError>;
}

/// The middle of a chain. See [`Journal`].
#[secured(update = [sign], extends = [Journal])]
pub trait Audited: Journal {
    /// Returns a number.
    fn sign(&mut self) -> Result<u8, PermissionError>;
}

/// Answers to `root` alone.
#[expect(
    clippy::unused_async,
    reason = "a framework takes only an async handler"
)]
#[secured(Admin.inspect if user == "root")]
pub async fn inspect(user: String) -> Result<&'static str, PermissionError> {
    Ok("all is well")
}

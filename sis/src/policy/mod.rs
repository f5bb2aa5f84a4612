//! Roles and users that an administrator changes while the program runs.
//! Needs the `policy` feature; a database needs `sqlite` or `postgres`.
//!
//! ```
//! use sis::policy::Policy;
//! use sis::{PermissionError, secured};
//!
//! #[secured(update = [post], read = [total])]
//! trait Ledger {
//!     fn post(&self, cents: u64) -> Result<(), PermissionError>;
//!     fn total(&self) -> Result<u64, PermissionError>;
//! }
//! # struct Book;
//! # impl Ledger for Book {
//! #     fn post(&self, _: u64) -> Result<(), PermissionError> { Ok(()) }
//! #     fn total(&self) -> Result<u64, PermissionError> { Ok(0) }
//! # }
//!
//! let text = r#"
//!     roles.viewer.permissions = ["Ledger.read"]
//!     users.alice = ["viewer"]
//! "#;
//! let policy = Policy::from_toml(text, &[LedgerProxy::INTERFACE])?;
//! let ledger = LedgerProxy::new(Book, policy.session("alice"));
//! assert!(ledger.total().is_ok());
//! assert!(ledger.post(5).is_err());
//! # Ok::<(), sis::policy::Error>(())
//! ```
//!
//! [`Policy::open`] follows a file or a database instead, and [`admin`] edits one. In the
//! repository, `docs/policy.md` has the format and `docs/stores.md` the stores.

pub mod admin;
mod credentials;
mod error;
mod follower;
mod handle;
mod live;
mod rules;
mod session;
mod shared;
mod store;
mod table;
mod unknown_roles;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use error::{Error, ErrorKind};
pub use follower::Status;
pub use handle::{OpenOptions, Policy};
pub use rules::{Dialect, Explanation, Reach, TenantRole};
pub use session::Session;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Each once.
fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}

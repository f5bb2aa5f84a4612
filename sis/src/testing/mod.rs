//! Methods that only test fixtures may call.
//!
//! A library hands out [`UnitTestSupportProxy::new`]`(support, `[`FixturesOnly`]`)`. Its users'
//! set-up and tear-down functions, marked [`#[sis::fixture]`](crate::fixture), can then clear a
//! cache or reset a singleton, while test bodies and production code cannot.
//!
//! ```
//! use sis::PermissionError;
//! use sis::testing::{FixturesOnly, UnitTestSupport, UnitTestSupportProxy};
//! use std::sync::Mutex;
//!
//! static CACHE: Mutex<Vec<String>> = Mutex::new(Vec::new());
//!
//! struct CacheSupport;
//!
//! impl UnitTestSupport for CacheSupport {
//!     fn clear(&self) -> Result<(), PermissionError> {
//!         CACHE.lock().unwrap().clear();
//!         Ok(())
//!     }
//! }
//!
//! pub fn test_support() -> impl UnitTestSupport {
//!     UnitTestSupportProxy::new(CacheSupport, FixturesOnly)
//! }
//!
//! #[cfg(test)]
//! #[sis::fixture]
//! fn set_up() {
//!     test_support().clear().unwrap();
//! }
//!
//! assert!(test_support().clear().is_err());
//! ```

pub(crate) mod scope;

use crate::security::{Guard, Method, PermissionError};

/// Allows calls made while a [`#[sis::fixture]`](crate::fixture) function runs on this thread, in
/// a test build. It stops mistakes, not hostile code in the process.
#[derive(Clone, Copy, Debug, Default)]
pub struct FixturesOnly;

impl Guard for FixturesOnly {
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        if scope::is_open() {
            return Ok(());
        }
        Err(PermissionError::new(method).with_reason(
            "only a test fixture may call this: mark the set-up or tear-down function \
             `#[sis::fixture]`, in a build with `cfg(test)`",
        ))
    }
}

/// What a library lets test fixtures do to its state. Each method does nothing unless overridden.
#[crate::secured(crate = crate, update = [clear, reset, set])]
pub trait UnitTestSupport {
    /// Empties the state, such as a cache.
    ///
    /// # Errors
    ///
    /// If the guard refuses.
    fn clear(&self) -> Result<(), PermissionError> {
        Ok(())
    }

    /// Puts the state, such as a singleton or a counter, back as it was at start-up.
    ///
    /// # Errors
    ///
    /// If the guard refuses.
    fn reset(&self) -> Result<(), PermissionError> {
        Ok(())
    }

    /// Puts in place the state that the library keeps for tests.
    ///
    /// # Errors
    ///
    /// If the guard refuses.
    fn set(&self) -> Result<(), PermissionError> {
        Ok(())
    }
}

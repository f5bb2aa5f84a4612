//! Reads the arguments of `#[secured(..)]`, going on after a slip to find the rest.

mod on_method;
mod on_trait;

pub use on_method::{Condition, ConditionKind, OnDeny, Rules};
pub use on_trait::{Args, Listed, Listing};

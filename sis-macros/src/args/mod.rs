//! Reads the arguments of `#[secured(..)]`, going on after a slip to find the rest.

mod on_function;
mod on_item;
mod rules;

pub use on_item::{Args, Listed, Listing, Subject};
pub use rules::{Condition, ConditionKind, OnDeny, Rules, RunsOn, ScopeKind, ScopeRule};

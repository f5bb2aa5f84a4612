//! Reads the arguments of `#[secured(..)]`, going on after a mistake to find the rest.

mod keys;
mod on_function;
mod on_item;
mod own_check;
mod rules;

pub use keys::Name;
pub use on_item::{Args, Subject};
pub use own_check::{IfRule, Part};
pub use rules::{Condition, ConditionKind, Listing, OnDeny, Rules, RunsOn, ScopeKind, ScopeRule};

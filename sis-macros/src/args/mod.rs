//! Reads the arguments of `#[secured(..)]`, going on after a mistake to find the rest.

mod entries;
mod on_function;
mod on_item;
mod own_check;
mod rules;

pub use on_item::{Args, Listed, Listing, Subject};
pub use own_check::{IfRule, OwnChecks, Part, is_irrefutable};
pub use rules::{Condition, ConditionKind, OnDeny, Rules, RunsOn, ScopeKind, ScopeRule};

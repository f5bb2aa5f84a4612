//! Policies from text, and from a file that changes.

mod conditions;
mod decisions;
mod ending;
mod files;
mod mistakes;
mod reach;
mod scopes;
mod scopes_live;
mod scopes_model;
mod syntax;
mod tenants;
mod wrapped_sessions;

use sis::policy::{Error, Policy};
use sis_tests::model::INTERFACES;

fn policy(text: &str) -> Result<Policy, Error> {
    Policy::from_toml(text, &INTERFACES)
}

//! Runs the manual's Rust examples as doc tests.

#[cfg(feature = "policy")]
#[doc = include_str!("../../docs/checks.md")]
mod checks {}

#[cfg(feature = "policy")]
#[doc = include_str!("../../docs/in-place.md")]
mod in_place {}

#[doc = include_str!("../../docs/guards.md")]
mod guards {}

#[cfg(feature = "policy")]
#[doc = include_str!("../../docs/editing.md")]
mod editing {}

#[cfg(feature = "logging")]
#[doc = include_str!("../../docs/logging.md")]
mod logging {}

#[cfg(feature = "policy")]
#[doc = include_str!("../../docs/macro.md")]
mod macros {}

#[cfg(feature = "policy")]
#[doc = include_str!("../../docs/policy.md")]
mod policy {}

#[cfg(feature = "stores")]
#[doc = include_str!("../../docs/scopes.md")]
mod scopes {}

#[doc = include_str!("../../docs/studentinfo.md")]
mod studentinfo {}

#[cfg(feature = "policy")]
#[doc = include_str!("../../docs/tenants.md")]
mod tenants {}

#[cfg(feature = "frameworks")]
#[doc = include_str!("../../docs/handlers.md")]
mod handlers {}

#[cfg(feature = "frameworks")]
#[doc = include_str!("../../docs/tutorial.md")]
mod tutorial {}

#[cfg(feature = "sqlx")]
#[doc = include_str!("../../docs/transactions.md")]
mod transactions {}

#[doc = include_str!("../../docs/own-checks.md")]
mod own_checks {}

#[doc = include_str!("../../docs/adopting.md")]
mod adopting {}

#[cfg(feature = "stores")]
#[doc = include_str!("../../docs/recipes.md")]
mod recipes {}

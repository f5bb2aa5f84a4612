//! Guards, the errors they give and the description of a secured trait.
//!
//! Every guarded call emits one `tracing` event with the target `sis::audit`: DEBUG when allowed,
//! and otherwise WARN. Its fields are `decision` (`allow`, `deny`, `would_deny` from a [`DryRun`],
//! or `error` when the check gave no answer), `interface`, `method`, `permission`, `principal`,
//! `scope` and `reason`. Arguments, unless they make up the scope or the principal,
//! and results are never recorded.

mod access;
mod async_guard;
pub(crate) mod audit;
pub(crate) mod current_call;
pub(crate) mod decision;
mod deny_list;
mod dry_run;
mod error;
mod guard;
mod guards;
pub(crate) mod interface;
pub(crate) mod method;
mod permission;
#[cfg(any(feature = "actix-web", feature = "axum", feature = "tonic"))]
mod responses;
pub(crate) mod routes;
mod scope;
pub(crate) mod scope_part;
mod scope_path;

pub use access::{Access, AccessMut, Dynamic, Owned, Pointer};
pub use async_guard::AsyncGuard;
pub use deny_list::{DenyList, DenyListError};
pub use dry_run::DryRun;
pub use error::PermissionError;
pub use guard::Guard;
pub use guards::{FromFn, Grants, from_fn};
pub use interface::Interface;
pub use method::Method;
pub use permission::Permission;
pub use routes::Routes;
pub use scope::Scope;
pub use scope_path::ParseScopeError;

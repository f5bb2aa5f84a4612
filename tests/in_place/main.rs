//! `#[secured]` on impl blocks and modules.
#![allow(
    clippy::trivially_copy_pass_by_ref,
    clippy::unused_self,
    clippy::unused_async,
    clippy::unnecessary_wraps,
    clippy::needless_pass_by_value
)]

mod attributes;
mod bodies;
mod calls;
mod futures;
mod generics;
mod interfaces;
mod lone;
mod on_deny;
mod reviews;
mod routers;
mod written_by_macros;

type Checked<T> = Result<T, sis::PermissionError>;

/// Runs a future that must be `Send`.
fn sent<F: Future + Send>(future: F) -> F::Output {
    pollster::block_on(future)
}

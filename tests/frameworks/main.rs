//! `#[secured]` with the real frameworks, each sent requests in process.
#![allow(clippy::unused_async)]

mod actix;
mod graphql;
mod grpc;
mod handlers;
mod instrument;
mod routes;

use sis::Permission;

/// The caller that a request's `role` header stands for.
fn caller(role: &[u8]) -> Option<Permission> {
    match role {
        b"editor" => Some(Permission::Update),
        b"reader" => Some(Permission::ReadOnly),
        _ => None,
    }
}

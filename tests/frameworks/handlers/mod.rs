//! Lone handlers under `#[routes]`, which return `PermissionError` as it is. Rocket and utoipa are in
//! `tests/routers`.

mod actix;
mod axum;
mod issues;
mod readme;

use sis::policy::{Policy, Session};
use sis::{Method, PermissionError, Routes};

/// Ann may read at `acme`, and Bob may update there too.
fn session(routes: Routes, user: &str) -> Session {
    let rules = "roles.viewer.permissions = ['Issues.read']
        roles.member.permissions = ['Issues.read', 'Issues.update']
        scopes.acme.users = { ann = ['viewer'], bob = ['member'] }";
    let policy = Policy::from_toml(rules, routes.interfaces()).unwrap();
    policy.session(user)
}

/// A guard whose database is down.
struct Down;

impl sis::Guard for Down {
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        Err(PermissionError::unavailable(method).with_reason("db-7 is down"))
    }
}

#[test]
fn a_grpc_status_gives_no_reason() {
    let method = sis::method!(issues::close);
    let statuses = [PermissionError::new, PermissionError::unavailable]
        .map(|refusal| tonic::Status::from(refusal(method).with_reason("db-7 is down")))
        .map(|status| format!("{:?}: {}", status.code(), status.message()));
    assert_eq!(
        statuses,
        [
            "PermissionDenied: permission denied",
            "Unavailable: unavailable"
        ]
    );
}

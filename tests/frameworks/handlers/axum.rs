use axum::body::{Body, to_bytes};
use axum::extract::{Path, Request};
use axum::middleware::{self, Next};
use axum::response::Response;
use axum::routing::{get, post};
use axum::{Extension, Router};
use pollster::block_on;
use sis::{PermissionError, secured};
use sis_tests::exported;
use tower::ServiceExt;

use super::{Down, issues, session};

#[secured(open)]
async fn health() -> &'static str {
    "up"
}

#[secured(Reports.read, caller = Down)]
async fn report() -> Result<&'static str, PermissionError> {
    Ok("figures")
}

async fn identify(mut request: Request, next: Next) -> Response {
    let user = request.headers()["user"].to_str().unwrap();
    let session = session(API, user);
    request.extensions_mut().insert(session);
    next.run(request).await
}

#[sis::routes(API, not_handlers = [identify])]
fn router() -> Router {
    let label = "bug";
    let labelled = post(move |Extension(session), Path(org)| issues::label(session, org, label));
    Router::new()
        .route("/{org}/issues", get(issues::list).post(issues::close))
        .route("/{org}/label", labelled)
        .route("/health", get(health))
        .route("/report", get(report))
        .nest("/admin", Router::new().fallback(exported::inspect))
        .layer(middleware::from_fn(identify))
}

/// Gives the status and the body. The user's name is the request's body too.
fn send(user: &'static str, method: &str, path: &str) -> String {
    let request = Request::builder().method(method).uri(path);
    let request = request.header("user", user).body(Body::from(user));
    let response = block_on(router().oneshot(request.unwrap())).unwrap();
    let status = response.status().as_u16();
    let body = block_on(to_bytes(response.into_body(), 99)).unwrap();
    format!("{status} {}", String::from_utf8_lossy(&body))
}

#[test]
fn each_handler_is_checked_and_a_refusal_gives_no_reason() {
    for (user, method, path, answer) in [
        ("ann", "GET", "/acme/issues", "200 issues of acme"),
        ("ann", "GET", "/globex/issues", "403 "),
        ("ann", "POST", "/acme/issues", "403 "),
        ("bob", "POST", "/acme/issues", "200 closed"),
        ("ann", "POST", "/acme/label", "403 "),
        ("bob", "POST", "/acme/label", "200 bug"),
        ("eve", "GET", "/health", "200 up"),
        ("bob", "GET", "/report", "503 "),
        ("bob", "GET", "/admin/x", "403 "),
        ("root", "GET", "/admin/x", "200 all is well"),
    ] {
        assert_eq!(send(user, method, path), answer, "{user} {method} {path}");
    }
}

#[test]
fn the_table_has_the_handlers_of_other_files_and_crates() {
    let expected = r#"Admin::inspect: inspect, if user == "root"
Issues::close: update, caller = session, scope = org
Issues::label: update, caller = session, scope = org
Issues::list: read, caller = session, scope = org
Reports::report: read, caller = Down
axum::health: open
"#;
    assert_eq!(API.table(), expected);
}

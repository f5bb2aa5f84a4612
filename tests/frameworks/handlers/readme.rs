//! The README's program. The doc tests of `sis` cannot build it, since they have no axum.
#![expect(dead_code, reason = "`main` would listen on a port")]

use axum::http::HeaderMap;
use axum::{Router, extract::Path, routing::get};
use sis::{PermissionError, secured};

#[secured(open)]
async fn show(Path(page): Path<String>) -> String {
    format!("this is {page}")
}

// A real service takes the user from its login, and not from a header.
#[secured(edit if headers.get("user").is_some_and(|user| user == "ann"))]
async fn remove(headers: HeaderMap, Path(page): Path<String>) -> Result<String, PermissionError> {
    Ok(format!("removed {page}"))
}

#[sis::routes(API)]
fn router() -> Router {
    Router::new().route("/{page}", get(show).delete(remove))
}

#[tokio::main]
async fn main() -> std::io::Result<()> {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:3000").await?;
    axum::serve(listener, router()).await
}

#[test]
fn the_readme_shows_this_program() {
    let mut examples = include_str!("../../../README.md").split("```rust,ignore\n");
    let (program, _) = examples.nth(1).unwrap().split_once("```").unwrap();
    assert!(include_str!("readme.rs").contains(program));
}

#[test]
fn only_ann_removes_a_page() {
    for (user, status) in [("ann", 200), ("bob", 403)] {
        let request = axum::http::Request::delete("/home").header("user", user);
        let answer = tower::ServiceExt::oneshot(router(), request.body(String::new()).unwrap());
        assert_eq!(pollster::block_on(answer).unwrap().status(), status);
    }
}

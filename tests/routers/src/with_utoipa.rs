use axum::body::Body;
use axum::http::Request;
use sis::Permission::{ReadOnly, Update};
use tower::ServiceExt;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

mod notes {
    use axum::Extension;
    use sis::{Permission, PermissionError, secured};

    /// Lists the notes.
    #[utoipa::path(get, path = "/notes")]
    #[secured(read, caller = who)]
    pub async fn list(Extension(who): Extension<Permission>) -> Result<(), PermissionError> {
        Ok(())
    }

    /// Adds a note.
    #[secured(update, caller = who)]
    #[utoipa::path(post, path = "/notes")]
    pub async fn add(Extension(who): Extension<Permission>) -> Result<(), PermissionError> {
        Ok(())
    }
}

#[sis::routes(API)]
fn router() -> OpenApiRouter {
    OpenApiRouter::new().routes(routes!(notes::list, notes::add))
}

#[test]
fn each_handler_is_checked_with_its_path_on_either_side() {
    for (who, method, status) in [
        (ReadOnly, "GET", 200),
        (ReadOnly, "POST", 403),
        (Update, "POST", 200),
    ] {
        let request = Request::builder()
            .method(method)
            .uri("/notes")
            .extension(who);
        let answer = axum::Router::from(router()).oneshot(request.body(Body::empty()).unwrap());
        assert_eq!(pollster::block_on(answer).unwrap().status(), status);
    }
    assert_eq!(
        API.table(),
        "notes::add: update, caller = who\nnotes::list: read, caller = who\n"
    );
}

#[test]
fn the_description_of_the_api_is_kept() {
    let notes = &router().into_openapi().paths.paths["/notes"];
    let summaries = [&notes.get, &notes.post].map(|call| call.as_ref()?.summary.as_deref());
    assert_eq!(summaries, [Some("Lists the notes."), Some("Adds a note.")]);
}

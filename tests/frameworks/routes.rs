//! axum.

use std::sync::{Arc, Mutex};

use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::{Request, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use pollster::block_on;
use sis::PermissionError;
use tower::ServiceExt;

type Todos = Arc<Mutex<Vec<String>>>;

struct Failure(StatusCode);

impl From<PermissionError> for Failure {
    fn from(_: PermissionError) -> Self {
        Self(StatusCode::FORBIDDEN)
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        self.0.into_response()
    }
}

async fn title_of(todos: &Todos, id: usize) -> Result<String, Failure> {
    let title = todos.lock().unwrap().get(id).cloned();
    title.ok_or(Failure(StatusCode::NOT_FOUND))
}

#[sis::secured(name = "Todos", caller = session, read = [show, echo], update = [create, count])]
mod todos {
    use axum::extract::{Path, Request, State};
    use axum::{Extension, debug_handler};
    use sis::Permission;

    use super::{Failure, IntoResponse, StatusCode, Todos, title_of, to_bytes};

    #[debug_handler]
    #[secured(scope = id, require = async |_| title_of(&todos, id).await? != "secret")]
    pub async fn show(
        Extension(session): Extension<Permission>,
        State(todos): State<Todos>,
        Path(id): Path<usize>,
    ) -> Result<String, Failure> {
        title_of(&todos, id).await
    }

    #[debug_handler]
    #[secured(scope = ())]
    pub async fn create(
        Extension(session): Extension<Permission>,
        State(todos): State<Todos>,
        title: String,
    ) -> Result<impl IntoResponse, Failure> {
        todos.lock().unwrap().push(title);
        Ok(StatusCode::CREATED)
    }

    #[secured(caller = *session, on_deny = (StatusCode::FORBIDDEN, String::new()))]
    #[debug_handler]
    #[secured(scope = ())]
    pub async fn count(session: Extension<Permission>, todos: State<Todos>) -> impl IntoResponse {
        (StatusCode::OK, todos.lock().unwrap().len().to_string())
    }

    // A request is not `Sync`.
    #[debug_handler]
    #[secured(
        caller = request.extensions().get::<Permission>().copied().ok_or(Failure(StatusCode::UNAUTHORIZED))?,
        ensure = |_, text| !text.is_empty(),
    )]
    #[secured(scope = ())]
    pub async fn echo(request: Request) -> Result<Vec<u8>, Failure> {
        Ok(to_bytes(request.into_body(), 99).await.unwrap().to_vec())
    }
}

/// Gives the status and the body.
fn send(todos: &Todos, role: &str, method: &str, path: &str, body: &'static str) -> String {
    let app = Router::new()
        .route("/", get(todos::count).post(todos::create))
        .route("/{id}", get(todos::show))
        .route("/titles/{id}", get(titles::title))
        .route("/echo", post(todos::echo))
        .with_state(Arc::clone(todos));
    let mut request = Request::builder().method(method).uri(path);
    if let Some(session) = crate::caller(role.as_bytes()) {
        request = request.extension(session);
    }
    let response = block_on(app.oneshot(request.body(Body::from(body)).unwrap())).unwrap();
    let status = response.status().as_u16();
    let body = block_on(to_bytes(response.into_body(), 99)).unwrap();
    format!("{status} {}", String::from_utf8_lossy(&body))
}

#[test]
fn a_refused_request_changes_nothing() {
    let todos = Todos::default();
    assert_eq!(send(&todos, "reader", "POST", "/", "sweep"), "403 ");
    assert_eq!(send(&todos, "editor", "POST", "/", "dust"), "201 ");
    assert_eq!(send(&todos, "editor", "GET", "/", ""), "200 1");
    assert_eq!(send(&todos, "reader", "GET", "/", ""), "403 ");
}

#[test]
fn a_condition_tells_forbidden_from_not_found() {
    let todos = Todos::new(vec!["dust".to_owned(), "secret".to_owned()].into());
    let answers = ["/0", "/1", "/2"].map(|path| send(&todos, "reader", "GET", path, ""));
    assert_eq!(answers, ["200 dust", "403 ", "404 "]);
}

#[test]
fn the_caller_may_come_from_a_request_that_the_body_consumes() {
    let echo = |role, body| send(&Todos::default(), role, "POST", "/echo", body);
    assert_eq!(
        [echo("reader", "hi"), echo("reader", ""), echo("", "hi")],
        ["200 hi", "403 ", "401 "]
    );
}

#[sis::secured(read = [title] if let Ok(title) = title_of(&todos, id).await && title != "secret")]
mod titles {
    use axum::extract::{Path, State};

    use super::{Failure, Todos, title_of};

    #[axum::debug_handler]
    pub async fn title(
        State(todos): State<Todos>,
        Path(id): Path<usize>,
    ) -> Result<String, Failure> {
        Ok(title)
    }
}

#[test]
fn a_handler_keeps_its_own_check() {
    let todos = Todos::new(vec!["dust".to_owned(), "secret".to_owned()].into());
    let answers =
        ["/titles/0", "/titles/1", "/titles/2"].map(|path| send(&todos, "", "GET", path, ""));
    assert_eq!(answers, ["200 dust", "403 ", "404 "]);
}

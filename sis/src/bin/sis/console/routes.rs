//! From a request to the function that answers it.

use std::sync::Arc;

use axum::Router;
use axum::body::{Bytes, HttpBody};
use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::from_fn_with_state;
use axum::response::Response;
use axum::routing::{MethodFilter, MethodRouter, get, on};
use tokio::task::spawn_blocking;

use super::fields::Fields;
use super::gate::{self, Gate};
use super::html::errors;
use super::page_request::{Console, File, PageError, PageRequest, PageResult};
use super::{edits, links, pages};
use crate::verbs::Verb;
use crate::verbs::input::Slot;

/// A form's fields are passed to the review page in its URL, so this is well below the URL limit.
const FORM: Limit = Limit {
    bytes: 16 * 1024,
    too_large: "What was typed is longer than the limit of 16 KiB.",
};
const IMPORT: Limit = Limit {
    bytes: 64 * 1024 * 1024 + FORM.bytes,
    too_large: "The policy is larger than the limit of 64 MiB. The command `sis import` takes more.",
};

#[derive(Clone, Copy)]
struct Limit {
    bytes: usize,
    too_large: &'static str,
}

/// What a route does, which decides its HTTP method and whether a read-only console serves it.
#[derive(Clone, Copy)]
enum Route {
    Page,
    /// A page that leads to an edit.
    EditPage,
    Submission(Limit),
}

pub fn router(console: Arc<Console>, gate: Arc<Gate>) -> Router {
    let get_page = |page: fn(&PageRequest) -> PageResult| route(Route::Page, page);
    let mut router = Router::new()
        .route("/", get_page(pages::grid::show))
        .route("/right", get_page(pages::right::show))
        .route("/roles", get_page(pages::roles::list))
        .route("/role", get_page(pages::roles::show))
        .route("/users", get_page(pages::users::list))
        .route("/user", get_page(pages::users::show))
        .route("/scopes", get_page(pages::scopes::list))
        .route("/scope", get_page(pages::scopes::show))
        .route("/ask", get_page(pages::ask::show))
        .route("/history", get_page(pages::records::history))
        .route("/problems", get_page(pages::records::problems))
        .route("/export", get_page(pages::records::export))
        .route("/edit", route(Route::EditPage, edits::menu::show))
        .route("/edit-migrate", route(Route::EditPage, edits::migrate::ask))
        .route(
            "/edit-migrate",
            route(Route::Submission(FORM), edits::migrate::confirm),
        )
        .route(
            "/style.css",
            asset("text/css; charset=utf-8", include_str!("html/style.css")),
        )
        .route(
            "/icon.svg",
            asset("image/svg+xml", include_str!("html/icon.svg")),
        );
    for verb in Verb::all() {
        let submission = Route::Submission(if verb.takes(Slot::Document) {
            IMPORT
        } else {
            FORM
        });
        let [form, review] =
            [links::form, links::review].map(|link| format!("/{}", link(verb, Fields::default())));
        let step = |kind, step: fn(&PageRequest, &'static Verb) -> Response| {
            route(kind, move |request| Ok(step(request, verb)))
        };
        router = router
            .route(&form, step(Route::EditPage, edits::blank))
            .route(&form, step(submission, edits::submit))
            .route(&review, step(Route::EditPage, edits::preview));
    }
    Router::new()
        .nest(&gate.folder(), router)
        .fallback(get_page(|_| {
            Err(PageError::absent("there is no page at this address"))
        }))
        .layer(from_fn_with_state(gate, gate::guard))
        .with_state(console)
}

fn asset(kind: &'static str, text: &'static str) -> MethodRouter<Arc<Console>> {
    get(([(header::CONTENT_TYPE, kind)], text))
}

fn route(
    route: Route,
    page: impl Fn(&PageRequest) -> PageResult + Copy + Send + Sync + 'static,
) -> MethodRouter<Arc<Console>> {
    let (method, limit) = match route {
        Route::Page | Route::EditPage => (MethodFilter::GET, 0),
        Route::Submission(limit) => (MethodFilter::POST, limit.bytes),
    };
    let answer = move |State(console), incoming| async move {
        let request = match receive(console, route, incoming).await {
            Ok(request) => request,
            Err(refusal) => return Ok(refusal),
        };
        let work = move || page(&request).unwrap_or_else(|why| errors::page(&request, &why));
        spawn_blocking(work)
            .await
            .map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
    };
    on(method, answer).layer(DefaultBodyLimit::max(limit))
}

async fn receive(
    console: Arc<Console>,
    route: Route,
    incoming: Request,
) -> Result<PageRequest, Response> {
    let page = incoming.uri().path().rsplit('/').next();
    let page = page.filter(|page| !page.is_empty());
    let mut request = PageRequest {
        console,
        path: page.unwrap_or(links::HOME).to_owned(),
        fields: Fields::from_query(incoming.uri()),
        file: None,
    };
    let limit = match route {
        Route::Page => return Ok(request),
        _ if !request.may_edit() => {
            let message = "This console was started read-only, so nothing can be changed here.";
            return Err(errors::refusal(
                &request,
                StatusCode::FORBIDDEN,
                "Read-only",
                message,
            ));
        }
        Route::EditPage => return Ok(request),
        Route::Submission(limit) => limit,
    };
    let Err(status) = read_form(&mut request, limit, incoming).await else {
        return Ok(request);
    };
    let (title, message) = match status {
        StatusCode::PAYLOAD_TOO_LARGE => ("Too large", limit.too_large),
        _ => (
            "The form did not arrive whole",
            "Go back, and send it again.",
        ),
    };
    Err(errors::refusal(&request, status, title, message))
}

async fn read_form(
    request: &mut PageRequest,
    limit: Limit,
    incoming: Request,
) -> Result<(), StatusCode> {
    if incoming.body().size_hint().lower() > limit.bytes as u64 {
        return Err(StatusCode::PAYLOAD_TOO_LARGE);
    }
    let mut fields = request.fields.clone();
    let kind = incoming.headers().get(header::CONTENT_TYPE);
    if kind.is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/form-data")) {
        let parts = Multipart::from_request(incoming, &()).await;
        let mut parts = parts.map_err(|error| error.status())?;
        while let Some(part) = parts.next_field().await.map_err(|error| error.status())? {
            let field = part.name().unwrap_or_default().to_owned();
            let file_name = part.file_name().map(str::to_owned);
            let contents = part.bytes().await.map_err(|error| error.status())?;
            match file_name {
                // A browser sends a file without a name when none was chosen.
                Some(name) => request.file = (!name.is_empty()).then_some(File { name, contents }),
                None => fields = fields.with(&field, String::from_utf8_lossy(&contents)),
            }
        }
    } else {
        let body = Bytes::from_request(incoming, &()).await;
        fields = fields.with_encoded(&body.map_err(|error| error.status())?);
    }
    request.fields = fields;
    Ok(())
}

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
use super::html::parts::{Tone, note};
use super::page_request::{PageError, PageRequest, PageResult};
use super::{Console, edits, pages};
use crate::links;
use crate::verbs::Verb;
use crate::verbs::input::Slot;

/// A form's fields are passed to the review page in its URL, so this is well below the URL limit.
const FORM_LIMIT: usize = 16 * 1024;
const IMPORT_LIMIT: usize = 64 * 1024 * 1024 + FORM_LIMIT;

const STYLE: &str = include_str!("html/style.css");
const ICON: &str = include_str!("html/icon.svg");

/// What a route does, which decides its HTTP method and whether a read-only console serves it.
#[derive(Clone, Copy, PartialEq)]
enum Route {
    Page,
    /// A page that leads to an edit.
    EditPage,
    Form,
    Import,
}

pub fn router(console: Arc<Console>, gate: Arc<Gate>) -> Router {
    let get_page = |page: fn(&PageRequest) -> PageResult| route(Route::Page, page);
    let asset = |kind, text| get(([(header::CONTENT_TYPE, kind)], text));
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
        .route("/edit", route(Route::EditPage, edits::menu))
        .route("/edit-migrate", route(Route::EditPage, edits::migrate::ask))
        .route("/edit-migrate", route(Route::Form, edits::migrate::confirm))
        .route("/style.css", asset("text/css; charset=utf-8", STYLE))
        .route("/icon.svg", asset("image/svg+xml", ICON));
    for verb in Verb::all() {
        let submission = if verb.takes(Slot::Document) {
            Route::Import
        } else {
            Route::Form
        };
        let [form, review] = [verb.form(&[]), verb.review(&[])].map(|page| format!("/{page}"));
        let step = |kind, step: fn(&PageRequest, &'static Verb) -> Response| {
            route(kind, move |request| Ok(step(request, verb)))
        };
        router = router
            .route(&form, step(Route::EditPage, edits::blank))
            .route(&form, step(submission, edits::submit))
            .route(&review, step(Route::EditPage, edits::preview));
    }
    let missing = |_: &PageRequest| Err(PageError::absent("there is no page at this address"));
    Router::new()
        .nest(&gate.folder(), router)
        .fallback(get_page(missing))
        .layer(from_fn_with_state(gate, gate::guard))
        .with_state(console)
}

fn route(
    route: Route,
    page: impl Fn(&PageRequest) -> PageResult + Copy + Send + Sync + 'static,
) -> MethodRouter<Arc<Console>> {
    let (method, limit) = match route {
        Route::Page | Route::EditPage => (MethodFilter::GET, 0),
        Route::Form => (MethodFilter::POST, FORM_LIMIT),
        Route::Import => (MethodFilter::POST, IMPORT_LIMIT),
    };
    let answer = move |State(console), incoming: Request| async move {
        let path = incoming.uri().path().rsplit('/').next();
        let path = path.filter(|path| !path.is_empty()).unwrap_or(links::HOME);
        let mut request = PageRequest::new(&console, path, Fields::from_query(incoming.uri()));
        let received = match route {
            Route::Page => Ok(()),
            _ if !request.console.may_edit => Err(StatusCode::FORBIDDEN),
            Route::EditPage => Ok(()),
            Route::Form | Route::Import => read_form(&mut request, limit, incoming).await,
        };
        let answer = spawn_blocking(move || match received {
            Ok(()) => page(&request).unwrap_or_else(|why| errors::page(&request, &why)),
            Err(status) => refusal(&request, route, status),
        });
        answer.await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)
    };
    on(method, answer).layer(DefaultBodyLimit::max(limit))
}

fn refusal(request: &PageRequest, route: Route, status: StatusCode) -> Response {
    let (title, message) = match status {
        StatusCode::FORBIDDEN => (
            "Read-only",
            "This console was started read-only, so nothing can be changed here.",
        ),
        StatusCode::PAYLOAD_TOO_LARGE if route == Route::Import => (
            "Too large",
            "The policy is larger than the limit of 64 MiB. The command `sis import` takes more.",
        ),
        StatusCode::PAYLOAD_TOO_LARGE => (
            "Too large",
            "What was typed is longer than the limit of 16 KiB.",
        ),
        _ => (
            "The form did not arrive whole",
            "Go back, and send it again.",
        ),
    };
    let why = note(Tone::Bad, "Nothing was changed", message);
    errors::instead(request, status, title, &why)
}

async fn read_form(
    request: &mut PageRequest,
    limit: usize,
    incoming: Request,
) -> Result<(), StatusCode> {
    if incoming.body().size_hint().lower() > limit as u64 {
        return Err(StatusCode::PAYLOAD_TOO_LARGE);
    }
    let fields = &mut request.fields;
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
                Some(name) => request.file = (!name.is_empty()).then_some((name, contents)),
                None => fields.add(&field, &String::from_utf8_lossy(&contents)),
            }
        }
    } else {
        let body = Bytes::from_request(incoming, &()).await;
        fields.add_encoded(&body.map_err(|error| error.status())?);
    }
    Ok(())
}

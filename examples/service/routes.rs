//! Every route. A handler that lacks `#[secured]` does not compile here.

use axum::routing::{delete, get, post, put};
use axum::{Router, extract::DefaultBodyLimit, middleware};

use crate::documents::handlers as documents;
use crate::error::{Error, NOT_FOUND};
use crate::members::handlers as members;
use crate::request::{Context, identify};
use crate::roles::handlers as roles;
use crate::{app::App, history, organisations, tokens};

#[sis::routes(API, not_handlers = [identify])]
pub fn router(app: App) -> Router {
    let orgs = get(organisations::list).post(organisations::create);
    let member = put(members::set).delete(members::remove);
    let role = put(roles::define).delete(roles::remove);
    let document = get(documents::show)
        .put(documents::save)
        .delete(documents::delete);
    // A token's rules are read at each of its requests.
    let own_tokens = get(tokens::list)
        .post(tokens::create)
        .layer(DefaultBodyLimit::max(4096));
    Router::new()
        .route("/orgs", orgs)
        .route("/orgs/{org}/members", get(members::list))
        .route("/orgs/{org}/members/{user}", member)
        .route("/orgs/{org}/invitations/{user}", put(members::invite))
        .route("/orgs/{org}/roles", get(roles::list))
        .route("/orgs/{org}/roles/{name}", role)
        .route("/orgs/{org}/history", get(history::list))
        .route("/orgs/{org}/documents", post(documents::create))
        .route("/orgs/{org}/documents/{id}", document)
        .route("/documents", get(documents::list))
        .route("/tokens", own_tokens)
        .route("/tokens/{id}", delete(tokens::revoke))
        .fallback(not_found)
        .layer(middleware::from_fn(identify))
        .with_state(app)
}

/// It takes the context so that a caller who is not signed in gets 401, as on every other path.
#[sis::secured(open)]
async fn not_found(_: Context) -> Error {
    NOT_FOUND
}

//! A document service for many organisations. `README.md` beside this file shows how to run it.

mod app;
mod documents;
mod error;
mod history;
mod members;
mod name;
mod organisations;
mod page;
mod request;
mod roles;
mod tokens;

use std::{env, net::Ipv4Addr, time::Duration};

use axum::routing::{delete, get, post, put};
use axum::{Router, extract::DefaultBodyLimit, middleware};
use sis::policy::admin::{Document, Edit};

use self::app::App;
use self::documents::handlers as docs;
use self::members::handlers as people;
use self::organisations::handlers as orgs;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let setting = |name, default: &str| env::var(name).unwrap_or_else(|_| default.to_owned());

    let properties = concat!(env!("CARGO_MANIFEST_DIR"), "/service/logging.properties");
    let properties = setting("SIS_LOGGING_CONFIG", properties);
    sis::logging::Builder::new().file(properties).init()?;

    let staleness = Duration::from_secs(setting("MAX_STALENESS_SECONDS", "60").parse()?);
    let options = sis::policy::OpenOptions::new().max_staleness(staleness);
    let store = setting("SIS_STORE", "sqlite:service-policy.db");
    let interfaces = [
        orgs::INTERFACE,
        people::INTERFACE,
        docs::INTERFACE,
        roles::handlers::INTERFACE,
        tokens::handlers::INTERFACE,
        history::handlers::INTERFACE,
    ];
    let policy = options.open(store, &interfaces)?;
    let app = App::open(policy, &setting("DATABASE_URL", "sqlite:service-data.db")).await?;

    let roles = Document::new("roles.toml", include_str!("roles.toml"));
    let deployment = Edit::by("service").import_roles(roles);
    app.editor.apply_async(&deployment).await?;

    let member = put(people::set).delete(people::remove);
    let document = get(docs::show).put(docs::save).delete(docs::delete);
    let routes = Router::new()
        .route("/orgs", get(orgs::list).post(orgs::create))
        .route("/orgs/{org}/members", get(people::list))
        .route("/orgs/{org}/members/{user}", member)
        .route("/orgs/{org}/invitations/{user}", put(people::invite))
        .route("/orgs/{org}/roles", get(roles::handlers::list))
        .route(
            "/orgs/{org}/roles/{name}",
            put(roles::handlers::define).delete(roles::handlers::remove),
        )
        .route("/orgs/{org}/history", get(history::handlers::list))
        .route("/orgs/{org}/documents", post(docs::create))
        .route("/orgs/{org}/documents/{id}", document)
        .route("/documents", get(docs::list))
        .route(
            "/tokens",
            post(tokens::handlers::create).layer(DefaultBodyLimit::max(4096)),
        )
        .route("/tokens/{id}", delete(tokens::handlers::revoke))
        .fallback(async |_: request::Context| error::NOT_FOUND)
        .layer(middleware::from_fn(request::identify));

    // Loopback only, since anyone who can connect can claim to be anyone: see `authenticate`.
    let address = (Ipv4Addr::LOCALHOST, setting("PORT", "3000").parse()?);
    let listener = tokio::net::TcpListener::bind(address).await?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, routes.with_state(app)).await?)
}

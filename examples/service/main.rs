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
mod routes;
mod tokens;

use std::{env, net::Ipv4Addr, time::Duration};

use sis::policy::admin::{Document, Edit};

use self::app::App;
use self::routes::{API, router};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let setting = |name, default: &str| env::var(name).unwrap_or_else(|_| default.to_owned());

    let properties = concat!(env!("CARGO_MANIFEST_DIR"), "/service/logging.properties");
    let properties = setting("SIS_LOGGING_CONFIG", properties);
    sis::logging::Builder::new().file(properties).init()?;

    let staleness = Duration::from_secs(setting("MAX_STALENESS_SECONDS", "60").parse()?);
    let options = sis::policy::OpenOptions::new().max_staleness(staleness);
    let store = setting("SIS_STORE", "sqlite:service-policy.db");
    let policy = options.open(store, API.interfaces())?;
    let app = App::open(policy, &setting("DATABASE_URL", "sqlite:service-data.db")).await?;

    let roles = Document::new("roles.toml", include_str!("roles.toml"));
    let deployment = Edit::by("service").import_roles(roles);
    app.editor.apply_async(&deployment).await?;

    // Loopback only, since anyone who can connect can claim to be anyone: see `authenticate`.
    let address = (Ipv4Addr::LOCALHOST, setting("PORT", "3000").parse()?);
    let listener = tokio::net::TcpListener::bind(address).await?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, router(app)).await?)
}

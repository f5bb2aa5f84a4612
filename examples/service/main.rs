//! A web service with a proxy for each request. `README.md` beside this file shows how to run it.

mod bank;
mod http;

use std::env;
use std::error::Error;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use sis::logging::Builder;
use sis::policy::OpenOptions;

use self::bank::{BankProxy, MemoryBank};

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let setting = |name, default: &str| env::var(name).unwrap_or_else(|_| default.to_owned());

    let properties = concat!(env!("CARGO_MANIFEST_DIR"), "/service/logging.properties");
    Builder::new()
        .file(setting("SIS_LOGGING_CONFIG", properties))
        .init()?;

    let options = OpenOptions::new().max_staleness(Duration::from_mins(5));
    let policy = options.open(
        setting("SIS_STORE", "sqlite:service.db"),
        &[BankProxy::INTERFACE],
    )?;
    let routes = http::routes(Arc::new(MemoryBank::default()), policy);

    // Loopback only, since anyone who can connect can claim to be anyone: see `authenticate`.
    let address = (Ipv4Addr::LOCALHOST, setting("PORT", "3000").parse()?);
    let listener = tokio::net::TcpListener::bind(address).await?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, routes).await?)
}

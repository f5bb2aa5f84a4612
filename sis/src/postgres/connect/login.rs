//! Logging in at one server, with or without TLS as `sslmode` says.

use std::error::Error as _;
use std::future::poll_fn;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tokio_postgres::config::SslMode;
use tokio_postgres::error::SqlState;
use tokio_postgres::{AsyncMessage, Client};

use crate::postgres::address::{Address, Endpoint, Host};
use crate::postgres::message_with_sources;
use crate::postgres::tls::{self, Mode};

const PASSFILE_HINT: &str = "the password came from `passfile` (~/.pgpass by default), where spaces \
    at the end of a line count and the bytes are sent as they are, so save it as UTF-8";
const DEFAULT_MODE_HINT: &str = "with no `sslmode`, a host on a network needs TLS and a certificate \
    that `sslrootcert` or the system trusts; write `sslmode=disable` to connect in plain text";

/// The flag is set at each notification.
pub(super) async fn log_in(
    address: &Address,
    host: &Host,
    endpoint: &Endpoint,
) -> Result<(Client, Arc<AtomicBool>), String> {
    let mut config = address.config_for(host, endpoint);
    let from_file = address.password_from_file(host);
    if let Ok(Some(password)) = &from_file {
        config.password(password);
    }
    let modes = modes_to_try(address, host, endpoint);
    let is_strict_by_default = address.tls.mode.is_none() && modes == [Mode::VerifyFull];
    let with_hint = |why: String| {
        if is_strict_by_default {
            format!("{why}; {DEFAULT_MODE_HINT}")
        } else {
            why
        }
    };
    let mut failures = Vec::new();
    for mode in modes {
        config.ssl_mode(match mode {
            Mode::Disable => SslMode::Disable,
            Mode::Prefer => SslMode::Prefer,
            _ => SslMode::Require,
        });
        let connector = address.tls.connector(mode).map_err(with_hint)?;
        let error = match config.connect(connector).await {
            Ok((client, mut connection)) => {
                let notified = Arc::new(AtomicBool::new(false));
                let flag = Arc::clone(&notified);
                tokio::spawn(async move {
                    while let Some(Ok(message)) = poll_fn(|cx| connection.poll_message(cx)).await {
                        flag.fetch_or(matches!(message, AsyncMessage::Notification(_)), Relaxed);
                    }
                });
                return Ok((client, notified));
            }
            Err(error) => error,
        };
        let why = explain(&error);
        let is_about_tls = why.contains("TLS");
        failures.push(if is_about_tls { with_hint(why) } else { why });
        let is_wrong_password = error.code() == Some(&SqlState::INVALID_PASSWORD);
        if is_wrong_password && matches!(from_file, Ok(Some(_))) {
            failures.push(PASSFILE_HINT.to_owned());
        }
        // Only the server's own refusal leads to the other mode: class 28, or 08 from a pooler. So
        // a failed check never ends in plain text, and nor does a mistyped password.
        let class = error.code().and_then(|state| state.code().get(..2));
        if is_wrong_password || !matches!(class, Some("28" | "08")) {
            break;
        }
    }
    failures.dedup();
    failures.extend(from_file.err());
    Err(failures.join("; "))
}

fn modes_to_try(address: &Address, host: &Host, endpoint: &Endpoint) -> Vec<Mode> {
    let Endpoint::Tcp(ip) = endpoint else {
        return vec![Mode::Disable];
    };
    let is_local = ip.to_canonical().is_loopback() && host.has_local_name();
    match (address.tls.mode, &address.tls.roots) {
        (Some(Mode::Allow | Mode::Prefer), None) => vec![Mode::Prefer],
        (Some(Mode::Allow), _) => vec![Mode::Disable, Mode::Require],
        (None, _) if !is_local => vec![Mode::VerifyFull],
        (Some(Mode::Prefer) | None, _) => vec![Mode::Prefer, Mode::Disable],
        (Some(mode), _) => vec![mode],
    }
}

fn explain(error: &tokio_postgres::Error) -> String {
    let message = message_with_sources(error);
    let of_io = error.source().and_then(|source| source.downcast_ref());
    let of_rustls = of_io.and_then(|error: &io::Error| error.get_ref()?.downcast_ref());
    if let Some(meaning) = of_rustls.and_then(tls::explain) {
        format!("{meaning} ({message})")
    } else if message.ends_with("did not use channel binding") {
        format!("{message}, which `channel_binding` (or PGCHANNELBINDING) requires")
    } else if message.ends_with("password missing") {
        "the server asks for a password; give it in the address, PGPASSWORD or ~/.pgpass".to_owned()
    } else {
        message
    }
}

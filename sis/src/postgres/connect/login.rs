//! Logging in at one endpoint, with or without TLS as `sslmode` says.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_postgres::config::{SslMode, SslNegotiation};
use tokio_postgres::{Client, Config, Connection};

use super::socket::Endpoint;
use super::stream::{NoHandshake, ReadyStream, Stream};
use crate::postgres::address::{Address, Host};
use crate::postgres::message_with_sources;
use crate::postgres::tls::{Mode, Roots, Tls};

/// The message's length, and the code that asks for TLS.
const TLS_REQUEST: [u8; 8] = [0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f];

const PASSFILE_HINT: &str = "the password came from `passfile` (~/.pgpass by default), where spaces \
    at the end of a line count and the bytes are sent as they are, so save it as UTF-8";

type Login = (Client, Connection<ReadyStream, ReadyStream>);

#[derive(Clone, Copy, PartialEq)]
enum Encryption {
    Off,
    IfOffered,
    Required,
}

struct Failure {
    message: String,
    /// Whether to try again with TLS if this was plain text, or the other way round.
    may_retry: bool,
}

impl<E: ToString> From<E> for Failure {
    fn from(error: E) -> Self {
        Self {
            message: error.to_string(),
            may_retry: false,
        }
    }
}

pub(super) async fn log_in(
    address: &Address,
    host: &Host,
    endpoint: &Endpoint,
) -> Result<Login, String> {
    let (first, second) = match (endpoint, address.tls.mode) {
        (Endpoint::Unix(_), _) | (_, Mode::Disable) => (Encryption::Off, None),
        // psql refuses these modes with the system's roots, so a failed check must not end
        // in plain text.
        (_, Mode::Allow | Mode::Prefer) if matches!(address.tls.trust.roots, Roots::System) => {
            (Encryption::IfOffered, None)
        }
        (_, Mode::Allow) => (Encryption::Off, Some(Encryption::Required)),
        (_, Mode::Prefer) => (Encryption::IfOffered, Some(Encryption::Off)),
        _ => (Encryption::Required, None),
    };
    if (first, second) != (Encryption::Off, None) {
        address.tls.trust.check_named_files()?;
    }
    let mut config = address.config.clone();
    // With these settings the client sends no TLS request of its own, and takes the stream
    // from `NoHandshake`.
    config
        .ssl_mode(SslMode::Require)
        .ssl_negotiation(SslNegotiation::Direct);
    let from_file = address.password_from_file(host);
    if let Ok(Some(password)) = &from_file {
        config.password(password);
    }
    let attempt = |encryption| attempt(&config, &address.tls, host, endpoint, encryption);
    let mut failures = Vec::new();
    for encryption in [first].into_iter().chain(second) {
        match attempt(encryption).await {
            Ok(login) => return Ok(login),
            Err(failure) => {
                failures.push(failure.message);
                if !failure.may_retry {
                    break;
                }
            }
        }
    }
    failures.dedup();
    let is_wrong = |why: &String| why.contains("password authentication failed");
    if matches!(from_file, Ok(Some(_))) && failures.iter().any(is_wrong) {
        failures.push(PASSFILE_HINT.to_owned());
    }
    failures.extend(from_file.err());
    Err(failures.join("; "))
}

async fn attempt(
    config: &Config,
    tls: &Tls,
    host: &Host,
    endpoint: &Endpoint,
    encryption: Encryption,
) -> Result<Login, Failure> {
    let mut stream = endpoint.open(config).await?;
    let is_encrypted = encryption != Encryption::Off
        && (tls.negotiation == SslNegotiation::Direct || offers_tls(&mut stream).await?);
    let mut channel_binding = None;
    if is_encrypted {
        let handshake = tls.handshake(stream, host.name.as_deref()).await;
        let handshake = handshake.map_err(|message| Failure {
            message,
            may_retry: true,
        })?;
        channel_binding = handshake.channel_binding;
        stream = Box::new(handshake.stream);
    } else if encryption == Encryption::Required {
        return Err("the server does not support TLS".into());
    }
    let stream = ReadyStream {
        stream,
        channel_binding,
    };
    config
        .connect_raw(stream, NoHandshake)
        .await
        .map_err(|error| {
            // Class 28 is a refused login. Poolers report one in class 08.
            let is_refusal = error
                .code()
                .is_some_and(|state| matches!(state.code().get(..2), Some("28" | "08")));
            Failure {
                message: explain(&error),
                may_retry: is_refusal && (is_encrypted || encryption == Encryption::Off),
            }
        })
}

/// Reads one byte and no more, so that nothing sent in plain text is later taken as encrypted.
async fn offers_tls(stream: &mut Box<dyn Stream>) -> Result<bool, Failure> {
    stream.write_all(&TLS_REQUEST).await?;
    match stream.read_u8().await? {
        b'S' => Ok(true),
        b'N' => Ok(false),
        b'E' => Err("the server turned the connection away".into()),
        _ => Err("the answer is not that of a PostgreSQL server".into()),
    }
}

fn explain(error: &tokio_postgres::Error) -> String {
    let message = message_with_sources(error);
    if message.ends_with("did not use channel binding") {
        format!("{message}, which `channel_binding` (or PGCHANNELBINDING) requires")
    } else if message.ends_with("password missing") {
        "the server asks for a password; give it in the address, PGPASSWORD or ~/.pgpass".to_owned()
    } else {
        message
    }
}

//! From an address to a session on the first of its servers that will do.

mod login;
mod socket;
mod wire;

use std::future::poll_fn;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio_postgres::config::LoadBalanceHosts;
use tokio_postgres::{AsyncMessage, Client, SimpleQueryMessage};

use self::login::log_in;
use self::socket::Endpoint;
use super::address::{Address, Host, Wanted};
use super::{Error, message_with_sources};

/// For each endpoint, unless `connect_timeout` says otherwise.
const USUAL_PATIENCE: Duration = Duration::from_secs(5);
/// The same, where there is no other to turn to. A server may have to wake up first.
const PATIENCE_WITH_THE_ONLY_ONE: Duration = Duration::from_secs(10);
const LEAST_PATIENCE: Duration = Duration::from_secs(2);
/// Shared among the endpoints, since no revocation arrives while we wait.
const MOST_PATIENCE: Duration = Duration::from_secs(15);

/// A logged-in client, with a runtime of its own.
pub(crate) struct Connection {
    client: Client,
    /// Set at each notification.
    notified: Arc<AtomicBool>,
    runtime: Runtime,
}

impl Connection {
    pub(crate) fn client(&self) -> &Client {
        &self.client
    }

    /// Runs the client's futures. The socket is read and written only during this call.
    pub(crate) fn block_on<T>(&self, work: impl Future<Output = T>) -> T {
        self.runtime.block_on(work)
    }

    /// Whether a notification has been read since the last call.
    pub(crate) fn take_notification(&self) -> bool {
        self.notified.swap(false, Relaxed)
    }

    /// Use this in place of `drop`, which panics inside another runtime.
    pub(crate) fn close(self) {
        self.runtime.shutdown_background();
    }
}

impl Address {
    /// Logs in at the first server that accepts us and matches `target_session_attrs`.
    pub(crate) fn connect(&self) -> Result<Connection, Error> {
        connect(self)
    }
}

fn connect(address: &Address) -> Result<Connection, Error> {
    let mut failures = Vec::new();
    let mut second_best = None;
    for host in in_order(address, address.hosts.iter().collect()) {
        let mut fail = |why: String| {
            failures.push(if address.hosts.len() == 1 {
                why
            } else {
                format!("{host}: {why}")
            });
        };
        let endpoints = socket::endpoints(host, patience(address, 1));
        let endpoints = endpoints
            .map_err(|error| fail(error.to_string()))
            .unwrap_or_default();
        let patience = patience(address, endpoints.len());
        for endpoint in in_order(address, endpoints) {
            match reach(address, host, &endpoint, patience) {
                Ok((connected, Fit::Wanted)) => return Ok(connected),
                Ok((connected, Fit::Other)) if address.wanted == Wanted::PreferStandby => {
                    second_best.get_or_insert(connected);
                }
                Ok(_) => fail("the server is not of the kind in `target_session_attrs`".to_owned()),
                Err(why) => fail(why),
            }
        }
    }
    failures.dedup();
    second_best.ok_or_else(|| Error::new(format!("cannot connect: {}", failures.join("; "))))
}

fn in_order<T>(address: &Address, mut items: Vec<T>) -> Vec<T> {
    if address.config.get_load_balance_hosts() == LoadBalanceHosts::Random {
        items.sort_by_cached_key(|_| RandomState::new().hash_one(()));
    }
    items
}

/// How long to wait for each of a host's `endpoints`.
fn patience(address: &Address, endpoints: usize) -> Duration {
    let shares = u32::try_from(address.hosts.len() * endpoints.max(1)).unwrap_or(u32::MAX);
    let asked = address.config.get_connect_timeout().copied();
    let usual = match shares {
        1 => PATIENCE_WITH_THE_ONLY_ONE,
        _ => USUAL_PATIENCE,
    };
    asked
        .unwrap_or(usual)
        .min(MOST_PATIENCE / shares)
        .max(LEAST_PATIENCE)
}

enum Fit {
    Wanted,
    Other,
}

/// One deadline covers every step, from opening the socket to the first answer.
fn reach(
    address: &Address,
    host: &Host,
    endpoint: &Endpoint,
    patience: Duration,
) -> Result<(Connection, Fit), String> {
    let runtime = Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|error| error.to_string())?;
    let notified = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&notified);
    let steps = async {
        let (client, mut connection) = log_in(address, host, endpoint).await?;
        tokio::spawn(async move {
            while let Some(Ok(message)) = poll_fn(|context| connection.poll_message(context)).await
            {
                flag.fetch_or(matches!(message, AsyncMessage::Notification(_)), Relaxed);
            }
        });
        let fit = fit(&client, address.wanted)
            .await
            .map_err(|error| message_with_sources(&error))?;
        Ok::<_, String>((client, fit))
    };
    let (client, fit) = runtime
        .block_on(async { tokio::time::timeout(patience, Box::pin(steps)).await })
        .map_err(|_| format!("no answer within {} s", patience.as_secs_f32()))??;
    Ok((
        Connection {
            client,
            notified,
            runtime,
        },
        fit,
    ))
}

async fn fit(client: &Client, wanted: Wanted) -> Result<Fit, tokio_postgres::Error> {
    const READ_ONLY: &str = "SHOW transaction_read_only";
    const STANDBY: &str = "SELECT pg_catalog.pg_is_in_recovery()";
    let (question, answer) = match wanted {
        Wanted::Any => return Ok(Fit::Wanted),
        Wanted::ReadWrite => (READ_ONLY, "off"),
        Wanted::ReadOnly => (READ_ONLY, "on"),
        Wanted::Primary => (STANDBY, "f"),
        Wanted::Standby | Wanted::PreferStandby => (STANDBY, "t"),
    };
    let is_answer = |message: &SimpleQueryMessage| match message {
        SimpleQueryMessage::Row(row) => row.try_get(0).ok().flatten() == Some(answer),
        _ => false,
    };
    let messages = client.simple_query(question).await?;
    Ok(if messages.iter().any(is_answer) {
        Fit::Wanted
    } else {
        Fit::Other
    })
}

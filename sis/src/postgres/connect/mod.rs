//! Tries an address's servers in turn, each within a timeout.

mod login;
mod socket;
mod stream;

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
use super::address::{Address, Host, Target};
use super::{Error, message_with_sources};

/// For each endpoint, unless `connect_timeout` says otherwise.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);
/// The default when there is only one endpoint. A server may have to wake up first.
const SINGLE_ENDPOINT_TIMEOUT: Duration = Duration::from_secs(10);
const MIN_TIMEOUT: Duration = Duration::from_secs(2);
/// Shared among the endpoints, since no revocation arrives while we wait.
const TOTAL_TIMEOUT: Duration = Duration::from_secs(15);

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
    /// Logs in at each server in turn, until one matches `target_session_attrs` and `accept` takes
    /// its connection. An error from `accept` says why that server will not do.
    pub(crate) fn connect<T>(
        &self,
        accept: impl Fn(Connection) -> Result<T, String>,
    ) -> Result<T, Error> {
        connect(self, accept)
    }
}

fn connect<T>(
    address: &Address,
    accept: impl Fn(Connection) -> Result<T, String>,
) -> Result<T, Error> {
    let mut failures = Vec::new();
    for host in in_order(address, address.hosts.iter().collect()) {
        let mut fail = |why: String| {
            failures.push(if address.hosts.len() == 1 {
                why
            } else {
                format!("{host}: {why}")
            });
        };
        let endpoints = socket::endpoints(host, timeout(address, 1));
        let endpoints = endpoints
            .map_err(|error| fail(error.to_string()))
            .unwrap_or_default();
        let timeout = timeout(address, endpoints.len());
        for endpoint in in_order(address, endpoints) {
            match try_endpoint(address, host, &endpoint, timeout) {
                Ok((connection, TargetCheck::Matches)) => match accept(connection) {
                    Ok(accepted) => return Ok(accepted),
                    Err(why) => fail(why),
                },
                Ok(_) => fail("the server is not of the kind in `target_session_attrs`".to_owned()),
                Err(why) => fail(why),
            }
        }
    }
    failures.dedup();
    Err(Error::new(format!(
        "cannot connect: {}",
        failures.join("; ")
    )))
}

fn in_order<T>(address: &Address, mut items: Vec<T>) -> Vec<T> {
    if address.config.get_load_balance_hosts() == LoadBalanceHosts::Random {
        items.sort_by_cached_key(|_| RandomState::new().hash_one(()));
    }
    items
}

/// How long to wait for each of a host's `endpoints`.
fn timeout(address: &Address, endpoints: usize) -> Duration {
    let shares = u32::try_from(address.hosts.len() * endpoints.max(1)).unwrap_or(u32::MAX);
    let asked = address.config.get_connect_timeout().copied();
    let default = match shares {
        1 => SINGLE_ENDPOINT_TIMEOUT,
        _ => DEFAULT_TIMEOUT,
    };
    asked
        .unwrap_or(default)
        .min(TOTAL_TIMEOUT / shares)
        .max(MIN_TIMEOUT)
}

/// Whether a server is of the kind that `target_session_attrs` asks for.
enum TargetCheck {
    Matches,
    Differs,
}

/// One deadline covers every step, from opening the socket to the first answer.
fn try_endpoint(
    address: &Address,
    host: &Host,
    endpoint: &Endpoint,
    timeout: Duration,
) -> Result<(Connection, TargetCheck), String> {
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
        let check = check_target(&client, address.target)
            .await
            .map_err(|error| message_with_sources(&error))?;
        Ok::<_, String>((client, check))
    };
    let (client, check) = runtime
        .block_on(async { tokio::time::timeout(timeout, Box::pin(steps)).await })
        .map_err(|_| format!("no answer within {} s", timeout.as_secs_f32()))??;
    Ok((
        Connection {
            client,
            notified,
            runtime,
        },
        check,
    ))
}

async fn check_target(
    client: &Client,
    target: Target,
) -> Result<TargetCheck, tokio_postgres::Error> {
    const READ_ONLY: &str = "SHOW transaction_read_only";
    let (question, answer) = match target {
        Target::Any => return Ok(TargetCheck::Matches),
        Target::ReadWrite => (READ_ONLY, "off"),
    };
    let is_answer = |message: &SimpleQueryMessage| match message {
        SimpleQueryMessage::Row(row) => row.try_get(0).ok().flatten() == Some(answer),
        _ => false,
    };
    let messages = client.simple_query(question).await?;
    Ok(if messages.iter().any(is_answer) {
        TargetCheck::Matches
    } else {
        TargetCheck::Differs
    })
}

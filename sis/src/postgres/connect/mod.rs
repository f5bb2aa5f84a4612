//! Tries an address's servers in turn, each within a timeout.

mod login;

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio_postgres::Client;
use tokio_postgres::config::LoadBalanceHosts;

use self::login::log_in;
use super::address::{Address, Endpoint, Host};

/// For each endpoint, unless `connect_timeout` says otherwise.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(5);
/// The default when there is only one endpoint. A server may have to wake up first.
const SINGLE_ENDPOINT_TIMEOUT: Duration = Duration::from_secs(10);
const MIN_TIMEOUT: Duration = Duration::from_secs(2);
/// Shared among the endpoints, since no revocation arrives while we wait.
const TOTAL_TIMEOUT: Duration = Duration::from_secs(15);

/// A logged-in client, with a runtime of its own.
pub(crate) struct Connection {
    pub(crate) client: Client,
    /// Set at each notification.
    pub(crate) notified: Arc<AtomicBool>,
    /// Shut it down in the background, since dropping it inside another runtime panics.
    pub(crate) runtime: Runtime,
}

impl Address {
    /// Logs in at each server in turn, until `accept` takes its connection. An error from `accept`
    /// says why that server will not do.
    pub(crate) fn connect<T>(
        &self,
        accept: impl Fn(Connection) -> Result<T, String>,
    ) -> Result<T, String> {
        let mut failures = Vec::new();
        for host in self.in_order(self.hosts.iter().collect()) {
            let mut fail = |why: String| match self.hosts.len() {
                1 => failures.push(why),
                _ => failures.push(format!("{host}: {why}")),
            };
            let endpoints = host.endpoints(self.timeout(1));
            let endpoints = endpoints.map_err(|error| fail(error.to_string()));
            let endpoints = self.in_order(endpoints.unwrap_or_default());
            let timeout = self.timeout(endpoints.len());
            for endpoint in &endpoints {
                match self.connect_to(host, endpoint, timeout).and_then(&accept) {
                    Ok(accepted) => return Ok(accepted),
                    Err(why) => fail(why),
                }
            }
        }
        failures.dedup();
        Err(format!("cannot connect: {}", failures.join("; ")))
    }

    fn in_order<T>(&self, mut items: Vec<T>) -> Vec<T> {
        if self.config.get_load_balance_hosts() == LoadBalanceHosts::Random {
            items.sort_by_cached_key(|_| RandomState::new().hash_one(()));
        }
        items
    }

    /// How long to wait for each of a host's `endpoints`.
    fn timeout(&self, endpoints: usize) -> Duration {
        let shares = u32::try_from(self.hosts.len() * endpoints.max(1)).unwrap_or(u32::MAX);
        let default = match shares {
            1 => SINGLE_ENDPOINT_TIMEOUT,
            _ => DEFAULT_TIMEOUT,
        };
        let asked = *self.config.get_connect_timeout().unwrap_or(&default);
        asked.min(TOTAL_TIMEOUT / shares).max(MIN_TIMEOUT)
    }

    /// The client's own timeout covers only opening the socket. This one covers the login too.
    fn connect_to(
        &self,
        host: &Host,
        endpoint: &Endpoint,
        timeout: Duration,
    ) -> Result<Connection, String> {
        let runtime = Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| error.to_string())?;
        let login = Box::pin(log_in(self, host, endpoint));
        let (client, notified) = runtime
            .block_on(async { tokio::time::timeout(timeout, login).await })
            .map_err(|_| format!("no answer within {} s", timeout.as_secs_f32()))??;
        Ok(Connection {
            client,
            notified,
            runtime,
        })
    }
}

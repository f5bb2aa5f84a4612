//! Finding a host and opening a socket to it.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Duration;
use std::{io, thread};

use socket2::{SockRef, TcpKeepalive};
use tokio::net::TcpStream;
use tokio_postgres::Config;

use super::stream::Stream;
use crate::postgres::address::{Host, Route};

pub(super) enum Endpoint {
    Tcp(SocketAddr),
    Unix(PathBuf),
}

pub(super) fn endpoints(host: &Host, timeout: Duration) -> io::Result<Vec<Endpoint>> {
    let name = match host.route() {
        Route::Address(address) => return Ok(vec![Endpoint::Tcp((address, host.port).into())]),
        Route::Socket(path) => return Ok(vec![Endpoint::Unix(path)]),
        Route::Name(name) => (name.to_owned(), host.port),
    };
    // A DNS lookup cannot be cancelled, and dropping a runtime would wait for one that it had
    // started. So it gets a thread of its own.
    let (sender, answer) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(name.to_socket_addrs()))?;
    let found = answer.recv_timeout(timeout).map_err(|_| {
        io::Error::other(format!(
            "no answer about the name within {} s",
            timeout.as_secs()
        ))
    })?;
    Ok(found?.map(Endpoint::Tcp).collect())
}

impl Endpoint {
    pub(super) async fn open(&self, config: &Config) -> io::Result<Box<dyn Stream>> {
        match self {
            Self::Tcp(address) => {
                let socket = TcpStream::connect(address).await?;
                socket.set_nodelay(true)?;
                set_options(&SockRef::from(&socket), config)?;
                Ok(Box::new(socket))
            }
            #[cfg(unix)]
            Self::Unix(path) => Ok(Box::new(tokio::net::UnixStream::connect(path).await?)),
            #[cfg(not(unix))]
            Self::Unix(path) => Err(io::Error::other(format!("{} needs Unix", path.display()))),
        }
    }
}

fn set_options(socket: &SockRef<'_>, config: &Config) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    socket.set_tcp_user_timeout(config.get_tcp_user_timeout().copied())?;
    if !config.get_keepalives() {
        return Ok(());
    }
    let keepalive = TcpKeepalive::new().with_time(config.get_keepalives_idle());
    #[cfg(any(
        target_os = "linux",
        target_os = "macos",
        target_os = "freebsd",
        windows
    ))]
    let keepalive = {
        let interval = config.get_keepalives_interval().into_iter();
        let keepalive = interval.fold(keepalive, TcpKeepalive::with_interval);
        (config.get_keepalives_retries().into_iter()).fold(keepalive, TcpKeepalive::with_retries)
    };
    socket.set_tcp_keepalive(&keepalive).map_err(|error| {
        io::Error::other(format!(
            "the system refuses the `keepalives` settings: {error}"
        ))
    })
}

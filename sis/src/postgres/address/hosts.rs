//! The servers that an address lists.

use std::fmt;
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use super::settings::Settings;
use crate::postgres::Error;

const DEFAULT_PORT: u16 = 5432;
/// Where distributions, and then PostgreSQL's own build, put the server's socket.
const DEFAULT_FOLDERS: [&str; 2] = ["/var/run/postgresql", "/tmp"];

pub(crate) struct Host {
    /// A host's name or a socket's folder, as it was given.
    pub(crate) name: Option<String>,
    address: Option<IpAddr>,
    pub(crate) port: u16,
}

/// How to reach a host.
pub(crate) enum Route<'a> {
    Address(IpAddr),
    Name(&'a str),
    Socket(PathBuf),
}

pub(super) fn list(settings: &Settings) -> Result<Vec<Host>, Error> {
    let items = |key| {
        let list = settings
            .text(key)?
            .into_iter()
            .flat_map(|list| list.split(','));
        Ok::<Vec<_>, Error>(
            list.map(|item| Some(item).filter(|item| !item.is_empty()))
                .collect(),
        )
    };
    let (names, addresses, mut ports) = (items("host")?, items("hostaddr")?, items("port")?);
    let count = names.len().max(addresses.len()).max(1);
    if !names.is_empty() && !addresses.is_empty() && names.len() != addresses.len() {
        return Err(settings.error("hostaddr", "must list one address for each `host`"));
    }
    if ports.len() <= 1 {
        ports = vec![ports.pop().flatten(); count];
    } else if ports.len() != count {
        return Err(settings.error("port", "must be one port, or one for each `host`"));
    }
    let host = |(index, port): (usize, Option<&str>)| {
        let port = port.map_or(Some(DEFAULT_PORT), |port| port.trim().parse().ok());
        let address = addresses
            .get(index)
            .copied()
            .flatten()
            .map(str::parse)
            .transpose();
        Ok(Host {
            name: names.get(index).copied().flatten().map(str::to_owned),
            address: address.map_err(|_| settings.error("hostaddr", "must be an IP address"))?,
            port: (port.filter(|&port| port != 0))
                .ok_or_else(|| settings.error("port", "must be a number from 1 to 65535"))?,
        })
    };
    ports.into_iter().enumerate().map(host).collect()
}

impl Host {
    pub(crate) fn route(&self) -> Route<'_> {
        self.route_among(&DEFAULT_FOLDERS)
    }

    fn route_among(&self, default_folders: &[&str]) -> Route<'_> {
        let socket = |folder: &str| Path::new(folder).join(format!(".s.PGSQL.{}", self.port));
        match (self.address, self.name.as_deref()) {
            (Some(address), _) => Route::Address(address),
            (None, Some(name)) => match name.strip_prefix('@') {
                Some(abstract_name) => Route::Socket(socket(&format!("\0{abstract_name}"))),
                None if name.starts_with('/') => Route::Socket(socket(name)),
                None => name.parse().map_or(Route::Name(name), Route::Address),
            },
            (None, None) => {
                let mut sockets = default_folders.iter().copied().map(socket);
                let found = sockets.find(|socket| socket.exists());
                found.map_or(Route::Name("localhost"), Route::Socket)
            }
        }
    }

    pub(super) fn name_in_passfile(&self) -> String {
        match (self.name.as_deref(), self.address) {
            (None, Some(address)) => address.to_string(),
            (Some(name), _) if name != DEFAULT_FOLDERS[0] => name.to_owned(),
            _ => "localhost".to_owned(),
        }
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let address = self.address.map(|address| address.to_string());
        match self.name.clone().or(address).unwrap_or_default() {
            name if name.contains(':') => write!(f, "[{name}]:{}", self.port),
            name => write!(f, "{name}:{}", self.port),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Host, Route};

    #[test]
    fn with_no_host_the_first_default_socket_is_taken_and_else_localhost() {
        let folder = std::env::temp_dir().join(format!("sis-sockets-{}", std::process::id()));
        std::fs::create_dir_all(&folder).unwrap();
        let socket = folder.join(".s.PGSQL.7");
        std::fs::write(&socket, "").unwrap();
        let folders = [
            &format!("{}/absent", folder.display()),
            folder.to_str().unwrap(),
        ];
        let [served, other] = [7, 8].map(|port| Host {
            name: None,
            address: None,
            port,
        });
        let routes = [served.route_among(&folders), other.route_among(&folders)];
        std::fs::remove_dir_all(folder).unwrap();
        assert!(
            matches!(routes, [Route::Socket(found), Route::Name("localhost")] if found == socket)
        );
        assert_eq!(served.name_in_passfile(), "localhost");
    }
}

//! The servers that an address lists.

use std::net::{IpAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;
use std::{fmt, io, thread};

use super::settings::Settings;

const DEFAULT_PORT: u16 = 5432;
/// Where distributions, and then PostgreSQL's own build, put the server's socket.
const DEFAULT_FOLDERS: [&str; 2] = ["/var/run/postgresql", "/tmp"];

pub(crate) struct Host {
    /// A host's name or a socket's folder, as it was given.
    pub(super) name: Option<String>,
    address: Option<IpAddr>,
    pub(super) port: u16,
}

/// One of the places where a host may answer.
pub(crate) enum Endpoint {
    Tcp(IpAddr),
    /// The folder of a socket.
    Unix(PathBuf),
}

pub(super) fn list(settings: &Settings) -> Result<Vec<Host>, String> {
    let items = |key| -> Result<Vec<&str>, String> {
        Ok((settings.text(key)?).map_or(Vec::new(), |list| list.split(',').collect()))
    };
    let (names, addresses, ports) = (items("host")?, items("hostaddr")?, items("port")?);
    let count = names.len().max(addresses.len()).max(1);
    if !names.is_empty() && !addresses.is_empty() && names.len() != addresses.len() {
        return Err(settings.error("hostaddr", "must list one address for each `host`"));
    }
    if ports.len() > 1 && ports.len() != count {
        return Err(settings.error("port", "must be one port, or one for each `host`"));
    }
    let host = |index| {
        // One port serves for every host, and an empty item asks for the default.
        let [name, address, port] = [&names, &addresses, &ports].map(|list| {
            let item = list.get(index).or(list.first());
            item.copied().filter(|item| !item.is_empty())
        });
        let address = address.map(str::parse).transpose();
        let port = port.map_or(Some(DEFAULT_PORT), |port| port.trim().parse().ok());
        Ok(Host {
            name: name.map(str::to_owned),
            address: address.map_err(|_| settings.error("hostaddr", "must be an IP address"))?,
            port: (port.filter(|&port| port != 0))
                .ok_or_else(|| settings.error("port", "must be a number from 1 to 65535"))?,
        })
    };
    (0..count).map(host).collect()
}

impl Host {
    pub(crate) fn endpoints(&self, timeout: Duration) -> io::Result<Vec<Endpoint>> {
        let known = self.address.map(Endpoint::Tcp);
        let known = known.or_else(|| self.socket_folder().map(Endpoint::Unix));
        if let Some(endpoint) = known {
            return Ok(vec![endpoint]);
        }
        let name = self.name.as_deref().unwrap_or("localhost").to_owned();
        // A DNS lookup cannot be cancelled, and dropping a runtime would wait for one that it had
        // started. So it gets a thread of its own.
        let (sender, answer) = mpsc::channel();
        thread::Builder::new().spawn(move || sender.send((name, 0).to_socket_addrs()))?;
        let silence = format!("no answer about the name within {} s", timeout.as_secs());
        let answer = answer.recv_timeout(timeout);
        let found = answer.or(Err(io::Error::other(silence)))??;
        Ok(found.map(|address| Endpoint::Tcp(address.ip())).collect())
    }

    pub(super) fn socket_folder(&self) -> Option<PathBuf> {
        self.socket_folder_among(&DEFAULT_FOLDERS)
    }

    fn socket_folder_among(&self, defaults: &[&str]) -> Option<PathBuf> {
        let socket = format!(".s.PGSQL.{}", self.port);
        let has_socket = |folder: &&&str| Path::new(folder).join(&socket).exists();
        match (self.address, self.name.as_deref()) {
            (None, None) => defaults.iter().find(has_socket).map(PathBuf::from),
            (None, Some(name)) if name.starts_with('/') => Some(name.into()),
            // A name in Linux's abstract namespace.
            (None, Some(name)) => Some(format!("\0{}", name.strip_prefix('@')?).into()),
            (Some(_), _) => None,
        }
    }

    /// Any other name may stand for a tunnel to another machine, even if it leads to loopback.
    pub(crate) fn has_local_name(&self) -> bool {
        self.name.as_deref().is_none_or(|name| {
            let is_loopback = |ip: IpAddr| ip.to_canonical().is_loopback();
            name.eq_ignore_ascii_case("localhost") || name.parse().is_ok_and(is_loopback)
        })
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
    use super::Host;

    #[test]
    fn with_no_host_the_first_default_socket_is_taken_and_else_localhost() {
        let folder = std::env::temp_dir().join(format!("sis-sockets-{}", std::process::id()));
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join(".s.PGSQL.7"), "").unwrap();
        let folders = ["absent", folder.to_str().unwrap()];
        let [served, other] = [7, 8].map(|port| Host {
            name: None,
            address: None,
            port,
        });
        let found = [&served, &other].map(|host| host.socket_folder_among(&folders));
        std::fs::remove_dir_all(&folder).unwrap();
        assert_eq!(found, [Some(folder), None]);
        assert_eq!(served.name_in_passfile(), "localhost");
    }
}

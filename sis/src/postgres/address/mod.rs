//! What a `postgres://` URL means, with the environment and the user's files.
//! No error repeats any part of a URL that could be a password.

mod encryption;
#[cfg(fuzzing)]
pub(crate) mod fuzzing;
mod hosts;
mod keys;
mod passfile;
mod service;
mod settings;
mod url;

use std::fmt;
use std::path::PathBuf;

use tokio_postgres::Config;
use tokio_postgres::config::{ChannelBinding, TargetSessionAttrs};

pub(super) use self::hosts::{Endpoint, Host};
use self::keys::Read;
use self::settings::Settings;
use super::files;
use super::tls::Tls;

/// Where and how to connect. It prints without the user or the password.
pub(crate) struct Address {
    pub(super) hosts: Vec<Host>,
    pub(super) tls: Tls,
    /// The login and the socket's options. It has no host, since we try them one at a time.
    pub(super) config: Config,
    passfile: Option<PathBuf>,
}

impl Address {
    /// Reads the URL, the `PG*` variables and the service file. It makes no connection.
    pub(crate) fn parse(url: &str) -> Result<Self, String> {
        let settings = Settings::gather(url::parse(url)?)?;
        let hosts = hosts::list(&settings)?;
        refuse_unsupported(&settings, &hosts)?;
        let default_passfile = || files::in_home_folder(".pgpass", "pgpass.conf");
        Ok(Self {
            hosts,
            tls: encryption::tls(&settings)?,
            config: client_config(&settings)?,
            passfile: settings.path("passfile")?.or_else(default_passfile),
        })
    }

    pub(super) fn config_for(&self, host: &Host, endpoint: &Endpoint) -> Config {
        let mut config = self.config.clone();
        config.port(host.port);
        match endpoint {
            Endpoint::Tcp(ip) => {
                let name = host.name.clone().unwrap_or_else(|| ip.to_string());
                config.host(name).hostaddr(*ip)
            }
            #[cfg(unix)]
            Endpoint::Unix(folder) => config.host_path(folder),
            #[cfg(not(unix))]
            Endpoint::Unix(folder) => config.host(folder.to_string_lossy()),
        };
        config
    }

    /// Read at each connection, since passwords are rotated. The error says why the file is not used.
    pub(super) fn password_from_file(&self, host: &Host) -> Result<Option<Vec<u8>>, String> {
        let (Some(path), None) = (&self.passfile, self.config.get_password()) else {
            return Ok(None);
        };
        let user = self.config.get_user().unwrap_or_default();
        let dbname = self.config.get_dbname().unwrap_or(user);
        let (name, port) = (host.name_in_passfile(), host.port.to_string());
        passfile::find(path, [&name, &port, dbname, user])
    }
}

fn refuse_unsupported(settings: &Settings, hosts: &[Host]) -> Result<(), String> {
    let has_socket = hosts.iter().any(|host| host.socket_folder().is_some());
    for (key, _, read) in keys::ALL {
        let Read::OnlyAs(supported) = read else {
            continue;
        };
        let applies = *key != "requirepeer" || has_socket;
        if (settings.text(key)?).is_some_and(|value| applies && !supported.contains(&value)) {
            let what = match supported {
                [] => "is not supported; remove it".to_owned(),
                _ => format!("is supported only as: {}", supported.join(", ")),
            };
            return Err(settings.error(key, &what));
        }
    }
    Ok(())
}

fn client_config(settings: &Settings) -> Result<Config, String> {
    let mut config = parsed_by_client(settings)?;
    if config.get_user().is_none() {
        let nameless = |_| settings.error("user", "must be given, since this account has no name");
        config.user(whoami::username().map_err(nameless)?);
    }
    if let Some(password) = settings.bytes("password") {
        config.password(password);
    }
    if config.get_application_name().is_none() {
        config.application_name(settings.text("fallback_application_name")?.unwrap_or("sis"));
    }
    let bindings = [
        ("disable", ChannelBinding::Disable),
        ("prefer", ChannelBinding::Prefer),
        ("require", ChannelBinding::Require),
    ];
    if let Some(binding) = settings.choice("channel_binding", &bindings)? {
        config.channel_binding(binding);
    }
    // The store itself refuses a standby, so `primary` needs no check here.
    let targets = [
        ("any", TargetSessionAttrs::Any),
        ("primary", TargetSessionAttrs::Any),
        ("read-write", TargetSessionAttrs::ReadWrite),
    ];
    if let Some(target) = settings.choice("target_session_attrs", &targets)? {
        config.target_session_attrs(target);
    }
    Ok(config)
}

/// The settings are added one at a time, so that an error can name the variable that it came from.
fn parsed_by_client(settings: &Settings) -> Result<Config, String> {
    let (mut config, mut pairs) = (Config::new(), Vec::new());
    let all = keys::ALL.iter();
    for &(key, ..) in all.filter(|(.., read)| *read == Read::ByClient) {
        // To libpq a count of zero is the system's default.
        let is_set = |value: &&str| (key, *value) != ("keepalives_count", "0");
        if let Some(value) = settings.text(key)?.filter(is_set) {
            let value = value.replace('\\', "\\\\").replace('\'', "\\'");
            let name = key.replace("keepalives_count", "keepalives_retries");
            pairs.push(format!("{name}='{value}'"));
            let invalid = |_| settings.error(key, "has a value that is not valid");
            config = pairs.join(" ").parse().map_err(invalid)?;
        }
    }
    Ok(config)
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hosts: Vec<_> = self.hosts.iter().map(Host::to_string).collect();
        let dbname = self.config.get_dbname().unwrap_or_default();
        write!(f, "postgres://{}/{dbname}", hosts.join(","))
    }
}

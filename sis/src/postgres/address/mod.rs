//! What a `postgres://` URL means, with the environment and the user's files.
//! No error repeats any part of a URL that could be a password.

mod encryption;
#[cfg(fuzzing)]
pub(super) mod fuzzing;
mod hosts;
mod keys;
mod passfile;
mod service;
mod settings;
mod url;

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::{ChannelBinding, LoadBalanceHosts};

pub(super) use self::hosts::{Host, Route};
use self::settings::Settings;
use super::files;
use super::tls::Tls;
use crate::postgres::Error;

/// Where and how to connect. It prints without the user or the password.
pub(crate) struct Address {
    pub(super) hosts: Vec<Host>,
    pub(super) target: Target,
    pub(super) tls: Tls,
    /// The login and the socket's options. Its hosts and its own TLS settings are not used.
    pub(super) config: Config,
    passfile: Option<PathBuf>,
}

/// `target_session_attrs`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    Any,
    ReadWrite,
}

impl Address {
    /// Reads the URL, the `PG*` variables and the service file. It makes no connection.
    pub(crate) fn parse(url: &str) -> Result<Self, Error> {
        let settings = Settings::gather(url::parse(url)?)?;
        let hosts = hosts::list(&settings)?;
        refuse_unsupported(&settings, &hosts)?;
        let targets = [
            ("any", Target::Any),
            ("read-write", Target::ReadWrite),
            ("primary", Target::Any),
        ];
        let mut config = login(&settings)?;
        set_socket_options(&settings, &mut config)?;
        Ok(Self {
            hosts,
            target: settings
                .choice("target_session_attrs", &targets)?
                .unwrap_or(Target::Any),
            tls: encryption::tls(&settings)?,
            config,
            passfile: settings.path("passfile")?.or_else(files::password_file),
        })
    }

    /// Read at each connection, since passwords are rotated. The error says why the file is not used.
    pub(super) fn password_from_file(&self, host: &Host) -> Result<Option<Vec<u8>>, String> {
        let (Some(path), None) = (&self.passfile, self.config.get_password()) else {
            return Ok(None);
        };
        let user = self.config.get_user().unwrap_or_default();
        let dbname = self.config.get_dbname().unwrap_or(user);
        passfile::find(
            path,
            [
                &host.name_in_passfile(),
                &host.port.to_string(),
                dbname,
                user,
            ],
        )
    }
}

/// Ignoring one of these would let through a connection that psql refuses, or do less than it asks.
fn refuse_unsupported(settings: &Settings, hosts: &[Host]) -> Result<(), Error> {
    let has_socket = hosts
        .iter()
        .any(|host| matches!(host.route(), Route::Socket(_)));
    let supported_values: [(&str, &[&str]); 8] = [
        ("gssencmode", &["disable", "prefer"]),
        ("min_protocol_version", &["3.0"]),
        ("replication", &["0", "false", "no", "off"]),
        ("require_auth", &[]),
        ("scram_client_key", &[]),
        ("scram_server_key", &[]),
        ("sslkeylogfile", &[]),
        ("requirepeer", &[]),
    ];
    for (key, supported) in supported_values {
        let applies = key != "requirepeer" || has_socket;
        match settings.text(key)? {
            Some(value) if applies && !supported.contains(&value) => {
                let what = match supported {
                    [] => "is not supported; remove it".to_owned(),
                    _ => format!("is supported only as: {}", supported.join(", ")),
                };
                return Err(settings.error(key, &what));
            }
            _ => {}
        }
    }
    Ok(())
}

fn login(settings: &Settings) -> Result<Config, Error> {
    let mut config = Config::new();
    config.user(match settings.text("user")? {
        Some(user) => user.to_owned(),
        None => whoami::username()
            .map_err(|_| settings.error("user", "must be given, since this account has no name"))?,
    });
    if let Some(password) = settings.bytes("password") {
        config.password(password);
    }
    if let Some(dbname) = settings.text("dbname")? {
        config.dbname(dbname);
    }
    if let Some(options) = settings.text("options")? {
        config.options(options);
    }
    let application = settings
        .text("application_name")?
        .or(settings.text("fallback_application_name")?);
    config.application_name(application.unwrap_or("sis"));
    let bindings = [
        ("disable", ChannelBinding::Disable),
        ("prefer", ChannelBinding::Prefer),
        ("require", ChannelBinding::Require),
    ];
    if let Some(binding) = settings.choice("channel_binding", &bindings)? {
        config.channel_binding(binding);
    }
    Ok(config)
}

fn set_socket_options(settings: &Settings, config: &mut Config) -> Result<(), Error> {
    let seconds = |key| {
        Ok::<_, Error>(
            settings
                .positive(key)?
                .map(|n| Duration::from_secs(n.into())),
        )
    };
    if let Some(limit) = seconds("connect_timeout")? {
        config.connect_timeout(limit);
    }
    if let Some(idle) = seconds("keepalives_idle")? {
        config.keepalives_idle(idle);
    }
    if let Some(interval) = seconds("keepalives_interval")? {
        config.keepalives_interval(interval);
    }
    if let Some(count) = settings.positive("keepalives_count")? {
        config.keepalives_retries(count);
    }
    if let Some(millis) = settings.positive("tcp_user_timeout")? {
        config.tcp_user_timeout(Duration::from_millis(millis.into()));
    }
    config.keepalives(
        settings.bytes("keepalives").is_none() || settings.positive("keepalives")?.is_some(),
    );
    let orders = [
        ("disable", LoadBalanceHosts::Disable),
        ("random", LoadBalanceHosts::Random),
    ];
    if let Some(order) = settings.choice("load_balance_hosts", &orders)? {
        config.load_balance_hosts(order);
    }
    Ok(())
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hosts: Vec<_> = self.hosts.iter().map(Host::to_string).collect();
        let dbname = self.config.get_dbname().unwrap_or_default();
        write!(f, "postgres://{}/{dbname}", hosts.join(","))
    }
}

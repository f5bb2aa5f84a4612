//! A `postgres://` URL. No error repeats any part of one that could be a password.

use std::path::PathBuf;
use std::{env, fmt};

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::{Host, SslMode};

use super::tls::{Roots, Trust};
use crate::policy::Error;

pub(in crate::policy::store) struct PostgresAddress {
    pub(super) config: Config,
    pub(super) trust: Trust,
}

impl PostgresAddress {
    pub(in crate::policy::store) fn parse(url: &str) -> Result<Self, Error> {
        let malformed = || {
            Error::new(
                "expected `postgres://USER:PASSWORD@HOST:PORT/DATABASE?OPTION=..`, with known \
                 options, and with any `@` or `?` in a name or password written `%40` or `%3F`",
            )
        };
        let (base, query) = url.split_once('?').unwrap_or((url, ""));
        if !base.contains("://")
            || base.matches('@').count() > 1
            || query.contains('@')
            || base.contains("password=")
        {
            return Err(malformed());
        }
        // The client knows neither the verifying modes nor `sslrootcert`.
        let variable = |name| env::var(name).ok().filter(|value| !value.is_empty());
        let (mut mode, mut roots) = (variable("PGSSLMODE"), variable("PGSSLROOTCERT"));
        let mut others = Vec::new();
        for option in query.split('&').filter(|option| !option.is_empty()) {
            match option.split_once('=') {
                Some(("sslmode", value)) => mode = Some(value.to_owned()),
                Some(("sslrootcert", path)) => {
                    roots = Some(percent_decode_str(path).decode_utf8_lossy().into());
                }
                _ => others.push(option),
            }
        }
        let mut config: Config = format!("{base}?{}", others.join("&"))
            .parse()
            .map_err(|_| malformed())?;
        let roots = roots.map(|path| {
            if path == "system" {
                Roots::System
            } else {
                Roots::File(PathBuf::from(path))
            }
        });
        let usual = if matches!(roots, Some(Roots::System)) {
            "verify-full"
        } else {
            "prefer"
        };
        let (ssl_mode, trust) = encryption(mode.as_deref().unwrap_or(usual), roots)?;
        config.ssl_mode(ssl_mode);
        if let (None, Some(password)) = (config.get_password(), variable("PGPASSWORD")) {
            config.password(password);
        }
        if config.get_application_name().is_none() {
            config.application_name("sis");
        }
        Ok(Self { config, trust })
    }
}

/// The modes mean what they do to libpq, but `allow` tries TLS first.
fn encryption(mode: &str, roots: Option<Roots>) -> Result<(SslMode, Trust), Error> {
    Ok(match (mode, roots) {
        ("disable", _) => (SslMode::Disable, Trust::Anyone),
        ("allow" | "prefer", roots) => {
            (SslMode::Prefer, roots.map_or(Trust::Anyone, Trust::Issuer))
        }
        ("require", None) => (SslMode::Require, Trust::Anyone),
        // Anyone can get a certificate from a public authority, so alone it would prove nothing.
        ("require" | "verify-ca", Some(Roots::System) | None) => {
            return Err(Error::new(
                "this `sslmode` needs `sslrootcert=FILE`; or use `sslmode=verify-full`",
            ));
        }
        ("require" | "verify-ca", Some(roots)) => (SslMode::Require, Trust::Issuer(roots)),
        ("verify-full", roots) => (
            SslMode::Require,
            Trust::IssuerAndName(roots.unwrap_or(Roots::System)),
        ),
        _ => {
            return Err(Error::new(
                "`sslmode` is one of disable, allow, prefer, require, verify-ca and verify-full",
            ));
        }
    })
}

impl fmt::Display for PostgresAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("postgres://")?;
        match self.config.get_hosts().first() {
            Some(Host::Tcp(name)) => f.write_str(name)?,
            #[cfg(unix)]
            Some(Host::Unix(path)) => path.display().fmt(f)?,
            None => {}
        }
        if let Some(port) = self.config.get_ports().first() {
            write!(f, ":{port}")?;
        }
        write!(f, "/{}", self.config.get_dbname().unwrap_or(""))
    }
}

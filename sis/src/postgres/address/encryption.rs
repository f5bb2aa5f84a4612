//! The `ssl` settings.

use rustls::{ALL_VERSIONS, ProtocolVersion, SupportedProtocolVersion};

use super::settings::Settings;
use crate::postgres::files;
use crate::postgres::tls::{Identity, Mode, Pem, Tls};

const MODES: &[(&str, Mode)] = &[
    ("disable", Mode::Disable),
    ("allow", Mode::Allow),
    ("prefer", Mode::Prefer),
    ("require", Mode::Require),
    ("verify-ca", Mode::VerifyCa),
    ("verify-full", Mode::VerifyFull),
];

const VERSIONS: &[(&str, ProtocolVersion)] = &[
    ("TLSv1", ProtocolVersion::TLSv1_0),
    ("TLSv1.1", ProtocolVersion::TLSv1_1),
    ("TLSv1.2", ProtocolVersion::TLSv1_2),
    ("TLSv1.3", ProtocolVersion::TLSv1_3),
];

pub(super) fn tls(settings: &Settings) -> Result<Tls, String> {
    let has_system_roots = settings.bytes("sslrootcert") == Some(b"system");
    let default = match settings.bytes("requiressl") {
        _ if has_system_roots => Some(Mode::VerifyFull),
        Some([b'1', ..]) => Some(Mode::Require),
        _ => None,
    };
    let mode = settings.choice("sslmode", MODES)?.or(default);
    // Anyone can get a certificate from a public authority, so alone it would prove nothing.
    if has_system_roots && matches!(mode, Some(Mode::Require | Mode::VerifyCa)) {
        return Err(settings.error("sslmode", "must be `verify-full` with `sslrootcert=system`"));
    }
    let revoked_folder = settings.path("sslcrldir")?;
    let revoked = match settings.path("sslcrl")? {
        Some(path) => Pem::Named(path),
        None => Pem::Default(files::tls_file("root.crl").filter(|_| revoked_folder.is_none())),
    };
    let sni = settings.bytes("sslsni");
    Ok(Tls {
        mode,
        roots: (!has_system_roots).then_some(pem(settings, "sslrootcert", "root.crt")?),
        revoked,
        revoked_folder,
        identity: identity(settings)?,
        versions: versions(settings)?,
        sends_sni: sni.is_none_or(|value| value.starts_with(b"1")),
    })
}

fn versions(settings: &Settings) -> Result<Vec<&'static SupportedProtocolVersion>, String> {
    let oldest = settings.choice("ssl_min_protocol_version", VERSIONS)?;
    let newest = settings.choice("ssl_max_protocol_version", VERSIONS)?;
    let wanted = oldest.map_or(0, u16::from)..=newest.map_or(u16::MAX, u16::from);
    let mut versions = ALL_VERSIONS.to_vec();
    versions.retain(|supported| wanted.contains(&supported.version.into()));
    if versions.is_empty() {
        let why = "must be at least `TLSv1.2`, and at least `ssl_min_protocol_version`";
        return Err(settings.error("ssl_max_protocol_version", why));
    }
    Ok(versions)
}

fn identity(settings: &Settings) -> Result<Option<Identity>, String> {
    let sends = settings.choice("sslcertmode", &[("allow", true), ("disable", false)])?;
    let identity = Identity {
        certificate: pem(settings, "sslcert", "postgresql.crt")?,
        key: pem(settings, "sslkey", "postgresql.key")?,
        passphrase: settings.text("sslpassword")?.unwrap_or_default().to_owned(),
    };
    Ok(sends.unwrap_or(true).then_some(identity))
}

fn pem(settings: &Settings, key: &str, default: &str) -> Result<Pem, String> {
    Ok(match settings.text(key)? {
        Some(text) if text.contains("-----BEGIN") => Pem::Inline(text.to_owned()),
        _ => {
            (settings.path(key)?).map_or_else(|| Pem::Default(files::tls_file(default)), Pem::Named)
        }
    })
}

//! Every setting that libpq knows, and the environment variable that supplies it.

use Read::{ByClient, ByUs, Ignored, OnlyAs};

#[derive(PartialEq)]
pub(super) enum Read {
    /// tokio-postgres reads it as libpq does.
    ByClient,
    ByUs,
    /// Ignoring any other value would let through a connection that psql refuses, or do less than it asks.
    OnlyAs(&'static [&'static str]),
    /// It tunes what we never use, so no value could make a connection stricter.
    Ignored,
}

/// Each setting's name in libpq, its variable, and how it is read.
pub(super) const ALL: &[(&str, Option<&str>, Read)] = &[
    ("application_name", Some("PGAPPNAME"), ByClient),
    ("connect_timeout", Some("PGCONNECT_TIMEOUT"), ByClient),
    ("dbname", Some("PGDATABASE"), ByClient),
    ("keepalives", None, ByClient),
    ("keepalives_count", None, ByClient),
    ("keepalives_idle", None, ByClient),
    ("keepalives_interval", None, ByClient),
    ("load_balance_hosts", Some("PGLOADBALANCEHOSTS"), ByClient),
    ("options", Some("PGOPTIONS"), ByClient),
    ("sslnegotiation", Some("PGSSLNEGOTIATION"), ByClient),
    ("tcp_user_timeout", None, ByClient),
    ("user", Some("PGUSER"), ByClient),
    ("channel_binding", Some("PGCHANNELBINDING"), ByUs),
    ("fallback_application_name", None, ByUs),
    ("host", Some("PGHOST"), ByUs),
    ("hostaddr", Some("PGHOSTADDR"), ByUs),
    ("passfile", Some("PGPASSFILE"), ByUs),
    ("password", Some("PGPASSWORD"), ByUs),
    ("port", Some("PGPORT"), ByUs),
    ("requiressl", Some("PGREQUIRESSL"), ByUs),
    ("service", Some("PGSERVICE"), ByUs),
    ("servicefile", Some("PGSERVICEFILE"), ByUs),
    (
        "ssl_max_protocol_version",
        Some("PGSSLMAXPROTOCOLVERSION"),
        ByUs,
    ),
    (
        "ssl_min_protocol_version",
        Some("PGSSLMINPROTOCOLVERSION"),
        ByUs,
    ),
    ("sslcert", Some("PGSSLCERT"), ByUs),
    ("sslcertmode", Some("PGSSLCERTMODE"), ByUs),
    ("sslcrl", Some("PGSSLCRL"), ByUs),
    ("sslcrldir", Some("PGSSLCRLDIR"), ByUs),
    ("sslkey", Some("PGSSLKEY"), ByUs),
    ("sslmode", Some("PGSSLMODE"), ByUs),
    ("sslpassword", None, ByUs),
    ("sslrootcert", Some("PGSSLROOTCERT"), ByUs),
    ("sslsni", Some("PGSSLSNI"), ByUs),
    ("target_session_attrs", Some("PGTARGETSESSIONATTRS"), ByUs),
    (
        "gssencmode",
        Some("PGGSSENCMODE"),
        OnlyAs(&["disable", "prefer"]),
    ),
    (
        "min_protocol_version",
        Some("PGMINPROTOCOLVERSION"),
        OnlyAs(&["3.0"]),
    ),
    ("replication", None, OnlyAs(&["0", "false", "no", "off"])),
    ("require_auth", Some("PGREQUIREAUTH"), OnlyAs(&[])),
    ("scram_client_key", None, OnlyAs(&[])),
    ("scram_server_key", None, OnlyAs(&[])),
    ("sslkeylogfile", None, OnlyAs(&[])),
    ("requirepeer", Some("PGREQUIREPEER"), OnlyAs(&[])),
    ("client_encoding", None, Ignored),
    ("gssdelegation", None, Ignored),
    ("gsslib", None, Ignored),
    ("krbsrvname", None, Ignored),
    ("max_protocol_version", None, Ignored),
    ("oauth_client_id", None, Ignored),
    ("oauth_client_secret", None, Ignored),
    ("oauth_issuer", None, Ignored),
    ("oauth_scope", None, Ignored),
    ("sslcompression", None, Ignored),
    ("statement-cache-capacity", None, Ignored),
];

/// The spellings of sqlx and tokio-postgres.
const ALIASES: &[(&str, &str)] = &[
    ("keepalives_retries", "keepalives_count"),
    ("ssl-ca", "sslrootcert"),
    ("ssl-cert", "sslcert"),
    ("ssl-key", "sslkey"),
    ("ssl-mode", "sslmode"),
    ("ssl-root-cert", "sslrootcert"),
];

/// The setting that `name` stands for.
pub(super) fn known(name: &str) -> Option<&'static str> {
    let keys = ALL.iter().map(|&(key, ..)| (key, key));
    let mut spellings = keys.chain(ALIASES.iter().copied());
    spellings.find_map(|(spelling, key)| (spelling == name).then_some(key))
}

pub(super) fn is_secret(key: &str) -> bool {
    key.ends_with("password") || key.starts_with("scram_") || key == "oauth_client_secret"
}

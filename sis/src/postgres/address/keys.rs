//! Every setting that libpq knows, and the environment variable that supplies it.

/// A setting's name in libpq, and its variable.
type Key = (&'static str, Option<&'static str>);

/// The settings that tokio-postgres reads as libpq does.
pub(super) const PARSED_BY_CLIENT: &[Key] = &[
    ("application_name", Some("PGAPPNAME")),
    ("connect_timeout", Some("PGCONNECT_TIMEOUT")),
    ("dbname", Some("PGDATABASE")),
    ("keepalives", None),
    ("keepalives_count", None),
    ("keepalives_idle", None),
    ("keepalives_interval", None),
    ("load_balance_hosts", Some("PGLOADBALANCEHOSTS")),
    ("options", Some("PGOPTIONS")),
    ("sslnegotiation", Some("PGSSLNEGOTIATION")),
    ("tcp_user_timeout", None),
    ("user", Some("PGUSER")),
];

const PARSED_HERE: &[Key] = &[
    ("channel_binding", Some("PGCHANNELBINDING")),
    ("fallback_application_name", None),
    ("gssencmode", Some("PGGSSENCMODE")),
    ("host", Some("PGHOST")),
    ("hostaddr", Some("PGHOSTADDR")),
    ("min_protocol_version", Some("PGMINPROTOCOLVERSION")),
    ("passfile", Some("PGPASSFILE")),
    ("password", Some("PGPASSWORD")),
    ("port", Some("PGPORT")),
    ("replication", None),
    ("require_auth", Some("PGREQUIREAUTH")),
    ("requirepeer", Some("PGREQUIREPEER")),
    ("requiressl", Some("PGREQUIRESSL")),
    ("scram_client_key", None),
    ("scram_server_key", None),
    ("service", Some("PGSERVICE")),
    ("servicefile", Some("PGSERVICEFILE")),
    ("ssl_max_protocol_version", Some("PGSSLMAXPROTOCOLVERSION")),
    ("ssl_min_protocol_version", Some("PGSSLMINPROTOCOLVERSION")),
    ("sslcert", Some("PGSSLCERT")),
    ("sslcertmode", Some("PGSSLCERTMODE")),
    ("sslcrl", Some("PGSSLCRL")),
    ("sslcrldir", Some("PGSSLCRLDIR")),
    ("sslkey", Some("PGSSLKEY")),
    ("sslkeylogfile", None),
    ("sslmode", Some("PGSSLMODE")),
    ("sslpassword", None),
    ("sslrootcert", Some("PGSSLROOTCERT")),
    ("sslsni", Some("PGSSLSNI")),
    ("target_session_attrs", Some("PGTARGETSESSIONATTRS")),
];

/// These tune what we never use, so no value of theirs could make a connection stricter.
const WITHOUT_EFFECT: &[&str] = &[
    "client_encoding",
    "gssdelegation",
    "gsslib",
    "krbsrvname",
    "max_protocol_version",
    "oauth_client_id",
    "oauth_client_secret",
    "oauth_issuer",
    "oauth_scope",
    "sslcompression",
    "statement-cache-capacity",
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
    let keys = PARSED_BY_CLIENT.iter().chain(PARSED_HERE);
    let keys = keys.map(|(key, _)| key).chain(WITHOUT_EFFECT);
    let mut spellings = keys.map(|&key| (key, key)).chain(ALIASES.iter().copied());
    spellings.find_map(|(spelling, key)| (spelling == name).then_some(key))
}

/// Each setting that has a variable, with it.
pub(super) fn variables() -> impl Iterator<Item = (&'static str, &'static str)> {
    let keys = PARSED_BY_CLIENT.iter().chain(PARSED_HERE);
    keys.filter_map(|&(key, variable)| Some((key, variable?)))
}

pub(super) fn is_secret(key: &str) -> bool {
    key.ends_with("password") || key.starts_with("scram_") || key == "oauth_client_secret"
}

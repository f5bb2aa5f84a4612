//! Splits a `postgres://` URL into settings.
//!
//! A URL parser will not do: libpq's form has lists of hosts, an empty host after a user, and `+`
//! and `#` that stand for themselves.

use percent_encoding::percent_decode_str;

use super::keys;

/// Of two values for one key, the later wins.
pub(super) type Pairs = Vec<(&'static str, Vec<u8>)>;

pub(super) fn parse(url: &str) -> Result<Pairs, String> {
    let (_scheme, rest) = url.split_once(':').ok_or_else(malformed)?;
    let (credentials, rest) = split_credentials(rest.strip_prefix("//").ok_or_else(malformed)?)?;
    let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let (location, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (hosts, dbname) = location.split_once('/').unwrap_or((location, ""));
    let hosts: Result<(Vec<_>, Vec<_>), _> = hosts.split(',').map(host_and_port).collect();
    let (hosts, ports) = hosts?;
    let fields = [
        ("user", user),
        ("password", password),
        ("host", &hosts.join(",")),
        ("port", &ports.join(",")),
        ("dbname", dbname),
    ];
    let given = fields.into_iter().filter(|(_, text)| !text.is_empty());
    let mut pairs: Pairs = given.map(|(key, text)| (key, decode(text))).collect();
    pairs.extend(options(query)?);
    if pairs.iter().any(has_stray_password) {
        return Err(malformed());
    }
    Ok(pairs)
}

fn malformed() -> String {
    "expected `postgres://USER:PASSWORD@HOST:PORT/DATABASE?OPTION=..&OPTION=..`, with any \
         `@`, `/`, `?` or `&` in a name or password written `%40`, `%2F`, `%3F` or `%26`"
        .to_owned()
}

fn decode(text: &str) -> Vec<u8> {
    percent_decode_str(text).collect()
}

/// After a wrong separator, a password would be part of a name that errors repeat.
fn has_stray_password((key, value): &(&str, Vec<u8>)) -> bool {
    let is_free_text = keys::is_secret(key) || matches!(*key, "options" | "application_name");
    let value = String::from_utf8_lossy(value).to_lowercase();
    !is_free_text && value.contains("password=")
}

/// People leave `@`, `/` and `?` in passwords as they are. A URL that can then be read in two
/// ways is refused, since one of them would take part of the password for a host.
fn split_credentials(rest: &str) -> Result<(&str, &str), String> {
    let mut marks = rest.match_indices('?').map(|(at, _)| at);
    let query = marks.find(|&at| starts_with_option(&rest[at + 1..]));
    let base = &rest[..query.unwrap_or(rest.len())];
    let Some((before, after)) = base.rsplit_once('@') else {
        return Ok(("", rest));
    };
    let is_in_dbname = before.contains('/') && !before.contains(':') && !after.contains('/');
    match before.split_once('@') {
        Some((_, between)) if between.contains(['/', '?']) => Err(malformed()),
        _ if is_in_dbname => Ok(("", rest)),
        _ if before.contains('/') && before.contains('?') => Err(malformed()),
        _ => Ok((before, &rest[before.len() + 1..])),
    }
}

fn starts_with_option(text: &str) -> bool {
    text.split_once('=').is_some_and(|(name, _)| {
        keys::known(name).is_some() || name == "ssl" || name.starts_with("options[")
    })
}

fn host_and_port(text: &str) -> Result<(&str, &str), String> {
    let Some(bracketed) = text.strip_prefix('[') else {
        return Ok(text.split_once(':').unwrap_or((text, "")));
    };
    match bracketed.split_once(']').ok_or_else(malformed)? {
        (host, "") => Ok((host, "")),
        (host, rest) => Ok((host, rest.strip_prefix(':').ok_or_else(malformed)?)),
    }
}

fn options(query: &str) -> Result<Pairs, String> {
    let mut pairs = Pairs::new();
    let mut parameters = Vec::new();
    for option in query.split('&').filter(|option| !option.is_empty()) {
        let (name, value) = option.split_once('=').ok_or_else(malformed)?;
        let (name, value) = (percent_decode_str(name).decode_utf8_lossy(), decode(value));
        let bracketed = name.strip_prefix("options[");
        let parameter = bracketed.and_then(|rest| rest.strip_suffix(']'));
        match (keys::known(&name), parameter, &*name, &value[..]) {
            (_, _, "ssl", b"true") | (_, _, "requiressl", [b'1', ..]) => {
                pairs.push(("sslmode", b"require".into()));
            }
            (Some(key), ..) => pairs.push((key, value)),
            (_, Some(parameter), ..) => parameters.extend(server_option(parameter, &value)),
            _ => return Err(unknown(&name, &pairs, query)),
        }
    }
    if !parameters.is_empty() {
        let earlier = values(&pairs, "options").pop().unwrap_or_default();
        pairs.push(("options", [earlier, &parameters].concat()));
    }
    // To tokio-postgres, `host=a&host=b` is a list.
    if values(&pairs, "host").len() > 1 {
        for key in ["host", "hostaddr", "port"] {
            let list = values(&pairs, key).join(&b',');
            pairs.extend((!list.is_empty()).then_some((key, list)));
        }
    }
    Ok(pairs)
}

fn values<'a>(pairs: &'a Pairs, key: &str) -> Vec<&'a [u8]> {
    let matching = pairs.iter().filter(|(found, _)| *found == key);
    matching.map(|(_, value)| &value[..]).collect()
}

/// sqlx's `options[name]=value`, as the server reads it.
fn server_option(name: &str, value: &[u8]) -> Vec<u8> {
    let mut option = b" -c ".to_vec();
    for &byte in [name.as_bytes(), b"=", value].concat().as_slice() {
        if byte == b'\\' || byte.is_ascii_whitespace() {
            option.push(b'\\');
        }
        option.push(byte);
    }
    option
}

/// Names the option, unless it could be the rest of a password that has a `&` or a `?`.
fn unknown(name: &str, earlier: &Pairs, query: &str) -> String {
    let is_letter = |c: char| c.is_ascii_alphabetic() || "_-".contains(c);
    let follows_secret = earlier.iter().any(|(key, _)| keys::is_secret(key));
    if name.chars().all(is_letter) && !follows_secret && !query.contains('@') {
        format!("`{name}` is not an option that psql or sqlx knows")
    } else {
        "an option is not one that psql or sqlx knows; it is not shown, as it may be part of a \
         password, where `&` is written `%26`"
            .to_owned()
    }
}

//! What the targets in `fuzz/` run. Each function panics if a property of a parser does not hold.
#![allow(clippy::missing_panics_doc)]

use percent_encoding::{NON_ALPHANUMERIC, percent_encode};

use super::{Address, passfile, service, url};
use crate::postgres::files;

const SECRET: &str = "s3cret";

/// Parses `text` as the end of a URL, and as a password with and without escapes.
pub fn postgres_address(text: &str) {
    parse_and_print(&format!("postgres://{text}"));

    let escaped = percent_encode(text.as_bytes(), NON_ALPHANUMERIC);
    let pairs = url::parse(&format!("postgres://user:{escaped}@host/db")).expect("a valid URL");
    let password = pairs.iter().find(|(key, _)| *key == "password");
    assert_eq!(password.map_or(&[][..], |(_, it)| it), text.as_bytes());

    // With a `=`, the password could be the start of a query, which is a valid URL of its own.
    if !text.contains('=') {
        for password in [format!("{text}{SECRET}"), format!("{SECRET}{text}")] {
            let printed = parse_and_print(&format!("postgres://user:{password}@host/db"));
            assert!(!printed.contains(SECRET), "{printed}");
        }
    }
}

fn parse_and_print(text: &str) -> String {
    // A service would have us open whatever file the input names.
    if url::parse(text).is_ok_and(|pairs| pairs.iter().any(|(key, _)| *key == "service")) {
        return String::new();
    }
    Address::parse(text).map_or_else(|error| error, |address| address.to_string())
}

/// Reads `bytes` as a password file, and as the password on one line of such a file.
pub fn password_file(bytes: &[u8]) {
    let wanted = ["host", "5432", "db", "user"];
    passfile::first_match(&files::normalize(bytes.to_vec()), wanted);

    let mut password = bytes.to_vec();
    password.retain(|byte| !b"\r\n".contains(byte));
    let mut line = b"host:*:db:user:".to_vec();
    for &byte in &password {
        line.extend(b":\\".contains(&byte).then_some(b'\\'));
        line.push(byte);
    }
    assert_eq!(passfile::first_match(&line, wanted), Some(password));
}

/// Reads `bytes` as a service file. An error must name one of its lines.
pub fn service_file(bytes: &[u8]) {
    let file = files::normalize(bytes.to_vec());
    match service::section(&file, "app") {
        Ok(pairs) => assert!(pairs.iter().flatten().all(|(key, _)| *key != "service")),
        Err(line) => assert!((2..=crate::text::file::line_after(&file)).contains(&line)),
    }
}

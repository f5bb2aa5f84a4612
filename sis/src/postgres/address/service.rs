//! A named group of settings in `~/.pg_service.conf`.

use std::env;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::keys;
use super::url::Pairs;
use crate::postgres::files;

/// Looks in the user's file and then the system's. The error is worded to follow "`service` ".
pub(super) fn find(name: &str, user_file: Option<PathBuf>) -> Result<Pairs, String> {
    let system_file =
        env::var_os("PGSYSCONFDIR").map(|folder| Path::new(&folder).join("pg_service.conf"));
    for path in user_file.into_iter().chain(system_file) {
        let shown = path.display();
        let bytes = match files::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            read => read.map_err(|error| format!("cannot be read from {shown}: {error}"))?,
        };
        let found = section(&bytes, name).map_err(|line| {
            format!("has a line that is not a known `option=value`, at {shown}:{line}")
        })?;
        if let Some(pairs) = found {
            return Ok(pairs);
        }
    }
    let files = "PGSERVICEFILE, ~/.pg_service.conf or PGSYSCONFDIR/pg_service.conf";
    Err(format!("is not defined in {files}"))
}

/// The error is the number of a bad line.
pub(super) fn section(file: &[u8], name: &str) -> Result<Option<Pairs>, usize> {
    let heading = format!("[{name}]");
    let lines = file.split(|&byte| byte == b'\n');
    let mut lines = lines.map(<[u8]>::trim_ascii).zip(1_usize..);
    if !lines.any(|(line, _)| line.starts_with(heading.as_bytes())) {
        return Ok(None);
    }
    let mut pairs = lines
        .take_while(|(line, _)| !line.starts_with(b"["))
        .filter(|(line, _)| !line.is_empty() && !line.starts_with(b"#"))
        .map(|(line, number)| pair(line).ok_or(number))
        .collect::<Result<Pairs, _>>()?;
    // In a service file the first value of a key wins, and in `Pairs` the last.
    pairs.reverse();
    Ok(Some(pairs))
}

fn pair(line: &[u8]) -> Option<(&'static str, Vec<u8>)> {
    let (name, value) = line.split_at(line.iter().position(|&byte| byte == b'=')?);
    let key = keys::known(std::str::from_utf8(name).ok()?).filter(|&key| key != "service")?;
    Some((key, value[1..].to_vec()))
}

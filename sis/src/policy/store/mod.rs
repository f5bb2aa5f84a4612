//! Where a policy is kept.

#[cfg(any(feature = "sqlite", feature = "postgres"))]
pub(super) mod database;
pub(super) mod file;
pub(super) mod interfaces_file;
pub(super) mod ownership;
mod page;
mod part;
#[cfg(feature = "postgres")]
mod postgres;
mod record;
mod replacement;
#[cfg(feature = "sqlite")]
mod sqlite;

use std::ffi::OsStr;
use std::fmt;
use std::path::{Path, PathBuf};

pub use self::page::{Page, Query};
pub(super) use self::part::{Index, Part};
pub use self::record::Record;
pub(super) use self::replacement::Replacement;
use super::Error;
pub use super::rules::Row;

/// A store's parsed address. It prints without any password.
#[derive(Clone)]
pub(super) enum Location {
    File(PathBuf),
    #[cfg(any(feature = "sqlite", feature = "postgres"))]
    Database(std::sync::Arc<dyn database::Address>),
}

impl Location {
    pub(super) fn parse(store: &OsStr) -> Result<Self, Error> {
        let text = store.to_string_lossy();
        match text.split_once(':').map_or("", |(scheme, _)| scheme) {
            #[cfg(feature = "sqlite")]
            "sqlite" if store.to_str().is_some() => {
                let address = sqlite::SqliteAddress::parse(&text["sqlite:".len()..])?;
                Ok(Self::Database(std::sync::Arc::new(address)))
            }
            #[cfg(feature = "postgres")]
            "postgres" | "postgresql" => {
                let address = postgres::PostgresAddress::parse(&text)?;
                Ok(Self::Database(std::sync::Arc::new(address)))
            }
            #[cfg(not(feature = "sqlite"))]
            "sqlite" => Err(Error::new(
                "an SQLite store needs the `sqlite` feature of `sis`",
            )),
            #[cfg(not(feature = "postgres"))]
            "postgres" | "postgresql" => Err(Error::new(
                "a PostgreSQL store needs the `postgres` feature of `sis`",
            )),
            "file" if !Path::new(store).exists() => Err(Error::new(
                "`file:` is no kind of store; write the path of a TOML file alone, or `sqlite:PATH`",
            )),
            // If a mistyped address were taken for a path, the error would show its password.
            _ if is_mistyped_address(&text) => Err(Error::new(
                "a store is the path of a TOML file, `sqlite:PATH` or `postgres://USER@HOST/DATABASE`",
            )),
            _ => absolute(store.as_ref()).map(Self::File),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            #[cfg(any(feature = "sqlite", feature = "postgres"))]
            Self::Database(address) => address.fmt(f),
        }
    }
}

/// Keeps naming the same file if the program changes directory. Symbolic links are not resolved,
/// so that one can be swapped later.
fn absolute(path: &Path) -> Result<PathBuf, Error> {
    std::path::absolute(path)
        .map_err(|error| Error::new(format!("the store has no usable path: {error}")))
}

fn is_mistyped_address(text: &str) -> bool {
    let has_credentials = |part: &str| part.find(':').is_some_and(|at| part[at..].contains('@'));
    text.split(['/', '\\']).any(has_credentials)
        || text.starts_with("sqlite:")
        || ([":memory:", "host=", "dbname=", "service=", "user="].iter())
            .any(|start| text.starts_with(start) && !Path::new(text).exists())
        || ["://", "password="].iter().any(|mark| text.contains(mark))
}

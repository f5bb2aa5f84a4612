//! The roots and revocation lists that a server's certificate is checked against.

use std::fs;
use std::path::{Path, PathBuf};

use rustls::pki_types::CertificateRevocationListDer;

use super::pem::Pem;
use super::revocation::RevocationLists;

pub(crate) struct Trust {
    pub(crate) roots: Roots,
    pub(crate) revoked: Pem,
    pub(crate) revoked_folder: Option<PathBuf>,
}

pub(crate) enum Roots {
    System,
    Given(Pem),
}

impl Trust {
    /// Fails if a named file is missing. Otherwise a mistyped path would fail the handshake, and
    /// `sslmode=prefer` would silently fall back to plain text.
    pub(crate) fn check_named_files(&self) -> Result<(), String> {
        let check = |key, pem: &Pem| match pem {
            Pem::Named(path) => path
                .metadata()
                .map(drop)
                .map_err(|error| pem.error(key, error)),
            _ => Ok(()),
        };
        if let Roots::Given(roots) = &self.roots {
            check("sslrootcert", roots)?;
        }
        check("sslcrl", &self.revoked)
    }

    /// `None` if revocation is not to be checked.
    pub(super) fn lists(&self) -> Result<Option<RevocationLists>, String> {
        if !self.revoked.is_in_use() && self.revoked_folder.is_none() {
            return Ok(None);
        }
        let mut lists = Vec::new();
        if self.revoked.is_in_use() {
            lists = read_lists(&self.revoked, "sslcrl")?;
        }
        if let Some(folder) = &self.revoked_folder {
            let unreadable =
                |error| format!("cannot use `sslcrldir` {}: {error}", folder.display());
            for entry in fs::read_dir(folder).map_err(unreadable)? {
                let path = entry.map_err(unreadable)?.path();
                if is_hashed_list(&path) {
                    lists.extend(read_lists(&Pem::Named(path), "sslcrldir")?);
                }
            }
        }
        Ok(Some(RevocationLists(lists)))
    }
}

fn read_lists(pem: &Pem, key: &str) -> Result<Vec<CertificateRevocationListDer<'static>>, String> {
    pem.all(key, "revocation list")
}

/// Named as `openssl rehash` names a list, such as `5ed36f99.r0`.
fn is_hashed_list(path: &Path) -> bool {
    let name = path.file_name().and_then(|name| name.to_str());
    name.and_then(|name| name.split_once(".r"))
        .is_some_and(|(hash, number)| {
            hash.len() == 8
                && u32::from_str_radix(hash, 16).is_ok()
                && number.parse::<u32>().is_ok()
        })
}

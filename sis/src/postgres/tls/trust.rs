//! The roots and revocation lists that a server's certificate is checked against.

use std::fs;
use std::path::Path;
use std::sync::Arc;

use rustls::RootCertStore;
use rustls::client::WebPkiServerVerifier;
use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, CertificateRevocationListDer};

use super::verifier::Verifier;
use super::{Mode, Pem, Tls};

impl Tls {
    pub(super) fn verifier(
        &self,
        mode: Mode,
        provider: &Arc<CryptoProvider>,
    ) -> Result<Verifier, String> {
        let mut verifier = Verifier {
            chain: None,
            pinned: Vec::new(),
            checks_name: mode == Mode::VerifyFull,
            algorithms: provider.signature_verification_algorithms,
        };
        let roots: Vec<CertificateDer> = match (&self.roots, mode) {
            (_, Mode::Disable) => return Ok(verifier),
            (Some(pem), _) if pem.is_in_use() => {
                verifier.pinned = pem.all("sslrootcert", "certificate")?;
                verifier.pinned.clone()
            }
            (None, _) | (_, Mode::VerifyFull) => rustls_native_certs::load_native_certs().certs,
            (_, Mode::VerifyCa) => {
                let why = "`sslmode=verify-ca` needs `sslrootcert=FILE` or ~/.postgresql/root.crt";
                return Err(why.into());
            }
            _ => return Ok(verifier),
        };
        let mut store = RootCertStore::empty();
        store.add_parsable_certificates(roots);
        if store.is_empty() {
            return Err("there is no usable root certificate; give one as `sslrootcert`".into());
        }
        let chain = WebPkiServerVerifier::builder_with_provider(store.into(), Arc::clone(provider))
            .with_crls(self.revocation_lists()?)
            .enforce_revocation_expiration()
            .build()
            .map_err(|error| {
                format!(
                    "cannot use `sslcrl` or `sslcrldir`, whose lists must be of version 2: {error}"
                )
            })?;
        verifier.chain = Some(chain);
        Ok(verifier)
    }

    fn revocation_lists(&self) -> Result<Vec<CertificateRevocationListDer<'static>>, String> {
        let mut lists = Vec::new();
        if self.revoked.is_in_use() {
            lists = self.revoked.all("sslcrl", "revocation list")?;
        }
        if let Some(folder) = &self.revoked_folder {
            let unusable = |why| format!("cannot use `sslcrldir` {}: {why}", folder.display());
            for entry in fs::read_dir(folder).map_err(|error| unusable(error.to_string()))? {
                let path = entry.map_err(|error| unusable(error.to_string()))?.path();
                if is_hashed_list(&path) {
                    lists.extend(Pem::Named(path).all("sslcrldir", "revocation list")?);
                }
            }
            // With no lists, rustls would check no revocation at all.
            if lists.is_empty() {
                let why = "it holds no list that `openssl rehash` has named";
                return Err(unusable(why.into()));
            }
        }
        Ok(lists)
    }
}

/// Named as `openssl rehash` names a list, such as `5ed36f99.r0`.
fn is_hashed_list(path: &Path) -> bool {
    let extension = path.extension().and_then(|extension| extension.to_str());
    let number = extension.and_then(|extension| extension.strip_prefix('r'));
    number.is_some_and(|number| number.parse::<u32>().is_ok())
}

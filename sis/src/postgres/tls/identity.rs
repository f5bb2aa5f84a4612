//! The client's certificate.

use pkcs8::{EncryptedPrivateKeyInfoRef, SecretDocument};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{PrivateKeyDer, PrivatePkcs8KeyDer};
use rustls::sign::CertifiedKey;
use rustls::{Error, InconsistentKeys};

use super::pem::Pem;
use crate::postgres::files::{self, Readers};

const ENCRYPTED_BEGIN: &str = "-----BEGIN ENCRYPTED PRIVATE KEY-----";
const ENCRYPTED_END: &str = "-----END ENCRYPTED PRIVATE KEY-----";
const CONVERT: &str = "convert it with `openssl pkcs8 -topk8 -v2 aes-256-cbc`";

pub(crate) struct Identity {
    pub(crate) certificate: Pem,
    pub(crate) key: Pem,
    pub(crate) passphrase: String,
}

impl Identity {
    /// `None` without a certificate, and the server decides whether that will do.
    pub(super) fn load(&self, provider: &CryptoProvider) -> Result<Option<CertifiedKey>, String> {
        if !self.certificate.is_present() {
            return Ok(None);
        }
        let chain = self.certificate.all("sslcert", "certificate")?;
        let key_error = |why: &str| self.key.error("sslkey", why);
        let key = self.private_key().map_err(|why| key_error(&why))?;
        let unknown =
            "it is not an RSA key of 2048 to 4096 bits, nor a P-256, P-384 or Ed25519 key";
        let key = provider.key_provider.load_private_key(key);
        let identity = CertifiedKey::new(chain, key.map_err(|_| key_error(unknown))?);
        // Any other error is about a certificate that rustls cannot read, such as one of version 1.
        // It is the server that must read it.
        if identity.keys_match() == Err(Error::InconsistentKeys(InconsistentKeys::KeyMismatch)) {
            return Err(key_error("it is not the key of `sslcert`"));
        }
        Ok(Some(identity))
    }

    fn private_key(&self) -> Result<PrivateKeyDer<'static>, String> {
        if let Some(path) = self.key.path() {
            files::require_private(path, Readers::OwnerOrRootsGroup)
                .map_err(|why| why.to_string())?;
        }
        let bytes = self.key.read().map_err(|error| error.to_string())?;
        let text = String::from_utf8_lossy(&bytes);
        if text.contains("Proc-Type: 4,ENCRYPTED") {
            return Err(format!(
                "`sslpassword` cannot unlock a key that has a `DEK-Info` line; {CONVERT}"
            ));
        }
        if let (Some(start), Some(end)) = (text.find(ENCRYPTED_BEGIN), text.find(ENCRYPTED_END)) {
            let block = text.get(start..end + ENCRYPTED_END.len());
            return block.and_then(|block| self.decrypt(block)).ok_or_else(|| {
                format!("`sslpassword` does not unlock it; if the password is right, {CONVERT}")
            });
        }
        PrivateKeyDer::from_pem_slice(&bytes)
            .or_else(|_| PrivateKeyDer::try_from(&bytes[..]).map(|key| key.clone_key()))
            .map_err(|_| "it is not a private key".to_owned())
    }

    fn decrypt(&self, block: &str) -> Option<PrivateKeyDer<'static>> {
        let (_, document) = SecretDocument::from_pem(block).ok()?;
        let encrypted = EncryptedPrivateKeyInfoRef::try_from(document.as_bytes()).ok()?;
        let key = encrypted.decrypt(&self.passphrase).ok()?;
        Some(PrivatePkcs8KeyDer::from(key.as_bytes().to_vec()).into())
    }
}

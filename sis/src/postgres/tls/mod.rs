//! Configures rustls from an address's settings, and explains its errors.

mod identity;
mod pem;
mod trust;
mod verifier;

use std::path::PathBuf;
use std::sync::Arc;

use rustls::sign::SingleCertAndKey;
use rustls::{AlertDescription, CertificateError, ClientConfig, SupportedProtocolVersion};
use tokio_postgres_rustls::MakeRustlsConnect;

pub(super) use self::identity::Identity;
pub(super) use self::pem::Pem;

/// `sslmode`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Disable,
    Allow,
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

/// The TLS settings of an address. Their files are read at each connection, since certificates
/// are renewed.
pub(super) struct Tls {
    /// `None` if it depends on the host.
    pub(super) mode: Option<Mode>,
    /// `None` if the system's are asked for by name.
    pub(super) roots: Option<Pem>,
    pub(super) revoked: Pem,
    pub(super) revoked_folder: Option<PathBuf>,
    pub(super) identity: Option<Identity>,
    pub(super) versions: Vec<&'static SupportedProtocolVersion>,
    pub(super) sends_sni: bool,
}

impl Tls {
    pub(super) fn connector(&self, mode: Mode) -> Result<MakeRustlsConnect, String> {
        #[allow(
            deprecated,
            reason = "for lacking post-quantum key exchange; the other provider takes minutes to build"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let verifier = self.verifier(mode, &provider)?;
        let identity = self.identity.as_ref().filter(|_| mode != Mode::Disable);
        let identity = identity.map(|own| own.load(&provider));
        let builder = ClientConfig::builder_with_provider(provider)
            .with_protocol_versions(&self.versions)
            .map_err(|error| error.to_string())?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let mut config = match identity.transpose()?.flatten() {
            Some(key) => builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(key))),
            None => builder.with_no_client_auth(),
        };
        config.alpn_protocols = vec![b"postgresql".to_vec()];
        config.enable_sni = self.sends_sni;
        Ok(MakeRustlsConnect::new(config))
    }
}

/// What an error of rustls means, where its own message leaves that open.
pub(super) fn explain(error: &rustls::Error) -> Option<&'static str> {
    use rustls::Error::{AlertReceived, InvalidCertificate, PeerIncompatible};
    // rustls has no variants of its own for these.
    let is = |name| error.to_string().contains(name);
    Some(match error {
        _ if is("UnsupportedCertVersion") => {
            "a certificate of the server's is of X.509 version 1; reissue it as version 3, with \
             a `subjectAltName`"
        }
        _ if is("CaUsedAsEndEntity") => {
            "the server's certificate is marked as an authority; reissue it with `CA:FALSE`, or \
             give that very certificate as `sslrootcert`"
        }
        InvalidCertificate(CertificateError::NotValidForNameContext { presented, .. }) => {
            presented.is_empty().then_some(
                "a common name alone does not name a host; reissue the certificate with a \
                 `subjectAltName`, or use `sslmode=verify-ca`",
            )?
        }
        InvalidCertificate(_) => {
            "the server's certificate fails the check against `sslrootcert` and `sslcrl`"
        }
        AlertReceived(AlertDescription::ProtocolVersion) | PeerIncompatible(_) => {
            "the server has no protocol version in common with us"
        }
        AlertReceived(AlertDescription::HandshakeFailure) => {
            "the server has no cipher, curve or kind of key in common with us; it needs ECDHE on \
             X25519, P-256 or P-384, AES-GCM or ChaCha20, and an RSA, P-256, P-384 or Ed25519 key"
        }
        _ => return None,
    })
}

//! rustls's own check of the server's certificate, less the parts that `sslmode` does not ask for.

use std::sync::Arc;

use rustls::CertificateError::NotValidForNameContext;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::{WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, SignatureScheme};

#[derive(Debug)]
pub(super) struct Verifier {
    /// `None` is encryption without authentication. The server must still hold its certificate's
    /// key, which channel binding relies on.
    pub(super) chain: Option<Arc<WebPkiServerVerifier>>,
    /// Those of `sslrootcert`. Each is trusted as itself, so a self-signed one can be its own root.
    pub(super) pinned: Vec<CertificateDer<'static>>,
    pub(super) checks_name: bool,
    pub(super) algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        if let Some(chain) = &self.chain {
            match chain.verify_server_cert(certificate, intermediates, name, ocsp_response, now) {
                // rustls looks at the name last, so the chain has passed.
                Ok(_) | Err(Error::InvalidCertificate(NotValidForNameContext { .. })) => {}
                Err(Error::InvalidCertificate(why))
                    if self.pinned.contains(certificate) && !has_lapsed(&why) => {}
                Err(error) => return Err(error),
            }
        }
        if self.checks_name {
            verify_server_name(&ParsedCertificate::try_from(certificate)?, name)?;
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls12_signature(message, certificate, signed, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature(message, certificate, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn has_lapsed(why: &CertificateError) -> bool {
    use CertificateError::{Expired, ExpiredContext, NotValidYetContext, Revoked};
    matches!(
        why,
        Expired | ExpiredContext { .. } | NotValidYetContext { .. } | Revoked
    )
}

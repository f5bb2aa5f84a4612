//! TLS as libpq does it, on rustls. rustls alone would refuse certificates that PostgreSQL's own
//! manual makes, such as those of X.509 version 1 and self-signed ones.

mod certificate;
mod chain;
mod constraints;
#[cfg(fuzzing)]
pub(super) mod fuzzing;
mod identity;
mod issuer;
mod pem;
mod revocation;
mod trust;
mod usage;
mod verifier;

use std::io;
use std::net::Ipv4Addr;
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::ServerName;
use rustls::sign::SingleCertAndKey;
use rustls::{AlertDescription, CertificateError, ClientConfig, SupportedProtocolVersion};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio_postgres::config::SslNegotiation;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use self::chain::Authorities;
pub(super) use self::identity::Identity;
pub(super) use self::pem::Pem;
pub(super) use self::trust::{Roots, Trust};
use self::verifier::Verifier;

const ALPN_PROTOCOL: &[u8] = b"postgresql";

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
    pub(super) mode: Mode,
    pub(super) negotiation: SslNegotiation,
    pub(super) trust: Trust,
    pub(super) identity: Option<Identity>,
    pub(super) versions: Vec<&'static SupportedProtocolVersion>,
    pub(super) sends_sni: bool,
}

pub(super) struct Handshake<S> {
    /// Nothing has been sent through it.
    pub(super) stream: TlsStream<S>,
    pub(super) channel_binding: Option<Vec<u8>>,
}

impl Tls {
    pub(super) async fn handshake<S: AsyncRead + AsyncWrite + Unpin>(
        &self,
        socket: S,
        host: Option<&str>,
    ) -> Result<Handshake<S>, String> {
        // rustls uses this name only for SNI, and sends none for an IP address.
        let name = host.filter(|_| self.sends_sni);
        let name = name.and_then(|name| ServerName::try_from(name.to_owned()).ok());
        let name = name.unwrap_or_else(|| Ipv4Addr::UNSPECIFIED.into());
        let connector = TlsConnector::from(Arc::new(self.config(host)?));
        let stream = connector.connect(name, socket).await;
        let stream = stream.map_err(|error| explain(&error))?;
        let (_, session) = stream.get_ref();
        if self.negotiation == SslNegotiation::Direct && session.alpn_protocol().is_none() {
            return Err("the server does not support `sslnegotiation=direct`".to_owned());
        }
        let leaf = session.peer_certificates().and_then(<[_]>::first);
        let leaf = certificate::parse(leaf.ok_or("the server shows no certificate")?)?;
        if self.mode == Mode::VerifyFull {
            let host = host.ok_or("`sslmode=verify-full` needs a `host` beside `hostaddr`")?;
            if certificate::match_host(&leaf, host).is_none() {
                return Err(format!(
                    "the server's certificate is not for the name `{host}`"
                ));
            }
        }
        Ok(Handshake {
            channel_binding: certificate::channel_binding(&leaf),
            stream,
        })
    }

    /// `None` is encryption without authentication.
    fn authorities(&self) -> Result<Option<Authorities>, String> {
        let roots = match (&self.trust.roots, self.mode) {
            (Roots::Given(pem), _) if pem.is_in_use() => pem.certificates("sslrootcert")?,
            (Roots::System, _) | (_, Mode::VerifyFull) => {
                rustls_native_certs::load_native_certs().certs
            }
            (_, Mode::VerifyCa) => {
                return Err(
                    "`sslmode=verify-ca` needs `sslrootcert=FILE` or ~/.postgresql/root.crt".into(),
                );
            }
            _ => return Ok(None),
        };
        let lists = self.trust.lists()?;
        Ok(Some(Authorities { roots, lists }))
    }

    fn config(&self, host: Option<&str>) -> Result<ClientConfig, String> {
        let provider = Arc::new(crypto_provider());
        let verifier = Verifier {
            authorities: self.authorities()?,
            host: host
                .filter(|_| self.mode == Mode::VerifyFull)
                .map(str::to_owned),
            algorithms: provider.signature_verification_algorithms,
        };
        let identity = self.identity.as_ref().map(|own| own.load(&provider));
        let builder = ClientConfig::builder_with_provider(provider)
            .with_protocol_versions(&self.versions)
            .map_err(|error| error.to_string())?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(verifier));
        let mut config = match identity.transpose()?.flatten() {
            Some(key) => builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(key))),
            None => builder.with_no_client_auth(),
        };
        config.alpn_protocols = vec![ALPN_PROTOCOL.to_vec()];
        Ok(config)
    }
}

#[allow(
    deprecated,
    reason = "for lacking post-quantum key exchange; the other provider takes minutes to build"
)]
fn crypto_provider() -> CryptoProvider {
    rustls::crypto::ring::default_provider()
}

fn explain(error: &io::Error) -> String {
    use rustls::Error::{AlertReceived, InvalidCertificate, PeerIncompatible};
    use rustls::PeerIncompatible::{
        ServerDoesNotSupportTls12Or13, ServerTlsVersionIsDisabledByOurConfig,
    };
    let why = match error.get_ref().and_then(|inner| inner.downcast_ref()) {
        Some(InvalidCertificate(CertificateError::Other(why))) => {
            return format!(
                "the server's certificate fails the check against `sslrootcert` and `sslcrl`: {why}"
            );
        }
        Some(
            AlertReceived(AlertDescription::ProtocolVersion)
            | PeerIncompatible(ServerDoesNotSupportTls12Or13 | ServerTlsVersionIsDisabledByOurConfig),
        ) => "the server has no protocol version in common with us",
        Some(AlertReceived(AlertDescription::HandshakeFailure)) => {
            "the server has no cipher, curve or kind of key in common with us; it needs ECDHE on \
             X25519, P-256 or P-384, AES-GCM or ChaCha20, and an RSA, P-256, P-384 or Ed25519 key"
        }
        Some(InvalidCertificate(CertificateError::BadSignature)) => {
            "the server's signature is wrong, or is by an RSA key of under 2048 bits"
        }
        _ => &error.to_string(),
    };
    format!("the TLS handshake failed: {why}")
}

//! What the targets in `fuzz/` run. No input may make one of these functions panic.
#![allow(clippy::missing_panics_doc)]

use std::time::Duration;

use rustls::pki_types::{CertificateDer, CertificateRevocationListDer, UnixTime};
use x509_parser::asn1_rs::{Any, FromDer};
use x509_parser::prelude::ASN1Time;

use super::chain::Authorities;
use super::revocation::RevocationLists;
use super::{Identity, Pem, certificate, constraints, crypto_provider, usage};
use crate::postgres::files;

const HOSTS: [&str; 2] = ["db.example.test", "127.0.0.1"];
/// In 2096, when the seeds' certificates are still valid.
const NOW: u32 = 4_000_000_000;

/// Reads `bytes` as a file of certificates, of revocation lists and of a private key.
pub fn pem(bytes: &[u8]) {
    let text = String::from_utf8_lossy(&files::normalize(bytes.to_vec())).into_owned();
    let pem = || Pem::Inline(text.clone());
    let _ = pem().all::<CertificateRevocationListDer>("sslcrl", "revocation list");
    let identity = Identity {
        certificate: pem(),
        key: pem(),
        passphrase: "s3cret".to_owned(),
    };
    let _ = identity.private_key();
    let _ = identity.load(&crypto_provider());
}

/// Checks a run of DER values as a server's certificate, its issuers and their revocation lists.
pub fn certificate_chain(mut bytes: &[u8]) {
    let (mut certificates, mut lists) = (Vec::new(), Vec::new());
    while let Ok((rest, _)) = Any::from_der(bytes) {
        let der = bytes[..bytes.len() - rest.len()].to_vec();
        match certificate::parse(&der) {
            Ok(_) => certificates.push(CertificateDer::from(der)),
            Err(_) => lists.push(der.into()),
        }
        bytes = rest;
    }
    let ([server, sent @ ..], Some(root)) = (&certificates[..], certificates.last()) else {
        return;
    };
    let authorities = Authorities {
        roots: vec![root.clone()],
        lists: (!lists.is_empty()).then_some(RevocationLists(lists)),
    };
    let algorithms = crypto_provider().signature_verification_algorithms.all;
    let now = UnixTime::since_unix_epoch(Duration::from_secs(NOW.into()));
    let _ = authorities.verify(server, sent, Some(HOSTS[0]), algorithms, now);

    // Most mutations break a signature, so the later checks are also called directly.
    let chain: Vec<_> = (certificates.iter().flat_map(|der| certificate::parse(der))).collect();
    let now = ASN1Time::from_timestamp(NOW.into()).expect("a valid time");
    let _ = usage::check(&chain, now);
    let _ = constraints::refuse_all(&chain);
    let _ = authorities.lists.map(|lists| lists.check(&chain, now));
    certificate::channel_binding(&chain[0]);
    for host in HOSTS {
        certificate::match_host(&chain[0], host);
        let _ = constraints::refuse_beyond_webpki(&chain, Some(host));
    }
}

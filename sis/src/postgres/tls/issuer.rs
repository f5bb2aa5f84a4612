//! Whether one certificate is the issuer of another, or of a revocation list.

use x509_parser::oid_registry::{OID_PKCS1_RSASSAPSS, OID_PKCS1_SHA1WITHRSA, OID_SHA1_WITH_RSA};
use x509_parser::prelude::{
    AlgorithmIdentifier, GeneralName, ParsedExtension, X509Certificate, X509Error, X509Extension,
    X509Name,
};

/// Compares the encoded bytes, since different names can print alike. psql also ignores case and
/// the string type, so it finds some issuers that we do not.
pub(super) fn is_same_name(one: &X509Name, other: &X509Name) -> bool {
    one.as_raw() == other.as_raw()
}

/// Whether the issuer `name` and the `extensions` of a certificate or a list match `candidate`.
/// The signature is not checked.
pub(super) fn names_as_issuer(
    name: &X509Name,
    extensions: &[X509Extension],
    candidate: &X509Certificate,
) -> bool {
    let mut all = extensions.iter().map(X509Extension::parsed_extension);
    is_same_name(name, candidate.subject())
        && all.all(|extension| {
            let ParsedExtension::AuthorityKeyIdentifier(wanted) = extension else {
                return true;
            };
            let has_other_key = candidate.iter_extensions().any(|own| {
                matches!(
                    (own.parsed_extension(), &wanted.key_identifier),
                    (ParsedExtension::SubjectKeyIdentifier(own), Some(wanted)) if own != wanted
                )
            });
            let has_other_issuer = wanted.authority_cert_issuer.iter().flatten().any(|name| {
                matches!(name, GeneralName::DirectoryName(name) if !is_same_name(name, candidate.issuer()))
            });
            let has_other_serial = (wanted.authority_cert_serial)
                .is_some_and(|serial| serial != candidate.raw_serial());
            !(has_other_key || has_other_issuer || has_other_serial)
        })
}

pub(super) fn may_be_issued_by(certificate: &X509Certificate, issuer: &X509Certificate) -> bool {
    names_as_issuer(certificate.issuer(), certificate.extensions(), issuer)
}

/// It names itself as its issuer. A root is trusted for being in a file, not for its signature.
pub(super) fn is_root(certificate: &X509Certificate) -> bool {
    may_be_issued_by(certificate, certificate)
}

/// Turns the `outcome` of verifying a signature into a message. The algorithm is stated both
/// inside and outside of what is signed, and the two must agree.
pub(super) fn check_signature(
    [inner, outer]: [&AlgorithmIdentifier; 2],
    outcome: &Result<(), X509Error>,
) -> Result<(), String> {
    let oid = &outer.algorithm;
    match outcome {
        _ if [OID_PKCS1_SHA1WITHRSA, OID_SHA1_WITH_RSA].contains(oid) => {
            Err("is signed with SHA-1, which is not supported".to_owned())
        }
        Ok(()) if inner == outer => Ok(()),
        Err(X509Error::SignatureUnsupportedAlgorithm) => Err(format!(
            "is signed with a key or an algorithm ({oid}) that is not supported"
        )),
        _ if *oid == OID_PKCS1_RSASSAPSS => Err("has a wrong signature, or an RSA-PSS one with a \
            key of under 2048 bits or a salt that is not as long as its hash"
            .to_owned()),
        _ => Err("has a wrong signature, or one by an RSA key of under 2048 bits".to_owned()),
    }
}

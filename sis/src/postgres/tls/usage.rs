//! Checks each certificate's dates, CA flag, key usage and path length. webpki checks none of them
//! on a root and never reads key usage, while psql does both.

use x509_parser::prelude::{ASN1Time, ParsedExtension, X509Certificate, X509Version};

use super::certificate::quoted_subject;
use super::issuer::is_same_name;

/// The server's certificate comes first, and the root last.
pub(super) fn check(chain: &[X509Certificate], now: ASN1Time) -> Result<(), String> {
    for (index, certificate) in chain.iter().enumerate() {
        let result = check_any(certificate, now).and_then(|()| match chain.get(1..index) {
            None => check_server(certificate),
            Some(between) => check_authority(certificate, between, index + 1 == chain.len()),
        });
        result.map_err(|why| format!("{} {why}", quoted_subject(certificate)))?;
    }
    Ok(())
}

fn check_any(certificate: &X509Certificate, now: ASN1Time) -> Result<(), String> {
    if now < certificate.validity().not_before {
        return Err("is not valid yet".to_owned());
    }
    if now >= certificate.validity().not_after {
        return Err("has expired".to_owned());
    }
    let is_readable = certificate.extensions_map().is_ok()
        && certificate.basic_constraints().is_ok()
        && certificate.key_usage().is_ok()
        && certificate.extended_key_usage().is_ok();
    if !is_readable {
        return Err("has a malformed or repeated extension".to_owned());
    }
    for extension in certificate.extensions() {
        match extension.parsed_extension() {
            ParsedExtension::ExtendedKeyUsage(usage) if !usage.server_auth => {
                return Err("has an extended key usage without `serverAuth`".to_owned());
            }
            // `constraints` deals with name constraints, and psql requires no certificate policy.
            ParsedExtension::BasicConstraints(_)
            | ParsedExtension::CertificatePolicies(_)
            | ParsedExtension::ExtendedKeyUsage(_)
            | ParsedExtension::KeyUsage(_)
            | ParsedExtension::NameConstraints(_)
            | ParsedExtension::NSCertType(_)
            | ParsedExtension::SubjectAlternativeName(_) => {}
            _ if extension.critical => {
                let oid = &extension.oid;
                return Err(format!("has the unsupported critical extension {oid}"));
            }
            _ => {}
        }
    }
    Ok(())
}

fn check_server(certificate: &X509Certificate) -> Result<(), String> {
    let is_unfit = (certificate.iter_extensions()).any(|it| match it.parsed_extension() {
        ParsedExtension::KeyUsage(usage) => {
            !(usage.digital_signature() || usage.key_encipherment() || usage.key_agreement())
        }
        ParsedExtension::NSCertType(kind) => !kind.ssl_server(),
        _ => false,
    });
    if is_unfit {
        return Err("has a key usage or a certificate type that is not a server's".to_owned());
    }
    Ok(())
}

/// `between` are the authorities between it and the server.
fn check_authority(
    certificate: &X509Certificate,
    between: &[X509Certificate],
    is_root: bool,
) -> Result<(), String> {
    let usage = certificate.key_usage().ok().flatten();
    let constraints = certificate.basic_constraints().ok().flatten();
    let is_self_issued = |it: &X509Certificate| is_same_name(it.subject(), it.issuer());
    let is_old_root = certificate.version() == X509Version::V1 && is_self_issued(certificate);
    let is_authority = match &constraints {
        Some(constraints) => constraints.value.ca,
        None => is_root && (is_old_root || usage.is_some()),
    };
    if !is_authority {
        return Err("is not an authority".to_owned());
    }
    if usage.is_some_and(|usage| !usage.value.key_cert_sign()) {
        return Err("has a key usage without `keyCertSign`".to_owned());
    }
    let length = between.iter().filter(|it| !is_self_issued(it)).count();
    let most = constraints.and_then(|constraints| constraints.value.path_len_constraint);
    if most.is_some_and(|most| length > most as usize) {
        return Err("has more authorities under it than its path length allows".to_owned());
    }
    Ok(())
}

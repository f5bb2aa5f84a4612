//! Parses a certificate, and reads its names and its hash for channel binding.

use std::net::IpAddr;

use ring::digest::{self, SHA256, SHA384, SHA512};
use x509_parser::oid_registry::OID_PKCS1_RSASSAPSS;
use x509_parser::prelude::{FromDer, GeneralName, X509Certificate};
use x509_parser::signature_algorithm::RsaSsaPssParams;

pub(super) fn parse(der: &[u8]) -> Result<X509Certificate<'_>, String> {
    match X509Certificate::from_der(der) {
        Ok(([], certificate)) => Ok(certificate),
        _ => Err("a certificate is malformed".to_owned()),
    }
}

/// Its subject, for a message.
pub(super) fn quoted_subject(certificate: &X509Certificate) -> String {
    format!("`{}`", certificate.subject().to_string().escape_debug())
}

/// The subject alternative names that can name a host.
#[derive(Default)]
pub(super) struct AlternativeNames<'a> {
    pub(super) dns: Vec<&'a [u8]>,
    ip: Vec<&'a [u8]>,
}

/// `None` if they are malformed.
pub(super) fn alternative_names<'a>(
    certificate: &'a X509Certificate,
) -> Option<AlternativeNames<'a>> {
    let mut names = AlternativeNames::default();
    let extension = certificate.subject_alternative_name().ok()?;
    for name in extension.iter().flat_map(|all| &all.value.general_names) {
        match name {
            GeneralName::DNSName(name) => names.dns.push(name.as_bytes()),
            GeneralName::IPAddress(octets) => names.ip.push(*octets),
            GeneralName::Invalid(..) => return None,
            _ => {}
        }
    }
    Some(names)
}

/// Which of a certificate's names matches a host.
#[derive(PartialEq)]
pub(super) enum HostMatch {
    /// An alternative name of the host's kind: DNS or IP.
    AlternativeName,
    /// The common name, or a DNS name that spells out an IP address.
    OtherName,
}

/// libpq's rule: the common name counts unless there is an alternative name of the host's kind.
pub(super) fn match_host(certificate: &X509Certificate, host: &str) -> Option<HostMatch> {
    let names = alternative_names(certificate)?;
    let in_dns = names.dns.iter().any(|pattern| covers(pattern, host));
    let (own_kind, in_own_kind) = match host.parse() {
        Ok(IpAddr::V4(address)) => (&names.ip, names.ip.contains(&&address.octets()[..])),
        Ok(IpAddr::V6(address)) => (&names.ip, names.ip.contains(&&address.octets()[..])),
        Err(_) => (&names.dns, in_dns),
    };
    if in_own_kind {
        return Some(HostMatch::AlternativeName);
    }
    let common_name = certificate.subject().iter_common_name().next();
    let in_common_name = common_name.is_some_and(|name| covers(name.attr_value().data, host));
    (in_dns || own_kind.is_empty() && in_common_name).then_some(HostMatch::OtherName)
}

/// A leading `*` stands for one whole label. A final dot on the host changes nothing.
fn covers(pattern: &[u8], host: &str) -> bool {
    let is = |pattern: &[u8], name: &str| {
        let spellings = [name, name.strip_suffix('.').unwrap_or(name)];
        spellings
            .iter()
            .any(|name| pattern.eq_ignore_ascii_case(name.as_bytes()))
    };
    match (pattern.strip_prefix(b"*."), host.split_once('.')) {
        (Some(parent), Some((label, rest))) => {
            !label.is_empty() && !parent.is_empty() && is(parent, rest)
        }
        _ => is(pattern, host),
    }
}

/// `tls-server-end-point` of RFC 5929, which ties a SCRAM login to the session.
pub(super) fn channel_binding(certificate: &X509Certificate) -> Option<Vec<u8>> {
    let signature = &certificate.signature_algorithm;
    let oid = if signature.algorithm == OID_PKCS1_RSASSAPSS {
        let parameters = RsaSsaPssParams::try_from(signature.parameters.as_ref()?).ok()?;
        parameters.hash_algorithm_oid().to_id_string()
    } else {
        signature.algorithm.to_id_string()
    };
    // Each is named with RSA, with ECDSA and alone. SHA-256 also stands in for MD5 and SHA-1.
    let algorithm = match oid.as_str() {
        "1.2.840.113549.1.1.4"
        | "1.2.840.113549.1.1.5"
        | "1.2.840.10045.4.1"
        | "1.3.14.3.2.26"
        | "1.2.840.113549.1.1.11"
        | "1.2.840.10045.4.3.2"
        | "2.16.840.1.101.3.4.2.1" => &SHA256,
        "1.2.840.113549.1.1.12" | "1.2.840.10045.4.3.3" | "2.16.840.1.101.3.4.2.2" => &SHA384,
        "1.2.840.113549.1.1.13" | "1.2.840.10045.4.3.4" | "2.16.840.1.101.3.4.2.3" => &SHA512,
        _ => return None,
    };
    let hash = digest::digest(algorithm, certificate.as_raw());
    Some(hash.as_ref().to_vec())
}

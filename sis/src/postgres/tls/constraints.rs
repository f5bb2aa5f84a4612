//! Refuses a chain with a constraint that nothing has evaluated.
//!
//! webpki holds DNS and IP alternative names to an issuer's name constraints. psql evaluates more:
//! the common name, e-mail addresses, directory names and some other extensions. We evaluate
//! nothing ourselves, so a chain on which the rest could have an effect is refused.

use std::mem::discriminant;

use x509_parser::prelude::{GeneralName, ParsedExtension, X509Certificate};

use super::certificate::{HostMatch, alternative_names, match_host, quoted_subject};

const NAME_CONSTRAINTS: &str = "2.5.29.30";
/// An `otherName` that holds an e-mail address (RFC 8398).
const UTF8_MAILBOX: &str = "1.3.6.1.5.5.7.8.9";

/// Extensions that psql enforces even when they are not marked critical.
const NEVER_EVALUATED: [(&str, &str); 3] = [
    ("1.3.6.1.5.5.7.1.7", "IP address blocks"),
    ("1.3.6.1.5.5.7.1.8", "AS identifiers"),
    ("1.3.6.1.5.5.7.1.14", "proxy information"),
];

/// For a chain that webpki has not seen, on which no constraint at all has been evaluated.
pub(super) fn refuse_all(chain: &[X509Certificate]) -> Result<(), String> {
    for certificate in chain {
        refuse_never_evaluated(certificate)?;
        for extension in certificate.extensions() {
            let (name, oid) = (quoted_subject(certificate), extension.oid.to_id_string());
            if oid == NAME_CONSTRAINTS {
                return Err(format!(
                    "{name} has name constraints, which cannot be checked for this kind of server certificate"
                ));
            }
            if extension.parsed_extension().error().is_some() {
                return Err(format!("{name} has a malformed extension, {oid}"));
            }
        }
    }
    Ok(())
}

/// For a chain that webpki has accepted, with the server's certificate first. `host` is the name
/// that the certificate must be for, if the name is checked.
pub(super) fn refuse_beyond_webpki(
    chain: &[X509Certificate],
    host: Option<&str>,
) -> Result<(), String> {
    chain.iter().try_for_each(refuse_never_evaluated)?;
    for (index, issuer) in chain.iter().enumerate().skip(1) {
        let name = quoted_subject(issuer);
        let constraints = (issuer.name_constraints())
            .map_err(|_| format!("{name} has malformed name constraints"))?;
        let Some(constraints) = constraints.map(|extension| extension.value) else {
            continue;
        };
        let lists = [
            &constraints.permitted_subtrees,
            &constraints.excluded_subtrees,
        ];
        let mut subtrees = lists.into_iter().flatten().flatten();
        if let Some(what) = subtrees.find_map(|it| unevaluated(&it.base, &chain[..index], host)) {
            return Err(format!("{name} has name constraints on {what}"));
        }
    }
    Ok(())
}

fn refuse_never_evaluated(certificate: &X509Certificate) -> Result<(), String> {
    for extension in certificate.extensions() {
        let oid = extension.oid.to_id_string();
        if let Some((_, what)) = NEVER_EVALUATED.iter().find(|(known, _)| *known == oid) {
            let name = quoted_subject(certificate);
            return Err(format!("{name} has {what}, which cannot be checked"));
        }
    }
    Ok(())
}

/// Describes `constraint` if it applies to a name in `below` that webpki has not held to it.
fn unevaluated(
    constraint: &GeneralName,
    below: &[X509Certificate],
    host: Option<&str>,
) -> Option<&'static str> {
    let server = &below[0];
    match constraint {
        GeneralName::DNSName(_) => {
            let has_common_name = server.subject().iter_common_name().next().is_some();
            (has_common_name && alternative_names(server).is_none_or(|names| names.dns.is_empty()))
                .then_some("DNS names, so the server needs a DNS alternative name")
        }
        GeneralName::IPAddress(_) => host
            .is_some_and(|host| match_host(server, host) == Some(HostMatch::OtherName))
            .then_some("IP addresses, so the server needs an alternative name of the host's kind"),
        GeneralName::RFC822Name(_) => (below.iter().any(has_email_address))
            .then_some("e-mail addresses, which cannot be checked"),
        // Every certificate has a directory name: its subject.
        GeneralName::DirectoryName(_) | GeneralName::Invalid(..) => Some(OTHER_KIND),
        _ => (below.iter().flat_map(all_alternative_names))
            .any(|name| discriminant(name) == discriminant(constraint))
            .then_some(OTHER_KIND),
    }
}

const OTHER_KIND: &str = "another kind of name; only DNS names and IP addresses can be checked";

fn has_email_address(certificate: &X509Certificate) -> bool {
    certificate.subject().iter_email().next().is_some()
        || all_alternative_names(certificate).any(|name| match name {
            GeneralName::RFC822Name(_) | GeneralName::Invalid(..) => true,
            GeneralName::OtherName(oid, _) => oid.to_id_string() == UTF8_MAILBOX,
            _ => false,
        })
}

fn all_alternative_names<'a>(
    certificate: &'a X509Certificate,
) -> impl Iterator<Item = &'a GeneralName<'a>> {
    (certificate.iter_extensions()).flat_map(|extension| match extension.parsed_extension() {
        ParsedExtension::SubjectAlternativeName(names) => &names.general_names[..],
        _ => &[],
    })
}

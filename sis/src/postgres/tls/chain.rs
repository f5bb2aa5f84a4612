//! Finding the signatures that lead from the server's certificate to a root.

use std::cell::Cell;
use std::net::IpAddr;
use std::ptr;

use rustls::pki_types::{CertificateDer, SignatureVerificationAlgorithm, UnixTime};
use webpki::{EndEntityCert, KeyUsage, VerifiedPath};
use x509_parser::prelude::{ASN1Time, AttributeTypeAndValue, X509Certificate};

use super::certificate::{alternatives, parse, title};
use super::issuer::{check_signature, claims, is_root};
use super::{fitness, revocation};

/// The server's certificate, six intermediate authorities and a root, as in webpki.
const LONGEST: usize = 8;

/// What psql enforces even where it is not marked critical, and only webpki or nothing here does.
const CONSTRAINTS: [(&str, &str); 4] = [
    ("2.5.29.30", "name constraints"),
    ("1.3.6.1.5.5.7.1.7", "IP address blocks"),
    ("1.3.6.1.5.5.7.1.8", "AS identifiers"),
    ("1.3.6.1.5.5.7.1.14", "proxy information"),
];

#[derive(Debug)]
pub(super) struct Authorities {
    pub(super) roots: Vec<CertificateDer<'static>>,
    /// If there are any, every certificate of a chain must be covered.
    pub(super) lists: Option<revocation::Lists>,
}

impl Authorities {
    pub(super) fn verify(
        &self,
        der: &CertificateDer,
        sent: &[CertificateDer],
        algorithms: &[&dyn SignatureVerificationAlgorithm],
        now: UnixTime,
    ) -> Result<(), String> {
        let time = i64::try_from(now.as_secs()).ok();
        let time = time.and_then(|seconds| ASN1Time::from_timestamp(seconds).ok());
        let time = time.ok_or("the clock is out of range")?;
        let leaf = parse(der)?;
        let roots: Vec<_> = self.roots.iter().flat_map(|der| parse(der)).collect();
        // webpki reads only version 3, and takes neither an authority nor a root for a server.
        let is_usual = !(leaf.is_ca() || is_root(&leaf) && self.roots.contains(der));
        match EndEntityCert::try_from(der) {
            Ok(entity) if is_usual => {
                let check = |chain: &[X509Certificate]| self.check(chain, time);
                by_webpki(&entity, sent, &roots, algorithms, now, &check)
            }
            _ => {
                let sent = sent.iter().map(|der| parse(der));
                let sent = sent.collect::<Result<Vec<_>, _>>()?;
                self.check(&by_issuer_names(leaf, &sent, &roots, time)?, time)
            }
        }
    }

    /// What is asked of a chain, whichever way it was found.
    fn check(&self, chain: &[X509Certificate], now: ASN1Time) -> Result<(), String> {
        fitness::check(chain, now)?;
        (self.lists.as_ref()).map_or(Ok(()), |lists| lists.check(chain, now))
    }
}

type Check<'a> = &'a dyn Fn(&[X509Certificate]) -> Result<(), String>;

fn by_webpki(
    entity: &EndEntityCert,
    sent: &[CertificateDer],
    roots: &[X509Certificate],
    algorithms: &[&dyn SignatureVerificationAlgorithm],
    now: UnixTime,
    check: Check,
) -> Result<(), String> {
    let der = |root: &X509Certificate| CertificateDer::from(root.as_raw().to_vec());
    // A chain goes on through an intermediate authority whose own issuer is among the roots.
    let (tops, between): (Vec<_>, Vec<_>) = (roots.iter())
        .partition(|root| is_root(root) || !roots.iter().any(|above| claims(root, above)));
    let between = between.into_iter().map(der).chain(sent.iter().cloned());
    let between: Vec<_> = between.collect();
    let anchor = |top| Some(webpki::anchor_from_trusted_cert(&der(top)).ok()?.to_owned());
    let (tops, anchors): (Vec<_>, Vec<_>) = (tops.into_iter())
        .filter_map(|top| Some((top, anchor(top)?)))
        .unzip();

    let check_path = |path: &VerifiedPath| {
        let mut below = vec![entity.der()];
        below.extend(path.intermediate_certificates().map(webpki::Cert::der));
        let chain = below.iter().map(|der| parse(der));
        let mut chain = chain.collect::<Result<Vec<_>, _>>()?;
        let top = anchors.iter().position(|it| ptr::eq(it, path.anchor()));
        chain.push(tops[top.ok_or("its root is unknown")?].clone());
        // webpki holds only alternative names to the constraints, and we go by the common name too.
        let has_name = |it: &X509Certificate| it.subject().iter_common_name().any(is_host_name);
        if alternatives(&chain[0]).is_none_or(|[names, _]| names.is_empty()) && has_name(&chain[0])
        {
            refuse_constraints(&chain)?;
        }
        check(&chain)
    };
    let objection = Cell::new(None);
    let judge = |path: &VerifiedPath| {
        check_path(path).map_err(|why| {
            objection.set(Some(why));
            webpki::Error::UnknownIssuer
        })
    };
    let usage = KeyUsage::server_auth();
    (entity.verify_for_usage(
        algorithms,
        &anchors,
        &between,
        now,
        usage,
        None,
        Some(&judge),
    ))
    .map(drop)
    .map_err(|error| objection.take().unwrap_or_else(|| explain(&error)))
}

fn is_host_name(common: &AttributeTypeAndValue) -> bool {
    !(common.as_str()).is_ok_and(|name| name.parse::<IpAddr>().is_ok())
}

fn explain(error: &webpki::Error) -> String {
    use webpki::Error;
    match error {
        Error::UnknownIssuer => "it does not lead to a root",
        Error::CertExpired { .. } => "it or an issuer has expired",
        Error::CertNotValidYet { .. } => "it or an issuer is not valid yet",
        Error::EndEntityUsedAsCa => "an issuer is not an authority",
        Error::PathLenConstraintViolated => "an issuer's path length is exceeded",
        Error::RequiredEkuNotFoundContext(_) => {
            "it or an issuer has an extended key usage without `serverAuth`"
        }
        Error::UnsupportedCriticalExtension => "an issuer has an unsupported critical extension",
        Error::NameConstraintViolation => "it breaks an issuer's name constraints",
        Error::InvalidSignatureForPublicKey => {
            "it or an issuer has a wrong signature, or one by an RSA key of under 2048 bits"
        }
        Error::UnsupportedSignatureAlgorithmContext(_)
        | Error::UnsupportedSignatureAlgorithmForPublicKeyContext(_) => {
            "it or an issuer is signed with a key or an algorithm that is not supported"
        }
        other => return other.to_string(),
    }
    .to_owned()
}

/// Like psql it takes the first issuer that fits, a trusted one before any other, and never goes
/// back for a second.
fn by_issuer_names<'a>(
    leaf: X509Certificate<'a>,
    mut sent: &[X509Certificate<'a>],
    roots: &[X509Certificate<'a>],
    now: ASN1Time,
) -> Result<Vec<X509Certificate<'a>>, String> {
    let mut chain = vec![leaf];
    while let Some(last) = chain.last().filter(|_| chain.len() <= LONGEST) {
        let name = title(last);
        if is_root(last) {
            if !roots.iter().any(|root| root.as_raw() == last.as_raw()) {
                return Err(format!("{name} is its own issuer, and is not a root"));
            }
            return refuse_constraints(&chain).map(|()| chain);
        }
        let among = |all: &[X509Certificate<'a>]| {
            let fitting = all.iter().filter(|issuer| claims(last, issuer));
            (fitting.min_by_key(|issuer| !issuer.validity().is_valid_at(now))).cloned()
        };
        let trusted = among(roots).inspect(|_| sent = &[]);
        let issuer = trusted.or_else(|| among(sent));
        let issuer = issuer.ok_or_else(|| format!("{name} does not lead to a root"))?;
        let outcome = last.verify_signature(Some(issuer.public_key()));
        check_signature([&last.signature, &last.signature_algorithm], &outcome)
            .map_err(|why| format!("{name} {why}"))?;
        chain.push(issuer);
    }
    Err(format!("its chain is over {LONGEST} certificates long"))
}

fn refuse_constraints(chain: &[X509Certificate]) -> Result<(), String> {
    for certificate in chain {
        for extension in certificate.extensions() {
            let oid = extension.oid.to_id_string();
            let name = title(certificate);
            if let Some((_, what)) = CONSTRAINTS.iter().find(|(known, _)| *known == oid) {
                return Err(format!(
                    "{name} has {what}, which cannot be checked for this kind of server certificate"
                ));
            }
            if extension.parsed_extension().error().is_some() {
                return Err(format!("{name} has a malformed extension, {oid}"));
            }
        }
    }
    Ok(())
}

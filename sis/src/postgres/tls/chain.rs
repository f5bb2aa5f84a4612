//! Builds and checks the chain from the server's certificate to a root.
//!
//! webpki builds it where it can. For the certificates that it cannot take and psql does, we follow
//! the issuers' names. `usage` and `revocation` then check the chain, whichever way it was built.

use std::cell::Cell;
use std::ptr;

use rustls::pki_types::{CertificateDer, SignatureVerificationAlgorithm, UnixTime};
use webpki::{EndEntityCert, KeyUsage, VerifiedPath};
use x509_parser::prelude::{ASN1Time, X509Certificate};

use super::certificate::{parse, quoted_subject};
use super::issuer::{check_signature, is_root, is_same_name, may_be_issued_by};
use super::{constraints, revocation, usage};

/// The server's certificate, six intermediate authorities and a root, as in webpki.
const MAX_LENGTH: usize = 8;

#[derive(Debug)]
pub(super) struct Authorities {
    pub(super) roots: Vec<CertificateDer<'static>>,
    /// If there are any, every certificate of a chain must be covered.
    pub(super) lists: Option<revocation::RevocationLists>,
}

impl Authorities {
    /// `sent` are the server's other certificates. `host` is given if its name will be checked.
    pub(super) fn verify(
        &self,
        der: &CertificateDer,
        sent: &[CertificateDer],
        host: Option<&str>,
        algorithms: &[&dyn SignatureVerificationAlgorithm],
        now: UnixTime,
    ) -> Result<(), String> {
        let time = i64::try_from(now.as_secs()).ok();
        let time = time.and_then(|seconds| ASN1Time::from_timestamp(seconds).ok());
        let time = time.ok_or("the clock is out of range")?;
        let leaf = parse(der)?;
        let roots: Vec<_> = self.roots.iter().flat_map(|der| parse(der)).collect();
        // webpki reads only version 3, and takes neither an authority nor a root for a server.
        let suits_webpki = !(leaf.is_ca() || is_root(&leaf) && self.roots.contains(der));
        match EndEntityCert::try_from(der) {
            Ok(entity) if suits_webpki => {
                let check = |chain: &[X509Certificate]| {
                    constraints::refuse_beyond_webpki(chain, host)?;
                    self.check(chain, time)
                };
                build_with_webpki(&entity, sent, &roots, algorithms, now, &check)
            }
            _ => {
                let sent = sent.iter().map(|der| parse(der));
                let sent = sent.collect::<Result<Vec<_>, _>>()?;
                let chain = build_by_issuer_names(leaf, &sent, &roots, time)?;
                constraints::refuse_all(&chain)?;
                self.check(&chain, time)
            }
        }
    }

    /// The checks that apply to every chain.
    fn check(&self, chain: &[X509Certificate], now: ASN1Time) -> Result<(), String> {
        usage::check(chain, now)?;
        (self.lists.as_ref()).map_or(Ok(()), |lists| lists.check(chain, now))
    }
}

type Check<'a> = &'a dyn Fn(&[X509Certificate]) -> Result<(), String>;

fn build_with_webpki(
    entity: &EndEntityCert,
    sent: &[CertificateDer],
    roots: &[X509Certificate],
    algorithms: &[&dyn SignatureVerificationAlgorithm],
    now: UnixTime,
    check: Check,
) -> Result<(), String> {
    let der = |root: &X509Certificate| CertificateDer::from(root.as_raw().to_vec());
    // A chain goes on through an intermediate authority whose own issuer is among the roots.
    let (tops, intermediates): (Vec<_>, Vec<_>) = (roots.iter()).partition(|root| {
        is_root(root) || !roots.iter().any(|above| may_be_issued_by(root, above))
    });
    let intermediates = intermediates
        .into_iter()
        .map(der)
        .chain(sent.iter().cloned());
    let intermediates: Vec<_> = intermediates.collect();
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
        check(&chain)
    };
    // webpki's callback can return only its own errors, so ours is kept aside.
    let our_error = Cell::new(None);
    let callback = |path: &VerifiedPath| {
        check_path(path).map_err(|why| {
            our_error.set(Some(why));
            webpki::Error::UnknownIssuer
        })
    };
    (entity.verify_for_usage(
        algorithms,
        &anchors,
        &intermediates,
        now,
        KeyUsage::server_auth(),
        None,
        Some(&callback),
    ))
    .map(drop)
    .map_err(|error| our_error.take().unwrap_or_else(|| explain(&error, sent)))
}

fn explain(error: &webpki::Error, sent: &[CertificateDer]) -> String {
    use webpki::Error;
    let is_renewal = |it: X509Certificate| is_same_name(it.subject(), it.issuer()) && !is_root(&it);
    match error {
        Error::UnknownIssuer => "it does not lead to a root",
        Error::CertExpired { .. } => "it or an issuer has expired",
        Error::CertNotValidYet { .. } => "it or an issuer is not valid yet",
        Error::EndEntityUsedAsCa => "an issuer is not an authority",
        Error::PathLenConstraintViolated => {
            "an issuer's path length is exceeded, counting any self-issued renewal"
        }
        Error::RequiredEkuNotFoundContext(_) => {
            "it or an issuer has an extended key usage without `serverAuth`"
        }
        Error::UnsupportedCriticalExtension => "an issuer has an unsupported critical extension",
        Error::NameConstraintViolation => {
            "it breaks an issuer's name constraints, of which only DNS names and IP addresses \
             can be checked"
        }
        // webpki has then tried both authorities of that name, and reports only the wrong one.
        Error::InvalidSignatureForPublicKey
            if sent.iter().flat_map(|der| parse(der)).any(is_renewal) =>
        {
            "a self-issued renewal exceeds its issuer's path length, or a signature is wrong"
        }
        Error::InvalidSignatureForPublicKey => {
            "it or an issuer has a wrong signature, or one by an RSA key of under 2048 bits"
        }
        Error::UnsupportedSignatureAlgorithmContext(_)
        | Error::UnsupportedSignatureAlgorithmForPublicKeyContext(_) => {
            "it or an issuer is signed with a key or an algorithm that is not supported, such as \
             RSA-PSS with a salt that is not as long as its hash"
        }
        other => return other.to_string(),
    }
    .to_owned()
}

/// Like psql it takes the first issuer that fits, a trusted one before any other, and never goes
/// back for a second.
fn build_by_issuer_names<'a>(
    leaf: X509Certificate<'a>,
    mut sent: &[X509Certificate<'a>],
    roots: &[X509Certificate<'a>],
    now: ASN1Time,
) -> Result<Vec<X509Certificate<'a>>, String> {
    let mut chain = vec![leaf];
    while let Some(last) = chain.last().filter(|_| chain.len() <= MAX_LENGTH) {
        let name = quoted_subject(last);
        if is_root(last) {
            if !roots.iter().any(|root| root.as_raw() == last.as_raw()) {
                return Err(format!("{name} is its own issuer, and is not a root"));
            }
            return Ok(chain);
        }
        let among = |all: &[X509Certificate<'a>]| {
            let fitting = all.iter().filter(|issuer| may_be_issued_by(last, issuer));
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
    Err(format!("its chain is over {MAX_LENGTH} certificates long"))
}

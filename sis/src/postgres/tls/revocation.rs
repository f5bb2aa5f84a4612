//! Revocation lists. webpki's apply only to chains that it found, and cannot be of version 1,
//! which `openssl ca -gencrl` makes unless it is given a `crlnumber`.

use std::cmp::Reverse;

use rustls::pki_types::CertificateRevocationListDer;
use x509_parser::oid_registry::{
    OID_X509_EXT_DELTA_CRL_INDICATOR, OID_X509_EXT_ISSUER, OID_X509_EXT_ISSUER_DISTRIBUTION_POINT,
};
use x509_parser::prelude::{
    ASN1Time, CertificateRevocationList, FromDer, RevokedCertificate, X509Certificate,
};

use super::certificate::quoted_subject;
use super::issuer::{check_signature, is_root, names_as_issuer};

#[derive(Debug)]
pub(super) struct RevocationLists(pub(super) Vec<CertificateRevocationListDer<'static>>);

impl RevocationLists {
    /// As in psql, every certificate needs a current list from its issuer, and so does the root.
    pub(super) fn check(&self, chain: &[X509Certificate], now: ASN1Time) -> Result<(), String> {
        let parse = |der| CertificateRevocationList::from_der(der).map(|(_, list)| list);
        let lists: Result<Vec<_>, _> = self.0.iter().map(|der| parse(&der[..])).collect();
        let lists = lists.map_err(|_| "a revocation list is malformed")?;
        for (index, certificate) in chain.iter().enumerate() {
            let name = quoted_subject(certificate);
            let issuer = chain.get(index + 1);
            let issuer = issuer.or(is_root(certificate).then_some(certificate));
            let issuer = issuer.ok_or_else(|| format!("the issuer of {name} is not a root"))?;
            let list = newest(&lists, issuer, now).map_err(|why| {
                format!("the revocation list of {} {why}", quoted_subject(issuer))
            })?;
            let mut entries = list.iter_revoked_certificates();
            if entries.any(|entry| *entry.serial() == certificate.serial) {
                return Err(format!("{name} is revoked"));
            }
        }
        Ok(())
    }
}

fn newest<'a>(
    lists: &'a [CertificateRevocationList<'a>],
    issuer: &X509Certificate,
    now: ASN1Time,
) -> Result<&'a CertificateRevocationList<'a>, String> {
    let is_current = |list: &CertificateRevocationList| {
        list.last_update() <= now && list.next_update().is_none_or(|next| now < next)
    };
    let list = (lists.iter())
        .filter(|list| names_as_issuer(list.issuer(), list.extensions(), issuer))
        .min_by_key(|list| Reverse((is_current(list), list.last_update())))
        .ok_or("is missing")?;
    if !is_current(list) {
        return Err("has expired, or is not valid yet".to_owned());
    }
    let usage = issuer.key_usage().ok().flatten();
    if usage.is_some_and(|usage| !usage.value.crl_sign()) {
        return Err("does not count, since its key usage lacks `cRLSign`".to_owned());
    }
    check_signature(
        [&list.tbs_cert_list.signature, &list.signature_algorithm],
        &list.verify_signature(issuer.public_key()),
    )?;
    let of_entries = (list.iter_revoked_certificates()).flat_map(RevokedCertificate::extensions);
    for extension in list.extensions().iter().chain(of_entries) {
        let oid = &extension.oid;
        let partial = [
            OID_X509_EXT_DELTA_CRL_INDICATOR,
            OID_X509_EXT_ISSUER,
            OID_X509_EXT_ISSUER_DISTRIBUTION_POINT,
        ];
        if partial.contains(oid) {
            return Err(format!(
                "is a delta, indirect or partitioned list ({oid}), which is not supported"
            ));
        }
        if extension.critical {
            return Err(format!("has the unsupported critical extension {oid}"));
        }
    }
    Ok(list)
}

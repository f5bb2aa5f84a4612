//! Certificates of the kinds that administrators make.

use std::net::Ipv4Addr;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::der::{self, field, integer, new_year, oid, sequence, tagged};
use super::openssl::Key;

pub const COMMON_NAME: &str = "2.5.4.3";
pub const EMAIL: &str = "1.2.840.113549.1.9.1";
pub const LONG_AGO: u16 = 1970;
pub const FAR_AHEAD: u16 = 2200;

pub struct Issued {
    pub key: Key,
    /// In PEM form, with the intermediate authorities above it.
    pub chain: String,
    subject: Vec<u8>,
    serial: u32,
    is_root: bool,
}

pub enum Kind<'a> {
    Authority,
    Version1,
    /// With these alternative names and addresses, if any.
    Named(&'a [&'a str]),
}

/// A certificate that is not yet signed.
pub struct Draft {
    pub subject: Vec<u8>,
    pub from_year: u16,
    pub until_year: u16,
    pub extensions: Vec<Vec<u8>>,
    pub signature: Signature,
}

/// Both use SHA-384.
#[derive(Clone, Copy)]
pub enum Signature {
    Ecdsa,
    RsaPss { salt: u32 },
}

pub fn issue(name: &str, kind: &Kind, issuer: Option<&Issued>) -> Issued {
    issue_altered(name, kind, issuer, |_| {})
}

pub fn issue_altered(
    name: &str,
    kind: &Kind,
    issuer: Option<&Issued>,
    alter: impl FnOnce(&mut Draft),
) -> Issued {
    issue_for(Key::on_curve("P-256"), name, kind, issuer, alter)
}

/// Without an `issuer` the certificate is self-signed.
pub fn issue_for(
    key: Key,
    name: &str,
    kind: &Kind,
    issuer: Option<&Issued>,
    alter: impl FnOnce(&mut Draft),
) -> Issued {
    static NEXT_SERIAL: AtomicU32 = AtomicU32::new(1);
    let serial = NEXT_SERIAL.fetch_add(1, Relaxed);
    let mut draft = Draft {
        subject: directory_name(&[(COMMON_NAME, name)]),
        from_year: LONG_AGO,
        until_year: FAR_AHEAD,
        extensions: match kind {
            Kind::Version1 | Kind::Named([]) => vec![],
            Kind::Authority => vec![authority_extension(None)],
            Kind::Named(names) => {
                let names: Vec<_> = names.iter().map(|name| host_name(name)).collect();
                vec![alternative_names(&names)]
            }
        },
        signature: Signature::Ecdsa,
    };
    alter(&mut draft);
    let mut fields = vec![
        integer(serial),
        draft.signature.algorithm(),
        issuer.map_or(&draft.subject, |by| &by.subject).clone(),
        sequence(&[new_year(draft.from_year), new_year(draft.until_year)]),
        draft.subject.clone(),
        key.public(),
    ];
    if !matches!(kind, Kind::Version1) {
        fields.insert(0, field(0, integer(2)));
    }
    if !draft.extensions.is_empty() {
        fields.push(field(3, sequence(&draft.extensions)));
    }
    let signer = issuer.map_or(&key, |by| &by.key);
    let mut chain = pem("CERTIFICATE", &draft.signature.sign(signer, &fields));
    chain.extend(issuer.filter(|by| !by.is_root).map(|by| by.chain.as_str()));
    Issued {
        key,
        chain,
        subject: draft.subject,
        serial,
        is_root: issuer.is_none(),
    }
}

impl Issued {
    /// A revocation list in PEM form.
    pub fn revoke(&self, issued: &Self) -> Vec<u8> {
        let entry = sequence(&[integer(issued.serial), new_year(LONG_AGO)]);
        let list_number = extension("2.5.29.20", false, &integer(1));
        let fields = [
            integer(1),
            Signature::Ecdsa.algorithm(),
            self.subject.clone(),
            new_year(LONG_AGO),
            new_year(FAR_AHEAD),
            sequence(&[entry]),
            field(0, sequence(&[list_number])),
        ];
        pem("X509 CRL", &Signature::Ecdsa.sign(&self.key, &fields)).into()
    }
}

impl Signature {
    fn algorithm(self) -> Vec<u8> {
        let Self::RsaPss { salt } = self else {
            return sequence(&[oid("1.2.840.10045.4.3.3")]);
        };
        let hash = sequence(&[oid("2.16.840.1.101.3.4.2.2"), der::null()]);
        let mask = sequence(&[oid("1.2.840.113549.1.1.8"), hash.clone()]);
        let parameters = sequence(&[field(0, hash), field(1, mask), field(2, integer(salt))]);
        sequence(&[oid("1.2.840.113549.1.1.10"), parameters])
    }

    fn sign(self, key: &Key, fields: &[Vec<u8>]) -> Vec<u8> {
        let options = match self {
            Self::Ecdsa => "-sha384".to_owned(),
            Self::RsaPss { salt } => {
                format!("-sha384 -sigopt rsa_padding_mode:pss -sigopt rsa_pss_saltlen:{salt}")
            }
        };
        let body = sequence(fields);
        let signature = der::bits(0, &key.sign(&options, &body));
        sequence(&[body, self.algorithm(), signature])
    }
}

/// From pairs of an attribute's OID and its text.
pub fn directory_name(attributes: &[(&str, &str)]) -> Vec<u8> {
    let attribute = |&(kind, text): &(&str, &str)| {
        let string_type = if kind == EMAIL { 0x16 } else { 0x0c };
        der::set(sequence(&[oid(kind), tagged(string_type, text)]))
    };
    sequence(&attributes.iter().map(attribute).collect::<Vec<_>>())
}

/// A DNS name or an IP address, as a `GeneralName`.
pub fn host_name(name: &str) -> Vec<u8> {
    match name.parse::<Ipv4Addr>() {
        Ok(address) => tagged(0x87, address.octets()),
        Err(_) => tagged(0x82, name),
    }
}

pub fn extension(kind: &str, is_critical: bool, value: &[u8]) -> Vec<u8> {
    let critical = if is_critical { der::truth() } else { vec![] };
    sequence(&[oid(kind), critical, tagged(0x04, value)])
}

pub fn alternative_names(names: &[Vec<u8>]) -> Vec<u8> {
    extension("2.5.29.17", false, &sequence(names))
}

/// Basic constraints with the CA flag.
pub fn authority_extension(path_length: Option<u32>) -> Vec<u8> {
    let path_length = path_length.map(integer).unwrap_or_default();
    extension("2.5.29.19", false, &sequence(&[der::truth(), path_length]))
}

fn pem(label: &str, der: &[u8]) -> String {
    let lines: Vec<_> = der
        .chunks(48)
        .map(|it| BASE64_STANDARD.encode(it))
        .collect();
    let body = lines.join("\n");
    format!("-----BEGIN {label}-----\n{body}\n-----END {label}-----\n")
}

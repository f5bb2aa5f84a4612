//! Certificates of the kinds that administrators make.

use std::net::Ipv4Addr;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::der::{self, field, integer, new_year, oid, sequence, tagged};
use super::openssl::Key;

const COMMON_NAME: &str = "2.5.4.3";
const ECDSA_WITH_SHA_384: &str = "1.2.840.10045.4.3.3";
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
    /// What `openssl req -x509 -addext` makes.
    NamedAuthority(&'a [&'a str]),
}

/// The dates of a certificate that is not yet signed.
pub struct Draft {
    pub from_year: u16,
    pub until_year: u16,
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
    let common_name = sequence(&[oid(COMMON_NAME), tagged(0x0c, name)]);
    let subject = sequence(&[der::set(common_name)]);
    let is_authority = extension("2.5.29.19", &sequence(&[der::truth()]));
    let extensions = match kind {
        Kind::Version1 | Kind::Named([]) => vec![],
        Kind::Authority => vec![is_authority],
        Kind::Named(names) => vec![alternative_names(names)],
        Kind::NamedAuthority(names) => vec![is_authority, alternative_names(names)],
    };
    let mut draft = Draft {
        from_year: LONG_AGO,
        until_year: FAR_AHEAD,
    };
    alter(&mut draft);
    let mut fields = vec![
        integer(serial),
        algorithm(),
        issuer.map_or(&subject, |by| &by.subject).clone(),
        sequence(&[new_year(draft.from_year), new_year(draft.until_year)]),
        subject.clone(),
        key.public(),
    ];
    if !matches!(kind, Kind::Version1) {
        fields.insert(0, field(0, integer(2)));
    }
    if !extensions.is_empty() {
        fields.push(field(3, sequence(&extensions)));
    }
    let signer = issuer.map_or(&key, |by| &by.key);
    let mut chain = pem("CERTIFICATE", &sign(signer, &fields));
    chain.extend(issuer.filter(|by| !by.is_root).map(|by| by.chain.as_str()));
    Issued {
        key,
        chain,
        subject,
        serial,
        is_root: issuer.is_none(),
    }
}

impl Issued {
    /// A revocation list in PEM form.
    pub fn revoke(&self, issued: &Self) -> Vec<u8> {
        self.revoke_until(issued, FAR_AHEAD)
    }

    pub fn revoke_until(&self, issued: &Self, next_update: u16) -> Vec<u8> {
        let entry = sequence(&[integer(issued.serial), new_year(LONG_AGO)]);
        let list_number = extension("2.5.29.20", &integer(1));
        let fields = [
            integer(1),
            algorithm(),
            self.subject.clone(),
            new_year(LONG_AGO),
            new_year(next_update),
            sequence(&[entry]),
            field(0, sequence(&[list_number])),
        ];
        pem("X509 CRL", &sign(&self.key, &fields)).into()
    }
}

fn algorithm() -> Vec<u8> {
    sequence(&[oid(ECDSA_WITH_SHA_384)])
}

fn sign(key: &Key, fields: &[Vec<u8>]) -> Vec<u8> {
    let body = sequence(fields);
    let signature = der::bits(0, &key.sign("-sha384", &body));
    sequence(&[body, algorithm(), signature])
}

fn extension(kind: &str, value: &[u8]) -> Vec<u8> {
    sequence(&[oid(kind), tagged(0x04, value)])
}

/// Each is a DNS name or an IP address.
fn alternative_names(names: &[&str]) -> Vec<u8> {
    let general_name = |name: &&str| match name.parse::<Ipv4Addr>() {
        Ok(address) => tagged(0x87, address.octets()),
        Err(_) => tagged(0x82, name),
    };
    let names: Vec<_> = names.iter().map(general_name).collect();
    extension("2.5.29.17", &sequence(&names))
}

fn pem(label: &str, der: &[u8]) -> String {
    let lines: Vec<_> = der
        .chunks(48)
        .map(|it| BASE64_STANDARD.encode(it))
        .collect();
    let body = lines.join("\n");
    format!("-----BEGIN {label}-----\n{body}\n-----END {label}-----\n")
}

//! Chains that psql refuses, under a server's certificate that webpki reads and under those that
//! it does not.

use super::Setup;
use super::authority::{
    Draft, FAR_AHEAD, Issued, Kind, LONG_AGO, authority_extension, extension, issue, issue_altered,
};
use super::certificates::{FULL, NAME, TLS_ONLY, authority};
use super::der;

const SERVERS: [Kind; 3] = [Kind::Version1, Kind::Authority, Kind::Named(&[NAME])];

fn expire(draft: &mut Draft) {
    draft.until_year = LONG_AGO + 1;
}

fn postdate(draft: &mut Draft) {
    draft.from_year = FAR_AHEAD - 1;
}

fn extended(name: &str, kind: &Kind, issuer: Option<&Issued>, more: Vec<u8>) -> Issued {
    issue_altered(name, kind, issuer, |draft| draft.extensions.push(more))
}

#[track_caller]
fn refuse(setup: &Setup, certificate: &Issued, reason: &str) {
    setup.serve(certificate, TLS_ONLY, "");
    setup.both_refuse(FULL, reason);
}

#[test]
fn a_certificate_out_of_date_or_wrongly_signed_is_refused() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let root = authority(&setup);
    let twin = issue("Authority", &Kind::Authority, None);
    let forged = issue("Intermediate", &Kind::Authority, Some(&twin));
    for kind in &SERVERS {
        let altered = |alter: fn(&mut Draft)| issue_altered(NAME, kind, Some(&root), alter);
        refuse(&setup, &altered(expire), "expired");
        refuse(&setup, &altered(postdate), "not valid yet");
        refuse(&setup, &issue(NAME, kind, Some(&twin)), "wrong signature");
        refuse(&setup, &issue(NAME, kind, Some(&forged)), "wrong signature");
    }
    let own = issue_altered(NAME, &Kind::Authority, None, expire);
    setup.write("ca.crt", &own.chain);
    refuse(&setup, &own, "expired");
}

#[test]
fn an_unfit_issuer_is_refused_as_a_root_and_under_one() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let root = authority(&setup);
    for above in [Some(&root), None] {
        let with = |more| extended("Issuer", &Kind::Authority, above, more);
        let last = authority_extension(Some(0));
        let last = extended("Last", &Kind::Named(&[]), above, last);
        let beyond = issue("Issuer", &Kind::Authority, Some(&last));
        let server = issue("Issuer", &Kind::Named(&["other.test"]), above);
        let expired = issue_altered("Issuer", &Kind::Authority, above, expire);
        let digital_signature = der::bits(7, &[0x80]);
        let signer = with(extension("2.5.29.15", false, &digital_signature));
        let client_auth = der::sequence(&[der::oid("1.3.6.1.5.5.7.3.2")]);
        let of_clients = with(extension("2.5.29.37", false, &client_auth));
        let strange = with(extension("1.2.3.4", true, &der::null()));
        for (top, issuer, reason) in [
            (&server, &server, "not an authority"),
            (&expired, &expired, "expired"),
            (&signer, &signer, "`keyCertSign`"),
            (&of_clients, &of_clients, "`serverAuth`"),
            (&strange, &strange, "critical extension"),
            (&last, &beyond, "path length"),
        ] {
            setup.write("ca.crt", &above.unwrap_or(top).chain);
            for kind in [Kind::Version1, Kind::Named(&[NAME])] {
                refuse(&setup, &issue(NAME, &kind, Some(issuer)), reason);
            }
        }
    }
}

#[test]
fn every_link_needs_a_genuine_list_that_does_not_revoke_it() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let root = authority(&setup);
    let intermediate = issue("Intermediate", &Kind::Authority, Some(&root));
    let twin = issue("Intermediate", &Kind::Authority, Some(&root));
    let case = format!("{FULL}&sslcrl=list.crl");
    let publish = |lists: &[&[u8]]| setup.write("list.crl", lists.concat());
    let [upper, lower] = [&root, &intermediate].map(|by| by.revoke(&twin));
    for kind in &SERVERS {
        let certificate = issue(NAME, kind, Some(&intermediate));
        setup.serve(&certificate, TLS_ONLY, "");
        for roots in [root.chain.clone(), intermediate.chain.clone() + &root.chain] {
            setup.write("ca.crt", roots);
            publish(&[&upper, &lower]);
            setup.both_connect(&case);
            publish(&[&upper, &intermediate.revoke(&certificate)]);
            setup.both_refuse(&case, "is revoked");
            publish(&[&root.revoke(&intermediate), &lower]);
            setup.both_refuse(&case, "is revoked");
        }
        publish(&[&lower]);
        setup.both_refuse(&case, "is missing");
        publish(&[&upper, &twin.revoke(&root)]);
        setup.both_refuse(&case, "the revocation list of");
    }
}

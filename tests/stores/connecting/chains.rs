//! Checking a chain is rustls's work. These tests show that it is asked, with our settings.

use super::Setup;
use super::authority::{Draft, FAR_AHEAD, Kind, LONG_AGO, issue, issue_altered};
use super::certificates::{FULL, NAME, TLS_ONLY, authority};

/// The name is wrong, which must hide no other fault from `verify-ca`.
const ISSUER_ONLY: &str = "?sslmode=verify-ca&sslrootcert=ca.crt&host=other.example.test";

fn expire(draft: &mut Draft) {
    draft.until_year = LONG_AGO + 1;
}

fn postdate(draft: &mut Draft) {
    draft.from_year = FAR_AHEAD - 1;
}

#[test]
fn a_certificate_out_of_date_or_wrongly_issued_is_refused() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let root = authority(&setup);
    let twin = issue("Authority", &Kind::Authority, None);
    let mere_server = issue("other", &Kind::Named(&["other.test"]), Some(&root));
    let kind = Kind::Named(&[NAME]);
    for certificate in [
        issue_altered(NAME, &kind, Some(&root), expire),
        issue_altered(NAME, &kind, Some(&root), postdate),
        issue(NAME, &kind, Some(&twin)),
        issue(NAME, &kind, Some(&mere_server)),
    ] {
        setup.serve(&certificate, TLS_ONLY, "");
        setup.both_connect("?sslmode=require");
        setup.both_refuse(FULL, "fails the check");
        setup.both_refuse(ISSUER_ONLY, "fails the check");
    }
}

#[test]
fn a_certificate_among_the_roots_is_trusted_as_itself_while_it_is_in_date() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let kind = Kind::NamedAuthority(&[NAME]);
    let own = issue(NAME, &kind, None);
    setup.serve(&own, TLS_ONLY, "");
    setup.write("ca.crt", issue(NAME, &kind, None).chain);
    setup.both_refuse(FULL, "`sslrootcert`");
    setup.both_refuse(ISSUER_ONLY, "`sslrootcert`");
    setup.write("ca.crt", &own.chain);
    setup.both_connect(FULL);
    setup.both_connect(ISSUER_ONLY);
    setup.both_refuse(&format!("{FULL}&host=other.test"), "not valid for name");

    for (alter, reason) in [
        (expire as fn(&mut Draft), "expired"),
        (postdate, "not valid yet"),
    ] {
        let lapsed = issue_altered(NAME, &kind, None, alter);
        setup.serve(&lapsed, TLS_ONLY, "");
        setup.write("ca.crt", &lapsed.chain);
        setup.both_refuse(FULL, reason);
    }
}

#[test]
fn every_link_needs_a_current_list_that_does_not_revoke_it() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let root = authority(&setup);
    let intermediate = issue("Intermediate", &Kind::Authority, Some(&root));
    let twin = issue("Intermediate", &Kind::Authority, Some(&root));
    let certificate = issue(NAME, &Kind::Named(&[NAME]), Some(&intermediate));
    setup.serve(&certificate, TLS_ONLY, "");
    let publish = |lists: &[&[u8]]| setup.write("list.crl", lists.concat());
    let [upper, lower] = [&root, &intermediate].map(|by| by.revoke(&twin));
    for check in [FULL, ISSUER_ONLY] {
        let case = format!("{check}&sslcrl=list.crl");
        publish(&[&upper, &lower]);
        setup.both_connect(&case);
        publish(&[&upper, &intermediate.revoke(&certificate)]);
        setup.both_refuse(&case, "Revoked");
        publish(&[&root.revoke(&intermediate), &lower]);
        setup.both_refuse(&case, "Revoked");
        publish(&[&lower]);
        setup.both_refuse(&case, "UnknownRevocationStatus");
        publish(&[&upper, &intermediate.revoke_until(&twin, LONG_AGO + 1)]);
        setup.both_refuse(&case, "revocation list expired");
    }
}

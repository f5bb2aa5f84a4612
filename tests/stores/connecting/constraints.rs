//! Name constraints and path lengths: each is enforced, or the chain is refused with the reason.

use super::Setup;
use super::authority::{
    COMMON_NAME, Draft, EMAIL, Issued, Kind, alternative_names, authority_extension,
    directory_name, extension, host_name, issue, issue_altered,
};
use super::certificates::{FULL, NAME, TLS_ONLY, authority};
use super::der::{field, oid, sequence, tagged};

const ADDRESS: &str = "127.0.0.1";
const ORGANISATION: &str = "2.5.4.10";

/// An authority that may vouch only for `permitted`, which are `GeneralName`s.
fn limited_to(permitted: &[Vec<u8>], issuer: Option<&Issued>) -> Issued {
    let subtrees = permitted.iter().flat_map(|base| tagged(0x30, base));
    let constraints = sequence(&[field(0, subtrees.collect::<Vec<_>>())]);
    issue_altered("Limited", &Kind::Authority, issuer, |draft| {
        draft
            .extensions
            .push(extension("2.5.29.30", false, &constraints));
    })
}

/// Runs `test` with the constraints on the root, and then on an intermediate authority.
fn under(setup: &Setup, permitted: &[Vec<u8>], test: impl Fn(&Issued)) {
    let root = limited_to(permitted, None);
    setup.write("ca.crt", &root.chain);
    test(&root);
    test(&limited_to(permitted, Some(&authority(setup))));
}

/// The addresses whose first byte is `first`.
fn network(first: u8) -> Vec<u8> {
    tagged(0x87, [first, 0, 0, 0, 255, 0, 0, 0])
}

fn at(host: &str) -> String {
    format!("{FULL}&host={host}")
}

#[test]
fn dns_constraints_hold_for_alternative_and_common_names() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    under(&setup, &[host_name("example.test")], |issuer| {
        let serve = |name, kind: &Kind| setup.serve(&issue(name, kind, Some(issuer)), TLS_ONLY, "");
        serve(NAME, &Kind::Named(&[NAME]));
        setup.both_connect(FULL);
        let outside = "db.other.test";
        for kind in [Kind::Version1, Kind::Named(&[]), Kind::Named(&[outside])] {
            serve(outside, &kind);
            setup.both_refuse(&at(outside), "name constraints");
        }
        for kind in [Kind::Named(&[]), Kind::Named(&[ADDRESS])] {
            serve(ADDRESS, &kind);
            setup.both_refuse(&at(ADDRESS), "name constraints");
        }
    });
}

#[test]
fn under_ip_constraints_an_address_must_be_an_ip_alternative_name() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    under(&setup, &[network(127)], |issuer| {
        let serve = |name, kind: &Kind| setup.serve(&issue(name, kind, Some(issuer)), TLS_ONLY, "");
        serve(ADDRESS, &Kind::Named(&[ADDRESS]));
        setup.both_connect(&at(ADDRESS));
        let outside = "10.0.0.1";
        serve(outside, &Kind::Named(&[outside]));
        setup.both_refuse(&at(outside), "name constraints");
        serve(outside, &Kind::Named(&[NAME]));
        setup.both_connect(FULL);
        setup.we_refuse(&at(outside), "name constraints on IP addresses");
    });
}

#[test]
fn email_constraints_refuse_a_chain_that_has_an_email_address() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let outside = "admin@other.test";
    let in_subject = |draft: &mut Draft| {
        draft.subject = directory_name(&[(COMMON_NAME, "server"), (EMAIL, outside)]);
    };
    let as_alternative = |name: Vec<u8>| {
        |draft: &mut Draft| draft.extensions = vec![alternative_names(&[host_name(NAME), name])]
    };
    let utf8_mailbox = [oid("1.3.6.1.5.5.7.8.9"), field(0, tagged(0x0c, outside))];
    let kind = Kind::Named(&[NAME]);
    under(&setup, &[tagged(0x81, "example.test")], |issuer| {
        let issuer = Some(issuer);
        setup.serve(&issue(NAME, &kind, issuer), TLS_ONLY, "");
        setup.both_connect(FULL);
        let between = issue_altered("", &Kind::Authority, issuer, in_subject);
        for certificate in [
            issue_altered(NAME, &kind, issuer, in_subject),
            issue(NAME, &kind, Some(&between)),
            issue_altered(NAME, &kind, issuer, as_alternative(tagged(0x81, outside))),
            issue_altered(
                NAME,
                &kind,
                issuer,
                as_alternative(field(0, utf8_mailbox.concat())),
            ),
        ] {
            setup.serve(&certificate, TLS_ONLY, "");
            setup.both_refuse(FULL, "name constraints");
        }
    });
}

#[test]
fn directory_name_constraints_are_refused_even_when_they_are_met() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let own_name = field(4, directory_name(&[(COMMON_NAME, NAME)]));
    under(&setup, &[own_name], |issuer| {
        setup.serve(
            &issue(NAME, &Kind::Named(&[NAME]), Some(issuer)),
            TLS_ONLY,
            "",
        );
        setup.only_psql_connects(FULL, "only DNS names and IP addresses");
    });
}

#[test]
fn address_blocks_are_refused_under_any_server_certificate() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let root = authority(&setup);
    let ipv4_10 = [tagged(0x04, [0, 1]), sequence(&[tagged(0x03, [0, 10])])];
    let blocks = extension("1.3.6.1.5.5.7.1.7", false, &sequence(&[sequence(&ipv4_10)]));
    for kind in [Kind::Authority, Kind::Named(&[NAME])] {
        let add_blocks = |draft: &mut Draft| draft.extensions.push(blocks.clone());
        setup.serve(
            &issue_altered(NAME, &kind, Some(&root), add_blocks),
            TLS_ONLY,
            "",
        );
        setup.both_refuse(FULL, "IP address blocks");
    }
}

#[test]
fn a_name_that_only_prints_like_its_issuers_counts_towards_the_path_length() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let root = issue_altered("", &Kind::Authority, None, |draft| {
        draft.subject = directory_name(&[(COMMON_NAME, "Root"), (ORGANISATION, "Example")]);
        draft.extensions = vec![authority_extension(Some(0))];
    });
    setup.write("ca.crt", &root.chain);
    let lookalike = issue("Root, O=Example", &Kind::Authority, Some(&root));
    setup.serve(
        &issue(NAME, &Kind::Named(&[NAME]), Some(&lookalike)),
        TLS_ONLY,
        "",
    );
    setup.both_refuse(FULL, "path length");
    setup.serve(
        &issue(NAME, &Kind::Version1, Some(&lookalike)),
        TLS_ONLY,
        "",
    );
    setup.both_refuse(FULL, "path length");
}

#[test]
fn a_self_issued_renewal_under_path_length_0_is_refused() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    // Key identifiers tell psql which of the two authorities of one name has signed.
    let identifiers = |own: u8, issuers: u8| {
        [
            extension("2.5.29.14", false, &tagged(0x04, [own])),
            extension("2.5.29.35", false, &sequence(&[tagged(0x80, [issuers])])),
        ]
    };
    let old = issue_altered(
        "Issuer",
        &Kind::Authority,
        Some(&authority(&setup)),
        |draft| {
            draft.extensions = vec![authority_extension(Some(0))];
            draft.extensions.extend(identifiers(1, 0));
        },
    );
    let renewed = issue_altered("Issuer", &Kind::Authority, Some(&old), |draft| {
        draft.extensions.extend(identifiers(2, 1));
    });
    let certificate = issue_altered(NAME, &Kind::Named(&[NAME]), Some(&renewed), |draft| {
        draft.extensions.extend(identifiers(3, 2));
    });
    setup.serve(&certificate, TLS_ONLY, "");
    setup.only_psql_connects(FULL, "self-issued");
}

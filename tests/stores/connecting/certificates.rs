use super::Setup;
use super::authority::{Issued, Kind, issue, issue_for};
use super::openssl::{self, Key};

pub const NAME: &str = "localhost";
pub const TLS_ONLY: &str = "hostssl all all all scram-sha-256";
pub const FULL: &str = "?sslmode=verify-full&sslrootcert=ca.crt";

/// Writes its certificate to `ca.crt`, and that of another of the same name to `stranger.crt`.
pub fn authority(setup: &Setup) -> Issued {
    let [ours, stranger] = [(); 2].map(|()| issue("Authority", &Kind::Authority, None));
    setup.write("ca.crt", &ours.chain);
    setup.write("stranger.crt", stranger.chain);
    ours
}

fn usual(authority: &Issued) -> Issued {
    issue("server", &Kind::Named(&[NAME]), Some(authority))
}

#[test]
fn each_mode_connects_where_it_should() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let certificate = usual(&authority(&setup));
    let compare = |expected: [&str; 3]| {
        let all_roots = ["", "&sslrootcert=ca.crt", "&sslrootcert=stranger.crt"];
        for (roots, connecting) in all_roots.into_iter().zip(expected) {
            for mode in "disable allow prefer require verify-ca verify-full".split(' ') {
                let case = format!("?sslmode={mode}{roots}");
                if connecting.contains(mode) {
                    setup.both_connect(&case);
                } else {
                    setup.we_refuse(&case, "cannot connect");
                }
            }
        }
    };
    compare(["disable allow prefer"; 3]);
    setup.serve(&certificate, "hostnossl all all all password", "");
    compare([
        "disable allow prefer",
        "disable allow prefer",
        "disable allow",
    ]);
    setup.serve(&certificate, TLS_ONLY, "");
    compare([
        "allow prefer require",
        "allow prefer require verify-ca verify-full",
        "",
    ]);
}

#[test]
fn prefer_encrypts_where_either_would_do_and_allow_does_not() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    setup.serve(
        &usual(&authority(&setup)),
        "host all all all scram-sha-256",
        "",
    );
    setup.both_connect("?channel_binding=require");
    setup.both_connect("PGCHANNELBINDING=require ?sslmode=require");
    setup.both_refuse(
        "?channel_binding=require&sslmode=allow",
        "`channel_binding`",
    );
    setup.only_psql_connects("?sslrootcert=stranger.crt", "fails the check");
    setup.only_psql_connects(
        "?sslrootcert=stranger.crt&sslmode=prefer",
        "fails the check",
    );
    for mode in ["allow", "prefer"] {
        let case = format!("?sslrootcert=system&sslmode={mode}");
        setup.we_connect(&format!("SSL_CERT_FILE=ca.crt {case}"));
        setup.we_refuse(
            &format!("SSL_CERT_FILE=stranger.crt {case}"),
            "fails the check",
        );
    }
    setup.restart("host all all all password", "-c ssl=on");
    setup.both_refuse(
        "PGCHANNELBINDING=require ?sslmode=require",
        "PGCHANNELBINDING",
    );
}

#[test]
fn with_no_mode_only_a_local_host_goes_unchecked() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let remote = "?host=db.example.test";
    let root = authority(&setup);
    for host in ["localhost", "LOCALHOST", "127.0.0.1", "::1"] {
        setup.both_connect(&format!("?host={host}"));
    }
    setup.only_psql_connects(remote, "`sslmode=disable`");
    setup.both_connect(&format!("{remote}&sslmode=disable"));
    setup.both_connect(&format!("PGSSLMODE=prefer {remote}"));

    let certificate = issue("server", &Kind::Named(&["*.example.test"]), Some(&root));
    setup.serve(&certificate, "host all all all password", "");
    setup.only_psql_connects(remote, "`sslmode=disable`");
    setup.both_connect(&format!("{remote}&sslrootcert=ca.crt"));
    setup.both_connect(&format!("SSL_CERT_FILE=ca.crt {remote}"));
    setup.only_psql_connects(
        "?host=db.other.test&sslrootcert=ca.crt",
        "not valid for name",
    );
}

#[test]
fn a_wrong_password_is_not_sent_again_in_plain_text() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let access = "hostssl all all all password\nhostnossl all all all trust";
    setup.serve(&usual(&authority(&setup)), access, "");
    setup.only_psql_connects("?password=wrong", "authentication failed");
}

#[test]
fn a_certificate_that_rustls_refuses_is_explained() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let root = authority(&setup);
    let either = "host all all all password";
    setup.serve(&issue(NAME, &Kind::Version1, Some(&root)), either, "");
    for case in ["?", "?sslmode=require", FULL] {
        setup.only_psql_connects(case, "X.509 version 1");
    }
    setup.serve(&issue(NAME, &Kind::Named(&[]), Some(&root)), either, "");
    setup.only_psql_connects(FULL, "a common name alone");
    setup.both_connect("?sslmode=verify-ca&sslrootcert=ca.crt");
    let marked = issue(NAME, &Kind::NamedAuthority(&[NAME]), Some(&root));
    setup.serve(&marked, either, "");
    setup.only_psql_connects(FULL, "marked as an authority");
    let odd_key = issue_for(Key::on_curve("P-521"), NAME, &Kind::Authority, None, |_| {});
    setup.serve(&odd_key, either, "");
    setup.only_psql_connects("?sslmode=require", "P-384");
}

#[test]
fn the_name_is_that_of_the_host_or_else_its_address() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let names = Kind::Named(&[NAME, "127.0.0.1"]);
    let certificate = issue_for(Key::rsa(), "x", &names, Some(&authority(&setup)), |_| {});
    setup.serve(&certificate, TLS_ONLY, "");
    setup.both_connect(&format!("{FULL}&channel_binding=require"));
    setup.both_connect(&format!("{FULL}&host=127.0.0.1"));
    setup.we_connect(&format!("{FULL}&host="));
    for other in ["other.test", "127.0.0.2"] {
        setup.both_refuse(&format!("{FULL}&host={other}"), "not valid for name");
    }
}

#[test]
fn roots_come_from_the_address_the_environment_the_home_folder_or_the_system() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let root = authority(&setup);
    setup.serve(&usual(&root), TLS_ONLY, "");
    setup.both_refuse(
        "PGSSLROOTCERT=stranger.crt ?sslmode=require",
        "`sslrootcert`",
    );
    setup.both_connect(&format!("PGSSLROOTCERT=stranger.crt {FULL}"));
    setup.we_connect("SSL_CERT_FILE=ca.crt ?sslmode=verify-full");
    setup.we_connect("SSL_CERT_FILE=ca.crt ?sslrootcert=system");
    setup.we_refuse(
        "SSL_CERT_FILE=ca.crt ?sslrootcert=system&host=other",
        "name",
    );
    setup.we_refuse(
        "SSL_CERT_FILE=stranger.crt ?sslrootcert=system",
        "fails the check",
    );
    setup.both_refuse(
        "SSL_CERT_FILE=ca.crt ?sslmode=verify-full&sslrootcert=stranger.crt",
        "fails the check",
    );
    setup.we_refuse("?sslrootcert=system&sslmode=require", "verify-full");
    setup.we_refuse("?sslrootcert=missing.crt", "missing.crt");
    setup.we_connect("?ssl-mode=VERIFY-FULL&ssl-ca=ca.crt");
    for saved in sis_tests::saved_variously(&root.chain) {
        setup.write("ca.crt", saved);
        setup.we_connect(FULL);
    }

    setup.write(
        ".postgresql/root.crt",
        issue("Other", &Kind::Authority, None).chain,
    );
    setup.both_refuse("?sslmode=require", "fails the check");
    setup.write(".postgresql/root.crt", "");
    setup.both_refuse("?sslmode=require", "root.crt");
    setup.write(".postgresql/root.crt", &root.chain);
    setup.both_connect("?sslmode=verify-full");
}

#[test]
fn a_revoked_certificate_is_refused() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let root = authority(&setup);
    let certificate = usual(&root);
    setup.serve(&certificate, TLS_ONLY, "");
    let hash = openssl::text("x509 -noout -subject_hash", &root.chain);
    let hashed = format!("lists/{}.r0", hash.trim());
    for (file, case) in [
        ("list.crl", format!("{FULL}&sslcrl=list.crl")),
        ("list.crl", format!("PGSSLCRL=list.crl {FULL}")),
        (&hashed, format!("PGSSLCRLDIR=lists {FULL}")),
        (".postgresql/root.crl", FULL.to_owned()),
    ] {
        setup.write(file, root.revoke(&usual(&root)));
        setup.both_connect(&case);
        setup.write(file, root.revoke(&certificate));
        setup.both_refuse(&case, "Revoked");
    }
    setup.we_refuse(&format!("{FULL}&sslcrl=missing.crl"), "`sslcrl`");
    setup.we_refuse(&format!("{FULL}&sslcrl=ca.crt"), "`sslcrl`");
    setup.both_refuse(&format!("{FULL}&sslcrldir=."), "`sslcrldir`");
}

#[test]
fn protocol_versions_are_held_to() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    setup.serve(
        &usual(&authority(&setup)),
        TLS_ONLY,
        "-c ssl_max_protocol_version=TLSv1.2",
    );
    setup.both_connect("?ssl_max_protocol_version=TLSv1.2&sslsni=0");
    setup.both_connect("?ssl_min_protocol_version=TLSv1");
    setup.both_refuse(
        "?ssl_max_protocol_version=TLSv1.1",
        "`ssl_max_protocol_version`",
    );
    setup.both_refuse(
        "PGSSLMINPROTOCOLVERSION=TLSv1.3 ?sslmode=require",
        "protocol version",
    );
    setup.restart(TLS_ONLY, "-c ssl=on -c ssl_min_protocol_version=TLSv1.3");
    setup.both_refuse(
        "?sslmode=require&ssl_max_protocol_version=TLSv1.2",
        "protocol version",
    );
}

#[test]
fn a_client_certificate_logs_in() {
    let Some(setup) = Setup::with_openssl() else {
        return;
    };
    let root = authority(&setup);
    setup.server().write("data/ca.crt", &root.chain);
    setup.serve(
        &usual(&root),
        "hostssl all all all cert",
        "-c ssl_ca_file=ca.crt",
    );
    let intermediate = issue("Intermediate", &Kind::Authority, Some(&root));
    let client = issue("sis", &Kind::Version1, Some(&intermediate));
    let named = "?sslcert=my.crt&sslkey=my.key";
    setup.both_refuse(named, "client certificate");
    setup.write("my.crt", &client.chain);
    setup.both_refuse(named, "`sslkey`");
    setup.write("my.key", &root.key.pem);
    setup.both_refuse(named, "cannot connect");
    setup.write(
        "new.crt",
        issue("sis", &Kind::Named(&[]), Some(&root)).chain,
    );
    setup.both_refuse("?sslcert=new.crt&sslkey=my.key", "not the key of `sslcert`");
    setup.write("my.key", openssl::run("ec -outform DER", &client.key.pem));
    setup.both_connect(named);
    setup.write("my.key", &client.key.pem);
    setup.both_connect("PGSSLCERT=my.crt PGSSLKEY=my.key ?");
    setup.set_mode("my.key", 0o644);
    setup.both_refuse(named, "chmod 600");

    let lock = |words: &str| {
        let words = format!("{words} -passout pass:s3cret");
        setup.write("my.key", openssl::run(&words, &client.key.pem));
    };
    lock("pkcs8 -topk8 -v2 aes-128-cbc");
    setup.both_connect(&format!("{named}&sslpassword=s3cret"));
    setup.both_refuse(&format!("{named}&sslpassword=s3cret2"), "`sslpassword`");
    setup.we_refuse(named, "`sslpassword`");
    // This is the cipher of `openssl req`.
    lock("pkcs8 -topk8 -v2 des3");
    setup.both_connect(&format!("{named}&sslpassword=s3cret"));
    lock("ec -des3");
    setup.we_refuse(&format!("{named}&sslpassword=s3cret"), "openssl pkcs8");

    let escape = |text: &str| text.replace(' ', "%20").replace('\n', "%0A");
    let inline = |key: &str| format!("?sslcert={}&sslkey={}", escape(&client.chain), escape(key));
    setup.we_connect(&inline(&client.key.pem));
    setup.we_refuse(&inline("-----BEGIN s3cret"), "`sslkey`");

    setup.write(".postgresql/postgresql.crt", &client.chain);
    setup.write(".postgresql/postgresql.key", &client.key.pem);
    setup.both_connect("?");
    setup.we_refuse("PGSSLCERTMODE=disable ?", "client certificate");
}

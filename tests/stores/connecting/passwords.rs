use sis::policy::Policy;
use sis_tests::model::INTERFACES;

use super::Setup;
use crate::server::PASSWORD;

const ADDRESS: &str = "postgres://sis@127.0.0.1:{port}/postgres";

#[test]
fn the_first_matching_line_of_the_password_file_is_used() {
    let Some(setup) = Setup::new() else { return };
    setup.both_refuse(ADDRESS, "asks for a password");
    setup
        .server()
        .sql(r#"CREATE USER "a:b" SUPERUSER PASSWORD 's3cret:\ '"#);
    let port = setup.server().port();
    let right = format!("127.0.0.1:{port}:postgres:sis:{PASSWORD}\n");
    let others =
        "#*:*:*:*:no\nother:*:*:*:no\n*:1:*:*:no\n*:*:other:*:no\n*:*:*:\\*:no\n*:*:*:sis\n";
    let escaped = r"localhost:*:*:a\:b:s3cret\:\\ :rest";
    setup.write(
        ".pgpass",
        format!("{others}{right}{escaped}\n*:*:*:*:s3cret-no\n"),
    );
    setup.both_connect(ADDRESS);
    setup.both_connect("?user=a:b&password=");
    setup.both_connect("postgres://sis@/postgres?hostaddr=127.0.0.1&port={port}");
    setup.both_refuse("?password=", "came from `passfile`");
    setup.both_refuse(
        &format!("PGPASSWORD=s3cret {ADDRESS}"),
        "authentication failed",
    );
    setup.set_mode(".pgpass", 0o640);
    setup.both_refuse(ADDRESS, "chmod 600");

    setup.write("other", right.replace('\n', "\r\n"));
    setup.both_connect(&format!("PGPASSFILE=other {ADDRESS}"));
    setup.write("other", format!("\u{feff}{right}"));
    setup.we_connect(&format!("{ADDRESS}?passfile=other"));
}

#[test]
fn a_rotated_password_is_read_at_the_next_connection() {
    let Some(setup) = Setup::new() else { return };
    let file = setup.write("passwords", format!("*:*:*:*:{PASSWORD}"));
    let address = setup
        .server()
        .url(&format!("?password=&passfile={}", file.display()));
    let policy = Policy::open(address, &INTERFACES).unwrap();
    setup.server().sql("ALTER USER sis PASSWORD 'new'");
    setup.restart("host all all all password", "");
    assert!(policy.reload().is_err());
    setup.write("passwords", "*:*:*:*:new");
    policy.reload().unwrap();
}

/// `Setup` looks for `s3cret` in all that the command prints.
#[test]
fn no_mistake_in_an_address_shows_its_password() {
    let Some(setup) = Setup::new() else { return };
    for case in [
        "postgres://sis:s3cret/postgres",
        "postgres://sis:a@s3cret/s3cret@127.0.0.1:{port}/postgres",
        "postgres://sis:a@s3cret?s3cret@127.0.0.1:{port}/postgres",
        "postgres://sis:s3cret?port=s3cret@127.0.0.1:{port}/postgres",
        "postgres://sis:s3cret@[127.0.0.1:{port}/postgres",
        "postgres://sis@127.0.0.1:{port}/postgres;Password=s3cret",
        "postgres:sis:s3cret@127.0.0.1:{port}",
        "?user=sis?password=s3cret",
        "?sslrootcert=ca.crt;password=s3cret",
        "?sslmode=s3cret",
        "?password=a&s3cret",
        "?password=a&s3cret=b",
    ] {
        setup.we_refuse(case, "`");
    }
    let ours = setup.sis("?password=a&tail=b");
    assert!(!ours.error().contains("tail"));
}

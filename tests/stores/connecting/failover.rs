use std::io::{self, Read, Write};
use std::net::TcpListener;
use std::thread;

use super::Setup;

/// A login that succeeds, and the word that a query may come.
const WELCOME: &[u8] = b"R\0\0\0\x08\0\0\0\0Z\0\0\0\x05I";

/// The port of a server that gives these answers, one to each message, and then says nothing.
fn frozen_after(answers: &'static [&[u8]]) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            for answer in answers {
                let _ = client
                    .read(&mut [0; 1024])
                    .and_then(|_| client.write_all(answer));
            }
            let _ = io::copy(&mut client, &mut io::sink());
        }
    });
    port
}

fn address(ports: &[&str], options: &str) -> String {
    let hosts: Vec<_> = ports
        .iter()
        .map(|port| format!("127.0.0.1:{port}"))
        .collect();
    format!(
        "postgres://sis:{{password}}@{}/postgres?{options}",
        hosts.join(",")
    )
}

#[test]
fn silence_at_any_step_is_given_up_and_the_next_host_is_tried() {
    let Some(setup) = Setup::new() else { return };
    let steps: [&[&[u8]]; 5] = [
        &[],
        &[b"S"],
        &[b"N"],
        &[b"N", b"R\0\0\0\x08\0\0\0\x03"],
        &[b"N", WELCOME],
    ];
    let setup = &setup;
    thread::scope(|scope| {
        for answers in steps {
            let options = "target_session_attrs=read-write";
            let alone = address(&[&frozen_after(answers).to_string()], options);
            scope.spawn(move || setup.we_refuse(&alone, "no answer within 10 s"));
            let first = address(&[&frozen_after(answers).to_string(), "{port}"], options);
            scope.spawn(move || setup.we_connect(&first));
        }
    });
}

#[test]
fn connect_timeout_is_for_each_host_and_has_a_ceiling() {
    let Some(setup) = Setup::new() else { return };
    let frozen = frozen_after(&[]).to_string();
    setup.we_refuse(
        &format!("PGCONNECT_TIMEOUT=2 {}", address(&[&frozen], "")),
        "no answer within 2 s",
    );
    setup.we_refuse(
        &address(&[frozen.as_str(); 5], "connect_timeout=600"),
        "no answer within 3 s",
    );
}

#[test]
fn no_target_session_attrs_leads_to_a_standby() {
    let (Some(setup), Some(standby)) = (Setup::new(), Setup::new()) else {
        return;
    };
    standby
        .server()
        .sql("INSERT INTO sis_rules (kind, subject, object) VALUES ('role', 'spare', '')");
    standby.server().sql("CHECKPOINT");
    standby.server().write("data/standby.signal", "");
    standby.restart("host all all all password", "");
    let second = standby.server().port().to_string();
    let case = |wanted| {
        address(
            &[&second, "{port}"],
            &format!("target_session_attrs={wanted}"),
        )
    };
    for wanted in ["any", "read-write", "primary"] {
        assert!(!setup.sis(&case(wanted)).success().contains("spare"));
    }
    for wanted in ["read-only", "standby", "prefer-standby"] {
        setup.only_psql_connects(&case(wanted), "`target_session_attrs`");
    }
    let read_only = "PGOPTIONS=--default_transaction_read_only=on ?target_session_attrs";
    setup.both_connect(&format!("{read_only}=primary"));
    setup.both_refuse(&format!("{read_only}=read-write"), "cannot connect");
}

#[test]
fn plain_text_sent_behind_the_offer_of_tls_is_not_believed() {
    let Some(setup) = Setup::new() else { return };
    let port = frozen_after(&[b"SR\0\0\0\x08\0\0\0\0Z\0\0\0\x05I"]).to_string();
    setup.we_refuse(&address(&[&port], "sslmode=require"), "TLS handshake");
}

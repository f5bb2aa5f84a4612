//! The long-running examples, driven as their instructions say.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::Stdio;

use sis_tests::eventually;
use sis_tests::programs::{Running, program};
use tempfile::TempDir;

fn start(name: &str, folder: &Path) -> (Running, impl Iterator<Item = String> + use<>) {
    let mut command = program(name);
    command
        .current_dir(folder)
        .env("PORT", "0")
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    (Running(child), lines.map(Result::unwrap))
}

fn sis(folder: &Path, words: &str) {
    let output = program("sis")
        .current_dir(folder)
        .args(words.split(' '))
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
}

/// The status and the body.
fn request(address: &str, line: &str, header: &str, body: &str) -> (u16, String) {
    let mut stream = TcpStream::connect(address).unwrap();
    let headers = format!(
        "Host: {address}\r\n{header}\r\nContent-Type: application/json\r\nConnection: close"
    );
    write!(
        stream,
        "{line} HTTP/1.1\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    )
    .unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    let (head, body) = response.split_once("\r\n\r\n").unwrap();
    (
        head.split(' ').nth(1).unwrap().parse().unwrap(),
        body.to_owned(),
    )
}

#[test]
fn the_service_obeys_a_revocation_without_a_restart() {
    let folder = TempDir::new().unwrap();
    let (_service, mut lines) = start("service", folder.path());
    let announced = lines.next().unwrap();
    let address = announced.strip_prefix("listening on http://").unwrap();
    assert!(address.starts_with("127.0.0.1:"));
    let as_alice = |line, body| request(address, line, "X-User: alice", body);
    let sis = |words| sis(folder.path(), &format!("--store sqlite:service.db {words}"));

    assert_eq!(
        request(address, "GET /accounts/alice", "X-Other: 1", "").0,
        401
    );
    assert_eq!(as_alice("GET /accounts/alice", "").0, 403);
    sis("grant customer Bank.read Bank.update");
    sis("assign alice customer");
    eventually("alice is allowed", || {
        as_alice("GET /accounts/alice", "").0 == 200
    });
    assert_eq!(
        as_alice("POST /accounts/alice/deposits", "250"),
        (200, "250".to_owned())
    );
    assert_eq!(
        [
            as_alice("GET /accounts/bob", "").0,
            as_alice("GET /total", "").0
        ],
        [403; 2]
    );

    sis("revoke customer Bank.update");
    eventually("alice is refused", || {
        as_alice("POST /accounts/alice/deposits", "0").0 == 403
    });
    assert_eq!(as_alice("POST /accounts/alice/deposits", "1").0, 403);
    assert_eq!(as_alice("GET /accounts/alice", ""), (200, "250".to_owned()));

    let audit = fs::read_to_string(folder.path().join("logs/service-audit0.log")).unwrap();
    for decision in ["allow", "deny"] {
        assert!(audit.contains(&format!(
            "decision={decision} interface=Bank method=deposit permission=update principal=alice"
        )));
    }
}

#[test]
fn the_live_policy_example_is_refused_after_a_revocation() {
    let folder = TempDir::new().unwrap();
    let (_example, lines) = start("live_policy", folder.path());
    let mut credits = lines.filter(|line| line.starts_with("alice")).take(60);
    assert_eq!(credits.next().unwrap(), "alice credits 1: balance 1.00");
    sis(
        folder.path(),
        "--store live-policy.toml revoke clerk Accountable.update",
    );
    assert!(credits.any(|line| line.contains("permission denied")));
}

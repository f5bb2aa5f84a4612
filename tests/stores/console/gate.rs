//! Who gets an answer, and how much they may send.

use std::fs;
use std::net::TcpListener;

use super::client::Console;
use super::http::{Response, exchange};
use crate::{OFFICE, Store};

fn office() -> (Store, Console) {
    let store = Store::sqlite();
    store.office();
    let console = store.console();
    (store, console)
}

#[track_caller]
fn assert_refused(response: &Response) {
    assert_eq!(response.status, 403, "{response:?}");
    assert_eq!(response.header("set-cookie"), None);
    assert!(
        response
            .header("content-type")
            .unwrap()
            .starts_with("text/plain")
    );
    assert!(!response.body.contains("clerk") && !response.body.contains("sis.db"));
}

/// The request that would make `al` lose everything.
fn confirmation(console: &Console) -> String {
    let review = console.get("/review-remove-user?user=al");
    let fingerprint = review.attributes("[name=fingerprint]", "value")[0];
    console.line(&format!(
        "POST {}&fingerprint={fingerprint}",
        review.action()
    ))
}

#[test]
fn the_token_is_traded_for_a_cookie() {
    let (store, console) = office();
    let Console {
        host,
        entrance,
        folder,
        cookie,
        ..
    } = &console;
    assert!(host.starts_with("127.0.0.1:"));
    let (_, token) = entrance.split_once("?token=").unwrap();
    assert!(token.len() == 32 && token.chars().all(|digit| digit.is_ascii_hexdigit()));
    assert!(!cookie.contains(token));
    let other = store.console();
    assert!(folder.len() == 34 && other.folder != *folder && !other.entrance.contains(token));

    let welcome = exchange(host, &format!("GET {entrance}"), &[("Host", host)], b"");
    assert_eq!(
        (welcome.status, welcome.header("location")),
        (303, Some(&**folder))
    );
    let expected = format!("{cookie}; Path={folder}; HttpOnly; SameSite=Strict");
    assert_eq!(welcome.header("set-cookie"), Some(&*expected));

    let from_afar = [("Host", &**host), ("Sec-Fetch-Site", "cross-site")];
    let welcome = exchange(host, &format!("GET {entrance}"), &from_afar, b"");
    assert_eq!(
        welcome.header("refresh"),
        Some(&*format!("0; url={folder}"))
    );
    assert_eq!(welcome.header("set-cookie"), Some(&*expected));

    let among_others = format!("theme=sépia; {cookie}; b=2");
    let page = exchange(
        host,
        &console.line("GET /"),
        &[("Host", host), ("Cookie", &among_others)],
        b"",
    );
    assert!(page.body.contains("clerk") && !page.body.contains(token));
}

#[test]
fn without_the_cookie_it_shows_and_changes_nothing() {
    let (store, console) = office();
    let Console {
        host,
        entrance,
        cookie,
        ..
    } = &console;
    let (name, _) = cookie.split_once('=').unwrap();
    let origin = format!("http://{host}");
    let confirmation = confirmation(&console);
    let lines = [
        "GET /",
        "GET /export",
        "GET /style.css",
        "GET /missing",
        "GET /?token=",
        &format!("GET {}", &entrance[..entrance.len() - 1]),
        &format!("GET {entrance}0"),
        &confirmation,
        &format!("{confirmation}&{}", entrance.split_once('?').unwrap().1),
    ];
    let others = store.console().cookie.split_once('=').unwrap().1.to_owned();
    for wrong in ["", &others, entrance.split_once('=').unwrap().1] {
        let wrong = format!("{name}={wrong}");
        for line in &lines.map(|line| console.line(line)) {
            let headers = [("Host", &**host), ("Origin", &origin), ("Cookie", &wrong)];
            assert_refused(&exchange(host, line, &headers, b""));
            assert_refused(&exchange(host, line, &headers[..2], b""));
        }
    }
    assert_eq!(store.sis("export"), OFFICE);
}

#[test]
fn nothing_is_served_outside_its_folder_or_names_it() {
    let (_store, console) = office();
    let headers = [("Host", &*console.host), ("Cookie", &console.cookie)];
    let outside = console.entrance.replace(&console.folder, "/");
    for path in ["/", "/roles", "/style.css", "/0/roles", &outside] {
        let response = exchange(&console.host, &format!("GET {path}"), &headers, b"");
        assert_refused(&response);
        assert!(!format!("{response:?}").contains(console.folder.trim_matches('/')));
    }
}

#[test]
fn it_answers_only_to_a_loopback_name() {
    let (_store, console) = office();
    let ask = |line: &str, hosts: &[&str]| {
        let mut headers: Vec<_> = hosts.iter().map(|host| ("Host", *host)).collect();
        headers.push(("Cookie", &console.cookie));
        exchange(&console.host, &console.line(line), &headers, b"")
    };
    for tunnel in ["localhost:9000", "LOCALHOST", "127.0.0.1", "[::1]:9000"] {
        assert_eq!(ask("GET /", &[tunnel]).status, 200, "{tunnel}");
    }
    for hosts in [
        &["other.example"][..],
        &["127.0.0.1.other.example:80"],
        &["localhost:80@other.example"],
        &["localhost", "other.example"],
        &[""],
        &[],
    ] {
        assert_refused(&ask("GET /", hosts));
        assert_refused(&ask(&format!("GET {}", console.entrance), hosts));
    }
}

#[test]
fn an_edit_must_come_from_its_own_pages() {
    let (store, console) = office();
    let (host, confirmation) = (&*console.host, confirmation(&console));
    let send = |line: &str, origin: Option<&str>| {
        let mut headers = vec![("Host", host), ("Cookie", &console.cookie)];
        headers.extend(origin.map(|origin| ("Origin", origin)));
        exchange(host, &console.line(line), &headers, b"")
    };
    let (secure, longer) = (format!("https://{host}"), format!("http://{host}.example"));
    for origin in [
        "http://other.example",
        "http://127.0.0.1:1",
        "null",
        &secure,
        &longer,
    ] {
        assert_refused(&send(&confirmation, Some(origin)));
        assert_refused(&send("GET /export", Some(origin)));
    }
    assert_refused(&send(&confirmation, None));
    for path in ["/edit-", "/review-"] {
        assert_eq!(
            send(
                &confirmation.replace("POST", "GET").replace("/edit-", path),
                None
            )
            .status,
            200
        );
    }
    assert_eq!(store.sis("export"), OFFICE);
    assert_eq!(
        send(&confirmation, Some(&format!("http://{host}"))).status,
        303
    );
    assert_ne!(store.sis("export"), OFFICE);
}

#[test]
fn every_answer_has_a_strict_content_security_policy() {
    let (_store, console) = office();
    let entrance = format!("GET {}", console.entrance);
    let lines = [
        "GET /",
        "GET /icon.svg",
        "GET /export",
        "GET /missing",
        "PUT /",
        &entrance,
    ];
    let mut responses = Vec::from(lines.map(|line| console.request(line, &[], b"")));
    responses.push(exchange(&console.host, "GET /", &[], b""));
    let statuses: Vec<_> = responses.iter().map(|response| response.status).collect();
    assert_eq!(statuses, [200, 200, 200, 404, 405, 303, 403]);
    for response in responses {
        let policy = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; \
                      base-uri 'none'; frame-ancestors 'none'";
        assert_eq!(response.header("content-security-policy"), Some(policy));
        assert_eq!(response.header("x-content-type-options"), Some("nosniff"));
        assert_eq!(response.header("cache-control"), Some("no-store"));
    }
}

#[test]
fn what_is_too_large_is_refused_before_it_is_read() {
    let (store, console) = office();
    for (line, length, limit) in [
        ("POST /edit-add-role", "16385", "16 KiB"),
        ("POST /edit-import", "68000000", "64 MiB"),
    ] {
        let response = console.request(line, &[("Content-Length", length)], b"");
        assert!(
            response.status == 413 && response.body.contains(limit),
            "{response:?}"
        );
    }
    let unending = format!("4001\r\n{}", "a".repeat(0x4001));
    let chunked = [("Transfer-Encoding", "chunked")];
    let response = console.request("POST /edit-add-role", &chunked, unending.as_bytes());
    assert_eq!(response.status, 413);
    assert_eq!(
        console
            .get(&format!("/users?q={}", "a".repeat(33_000)))
            .status,
        414
    );

    let cut_short = [("Content-Type", "multipart/form-data; boundary=cut")];
    assert_eq!(
        console
            .request("POST /edit-import", &cut_short, b"--cut\r\n")
            .status,
        400
    );
    assert_eq!(store.sis("export"), OFFICE);

    let long = format!("{OFFICE}#{}\n", "-".repeat(3_000_000));
    console
        .upload("/edit-import", ("long.toml", long.as_bytes()), "")
        .says("nothing to change");
}

#[test]
fn a_read_only_console_offers_no_edit_and_makes_none() {
    let (store, editing) = office();
    let console = Console::enter(store.start_console(&["--read-only"]));
    let pages = console.crawl();
    assert!(pages.iter().any(|(address, _)| address == "user?name=al"));
    for (address, page) in pages {
        assert_eq!(page.status, 200, "{address}");
        assert!(
            page.all("[href^='edit'], [href^='review'], [method=post]")
                .is_empty()
        );
    }
    for form in editing.get("/edit").attributes(".choices a", "href") {
        assert_eq!(console.get(form).says("read-only").status, 403);
        assert_eq!(console.get(&form.replace("edit", "review")).status, 403);
        assert_eq!(console.post(form, &[]).status, 403);
    }
    assert_eq!(
        console
            .post("/edit-migrate", &[("understood", "yes")])
            .status,
        403
    );
    assert_eq!(
        console.request(&confirmation(&editing), &[], b"").status,
        403
    );
    assert_eq!(store.sis("export"), OFFICE);
}

#[test]
fn it_does_not_start_without_its_store_or_its_port() {
    let store = Store::sqlite();
    assert!(store.run("console").error().contains("sis.db"));
    assert!(!fs::exists(store.path("sis.db")).unwrap());

    store.office();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    let error = store.run(&format!("console --port {port}")).error();
    assert!(
        error.contains(&format!("cannot listen on 127.0.0.1:{port}")),
        "{error}"
    );
}

#[test]
fn a_script_gets_the_address_as_json() {
    let (store, _console) = office();
    let (process, line) = store.start_console(&["--json"]);
    let announced: serde_json::Value = serde_json::from_str(&line).unwrap();
    let console = Console::enter((process, announced["url"].as_str().unwrap().to_owned()));
    console.get("/").says("clerk");
}

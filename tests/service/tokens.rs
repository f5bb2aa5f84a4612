//! API tokens.

use std::fs;

use serde_json::json;
use tempfile::TempDir;

use crate::running::{DATA, Service};

#[test]
fn a_token_may_do_what_both_its_rules_and_its_owner_may() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let plan = service.write("alice", &acme, "plan");
    assert_eq!(service.give("alice", &acme, "bob", "editor"), 204);
    let rules = [
        "Documents.read",
        "Documents.list",
        "Documents::create",
        "Members.update",
    ];
    let (_, token) = service.token("bob", &rules);
    let allowed = |user: &str| {
        let get = |path| service.get(user, &format!("/orgs/{acme}/{path}")).status;
        let line = format!("POST /orgs/{acme}/documents");
        let create = service.send(user, &line, &crate::running::text("memo"));
        let invite = service.give(user, &acme, "carol", "viewer");
        [
            get(format!("documents/{plan}")),
            get("members".to_owned()),
            create.status,
            invite,
        ]
    };
    assert_eq!(service.list(&token, "/documents", "title"), ["plan"]);
    assert_eq!(allowed(&token), [200, 403, 201, 403]);

    assert_eq!(service.give("alice", &acme, "bob", "viewer"), 204);
    assert_eq!(allowed(&token), [200, 403, 403, 403]);
    assert_eq!(service.remove("alice", &acme, "bob"), 204);
    assert_eq!(allowed(&token), [404; 4]);

    for rules in [&[][..], &["Documents.raed"]] {
        assert_eq!(allowed(&service.token("alice", rules).1), [403; 4]);
    }
}

#[test]
fn a_token_passes_on_no_more_than_its_rules() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let rules = ["*.read", "Members.update", "Tokens.manage"];
    let (_, token) = service.token("alice", &rules);
    assert_eq!(service.give(&token, &acme, "bob", "viewer"), 204);
    assert_eq!(service.give(&token, &acme, "bob", "editor"), 403);
    assert_eq!(
        service.send(&token, "POST /tokens", &json!(["*"])).status,
        403
    );
}

#[test]
fn only_its_owner_revokes_a_token_and_its_secret_is_not_stored() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let (id, token) = service.token("alice", &["*"]);
    let log = fs::read(folder.path().join(format!("{DATA}-wal"))).unwrap();
    let stored = String::from_utf8_lossy(&log);
    assert!(stored.contains(&id) && !stored.contains(token.trim_start_matches("Bearer ")));

    let listed = |user| service.get(user, "/tokens").json(200);
    assert_eq!(listed("alice"), json!([{ "id": id, "rules": ["*"] }]));
    assert_eq!(listed("bob"), json!([]));

    let path = format!("/tokens/{id}");
    assert_eq!(service.delete("bob", &path), 404);
    assert_eq!(service.get(&token, "/orgs").status, 200);
    assert_eq!(service.delete("alice", &path), 204);
    assert_eq!(service.get(&token, "/orgs").status, 401);
}

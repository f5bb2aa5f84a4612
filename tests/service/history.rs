//! An organisation's history.

use serde_json::json;
use tempfile::TempDir;

use crate::running::Service;

#[test]
fn an_administrator_sees_their_organisations_edits_and_no_others() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let globex = service.found("gus", "globex");
    assert_eq!(service.give("alice", &acme, "bob", "admin"), 204);
    assert_eq!(service.give("gus", &globex, "bob", "viewer"), 204);
    assert_eq!(service.give("bob", &acme, "alice", "editor"), 204);
    let history = format!("/orgs/{acme}/history");
    assert_eq!(
        service.list("bob", &history, "who"),
        ["bob", "alice", "alice"]
    );
    let newest = &service.get("bob", &history).json(200)[0];
    let row = |role| json!([format!("user alice: role {role} in {acme}")]);
    assert_eq!(newest["added"], row("editor"));
    assert_eq!(newest["removed"], row("admin"));
    assert_eq!(
        service.list("bob", &format!("{history}?skip=2"), "who"),
        ["alice"]
    );
    assert_eq!(service.get("alice", &history).status, 403);
    assert_eq!(service.get("gus", &history).status, 404);

    // One edit of the operator's changes both organisations.
    service.sis("remove-user bob");
    let seen = service.get("gus", &format!("/orgs/{globex}/history"));
    let removed = json!([format!("user bob: role viewer in {globex}")]);
    assert_eq!(seen.json(200)[0]["removed"], removed);
    assert!(!seen.body.contains(&acme));
}

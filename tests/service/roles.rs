//! An organisation's own roles, and those of `roles.toml`.

use serde_json::json;
use sis_tests::eventually;
use tempfile::TempDir;

use crate::running::Service;

#[test]
fn a_custom_role_allows_its_rules_and_follows_a_change() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let plan = service.write("alice", &acme, "plan");
    let (roles, author) = (format!("/orgs/{acme}/roles"), format!("/{acme}/author"));
    let define = |rules| service.define("alice", &acme, "author", rules).status;

    assert_eq!(define(&["Documents.read", "Documents::create"]), 204);
    assert_eq!(service.give("alice", &acme, "bob", &author), 204);
    assert_eq!(
        service.statuses("bob", &acme, &plan),
        [200, 403, 403, 403, 201, 403, 403]
    );

    assert_eq!(define(&["Members.read"]), 204);
    assert_eq!(
        service.statuses("bob", &acme, &plan),
        [403, 200, 403, 403, 403, 403, 403]
    );
    assert_eq!(
        service.get("alice", &roles).json(200),
        json!({ &author: ["Members.read"] })
    );
    let members = format!("/orgs/{acme}/members");
    assert_eq!(service.list("bob", &members, "role"), ["admin", &author]);

    let remove = || service.delete("alice", &format!("{roles}/author"));
    assert_eq!(remove(), 422);
    assert_eq!(service.remove("alice", &acme, "bob"), 204);
    assert_eq!([remove(), remove()], [204, 404]);
    assert_eq!(service.get("alice", &roles).json(200), json!({}));
}

#[test]
fn a_role_is_unknown_in_another_organisation() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let globex = service.found("gus", "globex");
    assert_eq!(service.define("alice", &acme, "author", &[]).status, 204);

    for name in ["author", "absent"] {
        assert_eq!(
            service.give("gus", &globex, "bob", &format!("/{acme}/{name}")),
            403
        );
        assert_eq!(service.define("gus", &acme, name, &[]).status, 404);
        assert_eq!(
            service.delete("gus", &format!("/orgs/{acme}/roles/{name}")),
            404
        );
    }
    assert_eq!(
        service.get("gus", &format!("/orgs/{acme}/roles")).status,
        404
    );
    assert_eq!(
        service
            .get("gus", &format!("/orgs/{globex}/roles"))
            .json(200),
        json!({})
    );
}

#[test]
fn nobody_defines_or_gives_more_than_they_may_do() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let rules = ["Roles.manage", "Members.update", "Documents.read"];
    assert_eq!(service.define("alice", &acme, "clerk", &rules).status, 204);
    assert_eq!(
        service
            .define("alice", &acme, "writer", &["Documents.update"])
            .status,
        204
    );
    assert_eq!(
        service.give("alice", &acme, "bob", &format!("/{acme}/clerk")),
        204
    );

    let define = |name, rule| service.define("bob", &acme, name, &[rule]).status;
    assert_eq!(define("reader", "Documents::show"), 204);
    assert_eq!(define("clerk", "Documents.update"), 403);
    assert_eq!(define("writer", "Documents.read"), 403);
    let give = |name| service.give("bob", &acme, "carol", &format!("/{acme}/{name}"));
    assert_eq!([give("reader"), give("writer")], [204, 403]);
}

#[test]
fn a_bad_rule_is_named_and_changes_nothing() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    for rule in ["Documents::shwo", "Documents::*", "*"] {
        let refused = service.define("alice", &acme, "author", &["Members.read", rule]);
        assert_eq!(refused.status, 422);
        assert!(
            refused
                .body
                .contains(rule.trim_start_matches("Documents::")),
            "{}",
            refused.body
        );
        assert!(!refused.body.contains("sqlite"), "{}", refused.body);
    }
    assert_eq!(
        service
            .get("alice", &format!("/orgs/{acme}/roles"))
            .json(200),
        json!({})
    );
}

#[test]
fn a_role_can_be_removed_once_its_guests_have_left() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    assert_eq!(
        service
            .define("alice", &acme, "guest", &["Members.read"])
            .status,
        204
    );
    service.sis(&format!("assign bob /{acme}/guest --scope {acme} --for 2s"));
    let members = format!("/orgs/{acme}/members");
    eventually("it has ended", || {
        service.list("alice", &members, "user") == ["alice"]
    });
    assert_eq!(
        service.delete("alice", &format!("/orgs/{acme}/roles/guest")),
        204
    );
}

#[test]
fn a_start_restores_the_files_roles_and_keeps_the_rest() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    assert_eq!(
        service
            .define("alice", &acme, "author", &["Documents::create"])
            .status,
        204
    );
    assert_eq!(
        service.give("alice", &acme, "bob", &format!("/{acme}/author")),
        204
    );
    let before = service.sis("export");
    service.sis("grant viewer Documents.update");
    drop(service);

    let service = Service::start(folder.path());
    assert_eq!(service.sis("export"), before);
    service.write("bob", &acme, "plan");
}

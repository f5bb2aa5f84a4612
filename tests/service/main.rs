//! `examples/service`, over HTTP.

mod history;
mod roles;
mod running;
mod tokens;

use std::fs;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};
use sis::policy::admin::{Editor, Query};
use sis_tests::eventually;
use tempfile::TempDir;

use self::running::{DATA, POLICY, Service, open_request, reply, text};

#[test]
fn one_tenant_can_neither_read_nor_change_anothers_data() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let globex = service.found("gus", "globex");
    let plan = service.write("alice", &acme, "plan");
    service.write("gus", &globex, "memo");

    let outsiders = service.try_everything("gus", &acme, &plan);
    assert_eq!(outsiders, vec![(404, "not found".to_owned()); 7]);
    let below_his_own = format!("{globex}%2F{acme}");
    for org in ["nowhere", "%2F", &below_his_own, &"x".repeat(2000)] {
        assert_eq!(service.try_everything("gus", org, &plan), outsiders);
    }

    let borrowed = format!("/orgs/{globex}/documents/{plan}");
    let overwritten = service.send("gus", &format!("PUT {borrowed}"), &text("defaced"));
    assert_eq!(overwritten.status, 404);
    assert_eq!(service.get("gus", &borrowed).status, 404);
    assert_eq!(service.delete("gus", &borrowed), 404);
    assert_eq!(service.remove("gus", &globex, "alice"), 404);

    assert_eq!(service.list("gus", "/documents", "title"), ["memo"]);
    assert_eq!(service.list("gus", "/orgs", "name"), ["globex"]);
    assert_eq!(service.list("alice", "/documents", "title"), ["plan"]);
    let members = format!("/orgs/{acme}/members");
    assert_eq!(service.list("alice", &members, "user"), ["alice"]);
}

#[test]
fn each_change_of_role_holds_from_the_next_request() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let own = service.found("bob", "bobs");
    service.write("bob", &own, "diary");
    for (role, statuses) in [
        ("editor", [200, 200, 204, 204, 201, 403, 403]),
        ("viewer", [200, 200, 403, 403, 403, 403, 403]),
    ] {
        let plan = service.write("alice", &acme, "plan");
        assert_eq!(service.give("alice", &acme, "bob", role), 204);
        assert_eq!(service.statuses("bob", &acme, &plan), statuses);
    }

    // A role on one document must go with the rest.
    let plan = service.write("alice", &acme, "plan");
    service.sis(&format!("assign bob editor --scope {acme}/{plan}"));
    assert_eq!(service.remove("alice", &acme, "bob"), 204);
    assert_eq!(service.statuses("bob", &acme, &plan), [404; 7]);
    assert_eq!(service.list("bob", "/documents", "title"), ["diary"]);
    assert_eq!(service.list("bob", "/orgs", "name"), ["bobs"]);
}

#[test]
fn an_invitation_lasts_a_day_and_its_guest_cannot_make_it_longer() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let plan = service.write("alice", &acme, "plan");
    let invite = |by, user| {
        let line = format!("PUT /orgs/{acme}/invitations/{user}");
        service.send(by, &line, &json!({ "role": "admin" })).status
    };
    let (day, before) = (Duration::from_hours(24), SystemTime::now());
    assert_eq!([invite("gus", "gus"), invite("alice", "bob")], [404, 204]);
    assert_eq!(service.list("bob", "/documents", "title"), ["plan"]);
    let editor = Editor::open(format!("sqlite:{}", folder.path().join(POLICY).display()));
    let held = editor
        .unwrap()
        .holdings("bob", &Query::all())
        .unwrap()
        .items;
    let start = held[0].until.unwrap() - day;
    assert!(before - Duration::from_secs(1) <= start && start <= SystemTime::now());

    assert_eq!(service.give("bob", &acme, "bob", "admin"), 403);
    eventually("a new invitation would end later", || {
        invite("bob", "carol") == 403
    });
    assert_eq!(service.remove("bob", &acme, "alice"), 409);
    assert_eq!(invite("alice", "alice"), 409);

    service.sis(&format!("assign bob admin --scope {acme} --for 2s"));
    eventually("it has ended", || {
        service.list("bob", "/documents", "title").is_empty()
    });
    assert_eq!(service.statuses("bob", &acme, &plan), [404; 7]);
    let members = format!("/orgs/{acme}/members");
    assert!(
        !service
            .list("alice", &members, "user")
            .contains(&"bob".to_owned())
    );
}

#[test]
fn a_request_under_way_does_not_undo_its_callers_removal() {
    let folder = TempDir::new().unwrap();
    let (one, two) = (Service::start(folder.path()), Service::start(folder.path()));
    let acme = one.found("alice", "acme");
    let members = format!("/orgs/{acme}/members");
    let admin = json!({ "role": "admin" });
    for service in [&one, &two].repeat(5) {
        assert_eq!(one.give("alice", &acme, "bob", "admin"), 204);
        eventually("bob is known", || {
            service.get("bob", &members).status == 200
        });
        let [remove, stay] = ["DELETE", "PUT"].map(|verb| format!("{verb} {members}/bob"));
        let removal = open_request(&one.address, "alice", &remove, &Value::Null);
        let stays = [(); 4].map(|()| open_request(&service.address, "bob", &stay, &admin));
        assert_eq!(reply(removal).status, 204);
        for status in stays.map(|request| reply(request).status) {
            assert!([204, 403, 404, 409].contains(&status), "{status}");
        }
        assert_eq!(one.list("alice", &members, "user"), ["alice"]);
    }
}

#[test]
fn no_member_lifts_the_operators_bar() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let plan = service.write("alice", &acme, "plan");
    assert_eq!(service.give("alice", &acme, "ann", "admin"), 204);
    service.sis(&format!("assign alice suspended --scope {acme}/{plan}"));
    let path = format!("/orgs/{acme}/documents/{plan}");

    // A second account of hers would read what she may not, so she can give no role at all.
    for user in ["alice", "alias"] {
        assert_eq!(service.give("alice", &acme, user, "admin"), 403);
    }
    assert_eq!(service.give("ann", &acme, "alice", "admin"), 204);
    assert_eq!(service.get("alice", &path).status, 403);
    assert_eq!(service.remove("ann", &acme, "alice"), 204);
    assert_eq!(service.give("ann", &acme, "alice", "viewer"), 204);
    assert_eq!(service.get("alice", &path).status, 403);
}

#[test]
fn a_name_has_one_spelling_and_one_owner() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let founding = json!({ "name": "acme" });
    let rivals = ["a", "b", "c", "d"];
    let requests = rivals.map(|user| open_request(&service.address, user, "POST /orgs", &founding));
    let mut statuses = requests.map(|request| reply(request).status);
    statuses.sort_unstable();
    assert_eq!(statuses, [201, 409, 409, 409]);
    assert_eq!(service.sis("export").matches("[scopes.").count(), 1);

    for name in ["Acme", "acme ", "ac\u{200b}me", "\u{430}cme", "a/b", ""] {
        let created = service.send("gus", "POST /orgs", &json!({ "name": name }));
        assert_eq!(created.status, 422, "{name}");
    }
    let globex = service.found("gus", "globex");
    assert_eq!(service.give("gus", &globex, "Carol", "viewer"), 400);
    service.found("carol", "carols");
}

#[test]
fn nobody_gives_or_takes_a_role_beyond_their_own() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    service.sis("grant support Documents::*");
    assert_eq!(service.give("alice", &acme, "alice", "support"), 403);

    assert_eq!(service.give("alice", &acme, "ann", "admin"), 204);
    assert_eq!(service.give("alice", &acme, "bob", "editor"), 204);
    service.sis("grant editor Members.update");
    eventually("editors may invite", || {
        service.give("bob", &acme, "carol", "editor") == 204
    });
    assert_eq!(service.give("bob", &acme, "bob", "admin"), 403);
    assert_eq!(service.give("bob", &acme, "ann", "viewer"), 403);
    assert_eq!(service.remove("bob", &acme, "ann"), 403);
}

#[test]
fn the_last_administrator_stays_even_if_two_leave_at_once_through_two_processes() {
    let folder = TempDir::new().unwrap();
    let (one, two) = (Service::start(folder.path()), Service::start(folder.path()));
    one.sis("assign staff admin");
    let acme = one.found("alice", "acme");
    assert_eq!(one.remove("alice", &acme, "alice"), 409);
    assert_eq!(one.give("alice", &acme, "alice", "editor"), 409);
    assert_eq!(one.give("alice", &acme, "alice", "admin"), 204);

    let members = format!("/orgs/{acme}/members");
    eventually("both know the staff", || {
        two.get("staff", &members).status == 200
    });
    for _ in 0..10 {
        for user in ["alice", "ann"] {
            assert_eq!(one.give("staff", &acme, user, "admin"), 204);
        }
        let requests = [(&one, "alice"), (&two, "ann")].map(|(service, user)| {
            let line = format!("DELETE {members}/{user}");
            open_request(&service.address, "staff", &line, &Value::Null)
        });
        let mut statuses = requests.map(|request| reply(request).status);
        statuses.sort_unstable();
        assert_eq!(statuses, [204, 409]);
        assert_eq!(one.list("staff", &members, "role"), ["admin"]);
    }
}

#[test]
fn pages_are_full_and_hold_just_what_may_be_read() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let orgs = ["acme", "globex"].map(|name| service.found("alice", name));
    let ids: Vec<_> = (0..10)
        .map(|n| service.write("alice", &orgs[n % 2], "t"))
        .collect();
    let [acme, globex] = &orgs;
    service.sis("add-role barred");
    service.sis("deny barred Documents::*");
    service.sis(&format!("assign bob barred --scope {acme}/{}", ids[2]));
    service.sis(&format!("assign bob viewer --scope {globex}/{}", ids[5]));
    service.sis("assign staff viewer");
    service.sis(&format!("assign staff barred --scope {acme}"));
    service.sis(&format!("assign bob viewer --scope {acme}"));
    // An edit of its own makes the service read all the earlier ones.
    service.found("alice", "initech");

    let page =
        |after: &str| service.list("bob", &format!("/documents?limit=2&after={after}"), "id");
    assert_eq!(page(""), [&*ids[0], &ids[4]]);
    assert_eq!(page(&ids[4]), [&*ids[5], &ids[6]]);
    assert_eq!(page(&ids[6]), [&*ids[8]]);
    let odd: Vec<_> = ids.iter().skip(1).step_by(2).cloned().collect();
    assert_eq!(service.list("staff", "/documents", "id"), odd);
    assert_eq!(service.list("nobody", "/documents", "id"), [""; 0]);
}

#[test]
fn a_crash_between_the_stores_leaves_the_name_free() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let data = rusqlite::Connection::open(folder.path().join(DATA)).unwrap();
    data.execute_batch("BEGIN IMMEDIATE").unwrap();
    let founding = json!({ "name": "acme" });
    let _stuck = open_request(&service.address, "alice", "POST /orgs", &founding);
    eventually("the role is stored", || {
        service.sis("export").contains("alice")
    });
    drop(service);
    drop(data);

    let service = Service::start(folder.path());
    let acme = service.found("gus", "acme");
    let memo = service.write("gus", &acme, "memo");
    assert_eq!(service.list("alice", "/orgs", "name"), [""; 0]);
    assert_eq!(service.statuses("alice", &acme, &memo), [404; 7]);
}

#[test]
fn without_the_store_edits_get_503_and_the_last_good_policy_holds() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let plan = service.write("alice", &acme, "plan");
    fs::rename(folder.path().join(POLICY), folder.path().join("away")).unwrap();

    let statuses = service.statuses("alice", &acme, &plan);
    assert_eq!(statuses, [200, 503, 204, 204, 201, 503, 503]);
    let created = service.send("gus", "POST /orgs", &json!({ "name": "globex" }));
    assert_eq!(created.status, 503);
    assert_eq!(created.body, "unavailable; try again later");
}

#[test]
fn a_stale_policy_is_503_on_every_route_until_the_store_is_back() {
    let folder = TempDir::new().unwrap();
    let (acme, plan) = {
        let service = Service::start(folder.path());
        let acme = service.found("alice", "acme");
        let plan = service.write("alice", &acme, "plan");
        (acme, plan)
    };
    let service = Service::allowing_staleness(folder.path(), 2);
    let (store, away) = (folder.path().join(POLICY), folder.path().join("away"));
    fs::rename(&store, &away).unwrap();
    eventually("the policy is stale", || {
        service.get("alice", "/documents").status == 503
    });
    assert_eq!(service.get("alice", "/orgs").status, 503);
    for user in ["alice", "gus"] {
        assert_eq!(service.statuses(user, &acme, &plan), [503; 7]);
    }

    fs::rename(&away, &store).unwrap();
    eventually("it is current again", || {
        service.get("alice", "/documents").body.contains(&plan)
    });
}

#[test]
fn a_caller_without_a_name_gets_401() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    for user in ["", "Alice"] {
        assert_eq!(service.statuses(user, "acme", "plan"), [401; 7]);
        assert_eq!(service.get(user, "/nowhere").status, 401);
        let listed = service.get(user, "/documents");
        assert_eq!(listed.header("www-authenticate"), "X-User, Bearer");
    }
}

#[test]
fn audit_lines_carry_the_id_that_the_caller_was_given() {
    let folder = TempDir::new().unwrap();
    let service = Service::start(folder.path());
    let acme = service.found("alice", "acme");
    let line = format!("PUT /orgs/{acme}/members/bob");
    let lines_of = |user| {
        let reply = service.send(user, &line, &json!({ "role": "viewer" }));
        let id = format!("request_id={}", reply.header("x-request-id"));
        let audit = fs::read_to_string(folder.path().join("logs/service-audit0.log")).unwrap();
        assert!(!audit.contains("forged"));
        let lines = audit.lines().filter(|line| line.ends_with(&id));
        lines.map(str::to_owned).collect::<Vec<_>>()
    };
    let call = "interface=Members method=set permission=update";

    let [allowed] = lines_of("alice").try_into().unwrap();
    assert!(allowed.contains(&format!(
        "decision=allow {call} principal=alice scope={acme}"
    )));
    let [refused] = lines_of("gus").try_into().unwrap();
    assert!(refused.contains(&format!("decision=deny {call} principal=gus scope={acme}")));
}

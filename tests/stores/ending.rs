//! Roles that end, and denials of a permission, in each store.

use std::fs;
use std::thread::sleep;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use sis::policy::Policy;
use sis::policy::admin::{Edit, ErrorKind, Query};
use sis::security::Scope;
use sis::{PermissionError, secured};
use sis_tests::eventually;
use sis_tests::model::ledger_access;

use crate::{OFFICE, Store, on_stores};

on_stores!([file, sqlite, postgres]:
    assigning_again_replaces_the_end,
    a_role_ends_with_no_store_in_reach,
    the_command_gives_shows_and_clears_roles_that_end,
    a_permission_is_denied_and_allowed_again,
);
on_stores!([sqlite, postgres]: an_end_typed_in_sql_is_obeyed, a_denial_follows_a_renamed_permission);

pub const FUTURE: &str = "2999-01-31T18:00:00Z";
pub const PAST: &str = "2020-01-31T18:00:00Z";

fn assigning_again_replaces_the_end(store: &Store) {
    let (policy, acme) = (store.office(), Scope::new(["acme"]));
    let (editor, follower) = (policy.editor().unwrap(), store.open());
    let [bo, followed] = [&policy, &follower].map(|one| one.session("bo").within(&acme));
    let (later, earlier) = (SystemTime::now() + Duration::from_secs(999), UNIX_EPOCH);
    for end in [Some(later), Some(earlier), None, Some(earlier), Some(later)] {
        let edit = match end {
            Some(end) => Edit::by("test").assign_until(&acme, "bo", "viewer", end),
            None => Edit::by("test").assign_in(&acme, "bo", "viewer"),
        };
        let change = editor.apply(&edit).unwrap();
        assert_eq!(change.added()[0].until(), end);
        assert!(editor.apply(&edit).unwrap().is_empty());

        let is_held = end != Some(earlier);
        assert_eq!(change.warnings().is_empty(), is_held);
        assert_eq!(ledger_access(&bo) == "total", is_held);
        eventually("it arrives", || {
            followed.has_role(&acme, "viewer") == is_held
        });
        let listed = editor.holdings("bo", &Query::all()).unwrap().items;
        let ends: Vec<_> = listed.iter().map(|holding| holding.until).collect();
        assert_eq!(ends, Vec::from_iter(is_held.then_some(end)));
        assert_eq!(editor.export().unwrap().matches("\"viewer\"").count(), 3);
    }
    editor
        .apply(&Edit::by("test").unassign_in(&acme, "bo", "viewer"))
        .unwrap();
    assert_eq!(editor.export().unwrap(), OFFICE);

    let far = UNIX_EPOCH + Duration::from_secs(400_000_000_000);
    let error = editor.apply(&Edit::by("test").assign_until(&acme, "bo", "viewer", far));
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Invalid);
}

fn a_role_ends_with_no_store_in_reach(store: &Store) {
    let policy = store.office();
    let (editor, bo) = (policy.editor().unwrap(), policy.session("bo"));
    let end = SystemTime::now() + Duration::from_secs(4);
    let edit = Edit::by("test").assign_until(&Scope::ROOT, "bo", "viewer", end);
    editor.apply(&edit).unwrap();
    assert_eq!(ledger_access(&bo), "total");
    match &store.server {
        Some(_) => store.sql("ALTER TABLE sis_rules RENAME TO gone"),
        None => fs::remove_file(store.address.trim_start_matches("sqlite:")).unwrap(),
    }
    sleep(end.duration_since(SystemTime::now()).unwrap_or_default());
    assert_eq!(ledger_access(&bo), "");
    assert_eq!(ledger_access(&policy.session("vi")), "total");
}

fn the_command_gives_shows_and_clears_roles_that_end(store: &Store) {
    store.office();
    let given = store.json("assign bo viewer --scope acme --until 2999-01-31T19:00:00+01:00");
    assert_eq!(given["added"][0]["until"], FUTURE);
    let recorded = format!("assign bo viewer --scope acme --until {FUTURE}");
    assert_eq!(store.json("history")[1]["what"], recorded);
    assert_eq!(
        store.json("can bo Ledger::total --scope acme")["until"],
        FUTURE
    );
    let who = store.sis("who Ledger::total --scope acme");
    assert!(who.contains(&format!("in acme until {FUTURE}")), "{who}");

    let before = SystemTime::now();
    store.sis("assign cy viewer --for 1d8h");
    let end = store.editor().holdings("cy", &Query::all()).unwrap().items[0].until;
    let length = end.unwrap().duration_since(before).unwrap().as_secs();
    assert!(
        (32 * 3600 - 1..32 * 3600 + 60).contains(&length),
        "{length}"
    );

    let current = store.sis("export");
    assert!(current.contains(&format!("bo = [{{ role = \"viewer\", until = {FUTURE} }}]")));
    store.sis(&format!("assign old clerk --until {PAST}"));
    store.sis(&format!("assign vi clerk --until {PAST}"));
    assert_eq!(store.run("can old Ledger::total").status, Some(1));
    assert!(!store.sis("who Ledger::total").contains("old"));
    assert_eq!(store.sis("check"), "no problems\n");
    fs::write(store.path("backup.toml"), store.sis("export")).unwrap();
    assert_eq!(store.sis("import backup.toml"), "nothing to change\n");

    let cleared = store.json("remove-expired");
    assert_eq!(cleared["removed"].as_array().unwrap().len(), 3);
    assert_eq!(cleared["lost"], serde_json::json!([]));
    assert_eq!(store.sis("export"), current);
    assert_eq!(store.sis("remove-expired"), "nothing to change\n");

    for (options, complaint) in [
        ("--until 2999-01-31T18:00:00", "has no offset"),
        ("--until 2999-01-31", "not a date with a time"),
        ("--for 8", "not a length of time"),
        ("--for 0h", "not a length of time"),
        ("--for 8é", "not a length of time"),
        ("--for 99999999999999999w", "not a length of time"),
        ("--for 8h --group", "cannot be used with"),
        (
            "--for 8h --until 2999-01-31T18:00:00Z",
            "cannot be used with",
        ),
    ] {
        let error = store.run(&format!("assign bo clerk {options}")).error();
        assert!(error.contains(complaint), "{options}: {error}");
    }
}

fn a_permission_is_denied_and_allowed_again(store: &Store) {
    let al = store.office().session("al");
    assert!(
        store
            .sis("deny clerk Ledger.update")
            .contains("al loses Ledger::post")
    );
    eventually("it arrives", || ledger_access(&al) == "total");
    assert_eq!(store.json("can al Ledger::post")["rule"], "Ledger.update");
    assert!(
        store
            .run("deny clerk Ledger.updat")
            .error()
            .contains("`update`?")
    );
    store.sis("undeny clerk Ledger.update");
    eventually("it arrives", || ledger_access(&al) == "post total");
}

fn an_end_typed_in_sql_is_obeyed(store: &Store) {
    let policy = store.office();
    let vi = policy.session("vi");
    let set = |until: &str| {
        format!("UPDATE sis_rules SET until = '{until}' WHERE subject = 'vi' AND kind = 'member'")
    };
    let mut steps = vec![
        (set(PAST), ""),
        (set("2999-01-31 19:00:00.5+01:00"), "total"),
        (set("2999-02-31T18:00:00Z"), ""),
        (set("2999-01-31 18:00:00.123456+00"), "total"),
        (set("2020-01-31 18:00:00-08"), ""),
        (set(""), "total"),
    ];
    if store.server.is_none() {
        let columns = "sis_rules (kind, subject, object, until)";
        let values = format!("('member', 'vi', 'viewer', '{PAST}')");
        steps.push((
            format!("INSERT OR IGNORE INTO {columns} VALUES {values}"),
            "total",
        ));
        steps.push((
            format!("INSERT OR REPLACE INTO {columns} VALUES {values}"),
            "",
        ));
    }
    for (sql, access) in steps {
        store.sql(&sql);
        // An editor's empty edit makes the policy read the log, and no more.
        policy.editor().unwrap().apply(&Edit::by("test")).unwrap();
        assert_eq!(ledger_access(&vi), access, "{sql}");
    }
    for refused in ["2999-01-31T18:00:00", "2999-01-31", "tomorrow"] {
        assert!(!store.accepts(&set(refused)), "{refused}");
    }
    assert!(!store.accepts(&format!(
        "UPDATE sis_rules SET until = '{PAST}' WHERE kind = 'deny'"
    )));
}

fn a_denial_follows_a_renamed_permission(store: &Store) {
    #[secured(name = "Ledger", write = [post], read = [total])]
    #[allow(dead_code)]
    trait Renamed {
        fn post(&self) -> Result<(), PermissionError>;
        fn total(&self) -> Result<(), PermissionError>;
    }

    store.office();
    store.sis("deny clerk Ledger.update");
    let renamed = Policy::open(&store.address, &[RenamedProxy::INTERFACE]).unwrap();
    let al = renamed.session("al");
    let allowed: Vec<_> = RenamedProxy::INTERFACE.allowed(&al).collect();
    assert_eq!(allowed, [sis::method!(RenamedProxy::INTERFACE, total)]);
    assert_eq!(store.json("can al Ledger::post")["rule"], "Ledger.update");
}

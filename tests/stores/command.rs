//! What the `sis` command prints.

use std::fs;

use serde_json::json;

use crate::ending::FUTURE;
use crate::{OFFICE, Outcome, Store, on_stores};

on_stores!([file, sqlite]:
    can_explains_and_answers_with_its_status,
    who_and_table,
    each_edit_has_its_opposite_and_a_history_row,
    a_dry_run_shows_who_gains_and_loses_and_changes_nothing,
    check_lists_every_mistake_of_a_file,
    edits_and_answers_say_where,
    ends_and_roles_with_no_holder_are_reported,
);

fn can_explains_and_answers_with_its_status(store: &Store) {
    store.office();
    assert_eq!(
        store.sis("can al Ledger::post"),
        "al may call Ledger::post: role clerk has allow = [\"Ledger::*\"]\n"
    );
    assert_eq!(store.run("can al Ledger::void").status, Some(1));
    assert_eq!(store.run("can stranger Ledger::total").status, Some(1));
    assert!(
        store
            .run("can al Ledger::viod")
            .error()
            .contains("did you mean `void`?")
    );
    let answer = store.json("can al Ledger::void");
    assert_eq!(
        [&answer["allowed"], &answer["rule"], &answer["roles"]],
        [&json!(false), &json!("Ledger::void"), &json!(["clerk"])]
    );
    assert!(
        store
            .run("can al nothing --json")
            .error()
            .starts_with("{\"error\":")
    );
}

fn who_and_table(store: &Store) {
    store.office();
    assert_eq!(
        store.sis("who Ledger::total"),
        "al  clerk   Ledger::*\nvi  viewer  Ledger.read\n"
    );
    assert_eq!(store.sis("who Ledger::void"), "");
    assert_eq!(store.json("who Ledger::title")["open"], true);
    let expected = "\
method         clerk  viewer
Ledger::post   allow  -
Ledger::total  allow  allow
Ledger::void   deny   -
hr.Staff::a    -      -
";
    assert!(store.sis("table").starts_with(expected));
    assert_eq!(
        store.json("table viewer")["Ledger::total"],
        json!({ "viewer": "allow" })
    );
    assert!(
        store
            .run("table veiwer")
            .error()
            .contains("did you mean `viewer`?")
    );
}

fn each_edit_has_its_opposite_and_a_history_row(store: &Store) {
    store.office();
    let edits = [
        ("add-role temp", "+ role temp"),
        (
            "grant temp Ledger.update hr.Staff::a",
            "+ role temp: allow hr.Staff::a",
        ),
        ("assign bo temp", "bo gains Ledger::void"),
        ("inherit temp clerk", "bo loses Ledger::void"),
        ("deny temp Ledger::post", "bo loses Ledger::post"),
        ("undeny temp Ledger::post", "bo gains Ledger::post"),
        ("disinherit temp clerk", "bo loses Ledger::total"),
        ("revoke temp hr.Staff::a", "bo loses hr.Staff::a"),
        ("unassign bo temp", "- user bo"),
        ("remove-role temp", "- role temp: permissions Ledger.update"),
    ];
    for (words, line) in edits {
        let printed = store.sis(words);
        assert!(
            printed.lines().any(|printed| printed == line),
            "{words}: {printed}"
        );
    }
    assert_eq!(store.sis("assign al clerk"), "nothing to change\n");
    assert_eq!(store.sis("export"), OFFICE);
    let history = store.json("history --limit 10");
    for (row, (words, _)) in history.as_array().unwrap().iter().zip(edits) {
        assert_eq!(
            (&row["who"], &row["what"]),
            (&json!("admin"), &json!(words))
        );
        assert!(row["at"].as_str().unwrap().ends_with('Z'));
    }
    assert_eq!(history.as_array().unwrap().len(), 10);
}

fn a_dry_run_shows_who_gains_and_loses_and_changes_nothing(store: &Store) {
    store.office();
    fs::write(
        store.path("new.toml"),
        OFFICE.replace("Ledger::void", "Ledger::post"),
    )
    .unwrap();
    let expected = "\
- role clerk: deny Ledger::void
+ role clerk: deny Ledger::post
role clerk is now denied Ledger::post
role clerk gains Ledger::void
al loses Ledger::post
al gains Ledger::void
dry run: nothing was changed
";
    assert_eq!(store.sis("import new.toml --dry-run"), expected);
    assert_eq!(
        store.json("import new.toml --dry-run")["gained"],
        json!([{ "user": "al", "method": "Ledger::void" }])
    );
    assert_eq!(store.sis("export"), OFFICE);
}

fn check_lists_every_mistake_of_a_file(store: &Store) {
    store.office();
    assert_eq!(store.sis("check"), "no problems\n");
    fs::write(
        store.path("new.toml"),
        OFFICE.replace("void", "viod").replace(".read", ".raed"),
    )
    .unwrap();
    let Outcome { status, stdout, .. } = store.run("check new.toml");
    let places: Vec<_> = stdout
        .lines()
        .map(|line| line.split(' ').next().unwrap())
        .collect();
    assert_eq!(
        (status, places),
        (Some(1), vec!["new.toml:4:", "new.toml:7:"])
    );
}

fn edits_and_answers_say_where(store: &Store) {
    store.office();
    store.sis("grant locked Ledger::void");
    store.sis("deny locked Ledger::total");
    store.sis("assign bo locked --scope acme/vault");
    let expected = "\
+ user bo: role viewer in acme
bo gains Ledger::total in acme, except in acme/vault
";
    let preview = store.json("assign bo viewer --scope acme --dry-run");
    assert_eq!(store.sis("assign bo viewer --scope acme"), expected);
    assert_eq!(
        [&preview["added"][0], &preview["gained"][0]],
        [
            &json!({ "kind": "member", "subject": "bo", "object": "viewer", "scope": "acme" }),
            &json!({ "user": "bo", "method": "Ledger::total", "scope": "acme", "except": ["acme/vault"] })
        ]
    );
    assert_eq!(
        store.sis("where bo Ledger::total"),
        "in acme\nnot in acme/vault\n"
    );
    assert_eq!(store.sis("where bo Ledger::post"), "nowhere\n");
    assert_eq!(
        store.json("where al Ledger::post"),
        json!({ "user": "al", "granted": ["/"], "denied": [] })
    );

    let printed = store.sis("assign --group viewer clerk --scope acme/web");
    assert!(
        printed.starts_with("+ group viewer: role clerk in acme/web\nbo gains Ledger::post in")
    );
    let answer = store.json("can bo Ledger::post --scope acme/web/7");
    assert_eq!([&answer["scope"], &answer["group"]], ["acme/web", "viewer"]);
    assert_eq!(store.run("can bo Ledger::post").status, Some(1));
    assert_eq!(
        store
            .sis("who Ledger::post --scope acme/web")
            .lines()
            .count(),
        3
    );
    assert!(
        store
            .run("who Ledger::post --scope acme/")
            .error()
            .contains("`/` at one end")
    );

    store.sis("unassign --group viewer clerk --scope acme/web");
    assert!(
        store
            .sis("remove-scope acme/vault")
            .contains("bo gains Ledger::total in acme/vault")
    );
    assert!(
        store
            .sis("remove-user bo")
            .contains("bo loses Ledger::total in acme")
    );
    store.sis("remove-role locked");
    assert_eq!(store.sis("export"), OFFICE);
    assert_eq!(
        store.json("history")[5]["what"],
        "assign --group viewer clerk --scope acme/web"
    );
}

fn ends_and_roles_with_no_holder_are_reported(store: &Store) {
    const LATER: &str = "3000-01-01T00:00:00Z";
    store.office();
    store.sis("add-role idle");
    for (words, line) in [
        (
            &*format!("assign vi viewer --until {FUTURE}"),
            &*format!("vi loses Ledger::total from {FUTURE}"),
        ),
        (
            &format!("assign vi viewer --until {LATER}"),
            &format!("vi gains Ledger::total from {FUTURE} until {LATER}"),
        ),
        (
            "assign vi viewer",
            &format!("vi gains Ledger::total from {LATER}"),
        ),
        ("grant idle Ledger::post", "role idle gains Ledger::post"),
        ("revoke idle Ledger::post", "role idle loses Ledger::post"),
        (
            "deny idle Ledger::post",
            "role idle is now denied Ledger::post",
        ),
        (
            "undeny idle Ledger::post",
            "role idle is no longer denied Ledger::post",
        ),
    ] {
        let printed = store.sis(words);
        assert!(printed.lines().any(|printed| printed == line), "{printed}");
    }
    assert_eq!(
        store.json(&format!("assign vi viewer --until {FUTURE}"))["lost"],
        json!([{ "user": "vi", "method": "Ledger::total", "from": FUTURE }])
    );
    assert_eq!(
        store.json("inherit idle viewer")["gained_by_roles"],
        json!([{ "role": "idle", "method": "Ledger::total", "is_denial": false }])
    );
    assert!(
        store
            .sis("deny idle Next::go --unchecked")
            .contains("deny nothing")
    );
}

#[test]
fn editing_a_file_keeps_its_comments() {
    let store = Store::file();
    let text = "# Ask first.\n[roles.clerk]\nallow = [\"Ledger::post\", \"Ledger::void\"] # for now\n\n[users]\n";
    fs::write(&store.address, text).unwrap();
    store.open();
    store.sis("revoke clerk Ledger::post");
    store.sis("assign al clerk");
    let expected = text.replace("\"Ledger::post\", ", "") + "al = [\"clerk\"]\n";
    assert_eq!(fs::read_to_string(&store.address).unwrap(), expected);
}

#[test]
fn a_file_that_programs_would_not_load_is_not_edited_as_if_all_were_well() {
    let store = Store::file();
    store.office();
    fs::write(&store.address, OFFICE.replace("void", "viod")).unwrap();
    assert!(
        store
            .run("unassign al clerk")
            .error()
            .contains("no method `viod`")
    );
    assert!(
        store
            .run("can al Ledger::post")
            .error()
            .contains("policy.toml:4:")
    );
}

#[test]
fn a_version_1_file_store_opens_whole() {
    let store = Store::file();
    fs::write(&store.address, OFFICE).unwrap();
    fs::write(
        store.path("policy.toml.interfaces"),
        "Ledger\tpost\tupdate\nLedger\tvoid\tupdate\nLedger\ttotal\tread\nLedger\ttitle\t\n",
    )
    .unwrap();
    fs::write(
        store.path("policy.toml.history"),
        "[\"2026-12-20T08:00:00Z\",\"admin\",\"assign al clerk\"]\n",
    )
    .unwrap();
    assert_eq!(
        store.sis("history"),
        "2026-12-20T08:00:00Z  admin  assign al clerk\n"
    );
    assert_eq!(store.sis("who Ledger::post"), "al  clerk  Ledger::*\n");
}

#[test]
fn help_and_completions_need_no_store() {
    let store = Store::sqlite();
    let run = |arguments: &[&str]| {
        Outcome::from(
            store
                .command()
                .env_remove("SIS_STORE")
                .args(arguments)
                .output()
                .unwrap(),
        )
    };
    assert!(run(&["--help"]).success().contains("sis can alice"));
    assert!(run(&["revoke", "--help"]).success().contains("Example:"));
    assert!(run(&["completions", "bash"]).success().contains("unassign"));
    assert!(run(&["export"]).error().contains("SIS_STORE"));
}

#[test]
fn a_comment_stays_with_its_own_entry() {
    let store = Store::file();
    let lines = [
        "[roles.a]",
        "allow = [",
        "  'Ledger::post', # one",
        "  'Ledger::void', # two",
        "  'Ledger::total', # three",
        "]",
        "[users]",
        "# Finance",
        "al = ['a']",
        "bo = ['a']",
        "",
    ];
    fs::write(&store.address, lines.join("\n")).unwrap();
    store.open();
    store.sis("revoke a Ledger::void Ledger::total");
    store.sis("unassign al a");
    assert_eq!(
        fs::read_to_string(&store.address).unwrap(),
        [0, 1, 2, 5, 6, 7, 9, 10].map(|kept| lines[kept]).join("\n")
    );
}

#[test]
fn an_import_mends_a_broken_or_emptied_file_and_keeps_the_pieces() {
    let store = Store::file();
    store.office();
    for broken in ["", "[roles.clerk"] {
        fs::write(&store.address, broken).unwrap();
        assert_eq!(store.run("check").status, Some(1));
        store.run("can al Ledger::post").error();
        store.import(OFFICE);
        assert_eq!(store.sis("export"), OFFICE);
    }
    assert_eq!(
        fs::read_to_string(store.path("policy.toml.broken")).unwrap(),
        "[roles.clerk"
    );
}

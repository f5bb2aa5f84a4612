//! Editing from a program.

use std::process::Stdio;
use std::time::Duration;
use std::{fs, thread};

use sis::policy::Policy;
use sis::policy::admin::{Document, Edit, Editor, ErrorKind, Holder, Query, Right};
use sis::security::Scope;
use sis_tests::model::{INTERFACES, ledger_access};

use crate::{OFFICE, Store, on_stores};

on_stores!([file, sqlite, postgres]:
    the_policy_obeys_before_apply_returns_even_inside_tokio,
    an_edit_is_whole_or_nothing_and_its_error_says_why,
    an_edit_whose_effect_has_changed_since_its_preview_is_refused,
    lists_are_searched_and_paged,
    an_open_method_reaches_everywhere,
    a_scope_past_the_limits_is_refused_before_anything_is_read_for_it,
    programs_and_commands_lose_none_of_each_others_edits,
    killed_editors_leave_whole_edits_and_lose_no_finished_one,
    a_failed_edit_creates_nothing,
    only_an_import_replaces_a_store_that_a_policy_has_lost,
);

fn scope(path: &str) -> Scope {
    path.parse().unwrap()
}

fn edit() -> Edit {
    Edit::by("test")
}

fn the_policy_obeys_before_apply_returns_even_inside_tokio(store: &Store) {
    let runtime = tokio::runtime::Builder::new_current_thread().build();
    runtime.unwrap().block_on(async {
        let (policy, acme) = (store.office(), scope("acme"));
        let (editor, session) = (policy.editor().unwrap(), policy.session("bo").within(&acme));
        for _ in 0..5 {
            editor
                .apply(&edit().assign_in(&acme, "bo", "clerk"))
                .unwrap();
            assert_eq!(ledger_access(&session), "post total");
            editor.apply(&edit().remove_scope(&acme)).unwrap();
            assert_eq!(ledger_access(&session), "");
        }
        assert_eq!(editor.users(&Query::all()).unwrap().items, ["al", "vi"]);
    });
}

fn an_edit_is_whole_or_nothing_and_its_error_says_why(store: &Store) {
    use ErrorKind::{Absent, Invalid, LookAlike, Unpublished};
    let (editor, acme) = (store.office().editor().unwrap(), scope("acme"));
    let setting = edit()
        .add_role("team")
        .assign_group_in(&acme, "team", "clerk");
    editor
        .apply(&setting.assign_in(&acme, "bo", "viewer"))
        .unwrap();
    let before = editor.export().unwrap();
    let good = || edit().assign("newcomer", "clerk");
    for (bad, kind, words) in [
        (
            good().assign_in(&acme, "bo", "clrek"),
            Invalid,
            "did you mean `clerk`?",
        ),
        (
            good().assign_group_in(&acme, "taem", "clerk"),
            Invalid,
            "did you mean `team`?",
        ),
        (good().assign("", "clerk"), Invalid, "empty name"),
        (
            good().assign("x".repeat(513), "clerk"),
            Invalid,
            "512 bytes",
        ),
        (
            good().assign_in(&Scope::new(0..65), "bo", "clerk"),
            Invalid,
            "64 segments",
        ),
        (
            good().assign_in(&acme.join("x".repeat(9_000)), "bo", "clerk"),
            Invalid,
            "1024 bytes",
        ),
        (
            good().inherit("viewer", "clerk"),
            Invalid,
            "inheritance cycle",
        ),
        (
            good().remove_role("team"),
            Invalid,
            "`team` still has `clerk` in `acme`",
        ),
        (
            good().remove_scope(&Scope::ROOT),
            Invalid,
            "the root cannot be removed",
        ),
        (
            good().import(Document::new("new", "[users]\nx = ['y']")),
            Invalid,
            "new:2: unknown role",
        ),
        (
            good().unassign("bo", "viewer"),
            Absent,
            "it was given in `acme`",
        ),
        (
            good().unassign_in(&acme, "al", "clerk"),
            Absent,
            "it was given in `/`",
        ),
        (
            good().remove_scope(&scope("acm")),
            Absent,
            "no role is given in `acm`",
        ),
        (good().remove_user("Bo"), Absent, "did you mean `bo`?"),
        (good().assign("AL", "viewer"), LookAlike, "`al`"),
        (
            good().grant("clerk", "Ledger::psot"),
            Unpublished,
            "did you mean `post`?",
        ),
    ] {
        for error in [editor.preview(&bad), editor.apply(&bad)].map(Result::unwrap_err) {
            assert!(
                error.kind() == kind && error.to_string().contains(words),
                "{bad}: {error}"
            );
        }
    }
    assert_eq!(editor.export().unwrap(), before);
    assert_eq!(editor.history(&Query::all()).unwrap().total, 2);

    match &store.server {
        Some(server) => server.stop(),
        None => fs::remove_dir_all(&store.folder).unwrap(),
    }
    assert_eq!(
        editor.preview(&good()).unwrap_err().kind(),
        ErrorKind::Store
    );
}

fn an_edit_whose_effect_has_changed_since_its_preview_is_refused(store: &Store) {
    let editor = store.office().editor().unwrap();
    let promotion = edit().assign("vi", "clerk");
    let previewed = editor.preview(&promotion).unwrap().fingerprint();
    store.sis("undeny clerk Ledger::void");
    let refused = editor.apply_if(&promotion, &previewed).unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Outdated);
    store.sis("deny clerk Ledger::void");
    store.sis("assign someone viewer");
    let change = editor.apply_if(&promotion, &previewed).unwrap();
    let gained: Vec<_> = change.gained().map(|access| access.method).collect();
    assert_eq!(gained, ["Ledger::post"]);
}

fn lists_are_searched_and_paged(store: &Store) {
    store.office();
    let (editor, all, web) = (store.editor(), Query::all(), scope("acme/web"));
    assert_eq!(editor.scopes(&all).unwrap().total, 0);
    store.sis("assign Émile clerk --scope acme");
    store.sis("assign al viewer --scope acme/web");
    store.sis("assign al viewer --scope acme-labs");
    store.sis("assign --group viewer clerk --scope acme/web");

    let second = editor.users(&all.clone().skip(1).take(1)).unwrap();
    assert_eq!((second.items, second.total), (vec!["vi".to_owned()], 3));
    assert_eq!(
        editor.users(&Query::all().containing("éMI")).unwrap().items,
        ["Émile"]
    );
    assert_eq!(
        editor
            .scopes(&Query::all().containing("WEB"))
            .unwrap()
            .items,
        [scope("acme/web")]
    );
    let holdings = editor.holdings("al", &all).unwrap().items;
    let paths: Vec<_> = holdings
        .iter()
        .map(|holding| holding.scope.path())
        .collect();
    assert_eq!(paths, ["/", "acme-labs", "acme/web"]);
    let clerks = editor
        .holders(&web, &Query::all().containing("clerk"))
        .unwrap()
        .items;
    assert_eq!(
        clerks
            .into_iter()
            .map(|holding| holding.holder)
            .collect::<Vec<_>>(),
        [
            Holder::User("al".into()),
            Holder::Group("viewer".into()),
            Holder::User("Émile".into())
        ]
    );
    let clerk = editor.role("clerk").unwrap();
    assert_eq!(
        [clerk.inherits, clerk.grants, clerk.denials],
        [["viewer"], ["Ledger::*"], ["Ledger::void"]]
    );
    let table = editor.table(&["clerk", "viewer"]).unwrap();
    assert_eq!(
        (&*table[2].method, &*table[2].rights),
        ("void", &[Right::Denied, Right::NotGranted][..])
    );
    let reaches = editor.reaches("vi").unwrap();
    assert_eq!(
        (&*reaches[0].0, reaches[0].1.granted()),
        ("Ledger::post", &[web][..])
    );
    let history = editor
        .history(&Query::all().containing("AL VIEWER").take(1))
        .unwrap();
    assert_eq!(
        (&*history.items[0].what, history.total),
        ("assign al viewer --scope acme-labs", 2)
    );
}

fn an_open_method_reaches_everywhere(store: &Store) {
    let editor = store.office().editor().unwrap();
    let reach = editor.reach("nobody", "Ledger::title").unwrap();
    assert!(reach.covers(&Scope::ROOT));
}

/// Reading each scope above this one would take a terabyte.
fn a_scope_past_the_limits_is_refused_before_anything_is_read_for_it(store: &Store) {
    let (editor, deep) = (store.office().editor().unwrap(), Scope::new(0..600_000));
    let refusal = editor.apply(&edit().assign_in(&deep, "bo", "clerk"));
    assert_eq!(refusal.unwrap_err().kind(), ErrorKind::Invalid);
    let explanation = editor.explain("al", "Ledger::post", &deep).unwrap();
    assert!(!explanation.is_allowed());
    let callers = editor.who("Ledger::post", &deep, &Query::all()).unwrap();
    assert_eq!(callers.total, 0);
}

fn programs_and_commands_lose_none_of_each_others_edits(store: &Store) {
    let shared = store.office().editor().unwrap();
    let assign = |editor: &Editor, user: String| {
        editor
            .apply(&edit().assign_in(&scope("acme"), user, "clerk"))
            .unwrap();
    };
    thread::scope(|threads| {
        for writer in 0..2 {
            let (shared, own) = (shared.clone(), store.editor());
            threads.spawn(move || (0..10).for_each(|n| assign(&shared, format!("a{writer}-{n}"))));
            threads.spawn(move || (0..10).for_each(|n| assign(&own, format!("b{writer}-{n}"))));
            threads.spawn(move || {
                (0..10).for_each(|n| drop(store.sis(&format!("assign c{writer}-{n} clerk"))));
            });
        }
    });
    assert_eq!(shared.users(&Query::all()).unwrap().total, 2 + 60);
    assert_eq!(shared.history(&Query::all()).unwrap().total, 1 + 60);
}

fn killed_editors_leave_whole_edits_and_lose_no_finished_one(store: &Store) {
    let (policy, acme) = (store.office(), scope("acme"));
    let mut outcomes = Vec::new();
    for round in 0..40 {
        let user = format!("user{round}-");
        let mut command = store.command();
        command.args(["assign", &user, "clerk", "viewer", "--scope", "acme"]);
        let mut editor = command.stdout(Stdio::null()).spawn().unwrap();
        if round % 8 != 7 {
            thread::sleep(Duration::from_millis(round));
            editor.kill().unwrap();
        }
        outcomes.push((user, editor.wait().unwrap().success()));
    }
    let editor = policy.editor().unwrap();
    editor.apply(&edit().add_role("last")).unwrap();
    for (user, has_finished) in outcomes {
        let roles = editor.holdings(&user, &Query::all()).unwrap().total;
        let records = editor
            .history(&Query::all().containing(&user))
            .unwrap()
            .total;
        assert!(
            matches!((has_finished, roles, records), (_, 2, 1) | (false, 0, _)),
            "{user}"
        );
        assert_eq!(policy.session(&user).has_role(&acme, "clerk"), roles == 2);
    }
}

fn a_failed_edit_creates_nothing(store: &Store) {
    let _ = fs::remove_file(store.path("policy.toml"));
    for words in [
        "unassign al clerk",
        "assign al clerk",
        "grant a Ledger.read",
        "migrate",
    ] {
        store.run(words).error();
    }
    assert_eq!(fs::read_dir(&store.folder).unwrap().count(), 0);
    if let Some(server) = &store.server {
        assert_eq!(
            server.sql("SELECT count(*) FROM pg_class WHERE relname LIKE 'sis%'"),
            "0"
        );
    }
}

fn only_an_import_replaces_a_store_that_a_policy_has_lost(store: &Store) {
    let policy = store.office();
    let editor = policy.editor().unwrap();
    match &store.server {
        Some(_) => store.sql("DROP SCHEMA public CASCADE; CREATE SCHEMA public"),
        None => fs::remove_file(store.address.trim_start_matches("sqlite:")).unwrap(),
    }
    for edit in [edit().assign("bo", "clerk"), edit().add_role("new")] {
        assert_eq!(editor.apply(&edit).unwrap_err().kind(), ErrorKind::Store);
    }
    assert_eq!(ledger_access(&policy.session("al")), "post total");

    let backup = edit().import(Document::new("backup", OFFICE)).unchecked();
    editor.apply(&backup.assign("bo", "clerk")).unwrap();
    assert_eq!(ledger_access(&policy.session("bo")), "post total");
}

#[test]
fn a_policy_made_from_text_has_no_editor() {
    let policy = Policy::from_toml(OFFICE, &INTERFACES).unwrap();
    assert_eq!(policy.editor().unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn scopes_are_edited_in_whatever_layout_the_file_has() {
    let store = Store::file();
    for scopes in [
        "[scopes.'a%2fb'.users] # theirs\nbo = ['r']\n",
        "scopes = { 'a%2Fb' = { users = { bo = ['r'] } } } # theirs\n",
        "scopes.'a%2Fb'.users.bo = ['r'] # theirs\n",
        "[scopes.'/'.users]\nal = []\n[scopes.'a%2Fb']\nusers.bo = ['r'] # theirs\n",
    ] {
        fs::write(
            &store.address,
            format!("roles.r.allow = ['Ledger::post']\n{scopes}"),
        )
        .unwrap();
        store.open();
        for words in [
            "assign cy r --scope a%2Fb",
            "assign al r",
            "assign --group r r --scope c",
        ] {
            store.sis(words);
        }
        assert!(
            fs::read_to_string(&store.address)
                .unwrap()
                .contains("# theirs")
        );
        store.sis("remove-scope c");
        store.sis("remove-user bo");
        let expected = "[users]\nal = [\"r\"]\n\n[scopes.\"a%2Fb\".users]\ncy = [\"r\"]\n";
        assert!(store.sis("export").ends_with(expected), "{scopes}");
        store.sis("remove-scope a%2Fb");
        assert!(!fs::read_to_string(&store.address).unwrap().contains("a%2"));
    }
}

#[test]
fn a_files_history_gains_objects_after_the_arrays_that_it_has() {
    let store = Store::file();
    fs::write(&store.address, "[users]").unwrap();
    let path = store.path("policy.toml.history");
    fs::write(
        &path,
        "[\"2026-01-01T00:00:00Z\",\"root\",\"add-role old\"]",
    )
    .unwrap();
    store.sis("add-role new");
    let text = fs::read_to_string(path).unwrap();
    let last: serde_json::Value = serde_json::from_str(text.lines().last().unwrap()).unwrap();
    assert_eq!([&last["who"], &last["what"]], ["admin", "add-role new"]);
    let history = store.json("history");
    assert_eq!([&history[0]["who"], &history[1]["who"]], ["root", "admin"]);
}

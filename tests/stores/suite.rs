//! What every store must do.

use std::fmt::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{fs, thread};

use fastrand::Rng;
use sis::Guard;
use sis::policy::admin::{Document, Edit};
use sis_tests::eventually;
use sis_tests::model::{Ledger, LedgerProxy, Model, ledger_access, methods};

use crate::{OFFICE, Outcome, Store, on_stores};

on_stores!([file, sqlite, postgres]:
    an_edit_reaches_a_session_that_outlives_its_policy,
    random_policies_agree_with_a_naive_evaluator,
    readers_see_only_whole_policies,
    concurrent_writers_lose_no_edit,
    a_writer_killed_mid_import_leaves_the_old_policy,
    hostile_names_stay_text,
    an_edit_with_a_mistake_changes_nothing,
    export_and_import_lose_nothing,
    it_works_inside_a_tokio_runtime,
);

/// Imports without starting a process, for the tests that do it thousands of times.
fn importer(store: &Store) -> impl Fn(&str) + use<> {
    let editor = store.editor();
    move |text| {
        let edit = Edit::by("admin").import(Document::new("test", text));
        editor.apply(&edit).unwrap();
    }
}

fn an_edit_reaches_a_session_that_outlives_its_policy(store: &Store) {
    let session = store.office().session("al");
    assert_eq!(ledger_access(&session), "post total");
    store.sis("revoke clerk Ledger::*");
    eventually("the edit arrives", || ledger_access(&session) == "total");
}

fn random_policies_agree_with_a_naive_evaluator(store: &Store) {
    let (policy, import) = (store.open(), importer(store));
    let sessions = [0, 1, 2, 3].map(|user| policy.session(format!("u{user}")));
    for seed in 0..60 {
        let model = Model::random(&mut Rng::with_seed(seed));
        import(&model.toml());
        policy.reload().unwrap();
        for (session, roles) in sessions.iter().zip(&model.users) {
            for method in methods() {
                assert_eq!(
                    session.check(method).is_ok(),
                    model.allows(roles, method),
                    "seed {seed}: {method}"
                );
            }
        }
    }
}

/// Both policies allow `post` and refuse `void`, but by different roles. Any mixture differs.
fn readers_see_only_whole_policies(store: &Store) {
    let policies = [
        "users.al = ['a']\nroles.a = { allow = ['Ledger::*'], deny = ['Ledger::void'] }\nroles.b = {}",
        "users.al = ['b']\nroles.a.allow = ['Ledger::void']\nroles.b.allow = ['Ledger::post']",
    ];
    let (policy, import, done) = (store.open(), importer(store), AtomicBool::new(false));
    import(policies[1]);
    policy.reload().unwrap();
    let shared = policy.session("al");
    thread::scope(|scope| {
        let reader = || {
            while !done.load(Relaxed) {
                for session in [&shared, &policy.session("al")] {
                    let ledger = LedgerProxy::new((), session);
                    assert!(ledger.post().is_ok() && ledger.void().is_err());
                }
                thread::yield_now();
            }
        };
        scope.spawn(reader);
        scope.spawn(reader);
        let swaps = scope.spawn(|| {
            let import = importer(store);
            for swap in 0..2000 {
                import(policies[swap % 2]);
                policy.reload().unwrap();
                assert_eq!(LedgerProxy::new((), &shared).total().is_ok(), swap % 2 == 0);
            }
        });
        let swapped = swaps.join();
        done.store(true, Relaxed);
        swapped.unwrap();
    });
}

fn concurrent_writers_lose_no_edit(store: &Store) {
    // From the very first use, so that they also race to create the store.
    thread::scope(|scope| {
        for writer in 0..6 {
            scope.spawn(move || {
                (0..5).for_each(|n| drop(store.sis(&format!("add-role r{writer}-{n}"))));
            });
        }
    });
    assert_eq!(store.sis("export").matches("[roles.r").count(), 30);
    assert_eq!(store.sis("history").lines().count(), 30);
}

fn a_writer_killed_mid_import_leaves_the_old_policy(store: &Store) {
    let policy = store.office();
    let mut big = "[roles.all]\nallow = ['Ledger::*']\n[users]\nal = ['all']\n".to_owned();
    (0..20_000).for_each(|user| writeln!(big, "user{user} = ['all']").unwrap());
    fs::write(store.path("big.toml"), big).unwrap();

    store.kill_during("import big.toml", 200);
    policy.reload().unwrap();
    assert_eq!(ledger_access(&policy.session("al")), "post total");
    assert_eq!(store.sis("export"), OFFICE);
    assert_eq!(store.sis("history").lines().count(), 1);
}

fn hostile_names_stay_text(store: &Store) {
    let policy = store.open();
    let run = |arguments: &[&str]| {
        Outcome::from(store.command().args(arguments).output().unwrap()).success()
    };
    let names = [
        "x'); DROP TABLE sis_rules; --",
        "a\"b\\ {$1,?} %s",
        "\x1b[2J\n[roles.x]\r\u{9b}\u{202e}",
        "NULL",
        "a.b 名",
    ];
    for name in names {
        run(&["grant", name, "Ledger::post", "--author", name]);
        run(&["assign", name, name]);
    }
    let exported = store.sis("export");
    store.import("[users]");
    store.import(&exported);
    policy.reload().unwrap();
    for name in names {
        assert_eq!(ledger_access(&policy.session(name)), "post", "{name:?}");
    }
    assert_eq!(store.json("history")[4]["who"], names[2]);
    for words in [
        "export",
        "history",
        "table",
        "who Ledger::post",
        "who Ledger::post --json",
    ] {
        let printed = store.sis(words);
        assert!(
            !printed.contains(['\x1b', '\r', '\u{9b}', '\u{202e}'])
                && !printed.contains("\n[roles.x]"),
            "{words}"
        );
    }
}

fn an_edit_with_a_mistake_changes_nothing(store: &Store) {
    store.office();
    fs::write(
        store.path("bad.toml"),
        "[roles.clerk]\ndeny = ['Ledger::viod']\n[users]\nal = ['clerk']",
    )
    .unwrap();
    fs::write(store.path("empty.toml"), "").unwrap();
    for (words, fix) in [
        (
            "grant new Ledger::post Ledger::psot",
            "did you mean `post`?",
        ),
        ("grant clerk Ledgr.read", "did you mean `Ledger`?"),
        ("deny clerk Ledger::title", "is open"),
        ("deny clerk update", "not of the form"),
        ("deny clrek Ledger::post", "did you mean `clerk`?"),
        ("assign bo clrek", "did you mean `clerk`?"),
        ("unassign la clerk", "unknown user `la`"),
        ("inherit viewer clerk", "inheritance cycle"),
        ("revoke clerk Ledger.read", "has no grant of its own"),
        ("revoke clerk Ledger::void", "use `undeny`"),
        ("remove-role viewer", "still has `viewer`"),
        (
            "import bad.toml",
            "bad.toml:2: `Ledger` has no method `viod`",
        ),
        ("import empty.toml", "the file is empty"),
    ] {
        let error = store.run(words).error();
        assert!(error.contains(fix), "{words}: {error}");
    }
    assert_eq!(store.sis("export"), OFFICE);
    assert_eq!(store.sis("history").lines().count(), 1);
}

fn export_and_import_lose_nothing(store: &Store) {
    store.office();
    let text = format!(
        "{}nobody = []\nvi = [\"clerk\", \"viewer\"]\n",
        OFFICE.replace("vi = [\"viewer\"]\n", "")
    );
    let text = text.replace("[roles.viewer]", "[roles.idle]\n\n[roles.viewer]");
    store.import(&text);
    store.sis("export saved.toml");
    assert_eq!(fs::read_to_string(store.path("saved.toml")).unwrap(), text);
    assert_eq!(store.sis("import saved.toml"), "nothing to change\n");
}

fn it_works_inside_a_tokio_runtime(store: &Store) {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .build()
        .unwrap();
    runtime.block_on(async { assert_eq!(ledger_access(&store.office().session("vi")), "total") });
}

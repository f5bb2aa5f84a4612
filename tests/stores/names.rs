//! Names and paths that look like others.

use std::fs;

use sis::policy::admin::{Document, Edit, ErrorKind, Query};
use sis::security::Scope;

use crate::{OFFICE, Store, on_stores};

on_stores!([file, sqlite, postgres]:
    a_new_name_that_looks_like_an_old_one_is_refused,
    a_pair_that_is_meant_can_be_added_edited_and_restored,
);
on_stores!([sqlite, postgres]: names_typed_in_sql_count_too);

fn edit() -> Edit {
    Edit::by("test")
}

fn in_scope(path: &str, user: &str) -> Edit {
    edit().assign_in(&path.parse::<Scope>().unwrap(), user, "viewer")
}

fn a_new_name_that_looks_like_an_old_one_is_refused(store: &Store) {
    let editor = store.office().editor().unwrap();
    let existing = in_scope("Acme/web/1", "Zoë").assign("STRASSE", "viewer");
    editor.apply(&existing.add_role("Night Shift")).unwrap();
    let imported = Document::new("new", format!("{OFFICE}AL = []"));
    for (refused, named) in [
        (edit().assign("Al", "viewer"), "`al`"),
        (edit().assign("al ", "viewer"), "`al`"),
        (edit().assign("al\r", "viewer"), "`al`"),
        (in_scope("other", "a\u{200b}l"), "`al`"),
        (edit().assign("zoe\u{308}", "viewer"), "`Zoë`"),
        (edit().assign("ZOË", "viewer"), "`Zoë`"),
        (edit().assign("straße", "viewer"), "`STRASSE`"),
        (
            edit().assign("new", "viewer").assign("New", "clerk"),
            "`new`",
        ),
        (in_scope("Acme", "zoë"), "`Zoë`"),
        (in_scope("Acme/web/1/a", "zoë"), "`Zoë`"),
        (edit().add_role("Clerk"), "`clerk`"),
        (edit().grant("nightshift", "Ledger.read"), "`Night Shift`"),
        (in_scope("acme", "al"), "`Acme`"),
        (in_scope("ACME/docs", "al"), "`Acme`"),
        (in_scope("Acme/Web/2", "al"), "`Acme/web`"),
        (edit().import(imported), "new:12: the users `al` and `AL`"),
    ] {
        let error = editor.apply(&refused).unwrap_err();
        let is_named = error.to_string().contains(named);
        assert!(
            error.kind() == ErrorKind::LookAlike && is_named,
            "{refused}: {error}"
        );
    }
    for accepted in [
        edit().assign("Clerk", "viewer"),
        edit().remove_user("al").assign("Al", "clerk"),
        in_scope("Acme/web/2", "Zoë"),
        in_scope("other/Web", "vi"),
        in_scope("other", "zoë"),
        in_scope("Acme/api", "ZOË"),
        // A full-width slash is part of a segment.
        in_scope("Acme\u{ff0f}shop", "vi"),
        in_scope("Acme/shop", "vi"),
    ] {
        assert_eq!(editor.apply(&accepted).unwrap().warnings(), [""; 0]);
    }
    assert_eq!(editor.problems(&Query::all()).unwrap().total, 0);

    // A pair that is meant in one tenant excuses none in another.
    editor.apply(&in_scope("other", "ZOË").unchecked()).unwrap();
    editor.apply(&in_scope("third", "zoë")).unwrap();
    editor.apply(&in_scope("third", "ZOË")).unwrap_err();

    // Two tenants that look alike still have their own paths.
    editor
        .apply(&in_scope("acme/web", "vi").unchecked())
        .unwrap();
    editor.apply(&in_scope("acme/Api", "vi")).unwrap();
    let refused = editor.apply(&in_scope("acme/API", "vi")).unwrap_err();
    assert!(refused.message().contains("`acme/Api`"), "{refused}");
}

fn a_pair_that_is_meant_can_be_added_edited_and_restored(store: &Store) {
    store.office();
    assert!(
        store
            .sis("assign Al viewer --unchecked")
            .contains("warning: the users `al` and `Al`")
    );
    store.sis("assign Al clerk --scope acme");
    store.sis("assign al viewer --scope acme");
    assert!(
        store
            .sis("assign * viewer")
            .contains("warning: the user `*` is no wildcard")
    );
    let check = store.run("check");
    assert_eq!((check.status, check.stdout.lines().count()), (Some(1), 2));
    assert!(check.stdout.contains("`Al`") && check.stdout.contains("`al`"));

    let backup = store.sis("export");
    store.import("[users]");
    fs::write(store.path("backup.toml"), &backup).unwrap();
    assert!(store.sis("import backup.toml").contains("look alike"));
    assert_eq!(store.sis("export"), backup);
}

fn names_typed_in_sql_count_too(store: &Store) {
    let editor = store.office().editor().unwrap();
    store.sql(
        "INSERT INTO sis_rules (kind, subject, object, scope) VALUES ('member', 'Bo', 'clerk', 'Acme');
         UPDATE sis_rules SET subject = 'Cy' WHERE subject = 'vi'",
    );
    // An edit that succeeds indexes them.
    for other in ["one", "two"] {
        for refused in [
            in_scope("Acme/x", "bo"),
            in_scope("x", "CY"),
            in_scope("acme/x", "al"),
        ] {
            assert_eq!(
                editor.apply(&refused).unwrap_err().kind(),
                ErrorKind::LookAlike
            );
        }
        editor.apply(&edit().add_role(other)).unwrap();
    }
    assert_eq!(editor.problems(&Query::all()).unwrap().total, 0);
}

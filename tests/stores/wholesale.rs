//! Deploying a file of roles, and moving a scope.

use sis::policy::TenantRole;
use sis::policy::admin::{Document, Edit, Editor, ErrorKind, Query};
use sis::security::Scope;
use sis_tests::model::ledger_access;

use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]:
    a_file_of_roles_replaces_only_the_roles,
    a_role_in_use_is_not_dropped,
    a_plain_import_of_roles_alone_is_refused,
    a_move_takes_everything_along,
    a_move_that_cannot_be_made_changes_nothing,
    a_tenants_role_stays_in_its_scope_through_moves_and_deployments,
);

const ROLES: &str = "roles.viewer.permissions = ['Ledger.read']
roles.clerk = { inherits = ['viewer'], allow = ['Ledger::post'] }
roles.staff = {}
roles.spare = { inherits = ['clerk'] }
";

const MEMBERS: &str = "users.vi = ['viewer']
scopes.acme.users.al = ['viewer']
scopes.'acme/web'.users.bo = [{ role = 'clerk', until = 2999-01-31T18:00:00Z }]
scopes.'acme/web/7'.groups.staff = ['viewer']
scopes.'acme/web-2'.users.cy = ['clerk']
scopes.'globex/web'.users.gus = ['clerk']
";

fn at(path: &str) -> Scope {
    path.parse().unwrap()
}

fn edit() -> Edit {
    Edit::by("test")
}

fn deploy(text: &str) -> Edit {
    edit().import_roles(Document::new("roles.toml", text))
}

fn filled(store: &Store) -> (sis::policy::Policy, Editor) {
    let policy = store.open();
    let (editor, document) = (
        policy.editor().unwrap(),
        Document::new("all", format!("{ROLES}{MEMBERS}")),
    );
    editor.apply(&edit().import(document)).unwrap();
    (policy, editor)
}

fn assert_refused(editor: &Editor, edit: &Edit, kind: ErrorKind, part: &str) {
    let before = editor.export().unwrap();
    let error = editor.apply(edit).unwrap_err();
    assert!(
        error.kind() == kind && error.to_string().contains(part),
        "{edit}: {:?} {error}",
        error.kind()
    );
    assert_eq!(editor.export().unwrap(), before);
}

fn a_file_of_roles_replaces_only_the_roles(store: &Store) {
    let (policy, editor) = filled(store);
    assert!(editor.apply(&deploy(ROLES)).unwrap().is_empty());
    let next = ROLES
        .replace("Ledger::post", "Ledger::void")
        .replace("spare", "auditor");
    let change = editor
        .apply(&deploy(&format!("{next}users.eve = ['clerk']")))
        .unwrap();
    assert_eq!(
        change.warnings(),
        ["the users and scopes in `roles.toml` were not imported"]
    );
    assert_eq!(
        change.lost().map(|lost| lost.user).collect::<Vec<_>>(),
        ["bo", "cy", "gus"]
    );
    assert_eq!(
        ledger_access(&policy.session("bo").within(&at("acme/web"))),
        "void total"
    );

    let whole = edit().import(Document::new("all", format!("{next}{MEMBERS}")));
    assert!(editor.preview(&whole).unwrap().is_empty());
    let latest = editor.history(&Query::all()).unwrap().items.remove(0);
    assert_eq!(
        latest.what,
        "import --roles roles.toml (3 added, 3 removed)"
    );
}

fn a_role_in_use_is_not_dropped(store: &Store) {
    let (_policy, editor) = filled(store);
    let (without_staff, typo) = (
        ROLES.replace("roles.staff = {}", ""),
        ROLES.replace("::post", "::pots"),
    );
    assert_refused(
        &editor,
        &deploy(&without_staff),
        ErrorKind::Invalid,
        "`staff`",
    );
    assert_refused(
        &editor,
        &deploy(&ROLES.replace("clerk", "teller")),
        ErrorKind::Invalid,
        "`clerk`",
    );
    assert_refused(
        &editor,
        &deploy(&typo),
        ErrorKind::Unpublished,
        "roles.toml:2",
    );
    assert_refused(&editor, &deploy(""), ErrorKind::Invalid, "empty");
    let freeing = edit().remove_scope(&at("acme/web/7"));
    editor
        .apply(&freeing.import_roles(Document::new("next", without_staff)))
        .unwrap();
    assert_eq!(editor.roles(&Query::all()).unwrap().total, 3);
}

fn a_plain_import_of_roles_alone_is_refused(store: &Store) {
    let (_policy, editor) = filled(store);
    let import = |text: &str| edit().import(Document::new("roles.toml", text)).unchecked();
    for text in [ROLES, &format!("{ROLES}[users]"), "# Roles"] {
        assert_refused(
            &editor,
            &import(text),
            ErrorKind::Invalid,
            "`import --roles`",
        );
    }
    editor.apply(&import("[users]")).unwrap();
    editor.apply(&import("roles.first = {}")).unwrap();
}

fn a_move_takes_everything_along(store: &Store) {
    let (policy, editor) = filled(store);
    let under = |path, query: Query| {
        let holdings = editor
            .holders_under(&at(path), &query)
            .unwrap()
            .items
            .into_iter();
        let lines = holdings.map(|one| format!("{} {}", one.holder.name(), one.scope.path()));
        lines.collect::<Vec<_>>().join(", ")
    };
    assert_eq!(
        under("acme/web", Query::all()),
        "bo acme/web, staff acme/web/7"
    );
    assert_eq!(
        under("acme", Query::all().containing("WEB").skip(1).take(1)),
        "cy acme/web-2"
    );
    assert_eq!(under("/", Query::all().skip(4)), "staff acme/web/7, vi /");

    editor
        .apply(&edit().move_scope(&at("acme/web"), &at("globex/shop")))
        .unwrap();
    assert_eq!(under("acme", Query::all()), "al acme, cy acme/web-2");
    assert_eq!(
        under("globex/shop", Query::all()),
        "bo globex/shop, staff globex/shop/7"
    );
    assert!(
        editor.holdings("bo", &Query::all()).unwrap().items[0]
            .until
            .is_some()
    );
    let access = |path| ledger_access(&policy.session("bo").within(&at(path)));
    assert_eq!(["acme/web", "globex/shop"].map(access), ["", "post total"]);
    for (tenant, other) in [("acme", "globex"), ("globex", "acme")] {
        let records = editor.history_in(&at(tenant), &Query::all()).unwrap();
        assert!(records.total == 2 && !format!("{records:?}").contains(other));
    }

    // A change of case is no look-alike of itself, and a scope can move down into itself.
    editor
        .apply(&edit().move_scope(&at("acme"), &at("Acme")))
        .unwrap();
    editor
        .apply(&edit().move_scope(&at("Acme"), &at("Acme/old")))
        .unwrap();
    assert_eq!(
        under("Acme", Query::all()),
        "al Acme/old, cy Acme/old/web-2"
    );
    let replacing = edit().remove_scope(&at("globex"));
    editor
        .apply(&replacing.move_scope(&at("Acme/old"), &at("globex")))
        .unwrap();
    assert_eq!(under("globex", Query::all()), "al globex, cy globex/web-2");
}

fn a_move_that_cannot_be_made_changes_nothing(store: &Store) {
    let (policy, editor) = filled(store);
    let long = "x".repeat(1020);
    store.sis("define-role teller Ledger::post --scope deserted/web");
    let founding = edit().if_unclaimed(&at("deserted"));
    assert_refused(&editor, &founding, ErrorKind::Conflict, "claimed");
    for (from, to, kind, part) in [
        ("acme", "globex", ErrorKind::Conflict, "`globex` is claimed"),
        ("acme", "acme", ErrorKind::Conflict, "claimed"),
        ("acme/web", "acme", ErrorKind::Conflict, "claimed"),
        ("acme", "deserted", ErrorKind::Conflict, "claimed"),
        ("initech", "new", ErrorKind::Absent, "`initech`"),
        ("/", "new", ErrorKind::Invalid, "root"),
        ("acme", "/", ErrorKind::Invalid, "root"),
        ("acme", &long, ErrorKind::Invalid, "1024 bytes"),
        ("acme", "Globex", ErrorKind::LookAlike, "`Globex`"),
    ] {
        assert_refused(&editor, &edit().move_scope(&at(from), &at(to)), kind, part);
    }
    let method = sis::method!(sis_tests::model::LedgerProxy::INTERFACE, total);
    let delegated = || Edit::on_behalf_of(&policy.session("vi"), method);
    for edit in [
        delegated().move_scope(&at("acme"), &at("new")),
        delegated().import_roles(Document::new("roles.toml", ROLES)),
    ] {
        assert_refused(&editor, &edit, ErrorKind::Forbidden, "session");
    }
}

fn a_tenants_role_stays_in_its_scope_through_moves_and_deployments(store: &Store) {
    let (policy, editor) = filled(store);
    let places = [("acme", "triager"), ("acme/web-2", "QA/lead")];
    let [triager, lead] = places.map(|(path, name)| TenantRole::new(&at(path), name));
    let defining = edit()
        .define_role(&triager, ["Ledger::void"])
        .define_role(&lead, ["Ledger.read"]);
    editor
        .apply(&defining.assign_in(&at("acme/web"), "tess", &triager))
        .unwrap();
    let listed = |path, query: Query| editor.roles_in(&at(path), &query).unwrap().items;
    assert_eq!(
        listed("acme/web-2/7", Query::all()),
        [triager.clone(), lead.clone()]
    );
    assert_eq!(
        listed("acme/web-2", Query::all().containing("qa")),
        std::slice::from_ref(&lead)
    );
    assert_eq!(
        listed("acme/web", Query::all()),
        std::slice::from_ref(&triager)
    );
    for path in ["/", "globex", "acme-labs", "acme\0"] {
        assert_eq!(listed(path, Query::all()), [], "{path}");
    }
    assert_eq!(
        editor.role(triager.as_ref()).unwrap().grants,
        ["Ledger::void"]
    );
    let latest = editor
        .history_in(&at("acme/web-2"), &Query::all())
        .unwrap()
        .items
        .remove(0);
    assert_eq!(
        latest.what,
        "define-role QA/lead Ledger.read --scope acme/web-2"
    );
    let changed = edit()
        .define_role(&triager, ["Ledger::post"])
        .remove_role(&lead);
    let undone = edit().define_role(&triager, ["Ledger::void"]);
    for edit in [changed, undone] {
        editor.apply(&edit).unwrap();
    }
    let search = Query::all().containing(&lead);
    let records = editor.history_in(&at("acme"), &search).unwrap().items;
    assert_eq!(records.len(), 2);
    assert_eq!(
        records[0].what,
        "revoke /acme/triager Ledger::void; remove-role /acme/web-2/QA%2Flead; grant /acme/triager Ledger::post"
    );

    let moving = |from, to| edit().move_scope(&at(from), &at(to));
    assert_refused(
        &editor,
        &moving("acme", "initech"),
        ErrorKind::Invalid,
        "is defined in",
    );
    assert_refused(
        &editor,
        &moving("acme/web", "initech"),
        ErrorKind::Invalid,
        "outside `acme`",
    );
    editor.apply(&moving("acme/web", "acme/shop")).unwrap();
    let usurping = deploy(&format!(
        "{ROLES}roles.'/acme/triager'.allow = ['Ledger::*']"
    ));
    assert_refused(&editor, &usurping, ErrorKind::Invalid, "/acme/triager");
    assert!(editor.apply(&deploy(ROLES)).unwrap().is_empty());
    assert_eq!(
        ledger_access(&policy.session("tess").within(&at("acme/shop"))),
        "void"
    );
}

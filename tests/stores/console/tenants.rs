//! A tenant's own roles and history, and the deployment of the shared roles.

use sis::policy::TenantRole;
use sis::policy::admin::Edit;
use sis::security::Scope;

use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]:
    a_tenants_role_is_defined_given_changed_and_removed_from_its_scope,
    a_scopes_history_has_its_own_rows_alone,
    importing_roles_keeps_who_has_them,
);

fn a_tenants_role_is_defined_given_changed_and_removed_from_its_scope(store: &Store) {
    store.office();
    store.sis("define-role theirs Ledger.read --scope globex");
    let before = store.sis("export");
    let console = store.console();
    let form = console.get("/scope?path=acme").follow("Define a role");
    assert!(!form.attributes("option", "value").concat().contains('*'));
    form.send(&[("name", "poster"), ("rule", "Ledger::*")])
        .says("is a wildcard");
    let review = form.send(&[("name", "poster"), ("rule", "Ledger::post")]);
    assert_eq!(review.rows()[0], "/acme/poster | ✓Gains | Ledger::post");
    let scope = review.confirm();
    assert!(scope.rows()[2].starts_with("poster | Ledger::post | Here"));
    assert_eq!(
        console.get("/scope?path=acme/web").rows()[2..],
        ["poster | Ledger::post | Inherited: defined in acme"]
    );
    assert_eq!(console.get("/roles").texts("tbody th"), ["clerk", "viewer"]);

    let role = scope.follow("poster");
    assert!(!role.says("It belongs to acme.").texts("main")[0].contains("Deny access"));
    let form = role.follow("Give it to a user");
    assert_eq!(
        form.attributes("option", "value"),
        ["/acme/poster", "clerk", "viewer"]
    );
    form.send(&[("user", "tess")]).confirm();
    assert_eq!(
        store.json("can tess Ledger::post --scope acme/web")["allowed"],
        true
    );

    let form = scope.follow("Change poster");
    assert_eq!(
        form.attributes("input[type=text]", "value"),
        ["poster", "Ledger::post", "acme"]
    );
    form.send(&[("rule", "Ledger.read")])
        .says("1 user loses access")
        .confirm();
    assert_eq!(
        store.sis("roles --scope acme/web"),
        "/acme/poster  grants Ledger.read\n"
    );

    store.sis("remove-user tess");
    scope.follow("Remove poster").confirm();
    assert_eq!(store.sis("export"), before);
}

fn a_scopes_history_has_its_own_rows_alone(store: &Store) {
    store.office();
    store.sis("assign tess viewer --scope acme/web");
    store.sis("assign tess clerk --scope globex");
    store.sis("remove-user tess");
    let console = store.console();
    let history = console.get("/scope?path=acme").follow("Its history");
    let expected = ["Removed", "Added"]
        .map(|action| format!("{action}: tess has the role viewer in acme/web"));
    assert_eq!(history.texts(".entries li"), expected);
    assert!(!history.texts("main")[0].contains("globex"));

    let printed = store.sis("history --scope acme");
    let rows: Vec<_> = printed
        .lines()
        .filter(|line| line.starts_with(' '))
        .collect();
    assert_eq!(
        rows,
        [
            "  + user tess: role viewer in acme/web",
            "  - user tess: role viewer in acme/web"
        ]
    );
    let records = store.json("history --scope acme");
    assert_eq!(records[1]["removed"][0]["scope"], "acme/web");
    assert!(!(printed + &records.to_string()).contains("globex"));
}

fn importing_roles_keeps_who_has_them(store: &Store) {
    store.office();
    let console = store.console();
    let roles = "[roles.clerk]\ndeny = ['*']\n[roles.viewer]\npermissions = ['*.update']\n";
    console
        .upload("/edit-import", ("", b""), roles)
        .says("Import roles only");
    console
        .upload("/edit-import-roles", ("", b""), roles)
        .confirm();
    assert_eq!(
        store.sis("roles"),
        "clerk   denies *\nviewer  grants *.update\n"
    );
    assert_eq!(store.json("can vi Ledger::post")["allowed"], true);
    console
        .get("/right?role=clerk&method=Ledger::post")
        .says("It has the denial *, for every method of every");
    console
        .get("/right?role=viewer&method=Ledger::post")
        .says("It has the grant *.update");

    std::fs::write(store.path("roles.toml"), "[roles.clerk]\n[roles.viewer]\n").unwrap();
    assert!(
        store
            .sis("import --roles roles.toml")
            .contains("vi loses Ledger::post")
    );
    assert_eq!(console.get("/users").texts(".names li"), ["al", "vi"]);
}

#[test]
fn a_cell_names_only_a_few_of_the_tenants_roles_that_a_group_is_given() {
    let store = Store::sqlite();
    store.office();
    let mut edit = Edit::by("admin").assign_group_in(&Scope::ROOT, "viewer", "clerk");
    for tenant in 0..1100 {
        let scope = Scope::new([format!("#{tenant}")]);
        let role = TenantRole::new(&scope, "poster");
        edit = edit
            .define_role(&role, ["Ledger::post"])
            .assign_group_in(&scope, "viewer", &role);
    }
    store.editor().apply(&edit).unwrap();
    let console = store.console();
    let cell = console.get("/right?role=viewer&method=Ledger::post");
    cell.says("also has clerk everywhere").says("lists more");
    assert_eq!(
        cell.texts("main")[0].matches("Everyone with it").count(),
        10
    );
}

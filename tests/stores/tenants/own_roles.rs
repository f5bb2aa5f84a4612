//! The roles that a tenant defines for itself.

use std::time::{Duration, SystemTime};

use sis::policy::admin::ErrorKind::{Forbidden, Invalid, LookAlike, Unpublished};
use sis::policy::admin::{Edit, Query};
use sis::policy::{Policy, TenantRole};
use sis::security::Scope;
use sis_tests::eventually;
use sis_tests::model::{INTERFACES, ledger_access};

use super::{Tenants, at, on_behalf_of};
use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]:
    a_role_is_defined_given_changed_and_removed,
    a_role_with_a_mistake_is_named_and_changes_nothing,
);
on_stores!([file, sqlite]:
    another_tenants_role_is_as_unknown_as_none,
    a_role_is_judged_by_what_it_allows,
    an_operators_role_may_have_a_name_like_a_tenants,
);
on_stores!([sqlite]: a_row_that_misuses_a_tenants_role_grants_nothing);

fn role(path: &str, name: &str) -> TenantRole {
    TenantRole::new(&at(path), name)
}

fn operator() -> Edit {
    Edit::by("operator")
}

fn access(policy: &Policy, user: &str, path: &str) -> String {
    ledger_access(&policy.session(user).within(&at(path)))
}

fn a_role_is_defined_given_changed_and_removed(store: &Store) {
    let (tenants, follower, web) = (Tenants::new(store), store.open(), at("acme/web"));
    let (editor, triager) = (store.editor(), role("acme", "Q/A \"50%\""));
    let define = |rules: &[&str]| tenants.by("max").define_role(&triager, rules);
    tenants
        .apply(&define(&["Ledger.read", "Ledger::post"]).assign_in(&web, "tess", &triager))
        .unwrap();
    assert_eq!(access(&tenants.0, "tess", "acme/web"), "post total");
    assert!(tenants.0.session("tess").has_role(&web, &triager));

    let change = tenants.apply(&define(&["Ledger.read"])).unwrap();
    assert!(
        change
            .lost()
            .map(|one| (one.user, one.method))
            .eq([("tess", "Ledger::post")])
    );
    assert!(
        change
            .lost_by_roles()
            .map(|one| one.role)
            .eq([triager.as_ref()])
    );
    eventually("another program obeys", || {
        access(&follower, "tess", "acme/web") == "total"
    });
    assert!(tenants.apply(&define(&["Ledger.read"])).unwrap().is_empty());
    assert_eq!(
        editor.role(triager.as_ref()).unwrap().grants,
        ["Ledger.read"]
    );
    assert_eq!(editor.roles(&Query::all()).unwrap().total, 6);
    assert!(!tenants.0.table().contains("acme"));

    let backup = editor.export().unwrap();
    let restored = Policy::from_toml(&backup, &INTERFACES).unwrap();
    assert_eq!(access(&restored, "tess", "acme/web"), "total");
    let removal = tenants.by("max").remove_role(&triager);
    tenants.refuses(&removal, Invalid, "`tess` still has");
    let past = SystemTime::now() - Duration::from_secs(59);
    let visit = operator().assign_until(&web, "former-guest", &triager, past);
    tenants.apply(&visit).unwrap();
    let leave = tenants.by("max").set_roles_in(&web, "tess", [""; 0]);
    tenants.apply(&leave.remove_role(&triager)).unwrap();
    assert!(!editor.export().unwrap().contains("Q/A"));

    store.import(&backup);
    assert_eq!(editor.export().unwrap(), backup);
    tenants
        .apply(&operator().remove_scope(&at("acme")))
        .unwrap();
    assert!(!editor.export().unwrap().contains("acme"));
}

fn a_role_with_a_mistake_is_named_and_changes_nothing(store: &Store) {
    let (tenants, triager) = (Tenants::new(store), role("acme", "triager"));
    let define = |role: &TenantRole, rule| tenants.by("olga").define_role(role, [rule]);
    let fill =
        |edit: Edit, number: u8| edit.define_role(&role("acme", &number.to_string()), [""; 0]);
    tenants
        .apply(&(1..200).fold(define(&triager, "Ledger.read"), fill))
        .unwrap();
    let (before, other) = (store.sis("export"), role("acme/web", "other"));
    for (edit, kind, words) in [
        (define(&other, "Ledger.raed"), Unpublished, "`raed`"),
        (
            define(&other, "Ledger::nope").unchecked(),
            Unpublished,
            "`nope`",
        ),
        (define(&other, "Ledger::title"), Unpublished, "is open"),
        (define(&other, "read"), Invalid, "`read`"),
        (
            define(&other, "Ledger::*"),
            Invalid,
            "`Ledger::*` is a wildcard",
        ),
        (define(&other, "*.read"), Invalid, "`*.read` is a wildcard"),
        (
            operator().grant(&triager, "*"),
            Invalid,
            "`*` is a wildcard",
        ),
        (
            operator().deny(&triager, "Ledger::void"),
            Invalid,
            "Ledger::void",
        ),
        (
            operator().inherit(&triager, "owner"),
            Invalid,
            "neither inherits",
        ),
        (
            operator().inherit("viewer", &triager),
            Invalid,
            "neither inherits",
        ),
        (
            operator().grant(&other, "Ledger.read"),
            Invalid,
            "`define-role`",
        ),
        (
            define(&role("/", "x"), "Ledger.read"),
            Invalid,
            "the root has no",
        ),
        (
            define(&role("acme", ""), "Ledger.read"),
            Invalid,
            "name is empty",
        ),
        (
            define(&role("acme/web", &"x".repeat(512)), "Ledger.read"),
            Invalid,
            "512 bytes",
        ),
        (
            define(&role("acme", "one more"), "Ledger.read"),
            Invalid,
            "`/acme/one more`",
        ),
        (
            define(&role("acme", "Triager"), "Ledger.read").remove_role("/acme/1"),
            LookAlike,
            "Triager",
        ),
        (
            operator().assign_in(&at("acme/web"), "bo", "triager"),
            Invalid,
            "mean `/acme/triager`?",
        ),
    ] {
        tenants.refuses(&edit, kind, words);
    }
    assert_eq!(store.sis("export"), before);
    tenants
        .apply(&define(&role("acme/web", "Triager"), "Ledger.read"))
        .unwrap();
}

fn another_tenants_role_is_as_unknown_as_none(store: &Store) {
    let (tenants, acme, theirs) = (Tenants::new(store), at("acme"), role("globex", "secret"));
    let olga = || tenants.by("olga");
    let edits = [
        olga().assign_in(&acme, "bo", &theirs),
        olga().assign_group_in(&acme, &theirs, "viewer"),
        olga().unassign_in(&acme, "bo", &theirs),
        olga().assign_in(&acme, "bo", "/globex/secrets"),
        olga().define_role(&theirs, [""; 0]),
        olga().remove_role(&theirs),
        operator().assign_in(&acme, "bo", &theirs),
        operator().assign("bo", &theirs),
    ];
    let errors = || {
        edits
            .each_ref()
            .map(|edit| tenants.apply(edit).unwrap_err())
    };
    let before = errors();
    tenants
        .apply(&tenants.by("gus").define_role(&theirs, ["Ledger.read"]))
        .unwrap();
    assert_eq!(errors(), before);
}

fn a_role_is_judged_by_what_it_allows(store: &Store) {
    let (tenants, acme, team) = (Tenants::new(store), at("acme"), role("acme", "team"));
    let tomorrow = SystemTime::now() + Duration::from_secs(86_399);
    let hire = operator().assign_until(&acme, "temp", "owner", tomorrow);
    tenants
        .apply(
            &hire
                .define_role(&team, ["Ledger::void"])
                .assign_in(&acme, "bo", &team),
        )
        .unwrap();
    let by = |user| tenants.by(user);
    let token = on_behalf_of(&tenants.0.session("olga").limited_to(["Ledger::post"]));
    for (edit, why) in [
        (by("max").assign_in(&acme, "max", &team), "`Ledger::void`"),
        (
            by("max").set_roles_in(&acme, "bo", [""; 0]),
            "`Ledger::void`",
        ),
        (
            by("max").define_role(&team, ["Ledger.read"]),
            "`Ledger::void`",
        ),
        (
            by("mia").define_role(&role("acme", "reader"), ["Ledger.read"]),
            "`acme/secret`",
        ),
        (by("temp").define_role(&team, ["Ledger.read"]), "outlast"),
        (by("temp").assign_in(&acme, "cy", &team), "outlast"),
        (by("olga").remove_role("viewer"), "only gives and takes"),
        (
            token.clone().assign_in(&acme, "cy", &team),
            "`Ledger::void`",
        ),
        (
            token.unassign_in(&acme, "vera", "viewer"),
            "`Ledger::total`",
        ),
    ] {
        tenants.refuses(&edit, Forbidden, why);
    }
    tenants
        .apply(&by("temp").assign_until(&acme, "cy", &team, tomorrow))
        .unwrap();
    store.sis("assign --group /acme/team staff --scope acme/web");
    tenants.refuses(
        &by("olga").assign_in(&acme, "di", &team),
        Forbidden,
        "`staff`",
    );
}

fn an_operators_role_may_have_a_name_like_a_tenants(store: &Store) {
    let (tenants, name) = (Tenants::new(store), role("acme", "backend"));
    let edit = operator()
        .unchecked()
        .grant(&name, "Ledger::*")
        .inherit("staff", &name);
    tenants
        .apply(&edit.assign_in(&at("globex"), "bo", &name))
        .unwrap();
    assert_eq!(access(&store.open(), "bo", "globex"), "post void total");
    assert!(tenants.0.session("bo").has_role(&at("globex"), &name));
    assert_eq!(
        ledger_access(&tenants.0.session_with_roles("cy", [&name])),
        "post void total"
    );
    assert_eq!(store.sis("check"), "no problems\n");
    tenants.refuses(
        &tenants.by("olga").define_role(&name, [""; 0]),
        Forbidden,
        "the operator's",
    );
    tenants.refuses(
        &tenants.by("olga").remove_role(&name),
        Forbidden,
        "the operator's",
    );
    tenants.refuses(
        &operator().define_role(&name, [""; 0]),
        Invalid,
        "an operator's role",
    );
}

fn a_row_that_misuses_a_tenants_role_grants_nothing(store: &Store) {
    let (tenants, team) = (Tenants::new(store), role("acme", "team"));
    let edit = operator().define_role(&team, ["Ledger.read"]);
    let edit = edit.assign_in(&at("acme"), "bo", &team);
    tenants
        .apply(&edit.assign_in(&Scope::ROOT, "cy", "staff"))
        .unwrap();
    for (row, user, path, left) in [
        (
            "'member', 'gus', '/acme/team', 'globex'",
            "gus",
            "globex",
            "",
        ),
        ("'member', 'cy', '/acme/team', '/'", "cy", "acme", ""),
        (
            "'group', 'owner', '/acme/team', 'globex'",
            "gus",
            "globex",
            "",
        ),
        ("'group', '/acme/team', 'owner', '/'", "bo", "acme", "total"),
        ("'inherits', 'staff', '/acme/team', '/'", "cy", "globex", ""),
        (
            "'inherits', '/acme/team', 'owner', '/'",
            "bo",
            "acme",
            "total",
        ),
        (
            "'allow', '/acme/team', 'Ledger::void', '/'",
            "bo",
            "acme",
            "total",
        ),
    ] {
        store.sql(&format!(
            "INSERT INTO sis_rules (kind, subject, object, scope) VALUES ({row})"
        ));
        tenants.0.catch_up().unwrap();
        assert_eq!(access(&tenants.0, user, path), left, "{row}");
        let explanation = store.editor().explain(user, "Ledger::void", &at(path));
        assert!(!explanation.unwrap().is_allowed(), "{row}");
        let mended = tenants.apply(&operator().remove_bad_rows()).unwrap();
        assert_eq!(mended.removed().len(), 1, "{row}");
    }
}

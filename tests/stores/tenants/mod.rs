//! Edits on behalf of a tenant's administrator, and the conditions on an edit.

mod bars;
mod cost;
mod model;
mod own_roles;
mod races;
mod random;
mod releases;
mod statements;
mod unpublished;

use std::time::{Duration, SystemTime};

use sis::policy::admin::{Change, Edit, Error, ErrorKind, Query};
use sis::policy::{Policy, Session};
use sis::security::Scope;
use sis_tests::model::LedgerProxy;

use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]:
    a_session_gives_and_takes_no_more_than_it_has,
    a_role_is_given_for_no_longer_than_it_is_held,
    nothing_outside_the_scopes_is_named,
    a_look_alike_that_is_there_already_holds_up_no_change_of_role,
    setting_roles_replaces_all_below_but_a_bar,
    a_scope_is_founded_once_and_keeps_its_owner,
    a_group_that_leads_to_a_denial_is_neither_taken_nor_passed_by,
);
on_stores!([sqlite, postgres]: rules_for_other_programs_and_bad_rows_count);

/// `Ledger::post` stands for the method through which members are managed.
const TENANTS: &str = r#"
[roles]
viewer.permissions = ["Ledger.read"]
manager = { inherits = ["viewer"], allow = ["Ledger::post"] }
owner = { inherits = ["manager"], allow = ["Ledger::void"] }
blind.deny = ["Ledger.read"]
careful = { inherits = ["viewer"], deny = ["Ledger::void"] }
staff = {}

[users]
operator = ["staff"]

[scopes.acme.users]
olga = ["owner"]
max = ["manager"]
mia = ["manager", "careful"]
vera = ["viewer", "staff"]

[scopes."acme/secret".users]
mia = ["blind"]

[scopes.globex.users]
gus = ["owner"]
"#;

fn at(path: &str) -> Scope {
    path.parse().unwrap()
}

fn on_behalf_of(session: &Session) -> Edit {
    Edit::on_behalf_of(session, sis::method!(LedgerProxy::INTERFACE, post))
}

struct Tenants(Policy);

impl Tenants {
    fn new(store: &Store) -> Self {
        let policy = store.open();
        store.import(TENANTS);
        policy.reload().unwrap();
        Self(policy)
    }

    fn by(&self, user: &str) -> Edit {
        on_behalf_of(&self.0.session(user))
    }

    fn apply(&self, edit: &Edit) -> Result<Change, Error> {
        self.0.editor().unwrap().apply(edit)
    }

    #[track_caller]
    fn refuses(&self, edit: &Edit, kind: ErrorKind, words: &str) -> String {
        let error = self.apply(edit).unwrap_err();
        assert_eq!(error.kind(), kind, "{edit}: {error}");
        assert!(error.message().contains(words), "{edit}: {error}");
        error.message().to_owned()
    }

    fn roles_of(&self, user: &str) -> String {
        let holdings = self.0.editor().unwrap().holdings(user, &Query::all());
        let holdings = holdings.unwrap().items.into_iter();
        let roles = holdings.map(|held| format!("{}@{}", held.role, held.scope.path()));
        roles.collect::<Vec<_>>().join(" ")
    }
}

fn a_session_gives_and_takes_no_more_than_it_has(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let (by, session) = (|user| tenants.by(user), |user| tenants.0.session(user));
    let confined = on_behalf_of(&session("max").within(&at("acme/web")));
    let from_a_token = on_behalf_of(&tenants.0.session_with_roles("olga", ["viewer"]));
    let before = store.sis("export");
    for (edit, why) in [
        (
            by("max").grant("viewer", "Ledger::void"),
            "only gives and takes",
        ),
        (by("olga").remove_user("vera"), "only gives and takes"),
        (by("olga").remove_scope(&acme), "only gives and takes"),
        (
            by("vera").assign_in(&acme, "bo", "viewer"),
            "`Ledger::post`",
        ),
        (by("max").assign("bo", "viewer"), "`Ledger::post`"),
        (by("max").if_unclaimed(&at("globex")), "`Ledger::post`"),
        (by("max").keeping(&at("globex"), "owner"), "`Ledger::post`"),
        (confined.assign_in(&acme, "bo", "viewer"), "`Ledger::post`"),
        (
            from_a_token.assign_in(&acme, "bo", "viewer"),
            "`Ledger::post`",
        ),
        (by("max").assign_in(&acme, "max", "owner"), "do not hold"),
        (by("max").assign_in(&acme, "bo", "nonesuch"), "do not hold"),
        (
            by("max").assign_group_in(&acme, "viewer", "owner"),
            "do not hold",
        ),
        (by("max").unassign_in(&acme, "olga", "owner"), "do not hold"),
        (
            by("max").set_roles_in(&acme, "olga", ["viewer"]),
            "do not hold",
        ),
        (
            by("mia").assign_in(&acme, "bo", "viewer"),
            "in `acme/secret`",
        ),
        (
            by("mia").unassign_in(&at("acme/secret"), "mia", "blind"),
            "a bar",
        ),
        (
            by("mia").assign_until(&at("acme/secret"), "mia", "blind", SystemTime::now()),
            "a bar",
        ),
    ] {
        tenants.refuses(&edit, ErrorKind::Forbidden, why);
    }
    assert_eq!(store.sis("export"), before);

    let added = on_behalf_of(&session("eve").with_roles(&acme, ["manager"]));
    let late = by("max").assign_in(&acme, "max2", "manager");
    for edit in [
        added.assign_in(&acme, "bo", "viewer"),
        by("mia").assign_in(&at("acme/web"), "bo", "manager"),
        by("max").assign_group_in(&acme, "staff", "viewer"),
        by("max").unassign_group_in(&acme, "staff", "viewer"),
        by("olga").set_roles_in(&acme, "max", [""; 0]),
    ] {
        assert!(!tenants.apply(&edit).unwrap().is_empty());
    }
    tenants.refuses(&late, ErrorKind::Forbidden, "`Ledger::post`");
    let record = &store.json("history --limit 1")[0];
    assert_eq!(
        [&record["who"], &record["what"]],
        ["olga", "set-roles max --scope acme"]
    );
}

fn a_role_is_given_for_no_longer_than_it_is_held(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let end = SystemTime::now() + Duration::from_secs(999);
    let later = end + Duration::from_micros(1);
    let temp = || tenants.by("temp");
    let hire = |end| tenants.by("olga").assign_until(&acme, "temp", "owner", end);
    tenants.apply(&hire(end)).unwrap();
    for edit in [
        temp().assign_in(&acme, "temp", "owner"),
        temp().assign_until(&acme, "temp", "owner", later),
        temp().set_roles_in(&acme, "bo", ["viewer"]),
        temp().assign_group_in(&acme, "staff", "viewer"),
    ] {
        tenants.refuses(&edit, ErrorKind::Forbidden, "outlast");
    }
    let invitation = temp().assign_until(&acme, "bo", "viewer", end);
    tenants.apply(&invitation).unwrap();
    tenants.apply(&hire(SystemTime::now())).unwrap();
    tenants.refuses(&invitation, ErrorKind::Forbidden, "`Ledger::post`");
}

fn nothing_outside_the_scopes_is_named(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let olga = || tenants.by("olga");
    for (edit, kind) in [
        (olga().unassign_in(&acme, "gus", "owner"), ErrorKind::Absent),
        (
            olga().unassign_in(&acme, "guss", "owner"),
            ErrorKind::Absent,
        ),
        (
            olga().assign_in(&acme, "Operator", "viewer"),
            ErrorKind::LookAlike,
        ),
    ] {
        let message = tenants.refuses(&edit, kind, "acme").replace("guss", "");
        let is_named =
            message.contains("globex") || message.contains("gus") || message.contains("operator");
        assert!(
            !is_named || message == "`gus` has no role `owner` in `acme`",
            "{message}"
        );
    }
    let change = tenants.apply(&olga().assign_group_in(&acme, "staff", "owner"));
    let change = change.unwrap();
    assert!(tenants.0.session("operator").has_role(&acme, "owner"));
    assert_eq!(
        change.gained().map(|one| one.user).collect::<Vec<_>>(),
        ["vera"; 2]
    );
}

fn a_look_alike_that_is_there_already_holds_up_no_change_of_role(store: &Store) {
    let (tenants, acme, globex) = (Tenants::new(store), at("acme"), at("globex"));
    store.sis("assign Max viewer --scope acme --unchecked");
    store.sis("assign gil owner --scope Globex --unchecked");
    let (olga, gus) = (|| tenants.by("olga"), tenants.by("gus"));
    let replace =
        |old, new| (olga().set_roles_in(&acme, old, [""; 0])).assign_in(&acme, new, "viewer");
    for edit in [
        olga().assign_until(
            &acme,
            "max",
            "manager",
            SystemTime::now() + Duration::from_secs(999),
        ),
        olga().set_roles_in(&acme, "max", ["viewer"]),
        gus.assign_in(&globex, "heir", "owner")
            .set_roles_in(&globex, "gus", [""; 0]),
        olga().assign_in(&acme, "bo", "viewer"),
        replace("bo", "Bo"),
    ] {
        assert!(tenants.apply(&edit).unwrap().warnings().is_empty());
    }
    tenants.refuses(&replace("max", "MAX"), ErrorKind::LookAlike, "MAX");
}

fn setting_roles_replaces_all_below_but_a_bar(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    store.sis("assign mia viewer --scope acme/web");
    store.sis("assign mia viewer --scope acme2");
    store.sis("assign mia careful --scope acme/old --until 2020-01-31T18:00:00Z");
    store.sis("assign mia staff --scope acme/a");
    store.sis("assign mia staff --scope acme/b");
    store.sis("assign --group staff blind --scope acme/b/c");
    let set = Edit::by("test").set_roles_in(&acme, "mia", ["owner"]);
    let change = tenants.apply(&set).unwrap();
    assert_eq!((change.removed().len(), change.warnings().len()), (5, 2));
    assert_eq!(
        tenants.roles_of("mia"),
        "owner@acme staff@acme/b blind@acme/secret viewer@acme2"
    );
    assert!(tenants.apply(&set).unwrap().is_empty());
    store.sis("assign mia viewer --scope acme/web");
    tenants
        .apply(&Edit::by("test").set_roles_at(&acme, "mia", ["manager"]))
        .unwrap();
    assert_eq!(
        tenants.roles_of("mia"),
        "manager@acme staff@acme/b blind@acme/secret viewer@acme/web viewer@acme2"
    );
    let nobody = Edit::by("test").set_roles_in(&acme, "nobody", [""; 0]);
    assert!(tenants.apply(&nobody).unwrap().is_empty());

    let everywhere = |roles: &[&str]| Edit::by("test").set_roles_in(&Scope::ROOT, "gus", roles);
    tenants.apply(&everywhere(&["viewer"])).unwrap();
    assert_eq!(tenants.roles_of("gus"), "viewer@/");
    tenants.apply(&everywhere(&[])).unwrap();
    assert!(!store.sis("export").contains("gus"));
    tenants.refuses(&everywhere(&["viewr"]), ErrorKind::Invalid, "`viewer`?");
}

fn a_scope_is_founded_once_and_keeps_its_owner(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let found = |path| {
        let edit = Edit::by("ida").if_unclaimed(&at(path));
        edit.assign_in(&at(path), "ida", "owner")
    };
    store.sis("assign --group staff viewer --scope grouped/below");
    store.sis("assign old owner --scope lapsed --until 2020-01-31T18:00:00Z");
    tenants.apply(&found("acm")).unwrap();
    for claimed in ["acm", "acme", "grouped", "lapsed", "/"] {
        tenants.refuses(&found(claimed), ErrorKind::Conflict, "is claimed");
    }

    let leave = tenants.by("olga").keeping(&acme, "owner");
    let leave = leave.set_roles_in(&acme, "olga", ["viewer"]);
    store.sis("assign max owner --scope acme --for 8h");
    store.sis("assign max owner --scope acme/web");
    store.sis("assign operator owner");
    store.sis("assign --group staff owner --scope acme");
    tenants.refuses(&leave, ErrorKind::Conflict, "must keep");
    store.sis("assign max owner --scope acme");
    tenants.apply(&leave).unwrap();
    assert_eq!(tenants.roles_of("olga"), "viewer@acme");
}

fn a_group_that_leads_to_a_denial_is_neither_taken_nor_passed_by(store: &Store) {
    let (tenants, acme, deep) = (Tenants::new(store), at("acme"), at("acme/web/keys"));
    store.sis("assign max staff --scope acme");
    store.sis("assign --group staff blind --scope acme/web/keys");
    let max = || tenants.by("max");
    for (edit, why) in [
        (max().unassign_in(&acme, "max", "staff"), "a bar"),
        (max().unassign_group_in(&deep, "staff", "blind"), "a bar"),
        (max().assign_in(&acme, "bo", "viewer"), "acme/web/keys"),
        (
            max().assign_group_in(&acme, "careful", "viewer"),
            "acme/web/keys",
        ),
    ] {
        tenants.refuses(&edit, ErrorKind::Forbidden, why);
    }
    let leave = max().set_roles_in(&acme, "max", [""; 0]);
    tenants.apply(&leave).unwrap();
    assert_eq!(tenants.roles_of("max"), "staff@acme");
}

fn rules_for_other_programs_and_bad_rows_count(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let invite = |by| tenants.by(by).assign_in(&acme, "bo", "viewer");
    store.sis("grant viewer Billing.pay --unchecked");
    store.sis("deny staff Billing::refund --unchecked");
    store.sis("assign max staff --scope acme");
    tenants.refuses(&invite("max"), ErrorKind::Forbidden, "`Billing::refund`");
    tenants.apply(&invite("olga")).unwrap();

    // A path that does not parse makes a denial everywhere.
    store.sql(
        "INSERT INTO sis_rules (kind, subject, object, scope)
         VALUES ('group', 'owner', 'blind', '100%')",
    );
    tenants.0.reload().unwrap();
    tenants.refuses(&invite("olga"), ErrorKind::Forbidden, "`Ledger::total`");
}

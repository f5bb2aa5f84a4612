//! Roles that deny, and roles from a token, in edits on behalf of a session.

use std::time::{Duration, SystemTime};

use sis::policy::admin::Edit;
use sis::policy::admin::ErrorKind::Forbidden;
use sis_tests::model::ledger_access;

use super::{Tenants, at, on_behalf_of};
use crate::{Store, on_stores};

on_stores!([file, sqlite]:
    a_removal_takes_a_role_that_also_denies,
    a_bar_is_the_operators,
    a_denial_is_neither_forced_on_anyone_nor_lifted,
    a_token_role_is_not_stored_by_its_holder,
);

fn a_removal_takes_a_role_that_also_denies(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let removal = || tenants.by("olga").set_roles_in(&acme, "mia", [""; 0]);
    tenants.refuses(&removal(), Forbidden, "`careful`");
    store.sis("inherit manager careful");
    let change = tenants.apply(&removal()).unwrap();
    assert!(change.warnings()[0].contains("blind in acme/secret stays"));
    assert_eq!(tenants.roles_of("mia"), "blind@acme/secret");
    assert_eq!(ledger_access(&tenants.0.session("mia").within(&acme)), "");

    let removal = Edit::by("test").set_roles_in(&acme, "mia", [""; 0]);
    tenants
        .apply(&removal.grant("blind", "Ledger::post"))
        .unwrap();
    assert_eq!(tenants.roles_of("mia"), "");
}

fn a_bar_is_the_operators(store: &Store) {
    let (tenants, acme, secret) = (Tenants::new(store), at("acme"), at("acme/secret"));
    store.sis("add-role watched");
    store.sis("inherit blind watched");
    let by = |user| tenants.by(user);
    for (edit, why) in [
        (by("mia").assign_in(&secret, "olga", "blind"), "it is a bar"),
        (
            by("mia").assign_group_in(&secret, "owner", "blind"),
            "it is a bar",
        ),
        (by("mia").assign_in(&secret, "bo", "watched"), "do not hold"),
        (
            by("olga").assign_group_in(&acme, "blind", "viewer"),
            "a bar would grant",
        ),
        (
            by("olga").assign_group_in(&secret.join("a"), "watched", "viewer"),
            "a bar would grant",
        ),
    ] {
        tenants.refuses(&edit, Forbidden, why);
    }

    // The denial and the grant are in different projects.
    store.sis("assign --group staff blind --scope acme/secret");
    let (web, olga) = (at("acme/web"), || by("olga"));
    tenants.refuses(
        &olga().assign_group_in(&web, "staff", "viewer"),
        Forbidden,
        "would grant",
    );
    store.sis("assign --group staff viewer --scope acme/web");
    tenants.refuses(
        &olga().unassign_group_in(&web, "staff", "viewer"),
        Forbidden,
        "become a bar",
    );
}

fn a_denial_is_neither_forced_on_anyone_nor_lifted(store: &Store) {
    let (tenants, web) = (Tenants::new(store), at("acme/web"));
    let mia = || tenants.by("mia");
    for edit in [
        mia().assign_in(&web, "olga", "careful"),
        mia().assign_group_in(&web, "viewer", "careful"),
    ] {
        let message = tenants.refuses(&edit, Forbidden, "would deny `Ledger::void`");
        assert!(!message.contains("olga"), "{message}");
    }
    tenants
        .apply(&mia().assign_in(&web, "max", "careful"))
        .unwrap();
    store.sis("assign max owner --scope acme/web/keys");
    let lift = mia().unassign_in(&web, "max", "careful");
    tenants.refuses(&lift, Forbidden, "would gain `Ledger::void`");
}

fn a_token_role_is_not_stored_by_its_holder(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let tomorrow = SystemTime::now() + Duration::from_secs(86_399);
    let with_token = |user| {
        on_behalf_of(
            &tenants
                .0
                .session(user)
                .with_roles(&acme, ["owner", "staff"]),
        )
    };
    tenants
        .apply(&with_token("ivy").assign_until(&acme, "temp", "owner", tomorrow))
        .unwrap();
    for edit in [
        with_token("ivy").assign_in(&acme, "ivy", "viewer"),
        with_token("ivy").assign_in(&acme, "ivy", "staff"),
        with_token("vera").assign_group_in(&acme, "staff", "manager"),
        with_token("temp").assign_in(&acme, "temp", "owner"),
    ] {
        tenants.refuses(&edit, Forbidden, "only a token");
    }
    tenants
        .apply(&with_token("max").set_roles_in(&acme, "max", ["viewer"]))
        .unwrap();
}

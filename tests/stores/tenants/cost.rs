//! What a tenant's edits cost, and the limit on them.

use std::time::{Duration, SystemTime};

use sis::policy::admin::{Edit, ErrorKind, Query};
use sis::policy::{Policy, TenantRole};
use sis_tests::eventually;
use sis_tests::model::INTERFACES;

use super::{TENANTS, Tenants, at, on_behalf_of};
use crate::{Store, on_stores};

on_stores!([postgres]: a_tenants_edits_and_members_read_no_other_tenants_rows);
on_stores!([postgres]: a_question_about_a_member_follows_no_other_tenants_groups);
on_stores!([file, sqlite]: a_groups_members_share_one_list_of_its_scopes);
on_stores!([sqlite]: an_edit_has_a_limit_on_its_steps);

fn a_tenants_edits_and_members_read_no_other_tenants_rows(store: &Store) {
    drop(Tenants::new(store));
    store.sql(
        "INSERT INTO sis_rules (kind, subject, object, scope, subject_key)
         SELECT 'member', 'user' || n, 'owner', 'org' || n % 3000, NULL FROM generate_series(1, 30000) n;
         INSERT INTO sis_rules (kind, subject, object, scope, subject_key)
         SELECT 'group', 'viewer', 'staff', 'org' || n, NULL FROM generate_series(1, 3000) n",
    );
    let rows_read = || {
        let connections = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'sis'";
        eventually("the server has counted", || store.number(connections) == 0);
        store.number(
            "SELECT (SELECT sum(idx_tup_read) FROM pg_stat_user_indexes WHERE relname = 'sis_rules')
                + seq_tup_read FROM pg_stat_user_tables WHERE relname = 'sis_rules'",
        )
    };
    // A policy that followed the store would read it too.
    let olga = Policy::from_toml(TENANTS, &INTERFACES)
        .unwrap()
        .session("olga");
    let (acme, new) = (at("acme"), at("new"));
    for statistics in ["SELECT 1", "ANALYZE"] {
        store.sql(statistics);
        let (before, editor) = (rows_read(), store.editor());
        let set = on_behalf_of(&olga).set_roles_in(&acme, "max", ["viewer"]);
        editor.apply(&set.keeping(&acme, "owner")).unwrap();
        let found = Edit::by("ida")
            .if_unclaimed(&new)
            .assign_in(&new, "ida", "owner");
        editor.apply(&found).unwrap();
        editor
            .apply(&Edit::by("ida").remove_scope(&new).remove_expired())
            .unwrap();
        let shares = (0..9).fold(on_behalf_of(&olga), |edit, project| {
            let project = acme.join(project);
            (edit.assign_in(&project, "vera", "manager"))
                .assign_group_in(&project, "staff", "viewer")
        });
        editor.preview(&shares).unwrap();
        assert_eq!(editor.holders(&acme, &Query::all()).unwrap().total, 7);
        drop(editor);
        let read = rows_read() - before;
        assert!((1..1_000).contains(&read), "{statistics}: {read}");
    }
}

fn a_question_about_a_member_follows_no_other_tenants_groups(store: &Store) {
    drop(store.office());
    store.sql(
        "INSERT INTO sis_rules (kind, subject, object, scope)
         SELECT 'role', '/org' || n || '/own', '', 'org' || n FROM generate_series(1, 3000) n
         UNION ALL SELECT 'group', 'viewer', '/org' || n || '/own', 'org' || n FROM generate_series(1, 3000) n
         UNION ALL VALUES ('allow', '/org7/own', 'Ledger::post', 'org7'), ('member', 'bo', 'viewer', 'org7')",
    );
    let searches = || {
        let connections = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'sis'";
        eventually("the server has counted", || store.number(connections) == 0);
        store.number(
            "SELECT idx_scan + seq_scan FROM pg_stat_user_tables WHERE relname = 'sis_rules'",
        )
    };
    let before = searches();
    let reach = store.editor().reach("bo", "Ledger::post").unwrap();
    assert_eq!(reach.granted(), [at("org7")]);
    let count = searches() - before;
    assert!((1..100).contains(&count), "{count}");
}

fn a_groups_members_share_one_list_of_its_scopes(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let own = |number: u64| TenantRole::new(&acme, (number % 20).to_string());
    let team = (0..200).fold(tenants.by("vera"), |edit, number| {
        let user = format!("user{number}");
        let end = SystemTime::now() + Duration::from_secs(999 + number);
        edit.assign_until(&acme, &user, "staff", end)
            .define_role(&own(number), ["Ledger::void"])
            .assign_in(&acme, &user, own(number))
            .assign_group_in(&acme.join(number), "staff", "manager")
    });
    store.sis("assign vera owner --scope acme");
    tenants.apply(&team).unwrap();
    let change = tenants.apply(&tenants.by("olga").assign_group_in(&acme, "staff", "viewer"));
    let change = change.unwrap();
    let gained: Vec<_> = change.gained().collect();
    assert_eq!((gained.len(), gained[0].except.len()), (200, 200));
    assert!(gained[0].until < gained[1].until);
    assert!(
        gained
            .iter()
            .all(|one| std::ptr::eq(one.except, gained[0].except))
    );
}

fn an_edit_has_a_limit_on_its_steps(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let invite = |edit: Edit, _| edit.assign_in(&acme, "bo", "viewer");
    let longest = (0..10_000).fold(tenants.by("olga"), invite);
    tenants.apply(&longest).unwrap();
    tenants.refuses(
        &invite(longest, 0),
        ErrorKind::Invalid,
        "limit of 10000 steps",
    );
    let roles = Edit::by("test").set_roles_in(&acme, "bo", vec!["viewer"; 100_001]);
    tenants.refuses(&roles, ErrorKind::Invalid, "limit of 100000 steps");
}

//! A tenant's role, while two releases with different methods share a store.

use sis::PermissionError;
use sis::policy::admin::{Edit, ErrorKind, Query};
use sis::policy::{Policy, TenantRole};
use sis_tests::model::{StaffProxy, ledger_access};

use super::{Tenants, at};
use crate::{Store, on_stores};

on_stores!([file, sqlite]: a_tenants_rule_for_another_release_holds_up_no_other_tenant);
on_stores!([sqlite]: a_refusal_says_that_it_is_another_releases);

/// The next release, which has `export` too.
#[sis::secured(name = "Ledger", update = [post, void], read = [total, export])]
#[expect(dead_code, reason = "only its interface is used")]
trait Canary {
    fn post(&self) -> Result<(), PermissionError>;
    fn void(&self) -> Result<(), PermissionError>;
    fn total(&self) -> Result<(), PermissionError>;
    fn export(&self) -> Result<(), PermissionError>;
}

fn a_tenants_rule_for_another_release_holds_up_no_other_tenant(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let interfaces = [CanaryProxy::INTERFACE, StaffProxy::INTERFACE];
    let canary = Policy::open(&store.address, &interfaces).unwrap();
    let edit = Edit::on_behalf_of(
        &canary.session("gus"),
        sis::method!(CanaryProxy::INTERFACE, post),
    );
    let edit = edit.define_role(
        &TenantRole::new(&at("globex"), "auditor"),
        ["Ledger::export"],
    );
    canary.editor().unwrap().apply(&edit).unwrap();

    let removal = tenants.by("olga").set_roles_in(&acme, "max", [""; 0]);
    tenants.apply(&removal).unwrap();
    for policy in [&tenants.0, &store.open()] {
        assert_eq!(ledger_access(&policy.session("max").within(&acme)), "");
    }
    let problems = store.editor().problems(&Query::all()).unwrap().items;
    assert!(problems[0].to_string().contains("`export`"), "{problems:?}");
}

fn a_refusal_says_that_it_is_another_releases(store: &Store) {
    drop(Policy::open(&store.address, &[CanaryProxy::INTERFACE]).unwrap());
    let tenants = Tenants::new(store);
    store.sis("deny manager Ledger::export --unchecked");
    let invitation = tenants.by("max").assign_in(&at("acme"), "bo", "viewer");
    tenants.refuses(&invitation, ErrorKind::Forbidden, "in another release");
}

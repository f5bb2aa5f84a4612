//! Edits on behalf of a session, where the rules, the store and the program know different methods.

use std::fs;

use sis::policy::Policy;
use sis::policy::admin::{Edit, Editor, ErrorKind, Query};
use sis_tests::model::INTERFACES;

use super::{TENANTS, Tenants, at, on_behalf_of};
use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]:
    a_method_that_the_policy_lacks_lets_no_one_edit,
    an_editor_answers_for_its_own_program,
    an_edit_is_judged_in_every_release,
);
on_stores!([sqlite, postgres]:
    a_program_that_has_not_published_is_judged_by_its_own_interfaces,
    rules_made_ahead_of_a_release_count,
    a_wildcard_covers_what_is_yet_to_be_published,
);

fn a_method_that_the_policy_lacks_lets_no_one_edit(store: &Store) {
    #[sis::secured(update = [post])]
    #[expect(dead_code, reason = "only its interface is used")]
    trait Unlisted {
        fn post(&self) -> Result<(), sis::PermissionError>;
    }
    struct Guardless;
    #[sis::secured(update = [post] if is_owner)]
    #[expect(dead_code, reason = "only its interface is used")]
    impl Guardless {
        fn post(is_owner: bool) -> Result<(), sis::PermissionError> {
            Ok(())
        }
    }
    let tenants = Tenants::new(store);
    store.sis("grant owner *");
    let interfaces = [INTERFACES[0], INTERFACES[1], Guardless::INTERFACE];
    let olga = Policy::open(&store.address, &interfaces)
        .unwrap()
        .session("olga");
    for method in [
        sis::method!(UnlistedProxy::INTERFACE, post),
        sis::method!(Guardless::INTERFACE, post),
    ] {
        let edit = Edit::on_behalf_of(&olga, method).assign_in(&at("acme"), "bo", "viewer");
        tenants.refuses(
            &edit,
            ErrorKind::Forbidden,
            &format!("does not decide `{method}`"),
        );
    }
}

fn a_program_that_has_not_published_is_judged_by_its_own_interfaces(store: &Store) {
    let tenants = Tenants::new(store);
    store.sql("DELETE FROM sis_methods; DELETE FROM sis_published");
    let mia = Policy::from_toml(TENANTS, &INTERFACES)
        .unwrap()
        .session("mia");
    let invite = |path| on_behalf_of(&mia).assign_in(&at(path), "bo", "viewer");
    tenants.apply(&invite("acme/web")).unwrap();
    tenants.refuses(&invite("acme"), ErrorKind::Forbidden, "acme/secret");
}

/// An operator denies a method or a permission before the release that brings it.
fn rules_made_ahead_of_a_release_count(store: &Store) {
    mod earlier {
        #[sis::secured(update = [post, void], read = [total], old = [retired], open = [title])]
        #[expect(dead_code, reason = "only its interface is used")]
        pub trait Ledger {
            fn post(&self) -> Result<(), sis::PermissionError>;
            fn void(&self) -> Result<(), sis::PermissionError>;
            fn total(&self) -> Result<(), sis::PermissionError>;
            fn title(&self) -> Result<(), sis::PermissionError>;
            fn retired(&self) -> Result<(), sis::PermissionError>;
        }
    }
    drop(Policy::open(&store.address, &[earlier::LedgerProxy::INTERFACE]).unwrap());
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let invite = |by| tenants.by(by).assign_in(&acme, "bo", "viewer");
    store.sis("assign max staff --scope acme");
    for (grant, denial, named) in [
        ("Ledger::*", "Ledger::purge", "`Ledger::purge`"),
        ("Ledger.update", "Ledger::purge", "`Ledger::purge`"),
        ("Ledger::*", "Ledger.export", "`Ledger.export`"),
        ("Ledger::purge", "Ledger.export", "`Ledger::purge`"),
    ] {
        store.sis(&format!("grant viewer {grant} --unchecked"));
        store.sis(&format!("deny staff {denial} --unchecked"));
        tenants.refuses(&invite("max"), ErrorKind::Forbidden, named);
        tenants.apply(&invite("olga")).unwrap();
        store.sis(&format!("revoke viewer {grant}"));
        store.sis(&format!("undeny staff {denial}"));
    }

    // What is published has one permission, and the earlier release may still be running.
    store.sis("grant viewer Ledger.export --unchecked");
    store.sis("deny staff Ledger::void");
    tenants.apply(&invite("max")).unwrap();
    store.sis("grant viewer Ledger.old --unchecked");
    store.sis("deny staff Ledger::retired --unchecked");
    tenants.refuses(&invite("max"), ErrorKind::Forbidden, "`Ledger::retired`");
}

/// The next release, in which `total` needs `view` and `void` needs `read`.
#[sis::secured(name = "Ledger", update = [post], view = [total], read = [void])]
#[expect(dead_code, reason = "only its interface is used")]
trait Canary {
    fn post(&self) -> Result<(), sis::PermissionError>;
    fn void(&self) -> Result<(), sis::PermissionError>;
    fn total(&self) -> Result<(), sis::PermissionError>;
}

fn an_editor_answers_for_its_own_program(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let editor = tenants.0.editor().unwrap();
    let readers = |editor: &Editor| {
        let readers = editor.who("Ledger::total", &acme, &Query::all());
        readers.unwrap().total
    };
    assert_eq!(readers(&editor), 4);
    drop(Policy::open(&store.address, &[CanaryProxy::INTERFACE]).unwrap());
    assert_eq!([&editor, &store.editor()].map(readers), [4, 0]);
    let explanation = editor.explain("vera", "Ledger::total", &acme).unwrap();
    assert!(explanation.is_allowed());
    let change = editor.apply(&Edit::by("test").grant("staff", "Ledger.read"));
    let change = change.unwrap();
    assert_eq!(change.gained().next().unwrap().method, "Ledger::total");
}

/// Mia is denied `void`, which a viewer may call in the canary alone.
fn an_edit_is_judged_in_every_release(store: &Store) {
    let invite = |tenants: &Tenants| tenants.by("mia").assign_in(&at("acme/web"), "bo", "viewer");
    let tenants = Tenants::new(store);
    tenants
        .0
        .editor()
        .unwrap()
        .preview(&invite(&tenants))
        .unwrap();
    drop(Policy::open(&store.address, &[CanaryProxy::INTERFACE]).unwrap());
    for tenants in [tenants, Tenants::new(store)] {
        tenants.refuses(&invite(&tenants), ErrorKind::Forbidden, "`Ledger::void`");
    }

    // As the manual says to forget a release.
    match fs::read_to_string(store.path("policy.toml.interfaces")) {
        Ok(text) => {
            let kept = text
                .split_inclusive('\n')
                .filter(|line| !line.contains("void.read"));
            fs::write(
                store.path("policy.toml.interfaces"),
                kept.collect::<String>(),
            )
            .unwrap();
        }
        Err(_) => store.sql(
            "DELETE FROM sis_published WHERE interface = 'Ledger' AND methods LIKE '%void.read%'",
        ),
    }
    let tenants = Tenants::new(store);
    tenants.apply(&invite(&tenants)).unwrap();
}

fn a_wildcard_covers_what_is_yet_to_be_published(store: &Store) {
    let (tenants, acme) = (Tenants::new(store), at("acme"));
    let invite = |by| tenants.by(by).assign_in(&acme, "bo", "viewer");
    store.sis("assign max staff --scope acme");
    for (grant, denial, named) in [
        ("*", "Billing::refund", "`Billing::refund`"),
        ("*.read", "Billing::refund", "`Billing::refund`"),
        ("Ledger::*", "*.export", "`Ledger.export`"),
    ] {
        store.sis(&format!("grant viewer {grant}"));
        store.sis(&format!("deny staff {denial} --unchecked"));
        tenants.refuses(&invite("max"), ErrorKind::Forbidden, named);
        tenants.apply(&invite("olga")).unwrap();
        store.sis(&format!("revoke viewer {grant}"));
        store.sis(&format!("undeny staff {denial}"));
    }
}

//! What a tenant's administrator does, in a small database and in a large one, and what roles that
//! end add to a check.

use std::fmt::Write;
use std::hint::black_box;
use std::time::{Duration, SystemTime};

use sis::Guard;
use sis::policy::admin::{Edit, Query};
use sis::policy::{Policy, Session};
use sis::security::Scope;

use crate::editing::compare;
use crate::report::table;
use crate::stores::{DATABASES, Databases, SIZES, newcomer, scope_of};
use crate::timing::{race, repeating};
use crate::workload::{LedgerProxy, Size};

pub fn run() {
    table(&["Members, among assignments", "1,000", "1,000,000", "Ratio"]);
    for databases in &*DATABASES {
        edits(databases);
    }
    checks();
}

/// Each edit is made through the editor of a running policy, and so includes its catching up.
fn edits(Databases { name, addresses }: &Databases) {
    let policies = addresses
        .each_ref()
        .map(|address| Policy::open(address, &[LedgerProxy::INTERFACE]).unwrap());
    let editors = policies.each_ref().map(|policy| policy.editor().unwrap());
    // Every eighth user has `role0`, which allows `post`.
    let administrator = |size: usize| {
        let user = fastrand::usize(..SIZES[size] / 8) * 8;
        let session = policies[size].session(format!("user{user}"));
        let edit = Edit::on_behalf_of(&session, sis::method!(LedgerProxy::INTERFACE, post));
        (edit, scope_of(user))
    };
    let apply = |size: usize, edit: Edit| {
        assert_eq!(editors[size].apply(&edit).unwrap().added().len(), 1);
    };
    compare(&format!("{name}, listing members"), |size| {
        let members = editors[size].holders(&newcomer(SIZES[size]).1, &Query::all());
        assert!(members.unwrap().total >= 10);
    });
    compare(&format!("{name}, setting roles"), |size| {
        let ((edit, scope), (user, _)) = (administrator(size), newcomer(SIZES[size]));
        let edit = edit.set_roles_in(&scope, user, ["role0"]);
        apply(size, edit.keeping(&scope, "role0"));
    });
    compare(&format!("{name}, inviting for a day"), |size| {
        let ((edit, scope), (user, _)) = (administrator(size), newcomer(SIZES[size]));
        let tomorrow = SystemTime::now() + Duration::from_hours(24);
        apply(size, edit.assign_until(&scope, user, "role0", tomorrow));
    });
    compare(&format!("{name}, founding"), |size| {
        let (user, _) = newcomer(SIZES[size]);
        let scope = Scope::new([format!("tenant-of-{user}")]);
        let edit = Edit::by(&user).if_unclaimed(&scope);
        apply(size, edit.assign_in(&scope, user, "role0"));
    });
}

fn checks() {
    let load = |entry: &str| {
        let mut text = Size { roles: 8, users: 0 }.toml();
        text.push_str("[scopes.acme.users]\nplain = [\"role0\"]\n");
        for user in 0..1_000 {
            writeln!(text, "user{user} = [{entry}]").unwrap();
        }
        Policy::from_toml(&text, &[LedgerProxy::INTERFACE]).unwrap()
    };
    let without = load(r#""role0""#);
    let with = load(r#"{ role = "role0", until = 2999-01-01T00:00:00Z }"#);
    let (acme, project) = (Scope::new(["acme"]), Scope::new(["acme", "web"]));
    let callers = [(&without, "plain"), (&with, "plain"), (&with, "user0")];
    let sessions = callers.map(|(policy, user)| policy.session(user).within(&acme));
    let post = sis::method!(LedgerProxy::INTERFACE, post);
    let report = |name: &str, check: &dyn Fn(&Session) -> bool| {
        let [nobody, others, own] = race(
            sessions
                .each_ref()
                .map(|session| repeating(move |_| assert!(check(black_box(session))))),
        );
        println!("| {name} | {nobody:.1} ns | {others:.1} ns | {own:.1} ns |");
    };
    table(&[
        "Roles that end",
        "None",
        "Only other users'",
        "The caller's own",
    ]);
    report("A check", &|session| session.check(post).is_ok());
    report("A scoped check", &|session| {
        session.check_in(post, &project).is_ok()
    });
}

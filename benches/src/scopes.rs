//! Checks and `reach` in a policy with a million assignments, against the peers.

use std::fmt::Write;
use std::fs;
use std::hint::black_box;

use casbin::CoreApi;
use sis::policy::Policy;
use sis::security::Scope;
use sis::{Guard, Permission};

use crate::calls::posting;
use crate::decisions::{REQUESTS, SCATTERED, deciding};
use crate::peers::HandWritten;
use crate::report::{against, table};
use crate::tenant_peers::{self, ByLevel, Cedar};
use crate::tenants::{Call, Tenants};
use crate::timing::{race, repeating};
use crate::workload::{Book, LedgerProxy, guarded_methods};

const TENANTS: Tenants = Tenants::LARGE;

pub fn run() {
    let text = TENANTS.toml();
    let policy = load(&text);
    checks(&policy, &load(&with_groups(text)));
    without_a_scope(&policy);
    reach(&policy);
}

fn load(text: &str) -> Policy {
    Policy::from_toml(text, &[LedgerProxy::INTERFACE]).unwrap()
}

/// The group `staff` has the first role at every project.
fn with_groups(mut text: String) -> String {
    text.push_str("[roles.staff]\n");
    for place in TENANTS.places().filter(|place| *place != place.tenant()) {
        writeln!(
            text,
            "[scopes.\"{}\".groups]\nstaff = [\"role0\"]",
            place.path()
        )
        .unwrap();
    }
    text
}

/// A call with its arguments ready.
struct Ready {
    call: Call,
    user: String,
    scope: Scope,
    levels: [String; 3],
    bit: u8,
}

fn ready(count: usize) -> Vec<Ready> {
    let methods = guarded_methods();
    let ready = |call: Call| Ready {
        user: format!("user{}", call.user),
        scope: call.place.path().parse().unwrap(),
        levels: [
            "/".to_owned(),
            call.place.tenant().path(),
            call.place.path(),
        ],
        bit: 1 << methods.iter().position(|own| *own == call.method).unwrap(),
        call,
    };
    TENANTS.calls(count).into_iter().map(ready).collect()
}

fn checks(policy: &Policy, with_groups: &Policy) {
    let csv = tempfile::NamedTempFile::new().unwrap();
    fs::write(&csv, TENANTS.csv()).unwrap();
    let (casbin, cedar) = (tenant_peers::casbin(csv.path()), Cedar::new(TENANTS));
    let (calls, scattered) = (ready(REQUESTS), ready(SCATTERED));

    let sessions: Vec<_> = calls
        .iter()
        .map(|ready| policy.session(&ready.user))
        .collect();
    let by_level = |ready: &Ready| ByLevel::new(TENANTS, ready.call.user);
    let tables: Vec<_> = calls.iter().map(by_level).collect();
    let for_cedar: Vec<_> = calls
        .iter()
        .map(|ready| cedar.prepare(&ready.call))
        .collect();
    let (staff, post) = (
        with_groups.session_with_roles("someone", ["staff"]),
        guarded_methods()[0],
    );

    let by_hand = |n: usize| tables[n].allows(&calls[n].levels, calls[n].bit);
    let by_session = |n: usize| {
        sessions[n]
            .check_in(calls[n].call.method, &calls[n].scope)
            .is_ok()
    };
    let by_group = |n: usize| staff.check_in(post, &calls[n].scope).is_ok();
    let by_name =
        |Ready {
             call, user, scope, ..
         }: &Ready| policy.session(user).check_in(call.method, scope).is_ok();
    let by_casbin = |Ready {
                         call,
                         user,
                         levels: [_, tenant, project],
                         ..
                     }: &Ready| {
        let request = (
            user.as_str(),
            tenant.as_str(),
            project.as_str(),
            call.method.name(),
        );
        casbin.enforce(request).unwrap()
    };
    for (n, ready) in calls.iter().enumerate() {
        let answers = [
            by_hand(n),
            by_session(n),
            by_name(ready),
            by_casbin(ready),
            for_cedar[n](),
        ];
        assert_eq!(answers, [ready.call.is_allowed; 5]);
        assert!(by_group(n));
    }
    assert!(
        scattered
            .iter()
            .all(|ready| by_name(ready) == ready.call.is_allowed)
    );

    let [hand, session, group, fresh, fresh_scattered, casbin, cedar] = race([
        deciding(|n| by_hand(n % REQUESTS)),
        deciding(|n| by_session(n % REQUESTS)),
        deciding(|n| by_group(n % REQUESTS)),
        deciding(|n| by_name(&calls[n % REQUESTS])),
        deciding(|n| by_name(&scattered[n % SCATTERED])),
        deciding(|n| by_casbin(&calls[n % REQUESTS])),
        deciding(|n| for_cedar[n % REQUESTS]()),
    ]);
    table(&["Among 1,000,000 assignments", "`sis`", "Peer", "Ratio"]);
    row("A scoped check, to hand-written", session, hand, 2.0);
    row("The same, through a group", group, hand, 2.0);
    row(
        "New session and a scoped check, to casbin",
        fresh,
        casbin,
        1.0 / 3.0,
    );
    row("The same, to Cedar", fresh, cedar, 1.0 / 3.0);
    println!("| The same, scattered over all users | {fresh_scattered:.1} ns | | |");
}

fn row(work: &str, sis: f64, peer: f64, target: f64) {
    let ratio = against(sis / peer, target);
    println!("| {work} | {sis:.1} ns | {peer:.1} ns | {ratio} |");
}

fn without_a_scope(policy: &Policy) {
    let confined = policy.session("user0").within(&Scope::new(["tenant0"]));
    let [wrapper, unscoped] = race([
        posting(HandWritten::new(Permission::Update), true),
        posting(LedgerProxy::new(Book::default(), confined), true),
    ]);
    row(
        "A call with no scope, to hand-written",
        unscoped,
        wrapper,
        1.5,
    );
}

fn reach(large: &Policy) {
    let small = load(&Tenants { assignments: 1_000 }.toml());
    let mut text = format!("roles.clerk.allow = [\"{}\"]\n", guarded_methods()[0]);
    for (user, scopes) in [("hundred", 100), ("myriad", 10_000)] {
        for scope in 0..scopes {
            writeln!(
                text,
                "scopes.\"documents/{scope}\".users.{user} = [\"clerk\"]"
            )
            .unwrap();
        }
    }
    let busy = load(&text);
    let reaching = |policy: &Policy, users: Vec<String>| {
        let sessions: Vec<_> = users.iter().map(|user| policy.session(user)).collect();
        let post = guarded_methods()[0];
        assert!(!sessions[0].reach(post).granted().is_empty());
        repeating(move |n| drop(black_box(sessions[n % sessions.len()].reach(post))))
    };
    let users = || (0..100).map(|user| format!("user{user}")).collect();
    let [small, large, hundred, myriad] = race([
        reaching(&small, users()),
        reaching(large, users()),
        reaching(&busy, vec!["hundred".to_owned()]),
        reaching(&busy, vec!["myriad".to_owned()]),
    ]);
    table(&["The caller's assignments", "The policy's", "`reach`"]);
    for (own, all, time) in [
        ("10", "1,000", small),
        ("10", "1,000,000", large),
        ("100", "10,100", hundred),
        ("10,000", "10,100", myriad),
    ] {
        println!("| {own} | {all} | {:.1} µs |", time / 1e3);
    }
}

//! Tenants that each have two roles of their own: what a check costs, and the memory.

use std::fmt::Write;
use std::fs;
use std::hint::black_box;

use sis::Guard;
use sis::policy::{Policy, Session};
use sis::security::Scope;

use crate::timing::{against, race, repeating};
use crate::workload::LedgerProxy;

const TENANTS: [usize; 2] = [1_000, 100_000];

pub fn run() {
    // Every policy is kept, so that none is loaded into memory that another has freed.
    let policies = TENANTS.map(load);
    for (policy, tenants) in policies.iter().zip(TENANTS) {
        checks(policy, tenants);
    }
}

fn text(tenants: usize) -> String {
    let mut text = "roles.admin.allow = ['Ledger::*']\n".to_owned();
    for tenant in 0..tenants {
        let org = format!("org{tenant}");
        writeln!(
            text,
            "[scopes.{org}]\n\
             roles.poster.allow = ['Ledger::post']\n\
             roles.reader.permissions = ['Ledger.read']\n\
             users = {{ a{tenant} = ['admin'], p{tenant} = ['/{org}/poster'] }}"
        )
        .unwrap();
    }
    text
}

/// On Linux, prints how much the process grows.
fn load(tenants: usize) -> Policy {
    let kilobytes = |name: &str| {
        let status = fs::read_to_string("/proc/self/status").ok()?;
        let line = status.lines().find_map(|line| line.strip_prefix(name))?;
        line.split_whitespace().next()?.parse::<usize>().ok()
    };
    let (text, before) = (text(tenants), kilobytes("VmRSS:"));
    let policy = Policy::from_toml(&text, &[LedgerProxy::INTERFACE]).unwrap();
    if let Some((before, after)) = before.zip(kilobytes("VmRSS:")) {
        let each = after.saturating_sub(before) * 1024 / tenants;
        println!("{tenants} tenants: {each} bytes for each, with its two roles and two users");
    }
    policy
}

fn checks(policy: &Policy, tenants: usize) {
    let (tenant, post) = (tenants / 2, sis::method!(LedgerProxy::INTERFACE, post));
    let project = &Scope::new([format!("org{tenant}"), "web".to_owned()]);
    let admin = policy.session(format!("a{tenant}"));
    let sessions = [
        admin.clone(),
        policy.session(format!("p{tenant}")),
        admin.limited_to(["Ledger::post"]),
    ];
    let check = |session: &Session| assert!(black_box(session).check_in(post, project).is_ok());
    let [plain, own, limited] = race(
        sessions
            .each_ref()
            .map(|session| repeating(move |_| check(session))),
    );
    println!(
        "{tenants} tenants: {plain:.1} ns a scoped check; through a tenant's role {}; limited {}",
        against(own / plain, 1.1),
        against(limited / plain, 1.25)
    );
}

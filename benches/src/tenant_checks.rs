//! Tenants that each have two roles of their own: what a check costs, and the memory.

use std::fmt::Write;
use std::hint::black_box;

use sis::Guard;
use sis::policy::{Policy, Session};
use sis::security::Scope;

use crate::loading::kibibytes;
use crate::report::{against, table};
use crate::timing::{race, repeating};
use crate::workload::LedgerProxy;

const TENANTS: [usize; 2] = [1_000, 100_000];

pub fn run() {
    // Every policy is kept, so that none is loaded into memory that another has freed.
    let policies = TENANTS.map(load);
    table(&[
        "Tenants",
        "Memory for each",
        "A scoped check",
        "Through a tenant's role",
        "With `limited_to`",
    ]);
    for ((policy, bytes), tenants) in policies.iter().zip(TENANTS) {
        let [plain, own, limited] = checks(policy, tenants);
        println!(
            "| {},000 | {bytes} bytes | {plain:.1} ns | {} | {} |",
            tenants / 1_000,
            against(own / plain, 1.1),
            against(limited / plain, 1.25)
        );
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

/// Also returns how many bytes the process grows for each tenant.
fn load(tenants: usize) -> (Policy, usize) {
    let (text, before) = (text(tenants), kibibytes("VmRSS:"));
    let policy = Policy::from_toml(&text, &[LedgerProxy::INTERFACE]).unwrap();
    let growth = kibibytes("VmRSS:").saturating_sub(before) as usize;
    (policy, growth * 1024 / tenants)
}

fn checks(policy: &Policy, tenants: usize) -> [f64; 3] {
    let (tenant, post) = (tenants / 2, sis::method!(LedgerProxy::INTERFACE, post));
    let project = &Scope::new([format!("org{tenant}"), "web".to_owned()]);
    let admin = policy.session(format!("a{tenant}"));
    let sessions = [
        admin.clone(),
        policy.session(format!("p{tenant}")),
        admin.limited_to(["Ledger::post"]),
    ];
    let check = |session: &Session| assert!(black_box(session).check_in(post, project).is_ok());
    race(
        sessions
            .each_ref()
            .map(|session| repeating(move |_| check(session))),
    )
}

//! What a tenant does with its own roles and its history, among few tenants and among many.

use std::env;
use std::fmt::Write;

use sis::policy::admin::{Document, Edit, Query};
use sis::policy::{Policy, TenantRole};
use sis::security::Scope;

use crate::editing::compare_within;
use crate::report::table;
use crate::stores::{import, scratch};
use crate::workload::LedgerProxy;

const TENANTS: [usize; 2] = [1_000, 100_000];
const TARGET: f64 = 1.5;

pub fn run() {
    table(&[
        "A tenant's work, among tenants",
        "1,000",
        "100,000",
        "Ratio",
    ]);
    let files = TENANTS.map(|size| format!("sqlite:{}", scratch(&format!("tenants-{size}.db"))));
    measure("SQLite", &files);
    match ["SIS_BENCH_POSTGRES", "SIS_BENCH_POSTGRES_LARGE"].map(env::var) {
        [Ok(small), Ok(large)] => measure("PostgreSQL", &[small, large]),
        _ => eprintln!("PostgreSQL: left out; set SIS_BENCH_POSTGRES and SIS_BENCH_POSTGRES_LARGE"),
    }
}

/// Each tenant has an administrator, and two roles of its own with a holder each.
fn fill(address: &str, tenants: usize) -> Policy {
    let mut text = "roles.admin.allow = ['Ledger::*']\n".to_owned();
    for n in 0..tenants {
        writeln!(
            text,
            "[scopes.t{n}]
             roles.first.allow = ['Ledger::post']
             roles.second.allow = ['Ledger::post']
             users = {{ admin{n} = ['admin'], ann{n} = ['/t{n}/first'], bo{n} = ['/t{n}/second'] }}"
        )
        .unwrap();
    }
    import(address, text);
    Policy::open(address, &[LedgerProxy::INTERFACE]).unwrap()
}

/// Each edit is made through the editor of a running policy, and so includes its catching up.
fn measure(name: &str, addresses: &[String; 2]) {
    let policies = [0, 1].map(|size| fill(&addresses[size], TENANTS[size]));
    let editors = policies.each_ref().map(|policy| policy.editor().unwrap());
    let compare = |work: &str, on_tenant: &dyn Fn(usize, usize, Scope)| {
        compare_within(TARGET, &format!("{name}, `{work}`"), |size| {
            let tenant = fastrand::usize(..TENANTS[size]);
            on_tenant(size, tenant, Scope::new([format!("t{tenant}")]));
        });
    };
    let page = Query::all().take(20);
    compare("define_role", &|size, tenant, scope| {
        let session = policies[size].session(format!("admin{tenant}"));
        let edit = Edit::on_behalf_of(&session, sis::method!(LedgerProxy::INTERFACE, post));
        let role = TenantRole::new(&scope, fastrand::u64(..).to_string());
        let change = editors[size].apply(&edit.define_role(&role, ["Ledger::post"]));
        assert_eq!(change.unwrap().added().len(), 2);
    });
    compare("history_in", &|size, _, scope| {
        assert!(editors[size].history_in(&scope, &page).unwrap().total >= 1);
    });
    compare("holders_under", &|size, _, scope| {
        assert_eq!(editors[size].holders_under(&scope, &page).unwrap().total, 3);
    });
    compare("roles_in", &|size, _, scope| {
        assert!(editors[size].roles_in(&scope, &page).unwrap().total >= 2);
    });
    compare("move_scope", &|size, tenant, scope| {
        let [from, to] = [(); 2].map(|()| scope.join(fastrand::u64(..)));
        let edit = Edit::by("bench").assign_in(&from, format!("ann{tenant}"), "admin");
        editors[size].apply(&edit).unwrap();
        editors[size]
            .apply(&Edit::by("bench").move_scope(&from, &to))
            .unwrap();
    });
    compare("import_roles", &|size, _, _| {
        let text = format!(
            "roles.admin.allow = ['Ledger::*']\nroles.r{} = {{}}",
            fastrand::u64(..)
        );
        let edit = Edit::by("bench").import_roles(Document::new("roles", text));
        assert_eq!(editors[size].apply(&edit).unwrap().added().len(), 1);
    });
}
